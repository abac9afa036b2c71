package assign

import "time"

// Trigger collects requests for a replan, so that a burst of events makes one search. The zero value has none.
type Trigger struct{ first, last time.Time }

// Request asks for a replan.
func (t *Trigger) Request(now time.Time) {
	if t.last = now; t.first.IsZero() {
		t.first = now
	}
}

// Requested reports whether there has been a request since the Trigger was last zeroed.
func (t *Trigger) Requested() bool { return !t.first.IsZero() }

// Due reports whether the requests have paused for long enough, or the first has waited for too long.
func (t *Trigger) Due(now time.Time, pause, longest time.Duration) bool {
	return t.Requested() && (now.Sub(t.last) >= pause || now.Sub(t.first) >= longest)
}
