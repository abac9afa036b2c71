package dispatch

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/patrols"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/vehicle"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

// Record is a piece of state to store. It replaces the earlier one of its kind and key.
type Record record.Record

// Event is something that the daemon decided or saw. docs/api.md lists the kinds.
type Event alerts.Event

// Alert is an event that stays before the operator until it is acknowledged.
type Alert record.Alert

// Schedule says when a patrol is flown.
type Schedule record.Schedule

func (d *Dispatcher) at(now time.Time) time.Time {
	d.now = now
	return now
}

func each[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}

// Alerts returns the open alerts, or all that are kept, oldest first.
func (d *Dispatcher) Alerts(withAcknowledged bool) []Alert {
	all := each(d.log.Alerts, func(a *record.Alert) Alert { return Alert(*a) })
	return slices.DeleteFunc(all, func(a Alert) bool { return !withAcknowledged && !a.Acknowledged.IsZero() })
}

// Acknowledge takes an alert off the operator's list. Doing so twice changes nothing.
func (d *Dispatcher) Acknowledge(now time.Time, id, user string) error {
	return d.log.Acknowledge(now, id, user)
}

// AddPatrol takes a parsed patrol file, and returns the patrol's id.
func (d *Dispatcher) AddPatrol(now time.Time, file patrol.Patrol, schedule Schedule) (string, error) {
	if !slices.ContainsFunc(file.Flights, func(f patrol.Flight) bool { return f.Tasks[0].Path[0].Inside(d.rules.Boundary) }) {
		return "", errors.New("the patrol lies outside the fence; was it planned on another map?")
	} else if first := file.Flights[0]; first.Carried && d.drone(first.Drone) == nil {
		return "", fmt.Errorf("the car's drone %q is not in the config", first.Drone)
	}
	p, err := d.patrols.Add(d.at(now), file, record.Schedule(schedule))
	if err != nil {
		return "", err
	}
	d.tendPatrol(p)
	return p.ID, nil
}

// CancelPatrol ends a patrol. Its drones come home.
func (d *Dispatcher) CancelPatrol(now time.Time, id string) error {
	return d.patrols.Cancel(d.at(now), id)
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
	return each(d.patrols.All, func(p *patrols.Patrol) PatrolView {
		view := PatrolView{
			ID: p.ID, Schedule: Schedule(p.Schedule), Method: p.Method, State: p.State, NextAt: p.NextAt, Rounds: p.Rounds, Drones: d.dronesOn(p.ID),
			Flights: len(p.Tasks), TasksFlown: -p.SkipsCount, TasksSkipped: p.SkipsCount, Skipped: slices.Clone(p.Skips),
		}
		for flight, tasks := range p.Tasks {
			view.Tasks, view.TasksFlown = view.Tasks+tasks, view.TasksFlown+p.Done[flight]
		}
		if next := p.NextFlight(); p.CarDrone != "" && p.State == patrols.Active && next >= 0 && view.Drones == nil {
			view.CarTo = p.Flights[next].Launch
		}
		return view
	})
}

// Fence returns what every drone's fence should be, and a number that changes with it.
func (d *Dispatcher) Fence() (vehicle.Fence, int) { return d.zones.Fence, d.zones.FenceVersion }

// ZonesVersion changes whenever a zone is added or removed, or comes within the horizon or leaves it.
func (d *Dispatcher) ZonesVersion() int { return d.zones.Version }

// AddZones adds zones, or replaces those with the same ids. Flights that would enter one get a new course.
func (d *Dispatcher) AddZones(now time.Time, zones []airspace.Zone) error {
	defer d.noteZones()
	return d.zones.Add(d.at(now), d.firstLaunch(), zones)
}

// RemoveZone removes a zone that was added. One that is in the fence of a drone in the air applies until that has landed.
func (d *Dispatcher) RemoveZone(now time.Time, id string) error {
	defer d.noteZones()
	return d.zones.Remove(d.at(now), d.firstLaunch(), id)
}

// ZoneView is a zone as the API shows it.
type ZoneView struct {
	airspace.Zone
	// Added tells a zone that can be removed from one of the config's.
	Added   bool      `json:"added"`
	Active  bool      `json:"active"`
	Removed time.Time `json:"removed,omitzero"`
}

// Zones returns the config's zones and then the added ones.
func (d *Dispatcher) Zones() []ZoneView {
	views := each(d.cfg.Zones, func(z airspace.Zone) ZoneView { return ZoneView{Zone: z, Active: z.AppliesDuring(d.now, d.now)} })
	for _, z := range d.zones.Added {
		views = append(views, ZoneView{Zone: z.Zone, Added: true, Active: z.AppliesDuring(d.now, d.now), Removed: z.Removed})
	}
	return views
}
