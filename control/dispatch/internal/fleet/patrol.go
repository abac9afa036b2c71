package fleet

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/course"
	"skypatrol/control/dispatch/internal/flight"
	"skypatrol/control/dispatch/internal/patrols"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/planner"
	"skypatrol/planner/patrol"
)

const (
	// dronesTried bounds the routing that is done for one flight at a time.
	dronesTried   = 3
	staffingEvery = 5 * time.Second
)

// AddPatrol schedules a parsed patrol file, and returns the patrol's id.
func (fl *Fleet) AddPatrol(file patrol.Patrol, schedule record.Schedule) (string, error) {
	if !slices.ContainsFunc(file.Flights, func(f patrol.Flight) bool { return f.Tasks[0].Path[0].Inside(fl.Zones.Rules.Boundary) }) {
		return "", errors.New("the patrol lies outside the fence; was it planned on another map?")
	} else if first := file.Flights[0]; first.Carried && !fl.Has(first.Drone) {
		return "", fmt.Errorf("the car's drone %q is not in the config", first.Drone)
	}
	p, err := fl.Patrols.Add(fl.Now, file, schedule)
	if err != nil {
		return "", err
	}
	fl.tendPatrol(p)
	return p.ID, nil
}

// tendPatrol gives a patrol's open flights to drones that the plan has no use for.
func (fl *Fleet) tendPatrol(p *patrols.Patrol) {
	if fl.Patrols.Advance(fl.Now, p) && p.CarDrone != "" {
		fl.ByID[p.CarDrone].Changed()
	}
	if p.State != patrols.Active || p.CarDrone != "" || fl.Now.Before(p.NotBefore) {
		return
	}
	spare := slices.DeleteFunc(slices.Clone(fl.Flights), func(f *flight.Flight) bool { return !f.Spare() })
	for index := range p.Flights {
		if len(spare) == 0 || len(p.TasksLeft(index)) == 0 || slices.ContainsFunc(fl.Flights, func(f *flight.Flight) bool { return f.Flies(p, index) }) {
			continue
		}
		p.NotBefore = fl.Now.Add(staffingEvery)
		if best, c := fl.bestFor(p, index, spare); best != nil {
			spare = slices.DeleteFunc(spare, func(f *flight.Flight) bool { return f == best })
			best.Offer(c, false)
		}
	}
}

// bestFor returns the drone that would get furthest with a flight: for choice the one that it was
// planned for, or else the nearest. It first skips the tasks that no drone of the fleet could ever do.
func (fl *Fleet) bestFor(p *patrols.Patrol, index int, spare []*flight.Flight) (best *flight.Flight, bestCourse course.Course) {
	for _, task := range p.TasksLeft(index) {
		err := fl.checkWithinReach(task, fl.PatrolLayerM(p))
		if err == nil {
			break
		}
		fl.Patrols.Skip(fl.Now, p, index, err.Error())
	}
	awayM := func(f *flight.Flight) float64 {
		if f.Stored.ID == p.Flights[index].Drone {
			return -1
		}
		return f.Aircraft.Pad.DistanceM(p.Flights[index].Launch)
	}
	slices.SortStableFunc(spare, func(a, b *flight.Flight) int { return cmp.Compare(awayM(a), awayM(b)) })
	for i, tasks := 0, 0; i < min(len(spare), dronesTried) && tasks < len(p.TasksLeft(index)); i++ {
		plotter := spare[i].Plotter()
		if c, err := plotter.Patrol(p, index, plotter.FromPad(fl.Now)); err == nil && len(c.Patrol.Ends) > tasks {
			best, bestCourse, tasks = spare[i], c, len(c.Patrol.Ends)
		}
	}
	return best, bestCourse
}

// checkWithinReach returns why no drone could do a task alone on a fresh battery, or nil.
func (fl *Fleet) checkWithinReach(task patrol.Task, altM float64) (err error) {
	for i, obstacles := 1, fl.Zones.ObstaclesAt(altM); i < len(task.Path); i++ {
		if obstacles.Blocks(task.Path[i-1], task.Path[i]) {
			return fmt.Errorf("%w: its line runs through a zone", planner.ErrAirspace)
		}
	}
	city, tried := patrol.City{Router: fl.Zones.RouterAt(altM), Rules: fl.Zones.Rules, AltM: altM}, map[[2]any]bool{}
	for _, f := range fl.Flights {
		if kind := [2]any{f.Model, fl.Traffic.DepotOf(f.Aircraft)}; !tried[kind] {
			tried[kind] = true
			if _, err = city.Fly(patrol.Drone{Model: f.Model, Pad: f.Aircraft.Pad, BudgetS: fl.Config.BudgetS(f.Model)}, []patrol.Task{task}); err == nil {
				break
			}
		}
	}
	return err
}

// CarReady launches the next flight of a patrol whose car is in place.
func (fl *Fleet) CarReady(id string) error {
	p, err := fl.Patrols.Find(id)
	switch {
	case err != nil:
		return err
	case p.CarDrone == "":
		return fmt.Errorf("patrol %s has no car", id)
	case p.State != patrols.Active || p.NextFlight() < 0:
		return fmt.Errorf("patrol %s is %s", id, p.State)
	}
	return launch(fl.ByID[p.CarDrone], "the drone is launched from its car", func(plotter course.Plotter) (course.Course, error) {
		a, at := plotter.Drone, p.Flights[p.NextFlight()].Launch
		if offM := a.Position.DistanceM(at); offM > traffic.AtDepotM {
			return course.Course{}, fmt.Errorf("%s is %.0f m from the launch point at %.5f, %.5f", a.ID, offM, at.Lat, at.Lon)
		} else if !a.Still() {
			return course.Course{}, errors.New("the car is still moving")
		}
		return plotter.Patrol(p, p.NextFlight(), plotter.FromCar())
	})
}
