// Package testcity is for tests: a city of two roads, and a drone that does only what a test tells it to.
package testcity

import (
	"fmt"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

// Noon is when a test begins.
var Noon = time.Date(2030, time.January, 1, 12, 0, 0, 0, time.UTC)

// At returns a point by its offset from the depot.
func At(eastM, northM float64) geo.Point {
	return geo.Point{Lat: 52, Lon: 5}.Add(geo.Vec{EastM: eastM, NorthM: northM})
}

// Config has that many drones at one depot. Their pads are at (0, 0), (20, 0), (20, 20) and (0, 20).
func Config(drones int) config.Config {
	cfg := config.Default()
	cfg.Dispatch, cfg.Routing, cfg.Depots = config.DispatchAuto, config.RoutingDirect, []config.Depot{{ID: "depot", Lat: 52, Lon: 5}}
	for i := 1; i <= drones; i++ {
		cfg.Drones = append(cfg.Drones, config.Drone{ID: fmt.Sprint("d", i), SystemID: i, Model: "md4-1000", Depot: "depot"})
	}
	return cfg
}

// Roads cross at the depot, and run 2 km each way.
func Roads() *road.Network {
	network, _ := road.New([]road.Road{{Path: []geo.Point{At(-2000, 0), At(0, 0), At(2000, 0)}}, {Path: []geo.Point{At(0, -2000), At(0, 0), At(0, 2000)}}})
	return network
}

// Circle is a zone that always applies.
func Circle(id string, centre geo.Point, radiusM float64) airspace.Zone {
	return airspace.Zone{ID: id, Volumes: []airspace.Volume{{Centre: centre, RadiusM: radiusM}}}
}

// Drone has the status that a test sets, and the last order that it was given.
type Drone struct {
	vehicle.Status
	Order vehicle.Order
}

// OnPad returns a drone that is fit to launch.
func OnPad(pad geo.Point) *Drone {
	return &Drone{Status: vehicle.Status{Linked: true, Position: pad, Mode: mavlink.ModeHold, Battery: 1}}
}

// Report returns the status, as of now unless the link is down.
func (d *Drone) Report(now time.Time) vehicle.Status {
	if d.Linked {
		d.HeartbeatAt, d.PositionAt, d.MissionAt, d.BootedAt, d.AMSLM = now, now, now, Noon.Add(-time.Hour), d.AltM
	}
	return d.Status
}

// Answer ends the last order. With no error the drone has carried it out.
func (d *Drone) Answer(err error) {
	if d.Finished, d.Err = d.Order.Serial, err; err != nil {
		return
	}
	switch d.Order.Verb {
	case vehicle.Load, vehicle.Identify:
		d.MissionID, d.Item = d.Order.Mission.ID, 0
	case vehicle.Start, vehicle.Resume:
		d.Armed, d.Mode = true, mavlink.ModeMission
	case vehicle.Hold:
		d.Mode, d.Velocity, d.Failsafe = mavlink.ModeHold, geo.Vec{}, false
	case vehicle.Move:
		d.Position, d.AltM = d.Order.To, d.AltM+d.Order.RiseM
	case vehicle.Return:
		d.Mode = mavlink.ModeReturn
	case vehicle.Land:
		d.Mode = mavlink.ModeLand
	}
}

// Verbs names the orders.
var Verbs = []string{"cancel", "load", "start", "resume", "hold", "return", "land", "identify", "move", "aim"}
