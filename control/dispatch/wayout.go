package dispatch

import (
	"cmp"
	"math"
	"slices"

	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

const (
	// overDepotM is the least height at which a drone moves sideways, which it does so low only at its depot.
	overDepotM = 5.0
	// asideM leaves room for a position error beyond the distance that must be kept.
	asideM = 8.0
	// sides is the number of directions that are tried.
	sides = 8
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
	plan, found := d.firstWay(dr, from, d.zones.RouterAt(d.rules.LowestM), d.claims(dr, false), d.budgetS(dr))
	if !found && d.mustMove(dr) {
		// Return, which is all that it would be left with, keeps to no roads either.
		plan, found = d.firstWay(dr, from, d.zones.DirectRouter, d.bareClaims(dr), d.flyingS(dr, 0))
		plan.bare = true
	}
	return plan, found
}

// mustMove reports whether a stopped drone has not the battery to wait, or may be in the way of one that has not.
func (d *Dispatcher) mustMove(dr *drone) bool {
	return d.pressed(dr) || slices.ContainsFunc(d.blockedWithin(strayMarginM, dr.status.Position, dr), d.pressed)
}

func (d *Dispatcher) firstWay(dr *drone, from origin, router assign.Router, others []*airspace.Claim, withinS float64) (course, bool) {
	ways := d.waysHome(dr, from, router, others)
	for _, w := range ways[:min(len(ways), wayOutChecks)] {
		flight, _ := d.fly(dr, w.shape, w.variant)
		if flight.DurationS() <= withinS && planner.Check(flight, d.limits(dr, flight, others)) == nil {
			return d.newCourse(flight), true
		}
	}
	return course{}, false
}

// waysHome lists the ways to the nearest pads that nobody hovers over, quickest first.
func (d *Dispatcher) waysHome(dr *drone, from origin, router assign.Router, others []*airspace.Claim) (ways []way) {
	pads := slices.DeleteFunc(d.padsFor(dr), func(pad geo.Point) bool { return d.hoveredOver(pad, from.groundM, others) })
	slices.SortStableFunc(pads, func(a, b geo.Point) int { return cmp.Compare(from.last().DistanceM(a), from.last().DistanceM(b)) })
	for _, pad := range pads[:min(len(pads), wayOutPads)] {
		for _, shape := range d.outlinesTo(dr, pad, from, router) {
			fromM, lengthM := from.last().AltM, from.last().DistanceM(shape.legs[0][0])+geo.LengthM(shape.legs[0])
			for _, altM := range d.heightsFor(dr, shape) {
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
func (d *Dispatcher) outlinesTo(dr *drone, pad geo.Point, from origin, router assign.Router) (shapes []outline) {
	here, nearM := from.last(), d.rules.HorizontalM+asideM
	starts := []origin{from}
	for _, step := range slices.Concat(here.Ring(nearM, sides), here.Ring(nearM+strayMarginM, sides)) {
		if start := from; d.mayFlyAt(dr, here.AltM, pad, here.Point, step) {
			start.lead = []planner.Waypoint{here, {Point: step, AltM: here.AltM}}
			starts = append(starts, start)
		}
	}
	gates := append([]geo.Point{pad}, pad.Ring(nearM+strayMarginM, sides)...)
	for i, path := range router.Legs(here.Point, gates) {
		if path == nil || d.zones.Obstacles.Blocks(gates[i], pad) {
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
func (d *Dispatcher) heightsFor(dr *drone, shape outline) []float64 {
	heightsM, path, ownM := d.rules.Layers(), shape.legs[0], shape.from.last().AltM
	for _, altM := range []float64{ownM, max(ownM, overDepotM)} {
		known := slices.ContainsFunc(heightsM, func(m float64) bool { return math.Abs(m-altM) < 0.5 })
		if !known && d.mayFlyAt(dr, altM, path[len(path)-1], path...) {
			heightsM = append(heightsM, altM)
		}
	}
	return heightsM
}

// mayFlyAt allows a height below the layers only at a depot, where the ground is known to be clear.
func (d *Dispatcher) mayFlyAt(dr *drone, altM float64, pad geo.Point, path ...geo.Point) bool {
	const heightErrorM = 2
	within := func(radiusM float64) bool {
		return !slices.ContainsFunc(path, func(p geo.Point) bool { return p.DistanceM(pad) > radiusM })
	}
	return altM >= d.rules.LowestM-heightErrorM || within(onPadM) || altM >= overDepotM && within(atDepotM) && !dr.sortie.Recovery.Valid()
}
