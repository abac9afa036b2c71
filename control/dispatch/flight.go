package dispatch

import (
	"math"
	"time"

	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner/geo"
)

const (
	// landedAfter lets a newer heartbeat correct a stale one that a radio delivered late.
	landedAfter = 1500 * time.Millisecond
	// pendingSettlesIn is how long after its deadline an upload can still show in the drone's reports.
	pendingSettlesIn = 5 * time.Second
)

// followSortie compares a drone's report with its sortie.
func (d *Dispatcher) followSortie(dr *drone, before vehicle.Status) {
	s, status := dr.sortie, dr.status
	if s != nil && s.State == sortieLaunching && !s.Cleared.IsZero() && status.Armed {
		s.State, s.Launched, s.loaded, dr.misses = sortieFlying, s.Cleared, false, 0
		d.saveSortie(s)
		d.emit(dr.event("sortie.launched"), "%s is launched to %s, at %.0f m", dr.ID, d.errand(s.Plan), s.Plan.Waypoints[1].AltM)
		d.changed(dr)
	}
	switch {
	case !dr.flying():
	case status.Armed:
		s.disarmedAt = time.Time{}
		d.noteCharge(dr, before.Battery)
		d.settlePending(dr)
		if status.PositionAt != before.PositionAt && !status.MissionAt.IsZero() {
			d.measure(dr)
		}
	case s.disarmedAt.IsZero():
		// After a reboot in the air, the last position is not where it came down.
		if s.disarmedAt = status.HeartbeatAt; status.AltM < 1 {
			s.touchdown = status.Position
		}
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
		if p := d.patrolOf(&s.Plan); p != nil && s.hasWork() && s.Pending.Patrol == nil {
			event := dr.event("patrol.interrupted")
			event.Patrol = p.ID
			d.emit(event, "%s leaves patrol %s; what is left is flown later", dr.ID, p.ID)
		}
		s.follow(*s.Pending)
		d.saveSortie(s)
		d.emit(dr.event("sortie.diverted"), "%s changes course to %s", dr.ID, d.errand(s.Plan))
		d.changed(dr)
	case !s.unaligned && dr.order.Verb != vehicle.Load && d.knowsMission(dr) && dr.status.MissionAt.After(s.PendingUntil.Add(pendingSettlesIn)):
		d.dropPending(dr)
	}
}

// pathUpTo returns the points of a path before the one of its first legs that at lies on.
func pathUpTo(path []geo.Point, legs int, at geo.Point) []geo.Point {
	for ; legs > 1; legs-- {
		if _, offM := at.OnSegment(path[legs-1], path[legs]); offM <= 2*onPadM {
			return path[:legs]
		}
	}
	return path[:1]
}

func (d *Dispatcher) dropPending(dr *drone) {
	dr.sortie.Pending = nil
	d.saveSortie(dr.sortie)
	d.changed(dr)
}

// measure takes one position into the sortie's figures.
func (d *Dispatcher) measure(dr *drone) {
	s, status := dr.sortie, dr.status
	// Only the distance counts while it is not meant to be on its plan.
	onPlan, path := status.Mode == mavlink.ModeMission && dr.Control == controlDaemon && s.Told.wanted() == mavlink.ModeMission, s.Plan.path
	if !onPlan {
		path = nil
	}
	s.Track.Add(status.Position, path)
	d.sample(dr, path)
	if d.now.Sub(s.savedAt) >= d.cfg.Scaled(progressSavedEvery) {
		d.saveSortie(s)
	}
	// With no mission id to go by, an index reported during an upload may be of either mission.
	if !onPlan || !d.knowsMission(dr) || s.Pending != nil && status.MissionIDGuessed {
		return
	}
	wasBound := s.bound
	s.bound, s.boundUnknown = max(s.bound, s.Plan.mission.Bound(status.Item)), false
	if s.bound > wasBound && (wasBound == 1 && !s.Plan.StartsInAir() || s.Plan.Waypoints[wasBound].Watch) {
		d.replans.Request(d.now) // a climb or a stay is over, so it is free for other work
	}
	if s.bound > wasBound {
		d.creditPatrol(dr, wasBound)
	}
	// The index is reported once a second at best, so the drone may already be on the next leg.
	bound := s.bound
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
		d.replans.Request(d.now)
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
	if offM := min(s.touchdown.DistanceM(s.Plan.Pad()), dr.status.Position.DistanceM(s.Plan.Pad())); offM <= onPadM {
		if !s.Recovery.Valid() {
			d.takePad(dr, s.Plan.Pad())
		}
		d.emit(dr.event("sortie.landed"), "%s has landed on its pad after %.1f km", dr.ID, s.Track.FlownM/1000)
	} else {
		s.CameDown = dr.status.Position
		d.emit(dr.alert("sortie.landed"), "%s has landed %.0f m from its pad", dr.ID, offM)
	}
	dr.cameDown = s.CameDown
	d.closeCarFlight(s)
	dr.ReadyAt = d.now.Add(d.cfg.Fleet.Turnaround)
	d.saveDrone(dr)
	d.endSortie(dr, sortieLanded)
}
