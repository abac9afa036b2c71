package dispatch

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"skypatrol/control/incident"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

// The states of a patrol. One that repeats goes back to scheduled after each round.
const (
	patrolScheduled = "scheduled"
	patrolActive    = "active"
	patrolDone      = "done"
	patrolCancelled = "cancelled"
)

const (
	maxLivePatrols = 100
	maxPatrols     = 300
	maxSkipsNamed  = 200
	shortestRepeat = time.Minute
)

// Schedule says when a patrol is flown.
type Schedule struct {
	Name string `json:"name,omitempty"`
	// Start is the first round's; zero is at once.
	Start time.Time `json:"start,omitzero"`
	// Every, if set, is the time from the start of one round to the next. A round that overruns misses its turn.
	Every incident.Duration `json:"every,omitzero"`
}

type patrolRecord struct {
	Number int    `json:"number"`
	ID     string `json:"id"`
	Schedule
	Method  string  `json:"method"`
	MinAltM float64 `json:"min_alt_m,omitempty"`
	// Carrier is the drone that a car carries, for a patrol of that kind.
	Carrier string `json:"carrier,omitempty"`

	State  string    `json:"state"`
	NextAt time.Time `json:"next_at,omitzero"`
	Rounds int       `json:"rounds"`
	// Tasks counts each flight's tasks, and Done those behind it in this round, flown or skipped.
	Tasks      []int              `json:"tasks"`
	Done       []int              `json:"done"`
	SkipsCount int                `json:"skips_count"`
	Skips      []patrol.Unreached `json:"skips,omitempty"`

	flights []patrolFlight
	retryAt time.Time
}

// patrolFlight is stored apart from its patrol, since it is large and never changes.
type patrolFlight struct {
	Patrol   string        `json:"patrol"`
	Index    int           `json:"index"`
	Drone    string        `json:"drone"`
	Launch   geo.Point     `json:"launch"`
	Recovery geo.Point     `json:"recovery"`
	Tasks    []patrol.Task `json:"tasks"`
}

func (f patrolFlight) key() string { return f.Patrol + " " + strconv.Itoa(f.Index) }

func (p *patrolRecord) live() bool { return p.State == patrolScheduled || p.State == patrolActive }

func (p *patrolRecord) event(kind string) Event { return Event{Kind: kind, Patrol: p.ID} }

// nextFlight returns the first flight with work left in this round, or -1.
func (p *patrolRecord) nextFlight() int {
	return slices.IndexFunc(p.flights, func(f patrolFlight) bool { return p.Done[f.Index] < len(f.Tasks) })
}

func (d *Dispatcher) patrol(id string) *patrolRecord {
	if i := slices.IndexFunc(d.patrols, func(p *patrolRecord) bool { return p.ID == id }); i >= 0 {
		return d.patrols[i]
	}
	return nil
}

func (d *Dispatcher) savePatrol(p *patrolRecord) { d.save(kindPatrol, p.ID, p) }

// AddPatrol takes a parsed patrol file, and returns the patrol's id.
func (d *Dispatcher) AddPatrol(now time.Time, file patrol.Patrol, schedule Schedule) (string, error) {
	d.now = now
	p := &patrolRecord{Number: 1, Schedule: schedule, Method: file.Method, MinAltM: file.MinAltM, State: patrolScheduled, NextAt: latest(now, schedule.Start)}
	if file.Flights[0].Carried {
		p.Carrier = file.Flights[0].Drone
	}
	if err := d.admit(p, file); err != nil {
		return "", err
	}
	if n := len(d.patrols); n > 0 {
		p.Number = d.patrols[n-1].Number + 1
	}
	p.ID, p.Start, p.Done = "p"+strconv.Itoa(p.Number), p.NextAt, make([]int, len(file.Flights))
	for i, flight := range file.Flights {
		stored := patrolFlight{Patrol: p.ID, Index: i, Drone: flight.Drone, Launch: flight.Launch(), Recovery: flight.Sortie.Pad(), Tasks: flight.Tasks}
		p.flights, p.Tasks = append(p.flights, stored), append(p.Tasks, len(flight.Tasks))
		d.save(kindPatrolFlight, stored.key(), stored)
	}
	if d.patrols = append(d.patrols, p); len(d.patrols) > maxPatrols {
		oldest := slices.IndexFunc(d.patrols, func(p *patrolRecord) bool { return !p.live() })
		d.save(kindPatrol, d.patrols[oldest].ID, nil)
		d.patrols = slices.Delete(d.patrols, oldest, oldest+1)
	}
	d.savePatrol(p)
	d.emit(p.event("patrol.added"), "patrol %s (%s) has %d flights", p.ID, cmp.Or(p.Name, p.Method), len(p.flights))
	d.tendPatrol(p)
	return p.ID, nil
}

