package config

import (
	"slices"
	"time"

	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/planner/road"
)

// PatrolCity returns what patrols are planned on. They are timed in the highest layer, which
// takes longest to reach, so that they fit the battery in whichever the daemon gives them.
func (c Config) PatrolCity(network *road.Network) patrol.City {
	return c.PatrolCityAt(network, slices.Max(c.Rules().Layers()))
}

// PatrolCityAt is PatrolCity at another height. Only the zones that always apply are in the way.
func (c Config) PatrolCityAt(network *road.Network, altM float64) patrol.City {
	city := patrol.City{
		Network: network, Rules: c.Rules(),
		FootprintM: c.Fleet.FootprintM, AltM: altM,
	}
	city.Rules.Boundary, city.Rules.Zones = c.Boundary(network), airspace.NewZones(c.Zones, c.Airspace.MarginM, c.Ground)
	city.Router = c.Router(network, c.Fenced(city.Rules.Zones.Obstacles(altM, time.Time{}, time.Time{}), city.Rules.Boundary))
	for i, pad := range c.HomePads() {
		model, _ := c.Model(c.Drones[i].Model)
		city.Drones = append(city.Drones, patrol.Drone{ID: c.Drones[i].ID, Model: model, Pad: pad, BudgetS: c.BudgetS(model)})
	}
	for _, sensor := range c.Sensors {
		city.Sensors = append(city.Sensors, sensor.Point())
	}
	return city
}

// Fenced adds the boundary to the obstacles wherever a path could reach it: in a sector, or on the way round a zone.
func (c Config) Fenced(obstacles *airspace.Obstacles, boundary []geo.Point) *airspace.Obstacles {
	if c.Sector == "" && obstacles.Empty() {
		return obstacles
	}
	return obstacles.Within(boundary)
}

// Router returns a new router of the configured kind that goes round the obstacles.
func (c Config) Router(network *road.Network, obstacles *airspace.Obstacles) patrol.Router {
	if c.Routing == RoutingDirect {
		return obstacles.NewRouter()
	}
	return network.NewRouterAvoiding(c.Network.CorridorM, obstacles)
}
