package config

import (
	"slices"

	"skypatrol/planner/patrol"
	"skypatrol/planner/road"
)

// PatrolCity returns what patrols are planned on. They are timed in the highest layer, which
// takes longest to reach, so that they fit the battery in whichever the daemon gives them.
func (c Config) PatrolCity(network *road.Network) patrol.City {
	city := patrol.City{
		Network: network, Router: network.NewRouter(c.Network.CorridorM), Rules: c.Rules(),
		FootprintM: c.Fleet.FootprintM, AltM: slices.Max(c.Rules().Layers()),
	}
	city.Rules.Boundary = c.Boundary(network)
	for i, pad := range c.HomePads() {
		model, _ := c.Model(c.Drones[i].Model)
		city.Drones = append(city.Drones, patrol.Drone{ID: c.Drones[i].ID, Model: model, Pad: pad, BudgetS: c.BudgetS(model)})
	}
	for _, sensor := range c.Sensors {
		city.Sensors = append(city.Sensors, sensor.Point())
	}
	return city
}
