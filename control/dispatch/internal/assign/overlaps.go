package assign

import (
	"cmp"
	"slices"
)

// The solver puts no two drones over one place at one step. Overlaps come about afterwards: a diversion is taken
// back though another drone still flies to replace it, or only one of two drones that trade places gets its course.

// usefulness is what one visit adds to the others in a ledger that does not hold it.
type usefulness struct {
	// first and end span the steps at which nobody else watches, and alone and overlapping count steps.
	first, end, alone, overlapping int
	// shared says that another drone watches the place just before, during or just after the visit.
	shared bool
}

func (l *ledger) usefulness(visit Visit) (u usefulness) {
	b, p := l.board, l.board.placeAt(visit.Point)
	if p == nil {
		return u
	}
	first, end := b.window(visit.From, visit.Until)
	for step := max(first-sameSteps, b.first); step < min(end+sameSteps, b.last+1); step++ {
		watched := l.watchers[p.number] != nil && l.watchers[p.number][step-b.first] > 0
		switch u.shared = u.shared || watched; {
		case step < first || step >= end:
		case watched:
			u.overlapping++
		case p.worth[step-b.first] > 0:
			u.first, u.end, u.alone = cmp.Or(u.first, step), step+1, u.alone+1
		}
	}
	return u
}

// negligible reports whether a visit adds no more to another drone's than rounding could.
func (u usefulness) negligible() bool { return u.shared && u.alone <= sameSteps }

// releaseOverlaps finds two drones that are flying to watch the same place at the same time.
// The one that would arrive later is no longer keepable, and so gets a new task.
func (g *graph) releaseOverlaps(keepable, locked []bool) {
	book, order := newLedger(g.board), []int(nil)
	for i, drone := range g.drones {
		if keepable[i] {
			book.add(*drone.Current, 1)
		}
		if keepable[i] && !locked[i] && len(drone.Current.Visits) > 0 {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return g.drones[b].Current.Visits[0].From.Compare(g.drones[a].Current.Visits[0].From)
	})
	for _, i := range order {
		trip := *g.drones[i].Current
		book.add(trip, -1)
		keepable[i] = !slices.ContainsFunc(trip.Visits, func(visit Visit) bool {
			u := book.usefulness(visit)
			return u.negligible() && u.overlapping > sameSteps
		})
		if keepable[i] {
			book.add(trip, 1)
		}
	}
}

// trimOverlaps cuts each new trip down to what it adds, and drops its negligible visits.
// A keepable drone that would be diverted to nothing but those keeps its mission.
func (g *graph) trimOverlaps(duties []Duty, keepable []bool) {
	book := newLedger(g.board, duties...)
	for i, duty := range duties {
		for n, trip := range duty.Trips {
			if n == 0 && duty.Keep {
				continue
			}
			book.add(trip, -1)
			duty.Trips[n] = g.trimmed(book, trip, n > 0 || g.drones[i].Current == nil)
			if n == 0 && keepable[i] && len(trip.Visits) > 0 && len(duty.Trips[0].Visits) == 0 {
				duty.Trips[0], duties[i].Keep = *g.drones[i].Current, true
			}
			book.add(duty.Trips[n], 1)
		}
	}
}

// trimmed also puts a launch off until its first visit is of use.
func (g *graph) trimmed(book *ledger, trip Trip, launches bool) Trip {
	visits := trip.Visits
	trip.Visits = nil
	for _, visit := range visits {
		u := book.usefulness(visit)
		if u.negligible() {
			continue
		}
		if u.overlapping > 0 {
			visit.From, visit.Until = g.time(u.first), g.time(u.end)
		}
		trip.Visits = append(trip.Visits, visit)
	}
	if len(trip.Visits) > 0 {
		trip.End = trip.End.Add(trip.Visits[len(trip.Visits)-1].Until.Sub(visits[len(visits)-1].Until))
		if first := trip.Visits[0]; launches && first.Point == visits[0].Point {
			trip.Start = trip.Start.Add(first.From.Sub(visits[0].From))
		}
	}
	return trip
}
