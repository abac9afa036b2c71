package main

import (
	"fmt"
	"slices"
	"time"

	"skypatrol/control/textfile"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/sim"
)

// addRides gives each drone that a patrol file names the rides between its flights.
func addRides(path string, drones []sim.DroneConfig, ids []string) error {
	text, err := textfile.Read(path, maxProblemBytes)
	if err != nil {
		return err
	}
	plan, err := patrol.Parse(text)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	for i, flight := range plan.Flights {
		if !flight.Carried {
			return fmt.Errorf("%s: its flights start at a depot, so there is no car to simulate", path)
		}
		if !slices.Contains(ids, flight.Drone) {
			return fmt.Errorf("%s: flights[%d]: the config has no drone %q", path, i, flight.Drone)
		}
	}
	for i, id := range ids {
		drones[i].Rides = ridesOf(plan, id, geo.Point{Lat: drones[i].Lat, Lon: drones[i].Lon})
	}
	return nil
}

func ridesOf(plan patrol.Patrol, drone string, pad geo.Point) (rides []sim.Ride) {
	at, route := pad, plan.Car
	rideTo := func(to geo.Point) {
		var takesS float64
		takesS, route = drivingS(route, at, to)
		rides = append(rides, sim.Ride{FromLat: at.Lat, FromLon: at.Lon, ToLat: to.Lat, ToLon: to.Lon, Takes: time.Duration(takesS * float64(time.Second))})
	}
	for _, flight := range plan.Flights {
		if flight.Drone == drone {
			rideTo(flight.Launch())
			at = flight.Sortie.Pad()
			_, route = drivingS(route, flight.Launch(), at)
		}
	}
	if rides != nil {
		rideTo(pad)
	}
	return rides
}

// drivingS returns how long the car takes from the start of its route to where it next stands
// at to, and the route from there. A stop is a point given twice; the route's end is one too.
// If it has no such stop, the car goes straight there at a town's pace.
func drivingS(route []patrol.CarPoint, from, to geo.Point) (float64, []patrol.CarPoint) {
	const townMPS, samePlaceM = 8, 1
	for i, point := range route {
		last := min(i+1, len(route)-1)
		if point.DistanceM(to) <= samePlaceM && route[last].DistanceM(to) <= samePlaceM {
			return max(point.AtS-route[0].AtS, 0), route[last:]
		}
	}
	return from.DistanceM(to) / townMPS, route
}
