package dispatch

import (
	"skypatrol/mavlink"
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
	if d.p(dr).OverPad() {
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

// watchReturn stops a Return that a new zone has come in the way of.
func (d *Dispatcher) watchReturn(dr *drone) {
	s := dr.sortie
	if s.Told.wanted() != mavlink.ModeReturn || d.now.Sub(s.checkedAt) < recheckEvery || dr.status.Position.DistanceM(dr.home()) <= onPadM {
		return
	}
	s.checkedAt = d.now
	if err := d.p(dr).ReturnRules().Allows(d.p(dr).ReturnLine().Fixes()); err != nil {
		d.tell(dr, mavlink.ModeHold)
		d.emit(dr.alert("drone.zone"), "%s holds: %v", dr.ID, err)
	}
}

// home is where the autopilot's own Return goes: the place that the drone took off from.
func (dr *drone) home() geo.Point {
	if dr.flying() && dr.sortie.Recovery.Valid() {
		return dr.sortie.launchPoint()
	}
	return dr.Pad
}