func (d *Dispatcher) admit(p *patrolRecord, file patrol.Patrol) error {
	live := slices.DeleteFunc(slices.Clone(d.patrols), func(other *patrolRecord) bool { return !other.live() })
	switch {
	case len(live) >= maxLivePatrols:
		return fmt.Errorf("there are already %d patrols; cancel one", len(live))
	case p.Every != 0 && time.Duration(p.Every) < shortestRepeat:
		return fmt.Errorf("every: must be at least %v", shortestRepeat)
	case len(p.Name)+len(p.Method) > 256:
		return errors.New("name: is longer than 256 bytes")
	case !slices.ContainsFunc(file.Flights, func(f patrol.Flight) bool { return f.Tasks[0].Path[0].Inside(d.rules.Boundary) }):
		return errors.New("the patrol lies outside the fence; was it planned on another map?")
	case file.Flights[0].Carried && d.drone(p.Carrier) == nil:
		return fmt.Errorf("the car's drone %q is not in the config", p.Carrier)
	case p.Carrier != "" && slices.ContainsFunc(live, func(other *patrolRecord) bool { return other.Carrier == p.Carrier }):
		return fmt.Errorf("%s already rides with another patrol", p.Carrier)
	}
	return nil
}

// CancelPatrol ends a patrol. Its drones come home.
func (d *Dispatcher) CancelPatrol(now time.Time, id string) error {
	d.now = now
	p := d.patrol(id)
	if p == nil {
		return fmt.Errorf("patrol %q: %w", id, ErrUnknown)
	} else if !p.live() {
		return fmt.Errorf("patrol %s is already %s", id, p.State)
	}
	d.endPatrol(p, patrolCancelled)
	d.emit(p.event("patrol.cancelled"), "patrol %s is cancelled", id)
	return nil
}

func (d *Dispatcher) endPatrol(p *patrolRecord, state string) {
	for _, flight := range p.flights {
		d.save(kindPatrolFlight, flight.key(), nil)
	}
	p.State, p.NextAt, p.flights = state, time.Time{}, nil
	d.savePatrol(p)
	d.replans.request(d.now)
}

// tendPatrol begins and ends a patrol's rounds, and finds drones for its flights.
func (d *Dispatcher) tendPatrol(p *patrolRecord) {
	if p.State == patrolScheduled && !d.now.Before(p.NextAt) {
		p.State, p.NextAt, p.Skips, p.SkipsCount = patrolActive, time.Time{}, nil, 0
		clear(p.Done)
		d.savePatrol(p)
		d.emit(p.event("patrol.started"), "patrol %s begins round %d", p.ID, p.Rounds+1)
		if p.Carrier != "" {
			d.changed(d.drone(p.Carrier))
		}
	}
	switch {
	case p.State != patrolActive:
	case p.nextFlight() >= 0:
		if p.Carrier == "" && !d.now.Before(p.retryAt) {
			d.staff(p)
		}
	default:
		p.Rounds++
		d.emit(p.event("patrol.finished"), "patrol %s has finished round %d, with %d tasks skipped", p.ID, p.Rounds, p.SkipsCount)
		if every := time.Duration(p.Every); every > 0 {
			p.State, p.NextAt = patrolScheduled, d.now.Add(every-d.now.Sub(p.Start)%every)
			d.savePatrol(p)
		} else {
			d.endPatrol(p, patrolDone)
		}
	}
}

