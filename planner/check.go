package planner

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

// The rules that Check applies. Its errors wrap one of these.
var (
	ErrShape      = errors.New("not a flyable sortie")
	ErrAirspace   = errors.New("outside the allowed airspace")
	ErrEndurance  = errors.New("beyond the battery")
	ErrSeparation = errors.New("too close to another drone")
)

const (
	// maxWaypoints leaves room for speed and camera items within the 500 items of a stock autopilot.
	maxWaypoints = 400
	onPadM       = 1.0
	// A plan keeps this much more than the separation, since no drone flies it exactly.
	trackingErrorM, heightErrorM = 3.0, 1.0
)

// Limits is what one sortie is held to.
type Limits struct {
	Model Model
	// Pad is where it must land.
	Pad geo.Point
	// BudgetS and BudgetM are the time and distance that it may fly, with the reserve already set aside.
	BudgetS, BudgetM float64
	Airspace         airspace.Rules
	// Others is the airspace that other drones hold.
	Others []*airspace.Claim
	// Stopped says that the drone hovers at the first waypoint. It may be too close to others there, and may fly away from them.
	Stopped bool
}

// Check returns the first reason why a sortie must not be flown. It shares no logic with
// the planners, and does not trust their times: a leg must be possible at the drone's speed.
func Check(s Sortie, limits Limits) error {
	if err := checkShape(s, limits); err != nil {
		return fmt.Errorf("%w: %w", ErrShape, err)
	}
	if err := cmp.Or(limits.Airspace.Allows(s.Fixes()), checkTerrain(s, limits.Airspace)); err != nil {
		return fmt.Errorf("%w: %w", ErrAirspace, err)
	}
	if !(s.DurationS() <= limits.BudgetS) {
		return fmt.Errorf("%w: it takes %.0f s and %.0f s are left", ErrEndurance, s.DurationS(), limits.BudgetS)
	}
	if lengthM := geo.LengthM(s.Path()); !(lengthM <= limits.BudgetM) {
		return fmt.Errorf("%w: it is %.0f m long and %.0f m are left", ErrEndurance, lengthM, limits.BudgetM)
	}
	claim := s.Claim("")
	claim.MarginM, claim.MarginUpM, claim.Leaves = trackingErrorM, heightErrorM, limits.Stopped
	for _, other := range limits.Others {
		if at, found := limits.Airspace.Conflict(claim, other); found {
			return fmt.Errorf("%w: %s, %.0f s after the start", ErrSeparation, other.Holder, at.Sub(s.Start).Seconds())
		}
	}
	return nil
}

func checkShape(s Sortie, limits Limits) error {
	last := len(s.Waypoints) - 1
	if last < 1 || last >= maxWaypoints {
		return fmt.Errorf("it has %d waypoints; 2 to %d are possible", last+1, maxWaypoints)
	}
	for i, w := range s.Waypoints {
		switch {
		case !w.Valid():
			return fmt.Errorf("waypoint %d is at %v, %v", i, w.Lat, w.Lon)
		case !finite(w.AltM, w.GroundM, w.HoldS, w.ArriveS, w.SpeedMPS) || w.AltM < 0 || w.HoldS < 0:
			return fmt.Errorf("waypoint %d has a height, hold, time or speed that is negative or not a number", i)
		case i > 0 && i < last && w.AltM == 0:
			return fmt.Errorf("waypoint %d touches the ground in mid-flight", i)
		case i > 0:
			if err := checkLeg(s.Waypoints[i-1], w, limits.Model); err != nil {
				return fmt.Errorf("the leg to waypoint %d %w", i, err)
			}
		}
	}
	if s.Waypoints[last].AltM != 0 || s.Pad().DistanceM(limits.Pad) > onPadM {
		return errors.New("it does not end in a landing on the pad")
	}
	return nil
}

func checkLeg(from, to Waypoint, model Model) error {
	lengthM := from.DistanceM(to.Point)
	switch {
	case to.SpeedMPS <= 0 || to.SpeedMPS > model.CruiseMPS:
		return fmt.Errorf("asks for %g m/s of a drone that flies %g", to.SpeedMPS, model.CruiseMPS)
	case to.ArriveS-from.DepartS() < lengthM/to.SpeedMPS-1e-6 && lengthM > onPadM:
		return errors.New("is given less time than it takes")
	case (from.AltM == 0 || to.AltM == 0) && lengthM > onPadM:
		return errors.New("leaves or meets the ground at a slant")
	}
	return nil
}

func finite(values ...float64) bool {
	for _, value := range values {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return false
		}
	}
	return true
}
