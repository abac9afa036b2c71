// Package planner holds the sortie, which is the one output of every planner, the drone
// model that times it, and the check that it is safe to fly.
package planner

import (
	"time"

	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

// Sortie is a timed flight in three dimensions. Its first waypoint is where the drone is
// at Start, on a pad or in the air. Its last is the pad that it lands on.
type Sortie struct {
	Start time.Time `json:"start,omitzero"`
	// GroundM is the height above sea level of the pad that the drone took off from.
	GroundM   float64    `json:"ground_m,omitempty"`
	Waypoints []Waypoint `json:"waypoints"`
}

// Waypoint is one corner of a sortie.
type Waypoint struct {
	geo.Point
	// AltM is the height above the ground; 0 is on it.
	AltM float64 `json:"alt_m"`
	// GroundM is how much higher the ground is here than at the pad that the drone took off from.
	GroundM float64 `json:"ground_m,omitempty"`
	// SpeedMPS applies to the leg that ends here.
	SpeedMPS float64 `json:"speed_mps"`
	// HoldS runs from arrival, because no autopilot item can wait for a clock time.
	HoldS float64 `json:"hold_s,omitempty"`
	// Watch marks a hold that is there to observe the road below.
	Watch bool `json:"watch,omitempty"`
	// Look is where the camera points, if not at the road below.
	Look geo.Point `json:"look,omitzero"`
	// ArriveS counts from the sortie's start. Model.Time sets it.
	ArriveS float64 `json:"arrive_s"`
}

// AbovePadM is the height that an autopilot is told.
func (w Waypoint) AbovePadM() float64 { return w.AltM + w.GroundM }

// DepartS is when the drone leaves the waypoint, counted from the sortie's start.
func (w Waypoint) DepartS() float64 { return w.ArriveS + w.HoldS }

// StartsInAir tells a change of course from a launch.
func (s Sortie) StartsInAir() bool { return s.Waypoints[0].AltM > 0 }

// Pad returns where the sortie lands.
func (s Sortie) Pad() geo.Point { return s.Waypoints[len(s.Waypoints)-1].Point }

// DurationS returns the time from start to touchdown.
func (s Sortie) DurationS() float64 { return s.Waypoints[len(s.Waypoints)-1].ArriveS }

// At returns the moment offsetS after the sortie's start.
func (s Sortie) At(offsetS float64) time.Time {
	return s.Start.Add(time.Duration(offsetS * float64(time.Second)))
}

// End returns the moment of touchdown.
func (s Sortie) End() time.Time { return s.At(s.DurationS()) }

// Shifted returns the same flight, flown laterS later. The two share their waypoints.
func (s Sortie) Shifted(laterS float64) Sortie {
	s.Start = s.At(laterS)
	return s
}

// From returns the rest of the flight from a waypoint on, at the same times.
func (s Sortie) From(waypoint int) Sortie {
	s.Waypoints = s.Waypoints[waypoint:]
	return s
}

// Claim returns the airspace that the flight takes up.
func (s Sortie) Claim(holder string) *airspace.Claim {
	return airspace.NewClaim(holder, s.GroundM, s.fixes(Waypoint.AbovePadM))
}

// Path returns the sortie's line over the ground.
func (s Sortie) Path() []geo.Point {
	path := make([]geo.Point, len(s.Waypoints))
	for i, waypoint := range s.Waypoints {
		path[i] = waypoint.Point
	}
	return path
}

// Fixes returns the sortie as positions in time, with two for each hold, and heights above the ground.
func (s Sortie) Fixes() []airspace.Fix {
	return s.fixes(func(w Waypoint) float64 { return w.AltM })
}

func (s Sortie) fixes(heightM func(Waypoint) float64) []airspace.Fix {
	fixes := make([]airspace.Fix, 0, len(s.Waypoints)+4)
	for _, w := range s.Waypoints {
		fixes = append(fixes, airspace.Fix{Point: w.Point, AltM: heightM(w), Time: s.At(w.ArriveS)})
		if w.HoldS > 0 {
			fixes = append(fixes, airspace.Fix{Point: w.Point, AltM: heightM(w), Time: s.At(w.DepartS())})
		}
	}
	return fixes
}
