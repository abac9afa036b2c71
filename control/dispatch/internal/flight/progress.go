package flight

import (
	"math"
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/track"
	"skypatrol/control/vehicle"
	"skypatrol/planner/geo"
)

const (
	// landedAfter lets a newer heartbeat correct a stale one that a radio delivered late.
	landedAfter = 1500 * time.Millisecond
	// uploadSettlesIn is how long after its deadline an upload can still show in the drone's reports.
	uploadSettlesIn = 5 * time.Second
	// smallestClockStep is more than a link's delay can add to a reading of the autopilot's clock.
	smallestClockStep = 2 * time.Second
	sampleEvery       = time.Second
	// saveEvery bounds what a crash can lose of the running figures.
	saveEvery = 15 * time.Second
)

// progress is how far along its course a drone is, by its own reports.
type progress struct {
	path []geo.Point
	// next is the waypoint that the drone is flying to or holding at.
	next int
	// After a restart, the drone is unplaced until it has said how far it has come,
	// and untimed until it has shown whether the daemon's clock was set meanwhile.
	unplaced, untimed bool
	offPath, late     bool
	// plannedSlipS is the slip that the guard and the plan last took into account.
	plannedSlipS float64
	// samples are not in the log yet, and logged may still be on their way there.
	samples, logged       []record.Sample
	sampledAt, disarmedAt time.Time
	touchdown             geo.Point
}

// alignClock keeps a sortie's times true across a restart. The autopilot's clock has run on,
// so if the moment at which it seems to have booted has changed, the daemon's clock was set by that much.
func alignClock(f *Flight) {
	s, booted := f.sortie, f.Aircraft.BootedAt
	if s == nil || booted.IsZero() {
		return
	}
	if step := booted.Sub(s.Booted); s.untimed && !s.Booted.IsZero() && !s.Cleared.IsZero() && step.Abs() >= smallestClockStep {
		step = min(step, f.env.Now.Sub(s.Cleared)) // an autopilot that has itself restarted would put the launch in the future
		times := []*time.Time{&s.Cleared, &s.Launched, &s.course.Start, &s.UploadDeadline, &s.ModeRequest.ObeyedAt}
		if s.pending != nil {
			times = append(times, &s.pending.Start)
		}
		for _, t := range slices.DeleteFunc(times, (*time.Time).IsZero) {
			*t = t.Add(step)
		}
		if s.ModeRequest.ObeyedAt.After(f.env.Now) { // it was heard since the restart, by the new clock
			s.ModeRequest.ObeyedAt = f.env.Now
		}
		f.saveSortie()
	}
	if s.untimed {
		f.Changed()
	}
	s.Booted, s.untimed = booted, false
}

// followSortie compares the report of a drone in the air with its sortie.
func followSortie(f *Flight, before vehicle.Status) {
	switch s, a := f.sortie, f.Aircraft; {
	case a.Armed:
		s.disarmedAt = time.Time{}
		if settlePending(f); a.PositionAt != before.PositionAt && !a.MissionAt.IsZero() {
			measure(f)
		}
	case s.disarmedAt.IsZero():
		// After a reboot in the air, the last position is not where it came down.
		if s.disarmedAt = a.HeartbeatAt; a.AltM < 1 {
			s.touchdown = a.Position
		}
	case a.HeartbeatAt.Sub(s.disarmedAt) >= landedAfter && !a.PositionAt.IsZero():
		f.handle(landed{})
	}
}

// settlePending goes by the mission that the drone reports, whatever became of the upload.
func settlePending(f *Flight) {
	switch s, a := f.sortie, f.Aircraft; {
	case s.pending == nil:
	case a.MissionID == s.pending.Mission.ID:
		s.Earlier, s.Diversions = append(s.Earlier, pathUpTo(s.path, s.next, s.pending.Waypoints[0].Point)...), s.Diversions+1
		if p := f.env.Patrols.Of(s.course.Patrol); p != nil && s.working() && s.pending.Patrol == nil {
			event := f.Event("patrol.interrupted")
			event.Patrol = p.ID
			f.env.Log.Emit(f.env.Now, event, "%s leaves patrol %s; what is left is flown later", a.ID, p.ID)
		}
		s.follow(*s.pending)
		f.saveSortie()
		f.emit("sortie.diverted", "changes course to %s", f.env.Destination(s.course))
		f.Changed()
	case !s.untimed && f.orders.current.Verb != vehicle.Load && f.knowsMission() && a.MissionAt.After(s.UploadDeadline.Add(uploadSettlesIn)):
		dropPending(f)
	}
}

