// Package traffic knows who holds which airspace and which pad. It is told where each aircraft is and what it
// means to do. An aircraft that is not ours is one with no intent and no pad: it is kept clear of like a pilot's drone.
package traffic

import (
	"math"
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/vehicle"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

const (
	// OnPadM allows for the error of a position fix.
	OnPadM = 5.0
	// SamePointM is about an autopilot's acceptance radius.
	SamePointM = 3.0
	// StillMPS is the speed below which an aircraft counts as not moving.
	StillMPS = 1.0
	// FreshFor is how long a report stands for where an aircraft is.
	FreshFor = 3 * time.Second
	// LookAhead leaves time for a command to arrive over a poor link, and for the drone to stop.
	LookAhead = 12 * time.Second
)

// Motion is what the daemon has an aircraft doing.
type Motion int

// The motions. An aircraft that the daemon does not fly, on the ground or in the air, is Unplanned.
const (
	Unplanned Motion = iota
	OnCourse
	Holding
	// Sidestepping is a short level move in Hold.
	Sidestepping
	// Returning and Landing are the autopilot's own modes.
	Returning
	Landing
)

// Intent is what others may expect of an aircraft.
type Intent struct {
	Motion Motion
	// Course is the course in force, at the times that it is really being flown. Next is the waypoint ahead.
	// Pending is being uploaded in its place. Each has no waypoints if there is none.
	Course, Pending planner.Sortie
	Next            int
	// MayFlyCourse is false while the drone is known to have left its mission.
	MayFlyCourse bool
	// A Proposed launch holds no airspace. An Uncleared one holds it against new plans, but not against a launch that is ready first.
	Proposed, Uncleared bool
	// Untimed says that the courses' times cannot be trusted, since the daemon's clock may have been set.
	Untimed, OffPath bool
	// Blocked says that it holds only because other aircraft are in its way, and Urgent that it is stopped and cannot wait.
	Blocked, Urgent bool
	// Sidestep has the end of a sidestep as its one waypoint.
	Sidestep planner.Sortie
	// Home is where its autopilot's Return ends, and Recovery where its car waits, if it has one.
	Home, Recovery geo.Point
}

// Aircraft is one aircraft. Whoever flies or tracks it keeps it up to date.
type Aircraft struct {
	ID string
	// Status has AltM above the ground below. AbovePadM is the height as it was reported.
	vehicle.Status
	AbovePadM float64
	// Pad is the one that it stands on or took off from.
	Pad geo.Point
	Intent

	// claims is kept until the time or the intent changes.
	claims    []*airspace.Claim
	claimedAt time.Time
	// depot is the one nearest to depotFor.
	depot    int
	depotFor geo.Point
}

// SetIntent replaces the intent.
func (a *Aircraft) SetIntent(intent Intent) { a.Intent, a.claimedAt = intent, time.Time{} }

// Stopped reports whether the daemon has the aircraft in Hold.
func (a *Aircraft) Stopped() bool { return a.Motion == Holding || a.Motion == Sidestepping }

// Still reports whether the aircraft is neither moving nor changing height.
func (a *Aircraft) Still() bool {
	return a.Velocity.LengthM() < StillMPS && math.Abs(a.ClimbMPS) < StillMPS/2
}

// Located reports whether its position is recent enough to act on.
func (a *Aircraft) Located(now time.Time) bool { return now.Sub(a.PositionAt) <= FreshFor }

// Here is its position, with the height above the ground.
func (a *Aircraft) Here(now time.Time) airspace.Fix {
	return airspace.Fix{Point: a.Position, AltM: a.AltM, Time: now}
}

// claimOn measures heights from the ground that the aircraft itself reports.
func (a *Aircraft) claimOn(fixes ...airspace.Fix) *airspace.Claim {
	return airspace.NewClaim(a.ID, a.AMSLM-a.AltM, fixes)
}

// Coasting is its path if it flies straight on for a while, and then stays there.
func (a *Aircraft) Coasting(now time.Time, span time.Duration) *airspace.Claim {
	stop := airspace.Fix{Point: a.Position.Add(a.Velocity.Scale(span.Seconds())), AltM: max(a.AltM+a.ClimbMPS*span.Seconds(), 0), Time: now.Add(span)}
	return a.claimOn(a.Here(now), stop, airspace.Fix{Point: stop.Point, AltM: stop.AltM, Time: now.Add(LookAhead)})
}

// Following is its path for the next span if it flies through the waypoints ahead of it.
func (a *Aircraft) Following(now time.Time, ahead planner.Sortie, span time.Duration) *airspace.Claim {
	ahead.Waypoints = slices.Clone(ahead.Waypoints)
	for i, w := range ahead.Waypoints {
		ahead.Waypoints[i].AltM += w.GroundM - (a.AbovePadM - a.AltM) // now above the ground below the aircraft
	}
	return a.claimOn(a.Along(now, ahead, span)...)
}

// Along returns the next span of flight from where the aircraft really is, through the waypoints ahead of it.
func (a *Aircraft) Along(now time.Time, ahead planner.Sortie, span time.Duration) []airspace.Fix {
	end, fixes := now.Add(span), []airspace.Fix{a.Here(now)}
	for _, w := range ahead.Waypoints {
		last := fixes[len(fixes)-1]
		soonest := last.Time.Add(assign.Seconds(max(last.DistanceM(w.Point)/w.SpeedMPS, planner.VerticalS(w.AltM-last.AltM))))
		next := airspace.Fix{Point: w.Point, AltM: w.AltM, Time: assign.Later(soonest, ahead.At(w.ArriveS))}
		if next.Time.After(end) {
			share := end.Sub(last.Time).Seconds() / next.Time.Sub(last.Time).Seconds()
			return append(fixes, airspace.Fix{Point: last.Toward(w.Point, share), AltM: last.AltM + share*(w.AltM-last.AltM), Time: end})
		}
		fixes = append(fixes, next)
		if next.Time = assign.Later(next.Time, ahead.At(w.DepartS())); !next.Time.Before(end) {
			return append(fixes, airspace.Fix{Point: w.Point, AltM: w.AltM, Time: end})
		}
		fixes = append(fixes, next)
	}
	return fixes
}
