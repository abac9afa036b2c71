package dispatch

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sort"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch/internal/patrols"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/planner"
	"skypatrol/planner/patrol"
)

const (
	// patrolWorth is that of a second on patrol, against 1 over a minor incident. It is low
	// because a patrol that is broken off is only put off.
	patrolWorth = 0.2
	// dronesTried bounds the routing done for one flight at a time.
	dronesTried = 3
	maxItems    = 500
)

func (d *Dispatcher) patrolOf(plan *course) *patrols.Patrol { return d.patrols.Of(plan.Patrol) }
func (d *Dispatcher) carriedBy(dr *drone) *patrols.Patrol   { return d.patrols.Carrying(dr.ID) }

// staff gives a patrol's open flights to drones that the plan has no use for.
func (d *Dispatcher) staff(p *patrols.Patrol) {
	idle := slices.DeleteFunc(slices.Clone(d.drones), func(dr *drone) bool {
		return dr.sortie != nil || dr.wish != nil || dr.plannedFor != dr.version || !d.ready(dr) || d.now.Before(dr.retryAt) || d.carriedBy(dr) != nil
	})
	for _, flight := range p.Flights {
		if len(idle) == 0 {
			return
		}
		if p.Done[flight.Index] == len(flight.Tasks) || d.taken(p, flight.Index) {
			continue
		}
		p.NotBefore = d.now.Add(5 * time.Second)
		if dr, plan := d.bestFor(p, flight, idle); dr != nil {
			idle = slices.DeleteFunc(idle, func(other *drone) bool { return other == dr })
			if d.cfg.Dispatch == config.DispatchAuto {
				d.load(dr, plan)
			} else {
				d.show(dr, plan)
			}
		}
	}
}

func (d *Dispatcher) taken(p *patrols.Patrol, flight int) bool {
	return slices.ContainsFunc(d.drones, func(dr *drone) bool {
		s := dr.sortie
		if s == nil || d.patrolOf(&s.Plan) != p || s.Plan.Patrol.Flight != flight {
			return false
		}
		return !dr.flying() || s.hasWork() && dr.Control == controlDaemon && !s.abandoned()
	})
}

// bestFor returns the drone that would get furthest with a flight: for choice the one that it
// was planned for, or else the nearest. It skips the tasks that no drone of the fleet could ever do.
func (d *Dispatcher) bestFor(p *patrols.Patrol, flight record.PatrolFlight, idle []*drone) (best *drone, plan course) {
	for p.Done[flight.Index] < len(flight.Tasks) {
		err := d.beyondFleet(flight.Tasks[p.Done[flight.Index]], p.MinAltM)
		if err == nil {
			break
		}
		d.patrols.Skip(d.now, p, flight.Index, err.Error())
	}
	left := len(flight.Tasks) - p.Done[flight.Index]
	awayM := func(dr *drone) float64 {
		if dr.ID == flight.Drone {
			return -1
		}
		return dr.Pad.DistanceM(flight.Launch)
	}
	slices.SortStableFunc(idle, func(a, b *drone) int { return cmp.Compare(awayM(a), awayM(b)) })
	for _, dr := range idle[:min(len(idle), dronesTried)] {
		if left == 0 || best != nil && len(plan.Patrol.Ends) == left {
			break
		}
		try, err := d.plotPatrol(dr, p, flight.Index, d.padStart(dr, d.now))
		if err == nil && (best == nil || len(try.Patrol.Ends) > len(plan.Patrol.Ends)) {
			best, plan = dr, try
		}
	}
	return best, plan
}

// beyondFleet returns why no drone could do a task alone on a fresh battery, or nil.
func (d *Dispatcher) beyondFleet(task patrol.Task, minAltM float64) (err error) {
	altM := d.patrolLayers(minAltM)[0]
	obstacles := d.zones.ObstaclesAt(altM)
	for i := 1; i < len(task.Path); i++ {
		if obstacles.Blocks(task.Path[i-1], task.Path[i]) {
			return fmt.Errorf("%w: its line runs through a zone", planner.ErrAirspace)
		}
	}
	city, tried := patrol.City{Router: d.zones.RouterAt(altM), Rules: d.rules, AltM: altM}, map[[2]int]bool{}
	for _, dr := range d.drones {
		if kind := [2]int{dr.class, d.air().DepotOf(dr.air)}; !tried[kind] {
			tried[kind] = true
			if _, err = city.Fly(patrol.Drone{Model: dr.model, Pad: dr.Pad, BudgetS: d.cfg.BudgetS(dr.model)}, []patrol.Task{task}); err == nil {
				break
			}
		}
	}
	return err
}

// patrolLayers returns the layers that are high enough, or else the highest.
func (d *Dispatcher) patrolLayers(minAltM float64) []float64 {
	layers := d.rules.Layers()
	return layers[min(sort.SearchFloat64s(layers, minAltM), len(layers)-1):]
}

// carryOn returns a course for the rest of a patrol whose flight has only been disturbed, not called away.
func (d *Dispatcher) carryOn(dr *drone, from origin) (course, bool) {
	s := dr.sortie
	p := d.patrolOf(&s.Plan)
	if p == nil || !s.hasWork() || dr.Standing != "" || len(dr.wish.Visits) > 0 || s.unfit == nil && !s.paused() {
		return course{}, false
	}
	plan, err := d.plotPatrol(dr, p, s.Plan.Patrol.Flight, from)
	return plan, err == nil
}

// creditPatrol counts the tasks that a drone has left behind. It stops at the first that
// the drone passed while off its path, since an autopilot's word that it got there is not enough.
func (d *Dispatcher) creditPatrol(dr *drone, wasBound int) {
	s := dr.sortie
	p := d.patrolOf(&s.Plan)
	if p == nil || s.offPath {
		return
	}
	d.patrols.Credit(s.Plan.Patrol, wasBound, s.bound)
}

// CarReady launches the next flight of a patrol whose car is in place.
func (d *Dispatcher) CarReady(now time.Time, id string) error {
	d.now = now
	p, err := d.patrols.Find(id)
	switch {
	case err != nil:
		return err
	case p.CarDrone == "":
		return fmt.Errorf("patrol %s has no car", id)
	case p.State != patrols.Active || p.NextFlight() < 0:
		return fmt.Errorf("patrol %s is %s", id, p.State)
	}
	dr, flight := d.drone(p.CarDrone), p.Flights[p.NextFlight()]
	if err := d.unready(dr); err != nil {
		return err
	}
	if offM := dr.status.Position.DistanceM(flight.Launch); offM > atDepotM {
		return fmt.Errorf("%s is %.0f m from the launch point at %.5f, %.5f", dr.ID, offM, flight.Launch.Lat, flight.Launch.Lon)
	} else if !dr.still() {
		return errors.New("the car is still moving")
	}
	from := d.p(dr).FromCar()
	plan, err := d.plotPatrol(dr, p, flight.Index, from)
	if err != nil {
		return err
	}
	if dr.sortie != nil {
		d.cancel(dr, "the drone is launched from its car")
	}
	d.load(dr, plan)
	dr.sortie.Recovery, dr.sortie.CarFlight = flight.Recovery, plan.Patrol
	return nil
}

// closeCarFlight gives up on what a carried flight has left undone, since the car moves on.
func (d *Dispatcher) closeCarFlight(s *sortie) {
	if p := d.patrolOf(&course{Patrol: s.CarFlight}); p != nil {
		for index := s.CarFlight.Flight; p.Done[index] < p.Tasks[index]; {
			d.patrols.Skip(d.now, p, index, "the flight from the car was cut short")
		}
	}
}