// skip passes over a flight's next task, and says why.
func (d *Dispatcher) skip(p *patrolRecord, flight int, reason string) {
	task := p.flights[flight].Tasks[p.Done[flight]]
	p.Done[flight]++
	name := cmp.Or(task.Name, fmt.Sprintf("task %d of flight %d", p.Done[flight], flight+1))
	if p.SkipsCount++; len(p.Skips) < maxSkipsNamed {
		p.Skips = append(p.Skips, patrol.Unreached{Name: name, Point: task.Path[0], Reason: reason})
	}
	d.savePatrol(p)
	event := p.event("patrol.skipped")
	event.Reason = reason
	d.emit(event, "patrol %s skips %s: %s", p.ID, name, reason)
}

// adoptPatrols joins restored patrols to their flights.
func (d *Dispatcher) adoptPatrols(flights []*patrolFlight) {
	slices.SortFunc(d.patrols, func(a, b *patrolRecord) int { return cmp.Compare(a.Number, b.Number) })
	slices.SortFunc(flights, func(a, b *patrolFlight) int { return cmp.Compare(a.Index, b.Index) })
	for _, flight := range flights {
		if p := d.patrol(flight.Patrol); p != nil && p.live() {
			p.flights = append(p.flights, *flight)
		} else {
			d.save(kindPatrolFlight, flight.key(), nil)
		}
	}
	for _, p := range d.patrols {
		// Flights are missing only if the daemon died while storing them, before it said that it had the patrol.
		if p.live() && (len(p.flights) != len(p.Tasks) || p.Carrier != "" && d.drone(p.Carrier) == nil) {
			d.endPatrol(p, patrolCancelled)
			d.emit(Event{Kind: "patrol.cancelled", Patrol: p.ID, Alert: true}, "patrol %s is cancelled: its flights or its drone are missing", p.ID)
		}
	}
}

// PatrolView is a patrol as the API shows it.
type PatrolView struct {
	ID string `json:"id"`
	Schedule
	Method  string    `json:"method"`
	State   string    `json:"state"`
	NextAt  time.Time `json:"next_at,omitzero"`
	Rounds  int       `json:"rounds"`
	Flights int       `json:"flights"`
	// The counts are of the present round, or the last.
	Tasks        int                `json:"tasks"`
	TasksFlown   int                `json:"tasks_flown"`
	TasksSkipped int                `json:"tasks_skipped"`
	Skipped      []patrol.Unreached `json:"skipped,omitempty"`
	Drones       []string           `json:"drones,omitempty"`
	// CarTo is where the car must stand for its next launch.
	CarTo geo.Point `json:"car_to,omitzero"`
}

// Patrols returns the patrols, oldest first.
func (d *Dispatcher) Patrols() []PatrolView {
	views := make([]PatrolView, len(d.patrols))
	for i, p := range d.patrols {
		view := PatrolView{
			ID: p.ID, Schedule: p.Schedule, Method: p.Method, State: p.State, NextAt: p.NextAt, Rounds: p.Rounds,
			Flights: len(p.Tasks), TasksFlown: -p.SkipsCount, TasksSkipped: p.SkipsCount, Skipped: slices.Clone(p.Skips),
		}
		for flight, tasks := range p.Tasks {
			view.Tasks, view.TasksFlown = view.Tasks+tasks, view.TasksFlown+p.Done[flight]
		}
		for _, dr := range d.drones {
			if s := dr.sortie; s != nil && s.Plan.Patrol != nil && s.Plan.Patrol.ID == p.ID {
				view.Drones = append(view.Drones, dr.ID)
			}
		}
		if next := p.nextFlight(); p.Carrier != "" && p.State == patrolActive && next >= 0 && view.Drones == nil {
			view.CarTo = p.flights[next].Launch
		}
		views[i] = view
	}
	return views
}
