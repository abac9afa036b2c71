package dispatch

import (
	"math"
	"time"

	"skypatrol/planner"
	"skypatrol/planner/geo"
)

const (
	// usualItems sizes an upload before its mission is known.
	usualItems    = 12
	longestUpload = 2 * time.Minute
	// descentGuard keeps an upload from taking over once the landing has begun, when PX4
	// would set off sideways from whatever height it had.
	descentGuard = 5 * time.Second
	levelWithinM = 5.0
	stillMPS     = 1.0
)

// origin is how a course begins: where the drone is, and then where it is bound anyway.
type origin struct {
	time     time.Time
	lead     []planner.Waypoint
	velocity geo.Vec
	groundM  float64
	// until, in the air, is when the drone leaves the lead on its old course; zero if it holds.
	until time.Time
}

func (o origin) last() planner.Waypoint { return o.lead[len(o.lead)-1] }

// deadline is when an upload that needs window may no longer take over.
func (o origin) deadline(window time.Duration) time.Time {
	if o.until.IsZero() {
		return o.time.Add(longestUpload)
	}
	if byWindow := o.time.Add(window); byWindow.Before(o.until) {
		return byWindow
	}
	return o.until
}

// hoverPoint is where a course from a standstill begins: never on the ground, where it would pass for a launch.
func (dr *drone) hoverPoint() planner.Waypoint {
	const lowestM = 0.5
	return planner.Waypoint{Point: dr.status.Position, AltM: max(dr.status.AltM, lowestM)}
}

// uploadTime is how long a mission is expected to take over this drone's link.
func (d *Dispatcher) uploadTime(dr *drone, items int) time.Duration {
	return time.Duration(items+2) * dr.status.PerItem
}

// uploadWindow is how long it is given, which grows with each miss.
func (d *Dispatcher) uploadWindow(dr *drone, items int) time.Duration {
	window := d.uploadTime(dr, items)*3/2 + max(2*time.Second, d.cfg.Scaled(300*time.Millisecond))
	return window * time.Duration(1+min(dr.misses, 4))
}

// handover finds where a new course can leave the old one. The new course first flies on to
// a point ahead, so whenever the upload takes over the drone is on both, and its turn is a
// planned corner and not a wide swing. There is none while it climbs, lands or is at a corner.
func (d *Dispatcher) handover(dr *drone) (origin, bool) {
	s, status := dr.sortie, dr.status
	if s.paused() {
		return origin{time: d.now, groundM: s.Plan.GroundM, lead: []planner.Waypoint{dr.hoverPoint()}}, dr.still() && d.now.Sub(status.PositionAt) <= freshFor
	}
	flight := s.asFlown()
	from, to := flight.Waypoints[s.bound-1], flight.Waypoints[s.bound]
	if from.AltM == 0 || to.AltM == 0 || math.Abs(status.AltM-to.AltM) > levelWithinM || d.now.Sub(status.PositionAt) > freshFor {
		return origin{}, false
	}
	items := max(usualItems, len(s.Plan.mission.Items))
	window, speedMPS := d.uploadWindow(dr, items), to.SpeedMPS
	start := origin{time: d.now, groundM: flight.GroundM, velocity: status.Velocity, lead: []planner.Waypoint{{Point: status.Position, AltM: to.AltM}}}
	toGoM := status.Position.DistanceM(to.Point)
	_, offM := status.Position.OnSegment(from.Point, to.Point)
	switch aheadM := speedMPS*window.Seconds() + planner.BrakingM(speedMPS); {
	case offM > onPadM && !s.offPath && d.now.Sub(status.MissionAt) > time.Second:
		return origin{}, false // it has turned a corner that it has not reported yet
	case toGoM <= onPadM && status.Velocity.LengthM() < stillMPS:
		start.until = flight.At(to.DepartS()).Add(-time.Second)
	case toGoM > aheadM+onPadM:
		start.lead = append(start.lead, planner.Waypoint{Point: status.Position.Toward(to.Point, aheadM/toGoM), AltM: to.AltM})
		start.until = d.now.Add(window)
	default:
		start.lead = append(start.lead, planner.Waypoint{Point: to.Point, AltM: to.AltM})
		start.until = d.now.Add(seconds(toGoM/speedMPS + to.HoldS))
	}
	if overPad := flight.At(flight.Waypoints[len(flight.Waypoints)-2].DepartS()).Add(-descentGuard); overPad.Before(start.until) {
		start.until = overPad
	}
	return start, start.until.Sub(d.now) > d.uploadTime(dr, usualItems)+max(time.Second, d.cfg.Scaled(100*time.Millisecond))
}
