package dispatch

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

const (
	// shortestStayS is the least that is worth stopping for.
	shortestStayS = 3.0
	// samePointM is within an autopilot's acceptance radius, give or take.
	samePointM = 3.0
)

// waitsS are the delays that are tried to let another drone by.
var waitsS = []float64{0, 10, 20, 40, 60, 90, 120}

var errNothingToSee = errors.New("it would arrive too late to see anything")

// variant is one way to fly a trip: in a layer, after a wait, with the last stay cut short.
type variant struct{ altM, waitS, cutS float64 }

// outline is a trip with its paths over the ground: a leg to each visit and one to the pad.
type outline struct {
	from   origin
	visits []assign.Visit
	legs   [][]geo.Point
}

// plot turns a trip into a course that has passed the independent check.
func (d *Dispatcher) plot(dr *drone, trip assign.Trip, from origin) (course, error) {
	visits := slices.DeleteFunc(slices.Clone(trip.Visits), func(v assign.Visit) bool { return len(d.incidentsAt(v)) == 0 })
	pad, others := d.padFor(dr, trip.Depot), d.claims(dr, true)
	if err := d.padTaken(dr, pad); err != nil {
		return course{}, err
	}
	variants := d.variants(from)
	var shape outline
	for {
		var err error
		if shape, err = d.outline(from, visits, pad); err != nil {
			return course{}, err
		}
		_, unfit := d.fly(dr, shape, variants[0])
		if unfit < 0 {
			break
		}
		visits = slices.Delete(visits, unfit, unfit+1)
	}
	var firstErr error
	for _, v := range variants {
		flight, unfit := d.fly(dr, shape, v)
		if unfit >= 0 {
			continue
		}
		err := planner.Check(flight, d.limits(dr, flight, others))
		if err == nil {
			return d.newCourse(flight), nil
		}
		if firstErr == nil {
			firstErr = err
		}
		if errors.Is(err, planner.ErrShape) {
			break
		}
	}
	return course{}, firstErr
}

func (d *Dispatcher) newCourse(flight planner.Sortie) course {
	plan := course{Sortie: flight}
	for i, w := range flight.Waypoints {
		if !w.Watch {
			continue
		}
		for _, key := range d.incidentsAt(assign.Visit{Point: w.Point, From: flight.At(w.ArriveS), Until: flight.At(w.DepartS())}) {
			if scene := d.incidents.ByKey[key].Impact.Spots[0].Point; !flight.Waypoints[i].Look.Valid() && d.incidents.Sees(w.Point, scene) {
				flight.Waypoints[i].Look = scene
			}
			if !slices.Contains(plan.Incidents, key) {
				plan.Incidents = append(plan.Incidents, key)
			}
		}
	}
	plan.compile()
	return plan
}

func (d *Dispatcher) outline(from origin, visits []assign.Visit, pad geo.Point) (outline, error) {
	shape, at := outline{from: from, visits: visits}, from.last().Point
	for i := range len(visits) + 1 {
		to := pad
		if i < len(visits) {
			to = visits[i].Point
		}
		leg := d.zones.RouterAt(d.rules.LowestM).Legs(at, []geo.Point{to})[0]
		if leg == nil {
			return outline{}, fmt.Errorf("%w: there is no way to %.5f, %.5f", planner.ErrAirspace, to.Lat, to.Lon)
		}
		shape.legs, at = append(shape.legs, leg), to
	}
	return shape, nil
}

// variants lists the ways to fly a trip, those that cost the least time first. A launch
// would rather wait a little than share a layer; a drone in the air would rather keep its own.
func (d *Dispatcher) variants(from origin) []variant {
	const sharedLayerS = 75
	users := map[float64]float64{}
	for _, dr := range d.drones {
		if s := dr.sortie; s != nil && s.State != sortieProposed {
			users[s.Plan.Waypoints[len(s.Plan.Waypoints)-2].AltM]++
		}
	}
	costS := func(v variant) float64 {
		if altM := from.last().AltM; altM > 0 {
			return v.waitS + v.cutS/2 + math.Abs(v.altM-altM)
		}
		return v.waitS + v.cutS/2 + v.altM/3 + sharedLayerS*users[v.altM]
	}
	var variants []variant
	for _, waitS := range waitsS {
		for _, altM := range d.rules.Layers() {
			for _, cutS := range []float64{0, 30, 60, 120} {
				variants = append(variants, variant{altM, waitS, cutS})
			}
		}
	}
	slices.SortStableFunc(variants, func(a, b variant) int { return cmp.Compare(costS(a), costS(b)) })
	return variants
}

