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
	// A held drone has its course in courseUsuallyIn. After coursePatience none is counted on.
	courseUsuallyIn = 6 * time.Second
	coursePatience  = time.Minute
	// autopilotReturnMPS is the speed of PX4's Return mode, whatever the mission's.
	autopilotReturnMPS = 5.0
	// returnClearFor is how far ahead a Return must be clear of others. Later on it can be stopped like any flight.
	returnClearFor = 2 * lookAhead
)

// rescue moves a held drone that is getting no course, and reports whether it did.
func (d *Dispatcher) rescue(dr *drone) bool {
	s := dr.sortie
	if waits := dr.status.Mode == mavlink.ModeHold && dr.Standing != Hold && !s.abandoned(); !waits {
		s.waitingSince = time.Time{}
		return false
	}
	if s.waitingSince.IsZero() || dr.blocked != nil {
		s.waitingSince = d.now
	}
	if dr.busy() && !dr.order.Unstored && dr.orderWaits >= courseUsuallyIn && d.flyOn(dr) {
		return true
	}
	cause := d.stranded(dr)
	return cause != nil && d.abandon(dr, cause)
}

// stranded returns why a held drone can wait for a course no longer, or nil.
func (d *Dispatcher) stranded(dr *drone) error {
	s := dr.sortie
	if dr.blocked != nil && d.flyingS(dr, d.cfg.Fleet.Reserve/2) < d.homeS(dr, dr.model.CruiseMPS) {
		return fmt.Errorf("it will need half its reserve, and its way home is %w", dr.blocked)
	}
	// Otherwise the store or the link keeps its course from it. While Return can still keep the reserve, that chance is
	// taken. Once it cannot, the faster course is worth a longer wait, unless the drone has been sent back before.
	spareS, patience := d.budgetS(dr)-d.homeS(dr, autopilotReturnMPS), coursePatience
	if spareS > -d.cfg.MarginS(dr.model)/2 || s.Reason != "" {
		patience = courseUsuallyIn
	}
	if spareS < 0 && d.now.Sub(latest(s.waitingSince, s.heldUntil)) >= patience {
		return errors.New("it has got no new course, and has the battery to wait no longer")
	}
	return nil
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
	here := dr.hoverPoint()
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
	own, others := way.Claim(dr.ID), d.easedClaims(dr, easing{strays: true})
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
