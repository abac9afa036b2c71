package dispatch

import (
	"errors"
	"fmt"
	"math"
	"time"

	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

const (
	// landedAfter lets a newer heartbeat correct a stale one that a radio delivered late.
	landedAfter  = 1500 * time.Millisecond
	recheckEvery = 10 * time.Second
	// pendingSettlesIn is how long after its deadline an upload can still show in the drone's reports.
	pendingSettlesIn = 5 * time.Second
)

// followSortie compares a drone's report with its sortie.
func (d *Dispatcher) followSortie(dr *drone, before vehicle.Status) {
	s, status := dr.sortie, dr.status
	if s != nil && s.State == sortieLaunching && !s.Cleared.IsZero() && status.Armed {
		s.State, s.Launched, dr.misses = sortieFlying, s.Cleared, 0
		d.saveSortie(s)
		d.emit(dr.event("sortie.launched"), "%s is launched to %s, at %.0f m", dr.ID, d.errand(s.Plan), s.Plan.Waypoints[1].AltM)
		d.changed(dr)
	}
	switch {
	case !dr.flying():
	case status.Armed:
		s.disarmedAt = time.Time{}
		d.settlePending(dr)
		if status.PositionAt != before.PositionAt && !status.MissionAt.IsZero() {
			d.measure(dr)
		}
	case s.disarmedAt.IsZero():
		s.disarmedAt = status.HeartbeatAt
	case status.HeartbeatAt.Sub(s.disarmedAt) >= landedAfter && !status.PositionAt.IsZero():
		d.land(dr)
	}
}

// settlePending goes by the mission that the drone reports, whatever became of the upload.
func (d *Dispatcher) settlePending(dr *drone) {
	s := dr.sortie
	switch {
	case s.Pending == nil:
	case dr.status.MissionID == s.Pending.mission.ID:
		s.Earlier = append(s.Earlier, pathUpTo(s.Plan.path, s.bound, s.Pending.path[0])...)
		s.Diversions++
		s.follow(*s.Pending)
		d.saveSortie(s)
		d.emit(dr.event("sortie.diverted"), "%s changes course to %s", dr.ID, d.errand(s.Plan))
		d.changed(dr)
	case dr.order.Verb != vehicle.Load && dr.status.MissionAt.After(s.PendingUntil.Add(pendingSettlesIn)):
		d.dropPending(dr)
	}
}

// pathUpTo returns the points of a path before the one of its first legs that at lies on.
func pathUpTo(path []geo.Point, legs int, at geo.Point) []geo.Point {
	for ; legs > 1; legs-- {
		if _, offM := at.OnSegment(path[legs-1], path[legs]); offM <= 2*onPadM {
			break
		}
	}
	return path[:legs]
}

func (d *Dispatcher) dropPending(dr *drone) {
	dr.sortie.Pending = nil
	d.saveSortie(dr.sortie)
	d.changed(dr)
}

// measure takes one position into the sortie's figures.
func (d *Dispatcher) measure(dr *drone) {
	s, status := dr.sortie, dr.status
	s.Track.Add(status.Position, s.Plan.path)
	if d.now.Sub(s.savedAt) >= d.cfg.Scaled(progressSavedEvery) {
		d.saveSortie(s)
	}
	if status.MissionID != s.Plan.mission.ID || status.Mode != mavlink.ModeMission {
		return
	}
	wasBound := s.bound
	s.bound = max(s.bound, s.Plan.mission.Bound(status.Item))
	if s.bound > wasBound && (wasBound == 1 && !s.Plan.StartsInAir() || s.Plan.Waypoints[wasBound].Watch) {
		d.replans.request(d.now) // a climb or a stay is over, so it is free for other work
	}
	// The index is reported once a second at best, so the drone may already be on the next leg.
	bound, path := s.bound, s.Plan.path
	_, offM := status.Position.OnSegment(path[bound-1], path[bound])
	for next := bound + 1; offM > onPadM && next < len(path) && next <= s.bound+2; next++ {
		if _, m := status.Position.OnSegment(path[next-1], path[next]); m < offM {
			bound, offM = next, m
		}
	}
	if offPath := offM > d.rules.HorizontalM; offPath != s.offPath {
		if s.offPath = offPath; offPath {
			d.emit(dr.alert("drone.deviated"), "%s is %.0f m off its path", dr.ID, offM)
		}
		d.replans.request(d.now)
	}
	if bound == s.bound && d.now.Sub(status.MissionAt) <= freshFor {
		s.SlipS = s.Plan.SlipS(bound, status.Position, status.AltM, status.PositionAt, s.SlipS)
	}
	if math.Abs(s.SlipS) > math.Abs(s.SlipMaxS) {
		s.SlipMaxS = s.SlipS
	}
}

func (d *Dispatcher) land(dr *drone) {
	s := dr.sortie
	if offM := dr.status.Position.DistanceM(s.Plan.Pad()); offM <= onPadM {
		dr.Pad = s.Plan.Pad()
		d.emit(dr.event("sortie.landed"), "%s has landed on its pad after %.1f km", dr.ID, s.Track.FlownM/1000)
	} else {
		d.emit(dr.alert("sortie.landed"), "%s has landed %.0f m from its pad", dr.ID, offM)
	}
	dr.ReadyAt = d.now.Add(d.cfg.Fleet.Turnaround)
	d.saveDrone(dr)
	d.endSortie(dr, sortieLanded)
}

// steer keeps a flight safe, and changes its course if the plan wishes it.
func (d *Dispatcher) steer(dr *drone) {
	s := dr.sortie
	if !d.steerable(dr) || dr.busy() || s.Pending != nil {
		return
	}
	if math.Abs(s.SlipS-s.checkedSlipS) > d.rules.Slip.Seconds()/2 || d.now.Sub(s.checkedAt) >= recheckEvery {
		d.recheck(dr)
	}
	if dr.wish == nil || d.now.Before(dr.retryAt) {
		return
	}
	from, ok := d.handover(dr)
	if !ok {
		return
	}
	plan, err := d.plot(dr, *dr.wish, from)
	if d.noteBlocked(dr, err); err != nil {
		return
	}
	deadline := from.deadline(d.uploadWindow(dr, len(plan.mission.Items)))
	if plan.mission.ID == s.Plan.mission.ID {
		dr.wish = nil // PX4 would take the upload and do nothing
		return
	}
	s.Pending, s.PendingUntil, dr.wish = &plan, deadline, nil
	dr.version++
	d.saveSortie(s)
	d.order(dr, vehicle.Order{Verb: vehicle.Load, Mission: plan.mission, Deadline: deadline})
}

// steerable reports whether the drone is flying the daemon's plan and can be told another.
func (d *Dispatcher) steerable(dr *drone) bool {
	s, status := dr.sortie, dr.status
	return dr.Control == controlDaemon && status.Linked && status.Armed && !s.Abandoned &&
		(status.MissionID == s.Plan.mission.ID || s.Pending != nil)
}

// recheck asks whether what is left of a flight, as it is really going, is still safe.
func (d *Dispatcher) recheck(dr *drone) {
	s := dr.sortie
	slipped := math.Abs(s.SlipS-s.checkedSlipS) > d.rules.Slip.Seconds()/2
	s.checkedSlipS, s.checkedAt = s.SlipS, d.now
	var unfit error
	leftS := s.asFlown().End().Sub(d.now).Seconds()
	if len(d.tripOf(s.Plan.Sortie, s.bound).Visits) > 0 && leftS > d.allowedS(dr) {
		unfit = fmt.Errorf("%w: %.0f s to fly and %.0f s to the reserve", planner.ErrEndurance, leftS, d.allowedS(dr))
	} else if slipped || s.unfit != nil {
		unfit = d.conflict(dr)
	}
	if unfit != nil && s.unfit == nil {
		d.emit(dr.event("drone.deviated"), "%s needs a new plan, %+.0f s off schedule: %v", dr.ID, s.SlipS, unfit)
	}
	if s.unfit = unfit; slipped || unfit != nil {
		d.replans.request(d.now)
	}
}

func (d *Dispatcher) orderEnded(dr *drone, order vehicle.Order) {
	s, err := dr.sortie, dr.status.Err
	switch {
	case s == nil:
	case s.State == sortieLaunching:
		d.launchOrderEnded(dr, order)
	case order.Verb == vehicle.Return && err != nil && dr.Control == controlDaemon:
		d.order(dr, order)
	case order.Verb != vehicle.Load:
	case err == nil:
		dr.misses = 0
		d.emit(dr.event("sortie.confirmed"), "%s holds the new course of sortie %s and finds it valid", dr.ID, s.ID)
	case errors.Is(err, mavlink.ErrInvalid):
		// PX4 has thrown the old mission away and is holding, with no way home of its own.
		s.Abandoned, s.Reason = true, err.Error()
		d.saveSortie(s)
		d.order(dr, vehicle.Order{Verb: vehicle.Return})
		d.emit(dr.alert("drone.failed"), "%s is sent back by its autopilot's own way: %v", dr.ID, err)
		d.changed(dr)
	case s.Pending != nil:
		dr.misses++
		d.emit(dr.event("drone.failed"), "%s was not given its new course: %v", dr.ID, err)
		if !dr.status.Unsure {
			d.dropPending(dr)
		}
	}
}
