package guard

import (
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/planner/airspace"
)

const (
	closingEvery = 500 * time.Millisecond
	// stoppingTime at the present speed covers a command's delay and the braking.
	stoppingTime = 3500 * time.Millisecond
	// repeatAfter keeps an encounter that nothing can be done about from being reported again and again.
	repeatAfter = 30 * time.Second
)

// Encounter is two aircraft that are about to come too close, and which of them should stop, if stopping would help.
type Encounter struct {
	Pair [2]*traffic.Aircraft
	Stop []*traffic.Aircraft
}

// Lookout is the last line of separation. It goes by where aircraft really are, at their heights above sea level.
type Lookout struct {
	lookedAt   time.Time
	reportedAt map[string]time.Time
}

// Look returns the encounters of the next traffic.LookAhead, twice a second. spareS is the flying time that an aircraft has left.
func (l *Lookout) Look(now time.Time, rules airspace.Rules, all []*traffic.Aircraft, spareS func(*traffic.Aircraft) float64) (found []Encounter) {
	if now.Sub(l.lookedAt) < closingEvery {
		return nil
	}
	l.lookedAt, rules.Slip = now, time.Second
	var aloft []track
	for _, a := range all {
		if !a.Armed || a.AltM < 1 || !a.Located(now) {
			continue
		}
		own := expect(now, a)
		for i := range aloft {
			pair := [2]*track{&own, &aloft[i]}
			if _, meets := rules.Conflict(own.path, aloft[i].path); !meets || separating(rules, pair[0], pair[1]) || separating(rules, pair[1], pair[0]) {
				continue
			}
			if spareS(pair[1].Aircraft) > spareS(a) { // where either would do, the one with more battery waits
				slices.Reverse(pair[:])
			}
			if e := resolve(now, rules, pair); e.Stop != nil || now.Sub(l.reportedAt[e.Pair[0].ID]) > repeatAfter {
				if found = append(found, e); l.reportedAt == nil {
					l.reportedAt = map[string]time.Time{}
				}
				l.reportedAt[a.ID], l.reportedAt[aloft[i].ID] = now, now
			}
		}
		aloft = append(aloft, own)
	}
	return found
}

// track is an aircraft and where it is expected to go.
type track struct {
	*traffic.Aircraft
	path      *airspace.Claim
	stoppable bool
}

func expect(now time.Time, a *traffic.Aircraft) track {
	switch {
	case a.Motion == traffic.Holding:
		return track{a, a.Coasting(now, stoppingTime), false}
	case a.Motion == traffic.Sidestepping:
		return track{a, a.Following(now, a.Sidestep, traffic.LookAhead), true}
	case a.KeepsToCourse():
		return track{a, a.Following(now, a.Course.From(a.Next), traffic.LookAhead), true}
	}
	return track{a, a.Coasting(now, traffic.LookAhead), a.Motion == traffic.OnCourse || a.Motion == traffic.Returning}
}

// separating reports whether one aircraft is drawing away from another that stands still.
func separating(rules airspace.Rules, moving, standing *track) bool {
	leaving := *moving.path
	leaving.Leaves = true
	_, meets := rules.Conflict(&leaving, standing.path)
	return standing.Still() && !meets
}

// resolve stops the first aircraft whose stopping is enough, or failing that each that is moving.
func resolve(now time.Time, rules airspace.Rules, pair [2]*track) Encounter {
	e := Encounter{Pair: [2]*traffic.Aircraft{pair[0].Aircraft, pair[1].Aircraft}}
	for i, t := range pair {
		if _, meets := rules.Conflict(t.Coasting(now, stoppingTime), pair[1-i].path); t.stoppable && !meets {
			e.Stop = []*traffic.Aircraft{t.Aircraft}
			break
		} else if t.stoppable && !t.Still() {
			e.Stop = append(e.Stop, t.Aircraft)
		}
	}
	for _, t := range pair {
		if slices.Contains(e.Stop, t.Aircraft) {
			t.path, t.stoppable = t.Coasting(now, stoppingTime), false
		}
	}
	return e
}
