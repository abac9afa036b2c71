package dispatch

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"skypatrol/mavlink"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

const (
	// coursePatience is how long a drone may wait for a course before none is counted on.
	coursePatience = time.Minute
	// autopilotReturnMPS is the speed of PX4's Return mode, whatever the mission's.
	autopilotReturnMPS = 5.0
	// detours is how much longer than the straight line a checked way home is taken to be.
	detours = 1.5
	// returnClearFor is how far ahead a Return must be clear of others. Later on it can be stopped like any flight.
	returnClearFor = 2 * lookAhead
)

// stranded returns why a held drone can wait for a course no longer, or nil.
func (d *Dispatcher) stranded(dr *drone) error {
	switch s := dr.sortie; {
	case s.waitingSince.IsZero():
	case dr.blocked != nil:
		if d.flyingS(dr, d.cfg.Fleet.Reserve/2) < d.homeS(dr, dr.model.CruiseMPS) {
			return fmt.Errorf("it will need half its reserve, and its way home is %w", dr.blocked)
		}
	// The store or the link keeps its course from it. If it has been sent back before, it has had its wait.
	case d.now.Sub(s.waitingSince) < coursePatience && (s.Reason == "" || d.now.Before(s.heldUntil.Add(shortestHold))):
	case d.budgetS(dr) < d.homeS(dr, autopilotReturnMPS):
		return errors.New("it has got no new course, and has the battery to wait no longer")
	}
	return nil
}

// pressed reports whether a drone must set off for home now if it is to keep its reserve.
func (d *Dispatcher) pressed(dr *drone) bool {
	return d.budgetS(dr) < d.homeS(dr, dr.model.CruiseMPS/detours)
}

// homeS is how long a drone would take to fly straight to its pad, no lower than the lowest layer, and land.
func (d *Dispatcher) homeS(dr *drone, speedMPS float64) float64 {
	altM := max(dr.status.AltM, d.rules.LowestM)
	return planner.VerticalS(altM-dr.status.AltM) + dr.status.Position.DistanceM(d.padFor(dr, d.depotOf(dr)))/speedMPS + planner.LandS(altM)
}

// abandon leaves a drone to its autopilot's own way home, which needs no store or upload.
// That way avoids nothing, so it is refused while something is in it.
func (d *Dispatcher) abandon(dr *drone, cause error) bool {
	mode := uint32(mavlink.ModeReturn)
	if d.overPad(dr) {
		mode = mavlink.ModeLand // Return would climb first
	}
	if err := d.checkOwnWay(dr, mode); err != nil {
		if s := dr.sortie; !s.boxedIn {
			s.boxedIn = true
			d.emit(dr.alert("drone.failed"), "%s holds, and needs an operator: %v; and its autopilot's own way is %v", dr.ID, cause, err)
		}
		return false
	}
	dr.sortie.Reason, dr.sortie.boxedIn = cause.Error(), false
	d.tell(dr, mode)
	d.emit(dr.alert("drone.failed"), "%s is sent back by its autopilot's own way: %v", dr.ID, cause)
	return true
}

// checkOwnWay returns what a drone would meet if it were told to return or to land now, or nil.
func (d *Dispatcher) checkOwnWay(dr *drone, mode uint32) error {
	here := planner.Waypoint{Point: dr.status.Position, AltM: max(dr.status.AltM, lowestHoverM)}
	way := planner.Sortie{Start: d.now, GroundM: dr.status.AMSLM - dr.status.AltM, Waypoints: []planner.Waypoint{here}}
	if altM := max(here.AltM, d.rules.LowestM); mode == mavlink.ModeReturn {
		way.Waypoints = append(way.Waypoints, planner.Waypoint{Point: here.Point, AltM: altM}, planner.Waypoint{Point: dr.home(), AltM: altM, SpeedMPS: autopilotReturnMPS})
	}
	way.Waypoints = append(way.Waypoints, planner.Waypoint{Point: way.Pad()})
	dr.model.Time(way.Waypoints, geo.Vec{})
	if err := d.rules.Allows(way.Fixes()); err != nil && mode == mavlink.ModeReturn {
		return fmt.Errorf("%w: %w", planner.ErrAirspace, err)
	}
	if other := d.standingOn(way.Pad(), dr); other != nil {
		return fmt.Errorf("%w: %s stands where it would land", planner.ErrSeparation, other.ID)
	}
	own, others := way.Claim(dr.ID), d.bareClaims(dr)
	if i := slices.IndexFunc(others, func(other *airspace.Claim) bool {
		at, found := d.rules.Conflict(own, other)
		return found && at.Sub(d.now) < returnClearFor
	}); i >= 0 && dr.status.AltM >= 1 {
		return fmt.Errorf("%w: %s", planner.ErrSeparation, others[i].Holder)
	}
	return nil
}

func (d *Dispatcher) overPad(dr *drone) bool {
	at := dr.status.Position
	return d.now.Sub(dr.status.PositionAt) <= freshFor && dr.status.Velocity.LengthM() < stillMPS &&
		min(at.DistanceM(dr.Pad), at.DistanceM(dr.sortie.Plan.Pad())) <= samePointM
}

// home is where the autopilot's own Return goes: the place that the drone took off from.
func (dr *drone) home() geo.Point {
	if dr.flying() && dr.sortie.Recovery.Valid() {
		return dr.sortie.launchPoint()
	}
	return dr.Pad
}

// watchOthersBattery warns of a drone that a pilot has kept, and that the daemon may not bring home.
func (d *Dispatcher) watchOthersBattery(dr *drone) {
	if s := dr.sortie; !s.lowTold && dr.status.Mode != mavlink.ModeReturn && dr.status.Mode != mavlink.ModeLand && d.pressed(dr) {
		s.lowTold = true
		d.emit(dr.alert("drone.battery"), "%s must come home now to keep its reserve, and a %s has control of it", dr.ID, dr.Control)
	}
}
