package config

import (
	"errors"
	"fmt"
	"math"
	"net"
	"regexp"
	"strconv"
	"time"

	"skypatrol/mavlink"
	"skypatrol/planner/geo"
)

// An id becomes part of NATS subjects, URLs and file names.
var idPattern = regexp.MustCompile(`^[\p{L}\p{N}][\p{L}\p{N}_-]{0,63}$`)

var parameterPattern = regexp.MustCompile(`^[A-Z0-9_]{1,16}$`)

// Validate returns every fault in the settings, each with its key.
func (c Config) Validate() error {
	var f faults
	f.require(c.DataDir != "", "data_dir", "is empty")
	f.require(c.Dispatch == DispatchAuto || c.Dispatch == DispatchApprove, "dispatch", "must be auto or approve, not %q", c.Dispatch)
	within(&f, "time_scale", c.TimeScale, 0.1, 1000)
	f.require(c.Network.File != "", "network.file", "is missing")
	if err := c.Network.validate(); err != nil {
		f = append(f, err)
	}
	within(&f, "network.snap_m", c.Network.SnapM, 1, 5000)
	within(&f, "network.corridor_m", c.Network.CorridorM, 1, 1000)
	c.validateNATS(&f)
	c.HTTP.validate(&f)
	f.require(c.Routing == RoutingCorridor || c.Routing == RoutingDirect, "routing", "must be corridor or direct, not %q", c.Routing)
	within(&f, "airspace.margin_m", c.Airspace.MarginM, 10, 1000)
	c.validateIncidents(&f)
	c.validateMAVLink(&f)
	within(&f, "fleet.turnaround", c.Fleet.Turnaround, 0, 24*time.Hour)
	within(&f, "fleet.reserve", c.Fleet.Reserve, 0.05, 0.8)
	within(&f, "fleet.footprint_m", c.Fleet.FootprintM, 10, 2000)
	within(&f, "airspace.ceiling_m", c.Airspace.CeilingM, 15, 1000)
	within(&f, "airspace.lowest_m", c.Airspace.LowestM, 15, max(c.Airspace.CeilingM, 15))
	within(&f, "airspace.horizontal_m", c.Airspace.HorizontalM, 5, 500)
	within(&f, "airspace.vertical_m", c.Airspace.VerticalM, 3, 100)
	within(&f, "airspace.slip", c.Airspace.Slip, 4*time.Second, 2*time.Minute)
	within(&f, "planning.step", c.Planning.Step, 5*time.Second, 5*time.Minute)
	within(&f, "planning.horizon", c.Planning.Horizon, 10*c.Planning.Step, 1000*c.Planning.Step)
	within(&f, "planning.min_gain", c.Planning.MinGain, 0, 24*time.Hour)
	within(&f, "planning.time_limit", c.Planning.TimeLimit, time.Millisecond, 10*time.Second)
	c.validateFleet(&f)
	if len(f) == 0 {
		c.validatePads(&f)
		c.validateSectors(&f)
	}
	return errors.Join(f...)
}

func (c Config) validateMAVLink(f *faults) {
	f.require(len(c.MAVLink.Endpoints) > 0, "mavlink.endpoints", "is empty")
	endpoints := func(key string, list []string) {
		for i, endpoint := range list {
			_, err := mavlink.ParseEndpoint(endpoint)
			f.require(err == nil, fmt.Sprintf("%s[%d]", key, i), "%v", err)
		}
	}
	endpoints("mavlink.endpoints", c.MAVLink.Endpoints)
	endpoints("mavlink.forward", c.MAVLink.Forward)
	within(f, "mavlink.system_id", c.MAVLink.SystemID, 1, 255)
	within(f, "mavlink.position_hz", c.MAVLink.PositionHz, 2, 50)
	fence := c.Preflight.Fence
	f.require(fence == "upload" || fence == "keep" || fence == "none", "preflight.fence", "must be upload, keep or none, not %q", fence)
	for i, parameter := range c.Preflight.Parameters {
		key := fmt.Sprintf("preflight.parameters[%d]", i)
		f.require(parameterPattern.MatchString(parameter.Name), key+".name", "must be 1 to 16 capitals, digits and _, not %q", parameter.Name)
		within(f, key+".value", parameter.Value, -math.MaxFloat32, math.MaxFloat32)
	}
}

