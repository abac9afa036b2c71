package course

import (
	"math"
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

const (
	// UsualItems sizes an upload before its mission is known.
	UsualItems = 12
	// LongestUpload is the time allowed where the drone is not moving.
	LongestUpload = 2 * time.Minute
	// beforeDescent keeps an upload from taking over once the landing has begun, when PX4
	// would set off sideways from whatever height it had.
	beforeDescent = 5 * time.Second
	levelWithinM  = 5.0
)

// Origin is how a course begins: where the drone is, and then where it is bound anyway.
type Origin struct {
	time     time.Time
	lead     []planner.Waypoint
	velocity geo.Vec
	groundM  float64
	// until is when a moving drone leaves the lead on its old course; zero if it is not moving.
	until time.Time
}

func (o Origin) last() planner.Waypoint { return o.lead[len(o.lead)-1] }

// rise returns the start of a flight, as far as its layer.
func (o Origin) rise(v variant) planner.Sortie {
	flight, from := planner.Sortie{Start: o.time, GroundM: o.groundM, Waypoints: slices.Clone(o.lead)}, o.last()
	if from.AltM == 0 {
		flight = flight.Shifted(v.waitS)
		flight.Waypoints = append(flight.Waypoints, planner.Waypoint{Point: from.Point, AltM: v.altM})
	} else if from.AltM != v.altM || v.waitS > 0 {
		flight.Waypoints = append(flight.Waypoints, planner.Waypoint{Point: from.Point, AltM: v.altM, HoldS: v.waitS})
	}
	return flight
}

// FromPad is the origin of a launch, no sooner than notBefore.
func (p Plotter) FromPad(notBefore time.Time) Origin {
	at := p.Drone.Pad
	if p.Drone.Position.DistanceM(at) > traffic.OnPadM {
		at = p.Drone.Position
	}
	return Origin{time: assign.Later(p.Now, notBefore), groundM: p.Traffic.GroundUnder(p.Drone), lead: []planner.Waypoint{{Point: at}}}
}

// FromCar is the origin of a launch from wherever the drone stands.
func (p Plotter) FromCar() Origin {
	return Origin{time: p.Now, groundM: p.Drone.AMSLM, lead: []planner.Waypoint{{Point: p.Drone.Position}}}
}

// hoverPoint is where a course from a standstill begins. It is never on the ground, where the course would count as a launch.
func (p Plotter) hoverPoint() planner.Waypoint {
	const lowestM = 0.5
	return planner.Waypoint{Point: p.Drone.Position, AltM: max(p.Drone.AltM, lowestM), GroundM: p.Drone.AbovePadM - p.Drone.AltM}
}

// FromHold is the origin of a stopped drone, once it has come to rest.
func (p Plotter) FromHold() (Origin, bool) {
	return Origin{time: p.Now, groundM: p.Drone.Course.GroundM, lead: []planner.Waypoint{p.hoverPoint()}}, p.Drone.Still() && p.Drone.Located(p.Now)
}

// FromCourse finds where a new course can leave the one being flown, whose mission has so many items. The new course
// first flies on to a point ahead, so the drone is on both whenever the upload takes over, and turns at a planned corner.
// There is no such place while it climbs, lands or is at a corner.
func (p Plotter) FromCourse(items int) (Origin, bool) {
	a, flight := p.Drone, p.Drone.Course
	from, to := flight.Waypoints[a.Next-1], flight.Waypoints[a.Next]
	if from.AltM == 0 || to.AltM == 0 || math.Abs(a.AltM-to.AltM) > levelWithinM || !a.Located(p.Now) {
		return Origin{}, false
	}
	window := p.uploadWindow(max(UsualItems, items))
	origin := Origin{time: p.Now, groundM: flight.GroundM, velocity: a.Velocity, lead: []planner.Waypoint{{Point: a.Position, AltM: to.AltM}}}
	toGoM := a.Position.DistanceM(to.Point)
	_, offM := a.Position.OnSegment(from.Point, to.Point)
	switch aheadM := to.SpeedMPS*window.Seconds() + planner.BrakingM(to.SpeedMPS); {
	case offM > traffic.OnPadM && !a.OffPath && p.Now.Sub(a.MissionAt) > time.Second:
		return Origin{}, false // it has turned a corner that it has not reported yet
	case toGoM <= traffic.OnPadM && a.Velocity.LengthM() < traffic.StillMPS:
		origin.until = flight.At(to.DepartS()).Add(-time.Second)
	case toGoM > aheadM+traffic.OnPadM:
		origin.lead = append(origin.lead, planner.Waypoint{Point: a.Position.Toward(to.Point, aheadM/toGoM), AltM: to.AltM})
		origin.until = p.Now.Add(window)
	default:
		origin.lead = append(origin.lead, planner.Waypoint{Point: to.Point, AltM: to.AltM})
		origin.until = p.Now.Add(assign.Seconds(toGoM/to.SpeedMPS + to.HoldS))
	}
	if overPad := flight.At(flight.Waypoints[len(flight.Waypoints)-2].DepartS()).Add(-beforeDescent); overPad.Before(origin.until) {
		origin.until = overPad
	}
	return origin, origin.until.Sub(p.Now) > p.UploadTime(UsualItems)+max(time.Second, p.Config.Scaled(100*time.Millisecond))
}

// UploadTime is how long a mission is expected to take over the drone's link.
func (p Plotter) UploadTime(items int) time.Duration { return time.Duration(items+2) * p.Drone.PerItem }

// uploadWindow is how long an upload is given. It grows with each miss.
func (p Plotter) uploadWindow(items int) time.Duration {
	return (p.UploadTime(items)*3/2 + max(2*time.Second, p.Config.Scaled(300*time.Millisecond))) * time.Duration(1+min(p.Misses, 4))
}

// UploadDeadline is when the upload of a course from that origin may no longer take over.
func (p Plotter) UploadDeadline(from Origin, c Course) time.Time {
	if from.until.IsZero() {
		return from.time.Add(LongestUpload)
	}
	return from.time.Add(min(p.uploadWindow(len(c.Mission.Items)), from.until.Sub(from.time)))
}
