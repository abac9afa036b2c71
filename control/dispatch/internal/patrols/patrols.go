// Package patrols keeps the patrols: when each round begins, and which of its tasks are done. It chooses no drones.
package patrols

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/planner/patrol"
)

// The states of a patrol. One that repeats goes back to Scheduled after each round.
const (
	Scheduled = "scheduled"
	Active    = "active"
	Done      = "done"
	Cancelled = "cancelled"
)

const (
	maxLive, maxKept = 100, 300
	maxSkipsNamed    = 200
	shortestRepeat   = time.Minute
)

// Patrol is a stored patrol and its flights.
type Patrol struct {
	record.Patrol
	Flights []record.PatrolFlight
	// NotBefore is when a drone may next be looked for.
	NotBefore time.Time
}

func (p *Patrol) live() bool { return p.State == Scheduled || p.State == Active }

func (p *Patrol) event(kind string) alerts.Event { return alerts.Event{Kind: kind, Patrol: p.ID} }

// TasksLeft returns what a flight has still to do in this round.
func (p *Patrol) TasksLeft(flight int) []patrol.Task { return p.Flights[flight].Tasks[p.Done[flight]:] }

// NextFlight returns the first flight with tasks left in this round, or -1.
func (p *Patrol) NextFlight() int {
	return slices.IndexFunc(p.Flights, func(f record.PatrolFlight) bool { return len(p.TasksLeft(f.Index)) > 0 })
}

func flightKey(f record.PatrolFlight) string { return f.Patrol + " " + strconv.Itoa(f.Index) }

// Book has all patrols.
type Book struct {
	// All is oldest first. Only the Book changes it.
	All    []*Patrol
	log    *alerts.Log
	replan *assign.Trigger
}

// New returns an empty book.
func New(log *alerts.Log, replan *assign.Trigger) *Book { return &Book{log: log, replan: replan} }

// Restore takes back what was stored. isDrone reports whether the config has a drone.
func (b *Book) Restore(now time.Time, stored record.State, isDrone func(id string) bool) {
	for _, held := range stored.Patrols {
		b.All = append(b.All, &Patrol{Patrol: held})
	}
	slices.SortFunc(b.All, func(x, y *Patrol) int { return cmp.Compare(x.Number, y.Number) })
	slices.SortFunc(stored.PatrolFlights, func(x, y record.PatrolFlight) int { return cmp.Compare(x.Index, y.Index) })
	for _, flight := range stored.PatrolFlights {
		if p, err := b.Find(flight.Patrol); err == nil {
			p.Flights = append(p.Flights, flight)
		} else {
			b.log.Save(record.KindPatrolFlight, flightKey(flight), nil)
		}
	}
	for _, p := range b.All {
		// Flights are missing only if the daemon died while storing them, before it had accepted the patrol.
		if p.live() && (len(p.Flights) != len(p.Tasks) || p.CarDrone != "" && !isDrone(p.CarDrone)) {
			b.end(now, p, Cancelled)
			b.log.Emit(now, alerts.Event{Kind: "patrol.cancelled", Patrol: p.ID, Alert: true}, "patrol %s is cancelled: its flights or its drone are missing", p.ID)
		}
	}
}

// Find returns a patrol that has not ended.
func (b *Book) Find(id string) (*Patrol, error) {
	i := slices.IndexFunc(b.All, func(p *Patrol) bool { return p.ID == id })
	if i < 0 {
		return nil, fmt.Errorf("patrol %q: %w", id, record.ErrUnknown)
	} else if !b.All[i].live() {
		return nil, fmt.Errorf("patrol %s is already %s", id, b.All[i].State)
	}
	return b.All[i], nil
}

// Of returns the patrol that a part belongs to, or nil if there is no part or its round is over.
func (b *Book) Of(part *record.PatrolPart) *Patrol {
	return b.active(func(p *Patrol) bool { return part != nil && p.ID == part.ID && p.Rounds == part.Round })
}

// Carrying returns the active patrol whose car has the drone, or nil.
func (b *Book) Carrying(drone string) *Patrol {
	return b.active(func(p *Patrol) bool { return p.CarDrone == drone })
}

func (b *Book) active(matches func(*Patrol) bool) *Patrol {
	if i := slices.IndexFunc(b.All, func(p *Patrol) bool { return p.State == Active && matches(p) }); i >= 0 {
		return b.All[i]
	}
	return nil
}