func dropPending(f *Flight) {
	f.sortie.pending = nil
	f.saveSortie()
	f.Changed()
}

// pathUpTo returns the points of a path that come before at, which lies on one of its first legs.
func pathUpTo(path []geo.Point, legs int, at geo.Point) []geo.Point {
	for ; legs > 1; legs-- {
		if _, offM := at.OnSegment(path[legs-1], path[legs]); offM <= 2*traffic.OnPadM {
			return path[:legs]
		}
	}
	return path[:1]
}

// measure takes one position into the sortie's figures. While the drone is not meant to be on its course, only the distance counts.
func measure(f *Flight) {
	s, a, now := f.sortie, f.Aircraft, f.env.Now
	path := s.path
	if a.FlightMode() != vehicle.ModeMission || a.Motion != traffic.OnCourse {
		path = nil
	}
	if s.Track.Add(a.Position, path); now.Sub(s.sampledAt) >= sampleEvery {
		var one track.Track
		one.Add(a.Position, path)
		s.sampledAt, s.samples = now.Truncate(sampleEvery), append(s.samples, record.Sample{
			Time: now.Round(time.Millisecond), Point: a.Position, AltM: Round(a.AbovePadM, 10),
			CrossTrackM: Round(one.CrossTrackMaxM, 100), SlipS: Round(s.SlipS, 10), BatteryPct: Percent(a.Battery),
		})
	}
	if now.Sub(s.savedAt) >= f.env.Config.Scaled(saveEvery) {
		f.saveSortie()
	}
	// With no mission id to go by, an item that is reported during an upload may be of either mission.
	if path != nil && f.knowsMission() && (s.pending == nil || !a.MissionIDGuessed) {
		advance(f)
	}
}

// advance moves the drone along its course, and notes how far off the path and how late it is.
func advance(f *Flight) {
	s, a, now, rules := f.sortie, f.Aircraft, f.env.Now, f.env.Zones.Rules
	was := s.next
	if s.next, s.unplaced = max(was, s.course.Mission.Bound(a.Item)), false; s.next > was {
		if was == 1 && !s.course.StartsInAir() || s.course.Waypoints[was].Watch {
			f.env.Replan.Request(now) // a climb or a visit is over, so it is free for other work
		}
		if !s.offPath { // an autopilot's word that it got there is not enough
			f.env.Patrols.Credit(s.course.Patrol, was, s.next)
		}
	}
	// The current item is reported once a second at best, so the drone may already be on a later leg.
	leg := s.next
	_, offM := a.Position.OnSegment(s.path[leg-1], s.path[leg])
	for later := leg + 1; offM > traffic.OnPadM && later < len(s.path) && later <= s.next+2; later++ {
		if _, m := a.Position.OnSegment(s.path[later-1], s.path[later]); m < offM {
			leg, offM = later, m
		}
	}
	if offPath := offM > rules.HorizontalM; offPath != s.offPath {
		if s.offPath = offPath; offPath {
			f.Alert("drone.deviated", "", "is %.0f m off its path", offM)
		}
		f.env.Replan.Request(now)
	}
	if leg == s.next && now.Sub(a.MissionAt) <= traffic.FreshFor {
		s.SlipS = s.course.SlipS(leg, a.Position, a.AltM, a.PositionAt, s.SlipS)
	}
	if math.Abs(s.SlipS) > math.Abs(s.SlipMaxS) {
		s.SlipMaxS = s.SlipS
	}
	if math.Abs(s.SlipS-s.plannedSlipS) > rules.Slip.Seconds()/2 {
		late := s.SlipS > rules.Slip.Seconds()
		if late && !s.late {
			f.Alert("drone.late", "", "is %.0f s late", s.SlipS)
		}
		s.plannedSlipS, s.late = s.SlipS, late
		f.watch.Refresh()
		f.env.Replan.Request(now)
	}
}

// LatestSamples returns the end of the present sortie's track, which may not be in the log yet.
func (f *Flight) LatestSamples() []record.Sample {
	return slices.Concat(f.sortie.logged, f.sortie.samples)
}

// Round rounds to the nearest of so many parts of a unit.
func Round(value, parts float64) float64 { return math.Round(value*parts) / parts }

// Percent returns nil for a negative share, which is unknown.
func Percent(share float64) *int {
	if share < 0 {
		return nil
	}
	return new(int(math.Round(share * 100)))
}
