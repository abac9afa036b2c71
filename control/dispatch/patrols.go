package dispatch

import (
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/patrols"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

// Schedule says when a patrol is flown: its Name, the Start of its first round, and if it repeats, Every how long.
type Schedule record.Schedule

// AddPatrol takes a parsed patrol file, and returns the patrol's id.
func (d *Dispatcher) AddPatrol(now time.Time, file patrol.Patrol, schedule Schedule) (string, error) {
	return d.at(now).AddPatrol(file, record.Schedule(schedule))
}

// CancelPatrol ends a patrol. Its drones come home.
func (d *Dispatcher) CancelPatrol(now time.Time, id string) error {
	return d.at(now).Patrols.Cancel(now, id)
}

// CarReady launches the next flight of a patrol whose car is in place.
func (d *Dispatcher) CarReady(now time.Time, id string) error { return d.at(now).CarReady(id) }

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
	return each(d.fleet.Patrols.All, func(p *patrols.Patrol) PatrolView {
		view := PatrolView{
			ID: p.ID, Schedule: Schedule(p.Schedule), Method: p.Method, State: p.State, NextAt: p.NextAt, Rounds: p.Rounds,
			Flights: len(p.Tasks), TasksFlown: -p.SkipsCount, TasksSkipped: p.SkipsCount, Skipped: slices.Clone(p.Skips),
		}
		for flight, tasks := range p.Tasks {
			view.Tasks, view.TasksFlown = view.Tasks+tasks, view.TasksFlown+p.Done[flight]
		}
		for _, f := range d.fleet.Flights {
			if s := f.Sortie(); s != nil && s.OnBoard.Patrol != nil && s.OnBoard.Patrol.ID == p.ID {
				view.Drones = append(view.Drones, s.Drone)
			}
		}
		if next := p.NextFlight(); p.CarDrone != "" && p.State == patrols.Active && next >= 0 && view.Drones == nil {
			view.CarTo = p.Flights[next].Launch
		}
		return view
	})
}