func (c Config) validateFleet(f *faults) {
	depots, drones, models, sensors := map[string]bool{}, map[string]bool{}, map[string]bool{}, map[string]bool{}
	for i, depot := range c.Depots {
		key := fmt.Sprintf("depots[%d]", i)
		f.newID(key+".id", depot.ID, depots)
		f.position(key, depot.Point())
		within(f, key+".spare_pads", depot.SparePads, 0, 255)
	}
	for i, model := range c.Models {
		key := fmt.Sprintf("models[%d]", i)
		f.newID(key+".name", model.Name, models)
		within(f, key+".cruise_mps", model.CruiseMPS, 1, 30)
		within(f, key+".endurance", model.Endurance, 3*time.Minute, 12*time.Hour)
		within(f, key+".pickup", model.Pickup, 0, 30*time.Second)
		within(f, key+".range_km", model.RangeKm, 0, 1000)
	}
	for i, sensor := range c.Sensors {
		key := fmt.Sprintf("sensors[%d]", i)
		f.newID(key+".id", sensor.ID, sensors)
		f.position(key, sensor.Point())
	}
	f.require(len(c.Drones) > 0, "drones", "is empty")
	systems := map[int]string{c.MAVLink.SystemID: "the daemon (mavlink.system_id)"}
	for i, drone := range c.Drones {
		key := fmt.Sprintf("drones[%d]", i)
		f.newID(key+".id", drone.ID, drones)
		within(f, key+".system_id", drone.SystemID, 1, 255)
		f.require(systems[drone.SystemID] == "", key+".system_id", "%d is taken by %s", drone.SystemID, systems[drone.SystemID])
		systems[drone.SystemID] = drone.ID
		_, known := c.Model(drone.Model)
		f.require(known, key+".model", "must be md4-1000, px4-quad or one of models, not %q", drone.Model)
		f.require(depots[drone.Depot], key+".depot", "%q is not one of depots", drone.Depot)
	}
}

func (c Config) validatePads(f *faults) {
	var earlier []geo.Point
	for i, depot := range c.Depots {
		pads, apart := c.Pads(depot), true
		for _, pad := range pads {
			for _, other := range earlier {
				apart = apart && pad.DistanceM(other) >= 5
			}
		}
		f.require(apart, fmt.Sprintf("depots[%d]", i), "has a pad within 5 m of another depot's")
		earlier = append(earlier, pads...)
	}
}

type faults []error

func (f *faults) require(holds bool, key, format string, args ...any) {
	if !holds {
		*f = append(*f, fmt.Errorf("%s: %s", key, fmt.Sprintf(format, args...)))
	}
}

func within[T int | float64 | time.Duration](f *faults, key string, value, least, most T) {
	f.require(value >= least && value <= most, key, "must be from %v to %v, not %v", least, most, value)
}

func (f *faults) newID(key, id string, taken map[string]bool) {
	f.require(idPattern.MatchString(id), key, "must be 1 to 64 letters, digits, - and _, not %q", id)
	f.require(!taken[id], key, "%q is used twice", id)
	taken[id] = true
}

func (f *faults) position(key string, point geo.Point) {
	f.require(point.Valid() && point.Lat != 0 && point.Lon != 0, key, "lat %v, lon %v is not a position", point.Lat, point.Lon)
}

// address reports whether a HOST:PORT can be reached from another machine.
func (f *faults) address(key, address string) (exposed bool) {
	host, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	f.require(err == nil, key, "must be HOST:PORT, not %q", address)
	return err == nil && !IsLoopback(host)
}
