package dispatch

import "time"

// smallestStep is more than a link's delay can add to a reading of the autopilot's clock.
const smallestStep = 2 * time.Second

// alignClock keeps a sortie's times true across a restart, when the daemon's clock may have been
// set. The autopilot's clock has run on, so a change in when it seems to have booted is the step.
func (d *Dispatcher) alignClock(dr *drone) {
	s, booted := dr.sortie, dr.status.BootedAt
	if s == nil || booted.IsZero() {
		return
	}
	step := booted.Sub(s.Booted)
	if s.unaligned && !s.Booted.IsZero() && !s.Cleared.IsZero() && step.Abs() >= smallestStep {
		// An autopilot that has itself restarted would put the launch in the future.
		s.moveBy(min(step, d.now.Sub(s.Cleared)))
		d.saveSortie(s)
	}
	if s.unaligned {
		d.changed(dr)
	}
	s.Booted, s.unaligned = booted, false
}

func (s *sortie) moveBy(step time.Duration) {
	times := []*time.Time{&s.Cleared, &s.Launched, &s.Plan.Start, &s.PendingUntil, &s.Told.ObeyedAt}
	if s.Pending != nil {
		times = append(times, &s.Pending.Start)
	}
	for _, t := range times {
		if !t.IsZero() {
			*t = t.Add(step)
		}
	}
}
