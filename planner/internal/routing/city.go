package routing

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"skypatrol/planner"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

// maxWaypoints leaves the daemon room to replan a flight.
const maxWaypoints = 300

// City is a city's point tasks as a problem, whose costs are seconds of flight.
type City struct {
	Problem
	// Tasks are the stops: those that some drone can fly to and back from. Source has their indices among those given.
	Tasks     []patrol.Task
	Source    []int
	Unreached []patrol.Unreached
	// Crews holds the drones of each base, which are alike and share a pad.
	Crews [][]patrol.Drone

	city patrol.City
	// safeLimits are the bases' limits before calibration, and tightened counts the steps back to them.
	safeLimits []float64
	tightened  int
}

// NewCity measures the legs between the tasks. Each stop is worth 1, and each drone flies once.
func NewCity(ctx context.Context, city patrol.City, tasks []patrol.Task, report func(share float64)) (*City, error) {
	if len(city.Drones) == 0 {
		return nil, errors.New("the fleet has no drone")
	}
	if len(tasks) > MaxStops {
		return nil, fmt.Errorf("there are %d places to visit; the limit is %d", len(tasks), MaxStops)
	}
	router := city.Router
	city.Router = &memory{Router: router, legs: map[[2]geo.Point][]geo.Point{}}
	c := &City{city: city}
	for _, drone := range city.Drones {
		crew := slices.IndexFunc(c.Crews, func(crew []patrol.Drone) bool { return crew[0].Pad == drone.Pad && alike(crew[0], drone) })
		if crew < 0 {
			crew, c.Crews = len(c.Crews), append(c.Crews, nil)
		}
		c.Crews[crew] = append(c.Crews[crew], drone)
	}
	var serves [][]bool
	for i, task := range tasks {
		if len(task.Path) != 1 || !task.Path[0].Valid() {
			return nil, fmt.Errorf("place %d (%q) is not a single position", i+1, task.Name)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		crews, err := c.servers(task)
		if err != nil {
			c.Unreached = append(c.Unreached, patrol.Unreached{Name: task.Name, Point: task.Path[0], Reason: err.Error()})
			continue
		}
		c.Tasks, c.Source, c.Values, serves = append(c.Tasks, task), append(c.Source, i), append(c.Values, 1), append(serves, crews)
	}
	if err := c.measure(ctx, router, serves, report); err != nil {
		return nil, err
	}
	c.calibrate(ctx)
	return c, nil
}

func alike(a, b patrol.Drone) bool { return a.Model == b.Model && a.BudgetS == b.BudgetS }

// servers says which crews can fly to a task and back, or else why the nearest cannot.
func (c *City) servers(task patrol.Task) ([]bool, error) {
	var reason error
	crews, nearestM := make([]bool, len(c.Crews)), math.Inf(1)
	for i, crew := range c.Crews {
		_, err := c.city.Fly(crew[0], []patrol.Task{task})
		crews[i] = err == nil
		if distanceM := crew[0].Pad.DistanceM(task.Path[0]); distanceM < nearestM {
			reason, nearestM = err, distanceM
		}
	}
	if slices.Contains(crews, true) {
		return crews, nil
	}
	return nil, reason
}

// Fly returns a route's flight by the turn-th drone of its crew. Where the estimate was short, it
// leaves out stops until the flight passes its check, and returns them. The flight may then have no tasks.
func (c *City) Fly(route Route, turn int) (flight patrol.Flight, dropped []int) {
	crew, base := c.Crews[route.Base], &c.Bases[route.Base]
	for stops := slices.Clone(route.Stops); len(stops) > 0; {
		var tasks []patrol.Task
		worst, worstDetour := 0, math.Inf(-1)
		for i, stop := range stops {
			tasks = append(tasks, c.Tasks[stop])
			before, after := base.At(stops, i-1), base.At(stops, i+1)
			if detour := base.Cost[before][stop] + base.Cost[stop][after] - base.Cost[before][after]; detour > worstDetour {
				worst, worstDetour = i, detour
			}
		}
		if flight, err := c.city.Fly(crew[turn%len(crew)], tasks); err == nil && (len(flight.Sortie.Waypoints) < maxWaypoints || len(stops) == 1) {
			return flight, dropped
		}
		dropped = append(dropped, stops[worst])
		stops = slices.Delete(stops, worst, worst+1)
	}
	return patrol.Flight{}, dropped
}

// levelS returns the time that a drone has between its climb and its landing.
func (c *City) levelS(drone patrol.Drone) float64 {
	return max(drone.BudgetS-planner.LaunchS(c.city.AltM)-planner.LandS(c.city.AltM), 0)
}

// memory is a router that plots each single leg once.
type memory struct {
	patrol.Router
	legs map[[2]geo.Point][]geo.Point
}

func (m *memory) Legs(from geo.Point, to []geo.Point) [][]geo.Point {
	legs := make([][]geo.Point, len(to))
	for i, target := range to {
		leg, known := m.legs[[2]geo.Point{from, target}]
		if !known {
			leg = m.Router.Legs(from, to[i:i+1])[0]
			m.legs[[2]geo.Point{from, target}] = leg
		}
		legs[i] = leg
	}
	return legs
}
