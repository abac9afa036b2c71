package dispatch

import (
	"fmt"
	"math"

	"skypatrol/mavlink"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

const (
	// autopilotMPS is the speed of PX4 outside a mission.
	autopilotMPS = 5.0
	// returnClearFor is how far ahead a Return must be clear of others. Later on it can be stopped like any flight.
	returnClearFor = 2 * lookAhead
)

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
	way := d.levelFlight(dr, dr.abovePadM, dr.status.Position)
	switch {
	case mode == mavlink.ModeReturn:
		way = d.returnFlight(dr)
		if err := d.checkLevelFlight(dr, way, d.returnRules(dr)); err != nil {
			return err
		}
	case dr.status.AltM < 1:
		return nil
	}
	if err := d.padTaken(dr, way.Pad()); err != nil {
		return err
	}
	own := way.Claim(dr.ID)
	for _, other := range d.bareClaims(dr) {
		if at, found := d.rules.Conflict(own, other); found && at.Sub(d.now) < returnClearFor {
			return fmt.Errorf("%w: %s", planner.ErrSeparation, other.Holder)
		}
	}
	return nil
}

// watchReturn stops a Return that a new zone has come in the way of.
func (d *Dispatcher) watchReturn(dr *drone) {
	s := dr.sortie
	if s.Told.wanted() != mavlink.ModeReturn || d.now.Sub(s.checkedAt) < recheckEvery || dr.status.Position.DistanceM(dr.home()) <= onPadM {
		return
	}
	s.checkedAt = d.now
	if err := d.returnRules(dr).Allows(d.returnFlight(dr).Fixes()); err != nil {
		d.tell(dr, mavlink.ModeHold)
		d.emit(dr.alert("drone.zone"), "%s holds: %v", dr.ID, err)
	}
}

// returnRules let a drone back in from beyond the boundary, and put up with the ceiling sooner than strand it.
func (d *Dispatcher) returnRules(dr *drone) airspace.Rules {
	rules := d.rules
	if rules.CeilingM = math.Inf(1); d.isOutside(dr) {
		rules.Boundary = nil
	}
	return rules
}

func (d *Dispatcher) isOutside(dr *drone) bool {
	return d.rules.Boundary != nil && !dr.status.Position.Inside(d.rules.Boundary)
}

func (d *Dispatcher) returnFlight(dr *drone) planner.Sortie {
	return d.levelFlight(dr, max(dr.abovePadM, dr.status.ReturnAltM), dr.home())
}

// levelFlight is how the autopilot flies outside a mission: up to a height above the pad that it left,
// straight and level to a point whatever the ground does, and down.
func (d *Dispatcher) levelFlight(dr *drone, abovePadM float64, to geo.Point) planner.Sortie {
	here, speedMPS := dr.hoverPoint(), min(autopilotMPS, dr.model.CruiseMPS)
	here.GroundM = dr.abovePadM - dr.status.AltM
	flight := planner.Sortie{Start: d.now, GroundM: dr.sortie.Plan.GroundM, Waypoints: []planner.Waypoint{here}}
	if riseM := abovePadM - here.AbovePadM(); riseM >= 1 {
		here.AltM += riseM
		flight.Waypoints = append(flight.Waypoints, here)
	}
	pad := planner.Waypoint{Point: to}
	if d.rules.Ground != nil {
		pad.GroundM = d.rules.Ground.ElevationM(to) - flight.GroundM
	}
	over := pad
	over.AltM, over.SpeedMPS = here.AbovePadM()-pad.GroundM, speedMPS
	flight.Waypoints = append(flight.Waypoints, over, pad)
	dr.model.Time(flight.Waypoints, geo.Vec{})
	return flight
}

// checkLevelFlight holds a levelFlight to the airspace, the terrain and all of the battery. Other drones are the caller's to check.
func (d *Dispatcher) checkLevelFlight(dr *drone, flight planner.Sortie, rules airspace.Rules) error {
	return planner.Check(flight, planner.Limits{Model: dr.model, Pad: flight.Pad(), BudgetS: d.flyingS(dr, 0), BudgetM: math.Inf(1), Airspace: rules})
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
