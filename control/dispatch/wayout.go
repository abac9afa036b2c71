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
	// The search runs between two reports of the fleet, so it checks only the quickest ways to the nearest pads.
	wayOutPads, wayOutChecks = 3, 500
)

// wayOutWaitsS are few, since the search is repeated for as long as it finds nothing.
var wayOutWaitsS = []float64{0, 15, 40}

// way is one way to a pad, before it is timed and checked.
type way struct {
	shape outline
	variant
	roughlyS float64
}

// wayOut finds a stopped drone the quickest way to a free pad. It is for when the usual course is blocked, as it
// is for two drones that hold side by side, or would need the reserve. Once under way the drone may be given work again.
func (d *Dispatcher) wayOut(dr *drone, from origin) (course, bool) {
	blocked := d.blockedNear(dr, dr.status.Position)
	mustMove := d.pressed(dr) || slices.ContainsFunc(blocked, d.pressed)
	for _, ease := range []easing{{}, {strays: true}, {waiters: true}, {strays: true, waiters: true}} {
		if ease.strays && !mustMove || ease.waiters && blocked == nil {
			continue
		}
		others := d.easedClaims(dr, ease)
		ways := slices.DeleteFunc(d.waysHome(dr, from, others), func(w way) bool { return ease.waiters && !d.makesRoom(w, blocked) })
		for _, w := range ways[:min(len(ways), wayOutChecks)] {
			flight, _ := d.fly(dr, w.shape, w.variant)
			if (ease.strays || flight.DurationS() <= d.budgetS(dr)) && planner.Check(flight, d.limits(dr, flight, others)) == nil {
				plan := d.newCourse(flight)
				plan.ease = ease
				return plan, true
			}
		}
	}
	return course{}, false
}

// makesRoom reports whether a way first waits clear of some drones and their pads.
func (d *Dispatcher) makesRoom(w way, others []*drone) bool {
	at := w.shape.from.last().Point
	return w.waitS > 0 && !slices.ContainsFunc(others, func(dr *drone) bool {
		return min(at.DistanceM(dr.Pad), at.DistanceM(dr.status.Position)) < d.rules.HorizontalM+asideM
	})
}

// waysHome lists the ways to the nearest pads that nobody hovers over, quickest first.
func (d *Dispatcher) waysHome(dr *drone, from origin, others []*airspace.Claim) (ways []way) {
	pads := slices.DeleteFunc(d.padsFor(dr), func(pad geo.Point) bool { return d.hoveredOver(pad, from.groundM, others) })
	slices.SortStableFunc(pads, func(a, b geo.Point) int { return cmp.Compare(from.last().DistanceM(a), from.last().DistanceM(b)) })
	for _, pad := range pads[:min(len(pads), wayOutPads)] {
		for _, shape := range d.outlinesTo(pad, from) {
			fromM, lengthM := from.last().AltM, from.last().DistanceM(shape.legs[0][0])+geo.LengthM(shape.legs[0])
			for _, altM := range d.heightsFor(shape) {
				for _, waitS := range wayOutWaitsS {
					roughlyS := planner.VerticalS(altM-fromM) + waitS + lengthM/dr.model.CruiseMPS + planner.LandS(altM)
					ways = append(ways, way{shape, variant{altM: altM, waitS: waitS}, roughlyS})
				}
			}
		}
	}
	slices.SortStableFunc(ways, func(a, b way) int { return cmp.Compare(a.roughlyS, b.roughlyS) })
	return ways
}

// hoveredOver reports whether a claim with no end covers the last metres above a pad.
func (d *Dispatcher) hoveredOver(pad geo.Point, groundM float64, others []*airspace.Claim) bool {
	if d.rules.Ground != nil {
		groundM = d.rules.Ground.ElevationM(pad)
	}
	column := airspace.NewClaim("", groundM, []airspace.Fix{{Point: pad, AltM: overDepotM, Time: d.now}, {Point: pad, Time: d.now}})
	return slices.ContainsFunc(others, func(other *airspace.Claim) bool {
		_, found := d.rules.Conflict(column, other)
		return found && other.Lingers >= strayFor
	})
}

// outlinesTo lists paths that may begin with a step aside, and come in to the pad from any side.
// They leave the road corridor, as Return would, but go round zones.
func (d *Dispatcher) outlinesTo(pad geo.Point, from origin) (shapes []outline) {
	here, nearM := from.last(), d.rules.HorizontalM+asideM
	starts := []origin{from}
	for _, step := range slices.Concat(ring(here.Point, nearM), ring(here.Point, nearM+strayMarginM)) {
		if start := from; d.mayFlyAt(here.AltM, pad, here.Point, step) {
			start.lead = []planner.Waypoint{here, {Point: step, AltM: here.AltM}}
			starts = append(starts, start)
		}
	}
	gates := append([]geo.Point{pad}, ring(pad, nearM+strayMarginM)...)
	for i, path := range d.sky.directRouter.Legs(here.Point, gates) {
		if path == nil || d.sky.obstacles.Blocks(gates[i], pad) {
			continue
		}
		if i > 0 {
			path = append(path, pad)
		}
		for _, start := range starts {
			shapes = append(shapes, outline{from: start, legs: [][]geo.Point{append([]geo.Point{start.last().Point}, path[1:]...)}})
		}
	}
	return shapes
}

// heightsFor returns the layers and, where it may fly there, the drone's own height and one just clear of the ground.
func (d *Dispatcher) heightsFor(shape outline) []float64 {
	heightsM, path, ownM := d.rules.Layers(), shape.legs[0], shape.from.last().AltM
	for _, altM := range []float64{ownM, max(ownM, overDepotM)} {
		known := slices.ContainsFunc(heightsM, func(m float64) bool { return math.Abs(m-altM) < 0.5 })
		if !known && d.mayFlyAt(altM, path[len(path)-1], path...) {
			heightsM = append(heightsM, altM)
		}
	}
	return heightsM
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