// fly times an outline, staying at each visit until its time is up or the battery calls.
// unfit is the index of a visit that there is no time or battery for, or -1.
func (d *Dispatcher) fly(dr *drone, shape outline, v variant) (flight planner.Sortie, unfit int) {
	flight, stays := shape.lay(v)
	moved := flight.Drape(d.rules.Ground)
	for i, at := range stays {
		stays[i] = moved[at]
	}
	waypoints := flight.Waypoints
	dr.model.Time(waypoints, shape.from.velocity)
	heldS := 0.0
	for i, at := range stays {
		holdS := math.Round(shape.visits[i].Until.Sub(flight.At(waypoints[at].ArriveS + heldS)).Seconds())
		if holdS < shortestStayS {
			return flight, i
		}
		heldS += holdS - waypoints[at].HoldS
		waypoints[at].HoldS = holdS
	}
	if last := len(stays) - 1; last >= 0 {
		overS := flight.DurationS() + heldS - d.budgetS(dr)
		stay := &waypoints[stays[last]]
		stay.HoldS -= math.Ceil(max(overS, 0)) + v.cutS
		if stay.HoldS < shortestStayS || geo.LengthM(flight.Path()) > d.rangeM(dr) {
			return flight, last
		}
	} else if v.cutS > 0 {
		return flight, 0
	}
	dr.model.Time(waypoints, shape.from.velocity)
	return flight, -1
}

// rise returns the start of a flight, as far as its layer.
func (o origin) rise(v variant) planner.Sortie {
	flight, from := planner.Sortie{Start: o.time, GroundM: o.groundM, Waypoints: slices.Clone(o.lead)}, o.last()
	if from.AltM == 0 {
		flight = flight.Shifted(v.waitS)
		flight.Waypoints = append(flight.Waypoints, planner.Waypoint{Point: from.Point, AltM: v.altM})
	} else if from.AltM != v.altM || v.waitS > 0 {
		flight.Waypoints = append(flight.Waypoints, planner.Waypoint{Point: from.Point, AltM: v.altM, HoldS: v.waitS})
	}
	return flight
}

// lay returns an outline's waypoints, with a token hold at each stay, and where the stays are.
func (shape outline) lay(v variant) (flight planner.Sortie, stays []int) {
	flight = shape.from.rise(v)
	add := func(w planner.Waypoint) { flight.Waypoints = append(flight.Waypoints, w) }
	for i, leg := range shape.legs {
		for j, point := range leg[1:] {
			if j == len(leg)-2 || point.DistanceM(flight.Pad()) > samePointM {
				add(planner.Waypoint{Point: point, AltM: v.altM})
			}
		}
		if i < len(shape.visits) {
			stays = append(stays, len(flight.Waypoints)-1)
			stay := &flight.Waypoints[len(flight.Waypoints)-1]
			stay.Watch, stay.HoldS = true, 1
		}
	}
	add(planner.Waypoint{Point: flight.Pad()})
	return flight, stays
}

func (d *Dispatcher) rangeM(dr *drone) float64 {
	if dr.model.RangeM == 0 {
		return math.Inf(1)
	}
	if dr.flying() {
		return dr.model.RangeM - dr.sortie.Track.FlownM
	}
	return dr.model.RangeM
}

// limits lets only a flight straight home from the air draw on the reserve, which is what it is for.
func (d *Dispatcher) limits(dr *drone, flight planner.Sortie, others []*airspace.Claim) planner.Limits {
	limits := planner.Limits{Model: dr.model, Pad: d.ownPad(dr), BudgetS: d.allowedS(dr), BudgetM: d.rangeM(dr), Airspace: d.rules, Others: others}
	limits.Stopped = dr.flying() && dr.sortie.paused()
	if s := dr.sortie; s != nil && s.Recovery.Valid() {
		limits.Pad = s.Recovery
	} else if _, offM := d.nearestPad(flight.Pad()); offM <= samePointM && d.padIsFree(flight.Pad(), dr, onPadM) {
		limits.Pad = flight.Pad()
	}
	if flight.StartsInAir() && !watches(flight) {
		limits.BudgetS, limits.BudgetM = d.homewardBudgetS(dr, flight), math.Inf(1)
	}
	return limits
}

func watches(flight planner.Sortie) bool {
	return slices.ContainsFunc(flight.Waypoints, func(w planner.Waypoint) bool { return w.Watch })
}

// homewardBudgetS spends the reserve only for want of better: a drone that is flying a course may not
// land later than by that, and one that is stopped may wait for others with no more than half of it.
func (d *Dispatcher) homewardBudgetS(dr *drone, flight planner.Sortie) float64 {
	switch {
	case dr.flying() && !dr.sortie.paused():
		return min(d.flyingS(dr, 0), max(d.budgetS(dr), dr.sortie.asFlown().End().Sub(d.now).Seconds()))
	case slices.ContainsFunc(flight.Waypoints, func(w planner.Waypoint) bool { return w.HoldS > 0 }):
		return d.flyingS(dr, d.cfg.Fleet.Reserve/2)
	}
	return d.flyingS(dr, 0)
}

// noteBlocked puts the next try off if a wish cannot be flown, and tells the operator once.
func (d *Dispatcher) noteBlocked(dr *drone, err error) {
	if err != nil {
		dr.retryAt = d.now.Add(2 * retryAfter)
		if dr.blocked == nil && !errors.Is(err, errNothingToSee) {
			d.emit(dr.event("drone.blocked"), "%s waits: its next course is %v", dr.ID, err)
		}
	}
	dr.blocked = err
}
