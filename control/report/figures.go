package report

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
)

// totals are a report's headline figures.
type totals struct {
	incidents int
	// waits are the times to first sight of the incidents that were seen, shortest first.
	waits                      []time.Duration
	lasted, observed           time.Duration
	flights                    int
	airborne                   time.Duration
	flownM                     float64
	furthestOff, leastPunctual Sortie
}

func (d Data) totals() totals {
	var t totals
	for _, in := range d.Incidents {
		lasted := d.lasted(in)
		if in.SameAs != (incident.Key{}) || lasted == 0 && in.FirstSeen.IsZero() {
			continue // another source's report of it is counted, or it never began
		}
		t.incidents++
		t.lasted += lasted
		t.observed += min(seconds(in.ObservedS), lasted)
		if wait, seen := firstSight(in); seen {
			t.waits = append(t.waits, wait)
		}
	}
	slices.Sort(t.waits)
	for _, s := range d.Sorties {
		if s.Launched.IsZero() {
			continue
		}
		t.flights++
		t.airborne += d.airborne(s)
		t.flownM += s.FlownM
		if t.flights == 1 || s.CrossTrackMaxM > t.furthestOff.CrossTrackMaxM {
			t.furthestOff = s
		}
		if t.flights == 1 || math.Abs(s.SlipMaxS) > math.Abs(t.leastPunctual.SlipMaxS) {
			t.leastPunctual = s
		}
	}
	return t
}

// lasted returns how long there has been something to see at an incident's scene.
func (d Data) lasted(in dispatch.IncidentView) time.Duration {
	end := cmp.Or(in.Ended, d.Now, d.Until)
	if len(in.Area) > 0 && in.Area[0].Until.Before(end) {
		end = in.Area[0].Until // the queue behind a scene outlasts it
	}
	return max(end.Sub(in.Start), 0)
}

// observedShare is from 0 to 1.
func (d Data) observedShare(in dispatch.IncidentView) (share float64, began bool) {
	lasted := d.lasted(in)
	if lasted == 0 {
		return 0, false
	}
	return min(in.ObservedS/lasted.Seconds(), 1), true
}

func firstSight(in dispatch.IncidentView) (wait time.Duration, seen bool) {
	return max(in.FirstSeen.Sub(in.Start), 0), !in.FirstSeen.IsZero()
}

func (d Data) airborne(s Sortie) time.Duration {
	if s.Launched.IsZero() {
		return 0
	}
	return max(cmp.Or(s.Ended, d.Now, d.Until).Sub(s.Launched), 0)
}

// errand names what a sortie was for.
func (s Sortie) errand() string {
	var names []string
	if s.Patrol != "" {
		names = append(names, "patrol "+s.Patrol)
	}
	for _, key := range s.Incidents {
		names = append(names, key.String())
	}
	return strings.Join(names, ", ")
}

func median(sorted []time.Duration) time.Duration {
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
