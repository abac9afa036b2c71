package dispatch

import (
	"cmp"
	"math"
	"slices"
	"time"

	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

const (
	// overDepotM is the least height at which a drone moves sideways, which it does so low only at its depot.
	overDepotM = 5.0
	// asideM leaves room for a position error beyond the distance that must be kept.
	asideM = 8.0
	// makesRoomIn is time for a drone to get a course and leave, once its way is clear.
	makesRoomIn = 20 * time.Second
)

// wayOutWaitsS are few, since the search is repeated for as long as it finds nothing.
var wayOutWaitsS = []float64{0, 15, 40}

// easing is what a way out takes for granted of other drones, when no course is clear without.
type easing struct {
	// strays are given no more room than any other drone.
	strays bool
	// waiters, which hold for want of a course, are gone within makesRoomIn. The way out has made room for that.
	waiters bool
}

// wayOut finds a stopped drone the quickest way to any free pad. It is for when the usual course is blocked, as it
// is for two drones that hold side by side, or would need the reserve. Once under way the drone may be given work again.
func (d *Dispatcher) wayOut(dr *drone, from origin) (course, bool) {
	var flights []planner.Sortie
	for _, pad := range d.padsFor(dr) {
		flights = append(flights, d.waysTo(dr, from, pad)...)
	}
	slices.SortStableFunc(flights, func(a, b planner.Sortie) int { return cmp.Compare(a.DurationS(), b.DurationS()) })
	blocked := d.blockedNear(dr, dr.status.Position)
	mustMove := d.pressed(dr) || slices.ContainsFunc(blocked, d.pressed)
	for _, ease := range []easing{{}, {strays: true}, {waiters: true}, {strays: true, waiters: true}} {
		if ease.strays && !mustMove || ease.waiters && blocked == nil {
			continue
		}
		others := d.easedClaims(dr, ease)
		for _, flight := range flights {
			if (ease.strays || flight.DurationS() <= d.budgetS(dr)) && (!ease.waiters || d.makesRoom(flight, blocked)) &&
				planner.Check(flight, d.limits(dr, flight, others)) == nil {
				way := d.newCourse(flight)
				way.ease = ease
				return way, true
			}
		}
	}
	return course{}, false
}

// awaitsCourse reports whether the daemon has a drone holding, and would send it on if it could.
func (dr *drone) awaitsCourse() bool {
	return dr.flying() && dr.sortie.paused() && dr.Control == controlDaemon && dr.status.Linked && dr.Standing != Hold
}

// blockedNear returns the other drones that have found no course, and that are close to a place or have their pad close to it.
func (d *Dispatcher) blockedNear(except *drone, at geo.Point) (near []*drone) {
	for _, dr := range d.drones {
		if dr != except && dr.awaitsCourse() && dr.blocked != nil && min(dr.status.Position.DistanceM(at), dr.Pad.DistanceM(at)) < strayMarginM {
			near = append(near, dr)
		}
	}
	return near
}

// makesRoom reports whether a flight first waits out of the way of some drones and their pads.
func (d *Dispatcher) makesRoom(flight planner.Sortie, others []*drone) bool {
	i := slices.IndexFunc(flight.Waypoints, func(w planner.Waypoint) bool { return w.HoldS > 0 })
	return i >= 0 && !slices.ContainsFunc(others, func(dr *drone) bool {
		at := flight.Waypoints[i].Point
		return min(at.DistanceM(dr.Pad), at.DistanceM(dr.status.Position)) < d.rules.HorizontalM+asideM
	})
}

// easedClaims returns the airspace that the others hold, less what is taken for granted.
func (d *Dispatcher) easedClaims(except *drone, ease easing) []*airspace.Claim {
	claims := d.claims(except, false)
	for i, claim := range claims {
		if claim.Lingers == 0 {
			continue
		}
		holder, eased := d.drone(claim.Holder), *claim
		if ease.strays && claim.MarginM > 0 {
			eased = *d.coasting(holder, lookAhead.Seconds())
			eased.Lingers = claim.Lingers
		}
		if ease.waiters && holder.awaitsCourse() {
			eased.Lingers = makesRoomIn
		}
		claims[i] = &eased
	}
	return claims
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

// waysAlong flies an outline in each layer, and where it may at the drone's own height or just clear of the ground.
func (d *Dispatcher) waysAlong(dr *drone, shape outline) (flights []planner.Sortie) {
	heightsM, leg := d.rules.Layers(), shape.legs[0]
	for _, altM := range slices.Compact([]float64{shape.from.last().AltM, max(shape.from.last().AltM, overDepotM)}) {
		if d.mayFlyAt(altM, leg[len(leg)-1], leg...) {
			heightsM = append(heightsM, altM)
		}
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
