package dispatch

import (
	"slices"
	"time"

	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
)

// staleHeartbeatsFor is how long a radio may still deliver a heartbeat from before a change of mode.
const staleHeartbeatsFor = 2 * time.Second

// handBackLasts is how long an operator's word allows a drone to be taken from its pilot or failsafe.
const handBackLasts = 2500 * time.Millisecond

// told is the mode that the daemon has asked of a drone in flight. Any other is somebody else's doing.
type told struct {
	// Mode is 0 for a sortie that has never been asked to leave its mission.
	Mode uint32 `json:"mode,omitempty"`
	// Before has the modes that it may still be in, until it has obeyed.
	Before   []uint32  `json:"before,omitempty"`
	ObeyedAt time.Time `json:"obeyed_at,omitzero"`
}

func (t told) wanted() uint32 {
	if t.Mode == 0 {
		return mavlink.ModeMission
	}
	return t.Mode
}

func (t told) obeyed() bool { return t.Mode == 0 || !t.ObeyedAt.IsZero() }

func (t told) settling(now time.Time) bool {
	return !t.obeyed() || now.Sub(t.ObeyedAt) < staleHeartbeatsFor
}

// paused reports whether the daemon has the drone holding, and owes it a new course.
func (s *sortie) paused() bool { return s.Told.wanted() == mavlink.ModeHold }

// abandoned reports whether the drone has been left to return or land by its autopilot's own way.
func (s *sortie) abandoned() bool {
	return s.Told.wanted() == mavlink.ModeReturn || s.Told.wanted() == mavlink.ModeLand
}

// tell asks a drone in flight for another mode.
func (d *Dispatcher) tell(dr *drone, mode uint32) {
	d.expect(dr, mode)
	d.repeatTold(dr)
}

// expect notes the mode that a drone is about to be asked for.
func (d *Dispatcher) expect(dr *drone, mode uint32) {
	s := dr.sortie
	before := []uint32{s.Told.wanted(), dr.status.Mode}
	if s.Told.settling(d.now) {
		before = append(before, s.Told.Before...)
	}
	slices.Sort(before)
	s.Told, s.loaded = told{Mode: mode, Before: slices.Compact(before)}, false
	d.saveSortie(s)
	d.changed(dr)
}

func (d *Dispatcher) repeatTold(dr *drone) {
	s := dr.sortie
	switch s.Told.Mode {
	case mavlink.ModeHold:
		order := vehicle.Order{Verb: vehicle.Hold}
		if dr.othersMode() != "" {
			order.Deadline = d.now.Add(max(handBackLasts, d.cfg.Scaled(time.Second)))
		}
		d.order(dr, order)
	case mavlink.ModeReturn:
		d.order(dr, vehicle.Order{Verb: vehicle.Return})
	case mavlink.ModeLand:
		d.order(dr, vehicle.Order{Verb: vehicle.Land})
	default:
		d.order(dr, vehicle.Order{Verb: vehicle.Resume, Mission: s.Plan.mission, Deadline: s.Plan.Start.Add(d.rules.Slip)})
	}
	dr.retryAt = d.now.Add(retryAfter)
}

// insist sees that what a drone was told takes effect. A resume that came too late for its plan is taken back.
func (d *Dispatcher) insist(dr *drone) {
	switch s := dr.sortie; {
	case dr.busy() || d.now.Before(dr.retryAt):
	case dr.othersMode() != "":
		// Whether it never obeyed, or obeyed unheard and was taken again, cannot be told.
		if dr.status.HeartbeatAt.After(dr.retryAt) {
			d.yield(dr, dr.othersMode(), "it is still in "+mavlink.ModeName(dr.status.Mode)+" mode")
		}
	case s.Told.Mode == mavlink.ModeMission:
		d.tell(dr, mavlink.ModeHold)
	default:
		d.repeatTold(dr)
	}
}

// othersMode returns who has the drone, if it is in a mode that the daemon never asks for, or "".
func (dr *drone) othersMode() string {
	switch {
	case dr.status.Failsafe:
		return controlFailsafe
	case dr.status.HeartbeatAt.IsZero(), slices.Contains([]uint32{mavlink.ModeMission, mavlink.ModeHold, mavlink.ModeReturn, mavlink.ModeLand}, dr.status.Mode):
		return ""
	}
	return controlPilot
}

// noteControl sees whether the drone has obeyed, or somebody else has taken it.
func (d *Dispatcher) noteControl(dr *drone, before vehicle.Status) {
	status, s := dr.status, dr.sortie
	if dr.flying() && !s.Told.obeyed() && dr.hasObeyed(before) {
		s.Told.ObeyedAt = d.now
		d.saveSortie(s)
		d.changed(dr)
	}
	switch {
	case !status.Armed || dr.Control != controlDaemon:
	case status.Failsafe && (!before.Failsafe || !dr.flying() || !s.Told.settling(d.now)):
		d.yield(dr, controlFailsafe, "it is in "+mavlink.ModeName(status.Mode)+" mode")
	case !dr.flying():
		d.yield(dr, controlPilot, "it was armed by somebody else")
	case !d.expectsMode(dr):
		d.yield(dr, controlPilot, "it is in "+mavlink.ModeName(status.Mode)+" mode")
	}
}

// hasObeyed goes by the heartbeat. If the drone was in that mode already, an earlier order may
// yet take it out, so only a heartbeat that follows the answer to this one counts.
func (dr *drone) hasObeyed(before vehicle.Status) bool {
	status, told := dr.status, dr.sortie.Told
	switch {
	case status.Mode != told.Mode:
		return false
	case slices.Contains(told.Before, told.Mode):
		return dr.busy() && status.Finished == dr.order.Serial && status.Err == nil
	}
	return status.HeartbeatAt != before.HeartbeatAt
}

func (d *Dispatcher) expectsMode(dr *drone) bool {
	s, status := dr.sortie, dr.status
	switch {
	case status.Mode == s.Told.wanted(), s.Told.settling(d.now) && slices.Contains(s.Told.Before, status.Mode):
		return true
	case s.abandoned():
		return status.AltM < 1 // on touching down PX4 goes back to its last mode
	}
	// An invalid replacement makes PX4 hold, a moment before the upload says so. If it was a pilot, that shows when the upload ends.
	return status.Mode == mavlink.ModeHold && dr.order.Verb == vehicle.Load
}

func (d *Dispatcher) yield(dr *drone, control, sign string) {
	dr.Control = control
	d.saveDrone(dr)
	d.order(dr, vehicle.Order{Verb: vehicle.Cancel})
	d.emit(dr.alert("drone."+control), "a %s has control of %s: %s. It gets no commands until an operator hands it back", control, dr.ID, sign)
	if dr.sortie != nil && !dr.flying() {
		d.cancel(dr, "a "+control+" took the drone")
	}
	d.changed(dr)
}
