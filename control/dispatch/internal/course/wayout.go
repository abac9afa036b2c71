package course

import (
	"cmp"
	"math"
	"slices"

	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/energy"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

const (
	// overDepotM is the least height at which a drone moves sideways. It does so that low only at its depot.
	overDepotM = 5.0
	// sidestepMarginM allows for a position error on top of the distance that must be kept.
	sidestepMarginM = 8.0
	directions      = 8
	// The search runs between two reports of the fleet, so it checks only the quickest ways to the nearest pads.
	wayOutPads, wayOutChecks = 3, 500
)

// wayOutWaitsS are few, since the search is repeated for as long as it finds nothing.
var wayOutWaitsS = []float64{0, 15, 40}

// way is one way to a pad, before it is timed and checked.
type way struct {
	route
	variant
	roughlyS float64
}

// WayOut finds a stopped drone the quickest course to a free pad. It is for when the usual course is
// blocked, as it is for two drones that hold side by side, or is tooLong to keep the reserve.
func (p Plotter) WayOut(from Origin, tooLong bool) (Course, bool) {
	c, found := p.firstWay(from, p.Zones.RouterAt(p.Zones.Rules.LowestM), traffic.Committed, p.Battery.PlanS)
	if found || !tooLong && !p.cannotWait() {
		return c, found
	}
	// It may leave the roads, since the autopilot's Return, which is all that would be left, does too.
	// Rather than use its reserve, it may also give up the margin round the zones.
	if c, found = p.firstWay(from, p.Zones.Obstacles.NewRouter(), traffic.Unbuffered, p.Battery.ToReserveS); found {
		return c, true
	}
	return p.firstWay(from, p.Zones.WithoutMargin().NewRouter(), traffic.Unbuffered, p.Battery.ToEmptyS)
}

// cannotWait reports whether a stopped drone must move now, or may be in the way of one that must.
func (p Plotter) cannotWait() bool {
	near := p.Traffic.BlockedNear(p.Drone.Position, traffic.BufferM, p.Drone)
	return p.Drone.Urgent || slices.ContainsFunc(near, func(other *traffic.Aircraft) bool { return other.Urgent })
}

func (p Plotter) firstWay(from Origin, router assign.Router, scope traffic.Scope, withinS float64) (Course, bool) {
	others := p.claims(scope)
	ways := p.waysHome(from, router, others, scope == traffic.Unbuffered)
	for _, w := range ways[:min(len(ways), wayOutChecks)] {
		if flight, _ := p.fly(w.route, w.variant); energy.OfRest(flight, p.Now).EnergyS <= withinS && p.check(flight, Home, others) == nil {
			c := p.NewCourse(flight)
			c.Scope = scope
			return c, true
		}
	}
	return Course{}, false
}

// waysHome lists the ways to the nearest pads that nobody hovers over, quickest first.
func (p Plotter) waysHome(from Origin, router assign.Router, others []*airspace.Claim, urgent bool) (ways []way) {
	here := from.last()
	pads := slices.DeleteFunc(p.Traffic.PadsFor(p.Drone), func(pad geo.Point) bool { return p.hoveredOver(pad, from.groundM, others) })
	slices.SortStableFunc(pads, func(a, b geo.Point) int { return cmp.Compare(here.DistanceM(a), here.DistanceM(b)) })
	for _, pad := range pads[:min(len(pads), wayOutPads)] {
		for _, r := range p.routesTo(pad, from, router) {
			lengthM := here.DistanceM(r.legs[0][0]) + geo.LengthM(r.legs[0])
			for _, altM := range p.heightsFor(r, urgent) {
				for _, waitS := range wayOutWaitsS {
					roughlyS := planner.VerticalS(altM-here.AltM) + waitS + lengthM/p.Model.CruiseMPS + planner.LandS(altM)
					ways = append(ways, way{r, variant{altM: altM, waitS: waitS}, roughlyS})
				}
			}
		}
	}
	slices.SortStableFunc(ways, func(a, b way) int { return cmp.Compare(a.roughlyS, b.roughlyS) })
	return ways
}

// hoveredOver reports whether a claim with no end covers the last metres above a pad.
func (p Plotter) hoveredOver(pad geo.Point, groundM float64, others []*airspace.Claim) bool {
	if ground := p.Zones.Rules.Ground; ground != nil {
		groundM = ground.ElevationM(pad)
	}
	column := airspace.NewClaim("", groundM, []airspace.Fix{{Point: pad, AltM: overDepotM, Time: p.Now}, {Point: pad, Time: p.Now}})
	return slices.ContainsFunc(others, func(other *airspace.Claim) bool {
		_, found := p.Zones.Rules.Conflict(column, other)
		return found && other.Lingers >= traffic.Indefinitely
	})
}

// routesTo lists routes that may begin with a sidestep, and approach the pad from any side.
func (p Plotter) routesTo(pad geo.Point, from Origin, router assign.Router) (routes []route) {
	here, nearM := from.last(), p.Zones.Rules.HorizontalM+sidestepMarginM
	origins := []Origin{from}
	for _, step := range slices.Concat(here.Ring(nearM, directions), here.Ring(nearM+traffic.BufferM, directions)) {
		if origin := from; p.mayFlyAt(here.AltM, pad, here.Point, step) {
			origin.lead = []planner.Waypoint{here, {Point: step, AltM: here.AltM}}
			origins = append(origins, origin)
		}
	}
	approaches := append([]geo.Point{pad}, pad.Ring(nearM+traffic.BufferM, directions)...)
	for i, path := range router.Legs(here.Point, approaches) {
		if path == nil || i > 0 && p.Zones.Obstacles.Blocks(approaches[i], pad) {
			continue
		}
		if i > 0 {
			path = append(path, pad)
		}
		for _, origin := range origins {
			routes = append(routes, route{from: origin, legs: [][]geo.Point{append([]geo.Point{origin.last().Point}, path[1:]...)}})
		}
	}
	return routes
}

// heightsFor returns the layers and, where it may fly there, the drone's own height and one just clear of the ground.
// It comes down to that only if it is urgent, to pass under an aircraft that hovers over its pad.
func (p Plotter) heightsFor(r route, urgent bool) []float64 {
	heightsM, path, ownM := p.Zones.Rules.Layers(), r.legs[0], r.from.last().AltM
	for _, altM := range []float64{ownM, overDepotM} {
		known := slices.ContainsFunc(heightsM, func(m float64) bool { return math.Abs(m-altM) < 0.5 })
		if !known && (urgent || altM >= ownM) && p.mayFlyAt(altM, path[len(path)-1], path...) {
			heightsM = append(heightsM, altM)
		}
	}
	return heightsM
}

// mayFlyAt allows a height below the layers only at a depot, where the ground is known to be clear.
func (p Plotter) mayFlyAt(altM float64, pad geo.Point, path ...geo.Point) bool {
	const heightErrorM = 2
	within := func(radiusM float64) bool {
		return !slices.ContainsFunc(path, func(at geo.Point) bool { return at.DistanceM(pad) > radiusM })
	}
	return altM >= p.Zones.Rules.LowestM-heightErrorM || within(traffic.OnPadM) ||
		altM >= overDepotM && within(traffic.AtDepotM) && !p.Drone.Recovery.Valid()
}
