package rehearsal

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"skypatrol/control/config"
	"skypatrol/planner/geo"
	"skypatrol/sim"
)

const (
	seededHalfM     = 250
	seededEndurance = 5 * time.Minute
)

// dice makes every choice of a seeded rehearsal.
type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool                  { return d.IntN(n) == 0 }
func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

// span favours short ones: each doubling is as likely as the next.
func (d dice) span(shortest, longest time.Duration) time.Duration {
	return time.Duration(float64(shortest) * math.Pow(float64(longest)/float64(shortest), d.Float64())).Round(tick)
}

func pick[T any](d dice, among ...T) T { return among[d.IntN(len(among))] }

// onRoad returns a point of the seeded city's streets.
func (d dice) onRoad() geo.Point {
	street, along := pick(d, -250.0, 0, 250), d.between(-seededHalfM, seededHalfM)
	return pick(d, at(street, along), at(along, street))
}

// city is small and its batteries are short, so that a few minutes hold launches, reliefs and crowded air.
func (d dice) city() config.Config {
	cfg := fleetOf(2 + d.IntN(3))
	cfg.Dispatch = pick(d, config.DispatchAuto, config.DispatchAuto, config.DispatchApprove)
	cfg.Routing = pick(d, config.RoutingCorridor, config.RoutingDirect)
	cfg.Models = []config.Model{{Name: "brief", CruiseMPS: pick(d, 9.0, 12), Endurance: seededEndurance}}
	cfg.Fleet.Turnaround, cfg.Fleet.FootprintM, cfg.MAVLink.PositionHz = 10*time.Second, 50, 2
	cfg.Airspace.LowestM, cfg.Airspace.CeilingM = 20, pick(d, 32.0, 45, 75)
	cfg.Planning.Horizon, cfg.Planning.MinGain = 5*time.Minute, 15*time.Second
	cfg.Preflight.Parameters = []config.Parameter{{Name: "NAV_DLL_ACT", Value: pick(d, 0.0, 2)}, {Name: "RTL_RETURN_ALT", Value: 20}}
	for i := range cfg.Drones {
		cfg.Drones[i].Model = "brief"
	}
	if d.oneIn(2) {
		corner := at(-250, -250)
		cfg.Depots = append(cfg.Depots, config.Depot{ID: "corner", Lat: corner.Lat, Lon: corner.Lon, SparePads: d.IntN(2)})
		cfg.Drones[0].Depot = "corner"
	}
	for i, middle := range []geo.Point{at(-125, 125), at(140, -20)} {
		if d.oneIn(3) {
			cfg.Zones = append(cfg.Zones, circle(fmt.Sprint("z", i), middle, d.between(20, 50)))
		}
	}
	return cfg
}

// fleet has the config's drones, and at times one more that is somebody else's.
func (d dice) fleet(cfg config.Config) sim.Config {
	fleet := sim.Config{Drones: Drones(cfg), Seed: d.Uint64()}
	fleet.Quirks = pick(d, sim.Quirks{}, sim.Quirks{}, sim.Quirks{}, sim.Quirks{NoMissionID: true}, sim.Quirks{OtherMissionID: true})
	if d.oneIn(4) {
		fleet.Drones = append(fleet.Drones, stranger())
	}
	return fleet
}

func stranger() sim.DroneConfig {
	pad := at(200, 200)
	return sim.DroneConfig{SystemID: 99, Lat: pad.Lat, Lon: pad.Lon, MaxSpeedMPS: 12, Endurance: time.Hour}
}
