package dispatch

import (
	"slices"

	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
)

// flyOn resumes the mission that a drone was stopped in, if the rest of it passes the check.
// That is for when the store is down: the mission was stored long ago, and it is faster than Return.
func (d *Dispatcher) flyOn(dr *drone) bool {
	s := dr.sortie
	if !d.knowsMission(dr) || s.boundUnknown || d.now.Before(dr.retryAt) {
		return false
	}
	rest, next, allowed := d.p(dr).RestOf(toNew(s.Plan))
	if rest.Waypoints != nil {
		dr.retryAt = d.now.Add(retryAfter)
	}
	works := toNew(s.Plan).PurposeFrom(next) == 0
	unwanted := dr.Standing == Return || s.Plan.Patrol != nil && d.patrolOf(&s.Plan) == nil
	if works && unwanted || !allowed {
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