// Add schedules a parsed patrol file.
func (b *Book) Add(now time.Time, file patrol.Patrol, schedule record.Schedule) (*Patrol, error) {
	p := &Patrol{Patrol: record.Patrol{Number: 1, Schedule: schedule, Method: file.Method, MinAltM: file.MinAltM, State: Scheduled}}
	if file.Flights[0].Carried {
		p.CarDrone = file.Flights[0].Drone
	}
	live := slices.DeleteFunc(slices.Clone(b.All), func(other *Patrol) bool { return !other.live() })
	switch {
	case len(live) >= maxLive:
		return nil, fmt.Errorf("there are already %d patrols; cancel one", len(live))
	case p.Every != 0 && time.Duration(p.Every) < shortestRepeat:
		return nil, fmt.Errorf("every: must be at least %v", shortestRepeat)
	case len(p.Name)+len(p.Method) > 256:
		return nil, errors.New("name: is longer than 256 bytes")
	case p.CarDrone != "" && slices.ContainsFunc(live, func(other *Patrol) bool { return other.CarDrone == p.CarDrone }):
		return nil, fmt.Errorf("%s already rides with another patrol", p.CarDrone)
	case len(b.All) > 0:
		p.Number = b.All[len(b.All)-1].Number + 1
	}
	p.Start = assign.Later(schedule.Start, now)
	p.ID, p.NextAt, p.Done = "p"+strconv.Itoa(p.Number), p.Start, make([]int, len(file.Flights))
	for i, flight := range file.Flights {
		stored := record.PatrolFlight{Patrol: p.ID, Index: i, Drone: flight.Drone, Launch: flight.Launch(), Recovery: flight.Sortie.Pad(), Tasks: flight.Tasks}
		p.Flights, p.Tasks = append(p.Flights, stored), append(p.Tasks, len(flight.Tasks))
		b.log.Save(record.KindPatrolFlight, flightKey(stored), stored)
	}
	if b.All = append(b.All, p); len(b.All) > maxKept {
		oldest := slices.IndexFunc(b.All, func(p *Patrol) bool { return !p.live() })
		b.log.Save(record.KindPatrol, b.All[oldest].ID, nil)
		b.All = slices.Delete(b.All, oldest, oldest+1)
	}
	b.save(p)
	b.log.Emit(now, p.event("patrol.added"), "patrol %s (%s) has %d flights", p.ID, cmp.Or(p.Name, p.Method), len(p.Flights))
	return p, nil
}

// Cancel ends a patrol.
func (b *Book) Cancel(now time.Time, id string) error {
	p, err := b.Find(id)
	if err == nil {
		b.end(now, p, Cancelled)
		b.log.Emit(now, p.event("patrol.cancelled"), "patrol %s is cancelled", id)
	}
	return err
}

func (b *Book) save(p *Patrol) { b.log.Save(record.KindPatrol, p.ID, &p.Patrol) }

func (b *Book) end(now time.Time, p *Patrol, state string) {
	for _, flight := range p.Flights {
		b.log.Save(record.KindPatrolFlight, flightKey(flight), nil)
	}
	p.State, p.NextAt, p.Flights = state, time.Time{}, nil
	b.save(p)
	b.replan.Request(now)
}

// Advance ends a round whose tasks are all done, or begins one that is due. It reports whether it began one.
func (b *Book) Advance(now time.Time, p *Patrol) (began bool) {
	switch {
	case p.State == Scheduled && !now.Before(p.NextAt):
		p.State, p.NextAt, p.Skips, p.SkipsCount = Active, time.Time{}, nil, 0
		clear(p.Done)
		b.save(p)
		b.log.Emit(now, p.event("patrol.started"), "patrol %s begins round %d", p.ID, p.Rounds+1)
		return true
	case p.State == Active && p.NextFlight() < 0:
		p.Rounds++
		b.log.Emit(now, p.event("patrol.finished"), "patrol %s has finished round %d, with %d tasks skipped", p.ID, p.Rounds, p.SkipsCount)
		if every := time.Duration(p.Every); every > 0 {
			p.State, p.NextAt = Scheduled, now.Add(every-now.Sub(p.Start)%every)
			b.save(p)
		} else {
			b.end(now, p, Done)
		}
	}
	return false
}

// Credit counts the tasks that end from waypoint first up to, but not at, waypoint end. Tasks count only in order.
func (b *Book) Credit(part *record.PatrolPart, first, end int) {
	if p := b.Of(part); p != nil {
		for i, waypoint := range part.Ends {
			if waypoint >= first && waypoint < end && p.Done[part.Flight] == part.First+i {
				p.Done[part.Flight]++
				b.save(p)
			}
		}
	}
}

// Skip passes over a flight's next task, and says why.
func (b *Book) Skip(now time.Time, p *Patrol, flight int, reason string) {
	task := p.TasksLeft(flight)[0]
	p.Done[flight]++
	name := cmp.Or(task.Name, fmt.Sprintf("task %d of flight %d", p.Done[flight], flight+1))
	if p.SkipsCount++; len(p.Skips) < maxSkipsNamed {
		p.Skips = append(p.Skips, patrol.Unreached{Name: name, Point: task.Path[0], Reason: reason})
	}
	b.save(p)
	b.log.Emit(now, alerts.Event{Kind: "patrol.skipped", Patrol: p.ID, Reason: reason}, "patrol %s skips %s: %s", p.ID, name, reason)
}
