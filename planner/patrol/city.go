package patrol

import (
	"fmt"
	"math"
	"slices"

	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

// samePointM is within an autopilot's acceptance radius, give or take.
const samePointM = 3.0

// Router finds flight paths, each from exactly from to exactly its target. An entry is nil
// where the airspace allows none. It is not safe for concurrent use.
type Router interface {
	Legs(from geo.Point, to []geo.Point) [][]geo.Point
}

// City is what a method plans on.
type City struct {
	Network *road.Network
	Router  Router
	Rules   airspace.Rules
	Drones  []Drone
	// Sensors see FootprintM round them, as a drone does.
	Sensors    []geo.Point
	FootprintM float64
	// AltM is the height that flights are planned at.
	AltM float64
}

// Drone is one of the fleet. It can fly any number of flights, one after another.
type Drone struct {
	ID    string
	Model planner.Model
	Pad   geo.Point
	// BudgetS is how long one flight may take, climb and landing included.
	BudgetS float64
}

// Fly returns the flight that does the tasks in order, from the drone's pad and back. The
// error is planner.Check's, or wraps planner.ErrAirspace if there is no way to a task.
func (c City) Fly(drone Drone, tasks []Task) (Flight, error) {
	return c.fly(drone, drone.Pad, drone.Pad, tasks)
}

// FlyFromCar is Fly for a drone that a car launches at one place and recovers at another.
func (c City) FlyFromCar(drone Drone, launch, recovery geo.Point, tasks []Task) (Flight, error) {
	flight, err := c.fly(drone, launch, recovery, tasks)
	flight.Carried = true
	return flight, err
}

func (c City) fly(drone Drone, from, to geo.Point, tasks []Task) (Flight, error) {
	line, _, err := Line(c.Router, drone.Model, from, tasks, to)
	if err != nil {
		return Flight{}, err
	}
	sortie := planner.Sortie{Waypoints: slices.Concat([]planner.Waypoint{{Point: from}, {Point: from}}, line, []planner.Waypoint{{Point: to}})}
	for i := 1; i < len(sortie.Waypoints)-1; i++ {
		sortie.Waypoints[i].AltM = c.AltM
	}
	if c.Rules.Ground != nil {
		sortie.GroundM = c.Rules.Ground.ElevationM(from)
		sortie.Drape(c.Rules.Ground)
	}
	drone.Model.Time(sortie.Waypoints, geo.Vec{})
	limits := planner.Limits{Model: drone.Model, Pad: to, BudgetS: drone.BudgetS, BudgetM: math.Inf(1), Airspace: c.Rules}
	if drone.Model.RangeM > 0 {
		limits.BudgetM = drone.Model.RangeM
	}
	return Flight{Drone: drone.ID, Tasks: tasks, Sortie: sortie}, planner.Check(sortie, limits)
}

// Line returns the waypoints, with no heights or times yet, that lead from a point through the
// tasks to another, and for each task the index of the waypoint that ends it.
func Line(router Router, model planner.Model, from geo.Point, tasks []Task, to geo.Point) (line []planner.Waypoint, ends []int, err error) {
	at := from
	travel := func(target geo.Point) error {
		if len(line) > 0 && at.DistanceM(target) <= samePointM {
			return nil
		}
		leg := router.Legs(at, []geo.Point{target})[0]
		if leg == nil {
			return fmt.Errorf("%w: there is no way to %.5f, %.5f", planner.ErrAirspace, target.Lat, target.Lon)
		}
		for _, point := range leg[1:] {
			line = append(line, planner.Waypoint{Point: point})
		}
		at = target
		return nil
	}
	for _, task := range tasks {
		if err := travel(task.Path[0]); err != nil {
			return nil, nil, err
		}
		for _, point := range task.Path[1:] {
			line, at = append(line, planner.Waypoint{Point: point, SpeedMPS: min(task.SpeedMPS, model.CruiseMPS)}), point
		}
		line[len(line)-1].HoldS += task.HoldS
		ends = append(ends, len(line)-1)
	}
	if err := travel(to); err != nil {
		return nil, nil, err
	}
	if at != to {
		line = append(line, planner.Waypoint{Point: to})
	}
	return line, ends, nil
}
