package dispatch

import (
	"cmp"
	"math"
	"slices"

	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

const (
	// overDepotM is the least height at which a drone moves sideways, which it does so low only at its depot.
	overDepotM = 5.0
	// asideM leaves room for a position error beyond the distance that must be kept.
	asideM = 8.0
)

// wayOutWaitsS are few, since the search is repeated for as long as it finds nothing.
var wayOutWaitsS = []float64{0, 15, 40}

// wayOut finds a stopped drone the quickest way to any free pad. It is for when the usual course is blocked, as it
// is for two drones that hold side by side, or would need the reserve. Once under way the drone may be given work again.
func (d *Dispatcher) wayOut(dr *drone, from origin) (course, bool) {
	var flights []planner.Sortie
	for _, pad := range d.padsFor(dr) {
		flights = append(flights, d.waysTo(dr, from, pad)...)
	}
	slices.SortStableFunc(flights, func(a, b planner.Sortie) int { return cmp.Compare(a.DurationS(), b.DurationS()) })
	first := func(others []*airspace.Claim, withinS float64) int {
		return slices.IndexFunc(flights, func(flight planner.Sortie) bool {
			return flight.DurationS() <= withinS && planner.Check(flight, d.limits(dr, flight, others)) == nil
		})
	}
	i := first(d.claims(dr, false), d.budgetS(dr))
	if i < 0 && d.pressed(dr) {
		i = first(d.bareClaims(dr), d.flyingS(dr, 0))
	}
	if i < 0 {
		return course{}, false
	}
	return d.newCourse(flights[i]), true
}

// waysTo lists flights to a pad. Each may step aside, change its height, wait,
// and come in from any side. They leave the road corridor, as Return would, but go round zones.
func (d *Dispatcher) waysTo(dr *drone, from origin, pad geo.Point) (flights []planner.Sortie) {
	here, nearM := from.last(), d.rules.HorizontalM+asideM
	gates := append([]geo.Point{pad}, ring(pad, nearM+strayMarginM)...)
	lastLegs := make([][]geo.Point, len(gates))
	for i, gate := range gates {
		lastLegs[i] = d.sky.directRouter.Legs(gate, []geo.Point{pad})[0]
	}
	for n, step := range slices.Concat([]geo.Point{here.Point}, ring(here.Point, nearM), ring(here.Point, nearM+strayMarginM)) {
		start := from
		if n > 0 {
			start.lead = []planner.Waypoint{here, {Point: step, AltM: here.AltM}}
		}
		if n > 0 && !d.mayFlyAt(here.AltM, pad, here.Point, step) {
			continue
		}
		for i, leg := range d.sky.directRouter.Legs(step, gates) {
			if leg == nil || lastLegs[i] == nil {
				continue
			}
			if i > 0 {
				leg = slices.Concat(leg, lastLegs[i][1:])
			}
			flights = append(flights, d.waysAlong(dr, outline{from: start, legs: [][]geo.Point{leg}})...)
		}
	}
	return flights
}

// waysAlong flies an outline in each layer, and at the drone's own height if it may.
func (d *Dispatcher) waysAlong(dr *drone, shape outline) (flights []planner.Sortie) {
	heightsM, leg := d.rules.Layers(), shape.legs[0]
	if altM := shape.from.last().AltM; d.mayFlyAt(altM, leg[len(leg)-1], leg...) {
		heightsM = append(heightsM, altM)
	}
	for _, altM := range heightsM {
		for _, waitS := range wayOutWaitsS {
			flight, _ := d.fly(dr, shape, variant{altM: altM, waitS: waitS})
			flights = append(flights, flight)
		}
	}
	return flights
}

// mayFlyAt allows a height below the layers only close to the pad, where the ground is known to be clear.
func (d *Dispatcher) mayFlyAt(altM float64, pad geo.Point, path ...geo.Point) bool {
	within := func(radiusM float64) bool {
		return !slices.ContainsFunc(path, func(p geo.Point) bool { return p.DistanceM(pad) > radiusM })
	}
	return altM >= d.rules.LowestM-levelWithinM || altM >= overDepotM && within(atDepotM) || within(onPadM)
}

func ring(centre geo.Point, radiusM float64) []geo.Point {
	points := make([]geo.Point, 8)
	for i := range points {
		east, north := math.Sincos(2 * math.Pi * float64(i) / float64(len(points)))
		points[i] = centre.Add(geo.Vec{EastM: east, NorthM: north}.Scale(radiusM))
	}
	return points
}
