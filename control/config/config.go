// Package config reads and checks the daemon's settings.
package config

import (
	"math"
	"time"

	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

// The values of Config.Dispatch.
const (
	DispatchAuto    = "auto"
	DispatchApprove = "approve"
)

// Config is every setting. docs/configuration.md explains each.
type Config struct {
	DataDir   string    `mapstructure:"data_dir"`
	Dispatch  string    `mapstructure:"dispatch"`
	TimeScale float64   `mapstructure:"time_scale"`
	Sector    string    `mapstructure:"sector"`
	Sectors   []Sector  `mapstructure:"sectors"`
	Routing   string    `mapstructure:"routing"`
	Terrain   Terrain   `mapstructure:"terrain"`
	Incidents Incidents `mapstructure:"incidents"`
	Feeds     []Feed    `mapstructure:"feeds"`
	Network   Network   `mapstructure:"network"`
	NATS      NATS      `mapstructure:"nats"`
	HTTP      HTTP      `mapstructure:"http"`
	MAVLink   MAVLink   `mapstructure:"mavlink"`
	Fleet     Fleet     `mapstructure:"fleet"`
	Preflight Preflight `mapstructure:"preflight"`
	Airspace  Airspace  `mapstructure:"airspace"`
	Planning  Planning  `mapstructure:"planning"`
	Depots    []Depot   `mapstructure:"depots"`
	Drones    []Drone   `mapstructure:"drones"`
	Models    []Model   `mapstructure:"models"`
	Sensors   []Sensor  `mapstructure:"sensors"`

	// Zones and Ground are what LoadCity has read from the files that the settings name.
	Zones  []airspace.Zone  `mapstructure:"-"`
	Ground airspace.Terrain `mapstructure:"-"`
}

// Network names the road map and says how closely to keep to it.
type Network struct {
	File      string  `mapstructure:"file"`
	SnapM     float64 `mapstructure:"snap_m"`
	CorridorM float64 `mapstructure:"corridor_m"`
	EPSG      int     `mapstructure:"epsg"`
	// Box is west, south, east and north, in degrees.
	Box     []float64 `mapstructure:"box"`
	Classes []string  `mapstructure:"classes"`
}

// The values of Config.Routing.
const (
	RoutingCorridor = "corridor"
	RoutingDirect   = "direct"
)

// Terrain names the height tiles.
type Terrain struct {
	Dir string `mapstructure:"dir"`
}

// Incidents says which reports are worth a drone.
type Incidents struct {
	Kinds  []string      `mapstructure:"kinds"`
	MaxAge time.Duration `mapstructure:"max_age"`
	MergeM float64       `mapstructure:"merge_m"`
}

// Feed is a URL that is polled for incidents.
type Feed struct {
	Source string        `mapstructure:"source"`
	URL    string        `mapstructure:"url"`
	Every  time.Duration `mapstructure:"every"`
	// Headers are like "Authorization: Bearer x".
	Headers []string `mapstructure:"headers"`
}

// MAVLink is how the daemon reaches drones.
type MAVLink struct {
	Endpoints       []string `mapstructure:"endpoints"`
	SystemID        int      `mapstructure:"system_id"`
	PositionHz      float64  `mapstructure:"position_hz"`
	SigningKeyFile  string   `mapstructure:"signing_key_file"`
	Forward         []string `mapstructure:"forward"`
	ForwardCommands bool     `mapstructure:"forward_commands"`
}

// Preflight is how a drone is set up and checked before a launch.
type Preflight struct {
	Fence      string      `mapstructure:"fence"`
	Strict     bool        `mapstructure:"strict"`
	Parameters []Parameter `mapstructure:"parameters"`
}

// Parameter is an autopilot setting that the daemon is to make.
type Parameter struct {
	Name  string  `mapstructure:"name"`
	Value float64 `mapstructure:"value"`
}

// Fleet is what holds for every drone.
type Fleet struct {
	Turnaround time.Duration `mapstructure:"turnaround"`
	Reserve    float64       `mapstructure:"reserve"`
	FootprintM float64       `mapstructure:"footprint_m"`
}

// Airspace is the limits of height and separation.
type Airspace struct {
	LowestM     float64       `mapstructure:"lowest_m"`
	CeilingM    float64       `mapstructure:"ceiling_m"`
	HorizontalM float64       `mapstructure:"horizontal_m"`
	VerticalM   float64       `mapstructure:"vertical_m"`
	Slip        time.Duration `mapstructure:"slip"`
	Zones       []string      `mapstructure:"zones"`
	MarginM     float64       `mapstructure:"margin_m"`
}

// Planning tunes the replanner.
type Planning struct {
	Horizon   time.Duration `mapstructure:"horizon"`
	Step      time.Duration `mapstructure:"step"`
	MinGain   time.Duration `mapstructure:"min_gain"`
	TimeLimit time.Duration `mapstructure:"time_limit"`
}

// Depot is a place with a pad for each of its drones.
type Depot struct {
	ID        string  `mapstructure:"id"`
	Lat       float64 `mapstructure:"lat"`
	Lon       float64 `mapstructure:"lon"`
	SparePads int     `mapstructure:"spare_pads"`
}

// Drone is an aircraft that the daemon may command.
type Drone struct {
	ID       string `mapstructure:"id"`
	SystemID int    `mapstructure:"system_id"`
	Model    string `mapstructure:"model"`
	Depot    string `mapstructure:"depot"`
}

// Model is a kind of drone beyond the built-in ones.
type Model struct {
	Name      string        `mapstructure:"name"`
	CruiseMPS float64       `mapstructure:"cruise_mps"`
	Endurance time.Duration `mapstructure:"endurance"`
	RangeKm   float64       `mapstructure:"range_km"`
	Pickup    time.Duration `mapstructure:"pickup"`
}

// Sensor is a fixed camera or detector, which sees as far as a drone does.
type Sensor struct {
	ID  string  `mapstructure:"id"`
	Lat float64 `mapstructure:"lat"`
	Lon float64 `mapstructure:"lon"`
}

// Default returns the settings that a file starts from.
func Default() Config {
	return Config{
		DataDir:   "data",
		Dispatch:  DispatchApprove,
		TimeScale: 1,
		Routing:   RoutingCorridor,
		Incidents: Incidents{Kinds: []string{"accident", "hazard", "closure", "congestion"}, MaxAge: 6 * time.Hour, MergeM: 200},
		Network:   Network{SnapM: 200, CorridorM: 40},
		NATS:      NATS{Listen: "127.0.0.1:4222", Replicas: 1},
		HTTP:      HTTP{Listen: "127.0.0.1:8080"},
		MAVLink:   MAVLink{Endpoints: []string{"udpin://127.0.0.1:14550"}, SystemID: 254, PositionHz: 5},
		Preflight: Preflight{Fence: "upload"},
		Fleet:     Fleet{Turnaround: 2 * time.Minute, Reserve: 0.2, FootprintM: 100},
		Airspace:  Airspace{LowestM: 40, CeilingM: 120, HorizontalM: 15, VerticalM: 10, Slip: 8 * time.Second, MarginM: 30},
		Planning:  Planning{Horizon: 45 * time.Minute, Step: 15 * time.Second, MinGain: 2 * time.Minute, TimeLimit: 100 * time.Millisecond},
	}
}

// Point returns the depot's position, which is that of its first pad.
func (d Depot) Point() geo.Point { return geo.Point{Lat: d.Lat, Lon: d.Lon} }

// Point returns the sensor's position.
func (s Sensor) Point() geo.Point { return geo.Point{Lat: s.Lat, Lon: s.Lon} }

// Scaled returns how much of the fleet's time passes in a span of real time.
func (c Config) Scaled(span time.Duration) time.Duration {
	return time.Duration(float64(span) * c.TimeScale)
}

// Rules returns the airspace settings in the planner's terms.
func (c Config) Rules() airspace.Rules {
	a := c.Airspace
	return airspace.Rules{LowestM: a.LowestM, CeilingM: a.CeilingM, HorizontalM: a.HorizontalM, VerticalM: a.VerticalM, Slip: a.Slip, Ground: c.Ground}
}

// Boundary returns the fence: the daemon's sector if it has one, and otherwise a box.
func (c Config) Boundary(network *road.Network) []geo.Point {
	if sector, found := c.ownSector(); found {
		return sector.outline()
	}
	return c.box(network)
}

// box returns the corners, from the south-west, of a box round the roads and the pads with room for a drone to turn.
func (c Config) box(network *road.Network) []geo.Point {
	summary := network.Summary()
	low, high := summary.SouthWest, summary.NorthEast
	for _, depot := range c.Depots {
		for _, pad := range c.Pads(depot) {
			low, high = geo.Point{Lat: min(low.Lat, pad.Lat), Lon: min(low.Lon, pad.Lon)}, geo.Point{Lat: max(high.Lat, pad.Lat), Lon: max(high.Lon, pad.Lon)}
		}
	}
	margin := geo.Vec{EastM: 1, NorthM: 1}.Scale(max(300, c.Airspace.MarginM+100))
	low, high = low.Add(margin.Scale(-1)), high.Add(margin)
	return []geo.Point{low, {Lat: low.Lat, Lon: high.Lon}, high, {Lat: high.Lat, Lon: low.Lon}}
}

// MarginS is the flying time that plans keep in hand on top of the reserve, since charge is
// reported in whole per cent and a drone may be late.
func (c Config) MarginS(model planner.Model) float64 {
	return max(0.02*model.Endurance.Seconds(), 2*c.Airspace.Slip.Seconds())
}

// BudgetS returns how long a plan may keep a drone with a fresh battery in the air.
func (c Config) BudgetS(model planner.Model) float64 {
	return model.Endurance.Seconds()*(1-c.Fleet.Reserve) - c.MarginS(model)
}

// TypicalAltM returns the middle one of the layers that the fleet will use.
func (c Config) TypicalAltM() float64 {
	layers := c.Rules().Layers()
	return layers[(min(len(layers), len(c.Drones))-1)/2]
}

// Model returns the configured or built-in model of that name.
func (c Config) Model(name string) (planner.Model, bool) {
	for _, m := range c.Models {
		if m.Name == name {
			return planner.Model{Name: name, CruiseMPS: m.CruiseMPS, Endurance: m.Endurance, RangeM: m.RangeKm * 1000, PickupS: m.Pickup.Seconds()}, true
		}
	}
	for _, m := range planner.BuiltInModels() {
		if m.Name == name {
			return m, true
		}
	}
	return planner.Model{}, false
}

// Pads returns a depot's pads: one for each of its drones, in their order, then the spare ones.
// They fill a square to the north-east, far enough apart for drones to climb side by side.
func (c Config) Pads(depot Depot) []geo.Point {
	count := depot.SparePads
	for _, drone := range c.Drones {
		if drone.Depot == depot.ID {
			count++
		}
	}
	spacingM := c.Airspace.HorizontalM + 5
	pads := make([]geo.Point, count)
	for i := range pads {
		// Shell by shell, so that adding a drone moves no pad.
		shell := int(math.Sqrt(float64(i)))
		east, north := shell, i-shell*shell
		if north > shell {
			east, north = 2*shell-north, shell
		}
		pads[i] = depot.Point().Add(geo.Vec{EastM: float64(east) * spacingM, NorthM: float64(north) * spacingM})
	}
	return pads
}

// HomePads returns the pad that each of Drones starts on.
func (c Config) HomePads() []geo.Point {
	free := map[string][]geo.Point{}
	for _, depot := range c.Depots {
		free[depot.ID] = c.Pads(depot)
	}
	pads := make([]geo.Point, len(c.Drones))
	for i, drone := range c.Drones {
		pads[i], free[drone.Depot] = free[drone.Depot][0], free[drone.Depot][1:]
	}
	return pads
}
