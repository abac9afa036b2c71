package dispatch

import (
	"math"
	"slices"

	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

// flyOn resumes the mission that a drone was stopped in, if the rest of it passes the check.
// That is for when the store is down: the mission was stored long ago, and it is faster than Return.
func (d *Dispatcher) flyOn(dr *drone) bool {
	s := dr.sortie
	if !d.knowsMission(dr) || s.boundUnknown || !dr.still() || !dr.onItsLeg() || d.now.Before(dr.retryAt) {
		return false
	}
	dr.retryAt = d.now.Add(retryAfter)
	rest, next := d.restOfPlan(dr)
	limits := d.limits(dr, rest, d.claims(dr, false))
	limits.Stopped, limits.BudgetS = true, d.allowedS(dr)
	works := watches(rest) || (s.Plan.Own != nil || s.Plan.Patrol != nil) && s.hasWork()
	if !works {
		limits.BudgetS = min(d.flyingS(dr, 0), max(d.allowedS(dr), d.returnFlight(dr).DurationS()))
	}
	unwanted := dr.Standing == Return || s.Plan.Patrol != nil && d.patrolOf(&s.Plan) == nil
	if works && unwanted || d.padTaken(dr, rest.Pad()) != nil || planner.Check(rest, limits) != nil {
		return false
	}
	s.Pending, s.bound, s.SlipS = nil, next, rest.End().Sub(s.Plan.End()).Seconds()
	d.expect(dr, mavlink.ModeMission)
	d.order(dr, vehicle.Order{
		Verb: vehicle.Resume, Mission: s.Plan.mission, FirstItem: slices.Index(s.Plan.mission.Bounds, next),
		Deadline: d.now.Add(d.rules.Slip), Unstored: true,
	})
	d.emit(dr.event("sortie.resumed"), "%s flies on by the mission that it holds, since no new one can be stored", dr.ID)
	return true
}

// onItsLeg reports whether a drone is still where its plan would have it, past its climb and not yet down.
func (dr *drone) onItsLeg() bool {
	s, status := dr.sortie, dr.status
	from, to := s.Plan.Waypoints[s.bound-1], s.Plan.Waypoints[s.bound]
	_, offM := status.Position.OnSegment(from.Point, to.Point)
	upright := from.DistanceM(to.Point) <= samePointM
	return offM <= samePointM && status.AltM >= 1 && from.AltM > 0 && (upright || math.Abs(status.AltM-to.AltM) <= levelWithinM)
}

// restOfPlan returns what a held drone would fly if it were resumed now at waypoint next.
// A stay that it has begun is left out, since the autopilot would begin it again in full.
func (d *Dispatcher) restOfPlan(dr *drone) (rest planner.Sortie, next int) {
	plan, here := dr.sortie.Plan, dr.hoverPoint()
	next, here.GroundM = dr.sortie.bound, dr.abovePadM-dr.status.AltM
	switch to := plan.Waypoints[next]; {
	case to.AltM == 0:
		here.Point = to.Point
	case to.Watch && here.DistanceM(to.Point) <= onPadM && plan.Patrol == nil && plan.Own == nil:
		next++
	}
	rest = planner.Sortie{Start: d.now, GroundM: plan.GroundM, Waypoints: append([]planner.Waypoint{here}, plan.Waypoints[next:]...)}
	dr.model.Time(rest.Waypoints, geo.Vec{})
	return rest, next
}
