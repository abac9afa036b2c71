package flight

import (
	"cmp"
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/vehicle"
)

// staleHeartbeatsFor is how long a radio may still deliver a heartbeat from before a change of mode.
const staleHeartbeatsFor = 2 * time.Second

// wantedMode is the mode that the daemon has asked for. Any other is somebody else's doing.
func (s *sortie) wantedMode() vehicle.FlightMode {
	return cmp.Or(vehicle.FlightMode(s.ModeRequest.Mode), vehicle.ModeMission)
}

func (s *sortie) obeyed() bool { return s.ModeRequest.Mode == 0 || !s.ModeRequest.ObeyedAt.IsZero() }

// settling reports whether the drone may still report a mode from before the request.
func (s *sortie) settling(now time.Time) bool {
	return !s.obeyed() || now.Sub(s.ModeRequest.ObeyedAt) < staleHeartbeatsFor
}

func (s *sortie) wasIn(mode vehicle.FlightMode) bool {
	return slices.Contains(s.ModeRequest.Before, record.Mode(mode))
}

// requestMode stores the mode that the drone is about to be ordered into, so that a restarted daemon does not take it for a pilot's.
func (f *Flight) requestMode(mode vehicle.FlightMode) {
	s := f.sortie
	before := []record.Mode{record.Mode(s.wantedMode()), record.Mode(f.Aircraft.FlightMode())}
	if s.settling(f.env.Now) {
		before = append(before, s.ModeRequest.Before...)
	}
	slices.Sort(before)
	s.ModeRequest = record.ModeRequest{Mode: record.Mode(mode), Before: slices.Compact(before)}
	f.saveSortie()
	f.Changed()
}

// insist returns again() once an order for a mode has ended without effect.
func insist(f *Flight, again func() *state) *state {
	switch by := f.otherController(); {
	case !f.orders.idle(f.env.Now):
	case by == "":
		return again()
	case f.Aircraft.HeartbeatAt.After(f.orders.quietUntil):
		// It never obeyed, or it obeyed unheard and was taken over again. Which, cannot be told.
		return yield(f, takenOver{by, "it is still in " + f.Aircraft.ModeName() + " mode"})
	}
	return nil
}

// otherController returns who has the drone if it is in a mode that the daemon never asks for, or "".
func (f *Flight) otherController() string {
	if f.Aircraft.Failsafe {
		return Failsafe
	} else if f.Aircraft.FlightMode() == vehicle.ModeOther {
		return Pilot
	}
	return ""
}

// noteMode sees whether a drone that the daemon flies has obeyed, or somebody else has taken it.
func noteMode(f *Flight, before vehicle.Status) {
	s, a, now := f.sortie, f.Aircraft, f.env.Now
	mode, heardAnew := a.FlightMode(), a.HeartbeatAt != before.HeartbeatAt
	if s.wasIn(s.wantedMode()) {
		// It was in that mode already, and an earlier order may yet take it out, so only the answer to this order counts.
		heardAnew = f.orders.busy() && a.Finished == f.orders.current.Serial && a.Err == nil
	}
	if !s.obeyed() && mode == s.wantedMode() && heardAnew {
		s.ModeRequest.ObeyedAt = now
		f.saveSortie()
		f.Changed()
		f.handle(obeyed{})
	}
	switch phase := f.state.phase; {
	case !a.Armed:
	case a.Failsafe && (!before.Failsafe || !s.settling(now)):
		f.handle(takenOver{Failsafe, "it is in " + a.ModeName() + " mode"})
	case mode == s.wantedMode() || s.settling(now) && s.wasIn(mode):
	case (phase == Returning || phase == Landing) && a.AltM < 1: // on touching down, PX4 goes back to its last mode
	case phase == Diverting && f.orders.busy() && mode == vehicle.ModeHold:
		// An invalid mission makes PX4 hold a moment before the upload says so. If it was a pilot, that shows when the upload ends.
	default:
		f.handle(takenOver{Pilot, "it is in " + a.ModeName() + " mode"})
	}
}
