package sim

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"skypatrol/sim/internal/px4"
)

// DroneConfig describes one drone and the pad on which it is switched on.
type DroneConfig struct {
	SystemID            uint8
	Lat, Lon, HomeAMSLM float64
	MaxSpeedMPS         float64            // its MPC_XY_VEL_MAX
	Endurance           time.Duration      // armed time from a full battery to an empty one
	Params              map[string]float64 // parameters that differ from their defaults, by PX4's names
	// Rides are taken in order, each when the drone stands disarmed within 15 m of its start:
	// the first at any time, and the others only after a further flight.
	Rides []Ride
}

// Ride is a car's journey with the drone aboard, in a straight line. The drone reports its
// position as it goes, and its home moves with it.
type Ride struct {
	FromLat, FromLon, ToLat, ToLon float64
	Takes                          time.Duration
}

// Faults are the flaws of every drone's link and surroundings. Those of the link apply in each
// direction, and times are simulated ones.
type Faults struct {
	Loss        float64 // the share of frames that are dropped
	Latency     time.Duration
	Duplication float64       // the share of frames that arrive twice
	Jitter      time.Duration // each frame takes up to this much longer, which reorders them
	// BandwidthBaud limits each drone's link, at 10 bits a byte; 0 is no limit. Up to 2 kB wait
	// their turn, and what does not fit is dropped.
	BandwidthBaud        int
	WindMPS, WindFromDeg float64 // the mean wind, to which gusts are added
	GPSNoiseM            float64 // the standard deviation, north and east, of a slowly wandering error in reported positions
}

// Quirks are the ways in which one PX4 differs from another.
type Quirks struct {
	NoMissionID    bool // as older PX4: every list id and the mission state are 0
	OtherMissionID bool // list ids are not those of mavlink.MissionID
	Chatty         bool // the 50 Hz streams of PX4 SITL, and more that nobody asked for
	SIHBattery     bool // as PX4's own simulator: drains at the rate of 60 s to empty, and stops at 50 %
}

// Config describes a fleet. The same config and the same input give the same flight.
type Config struct {
	Drones []DroneConfig
	Faults Faults
	Quirks Quirks
	Events []Event
	Seed   uint64
	// Ground gives the ground's height above sea level, in metres, and overrides each HomeAMSLM.
	// With nil, the ground is level with each drone's pad.
	Ground func(lat, lon float64) float64
}

// The comparisons below are written so that NaN fails them.

func (c Config) check() error {
	if len(c.Drones) == 0 {
		return errors.New("the fleet has no drones")
	}
	if err := errors.Join(c.Faults.check(), c.Quirks.check()); err != nil {
		return err
	}
	for i, event := range c.Events {
		if err := event.check(len(c.Drones)); err != nil {
			return fmt.Errorf("event %d: %w", i+1, err)
		}
	}
	var taken [256]bool
	for _, drone := range c.Drones {
		if taken[drone.SystemID] {
			return fmt.Errorf("two drones have system id %d", drone.SystemID)
		}
		taken[drone.SystemID] = true
		if c.Ground != nil && onGlobe(drone.Lat, drone.Lon) {
			drone.HomeAMSLM = c.Ground(drone.Lat, drone.Lon)
		}
		if err := drone.check(); err != nil {
			return fmt.Errorf("drone with system id %d: %w", drone.SystemID, err)
		}
	}
	return nil
}

func (f Faults) check() error {
	const slowestBaud = 300
	switch {
	case !(f.Loss >= 0 && f.Loss <= 1):
		return fmt.Errorf("loss %v is not between 0 and 1", f.Loss)
	case f.Latency < 0 || f.Latency > time.Minute:
		return fmt.Errorf("latency %v is not between 0 and a minute", f.Latency)
	case !(f.Duplication >= 0 && f.Duplication <= 1):
		return fmt.Errorf("duplication %v is not between 0 and 1", f.Duplication)
	case f.Jitter < 0 || f.Jitter > time.Minute:
		return fmt.Errorf("jitter %v is not between 0 and a minute", f.Jitter)
	case f.BandwidthBaud != 0 && f.BandwidthBaud < slowestBaud:
		return fmt.Errorf("bandwidth %d baud is neither 0, for no limit, nor at least %d", f.BandwidthBaud, slowestBaud)
	case !(f.WindMPS >= 0 && f.WindMPS <= 50):
		return fmt.Errorf("wind %v m/s is not between 0 and 50", f.WindMPS)
	case !(f.WindFromDeg >= 0 && f.WindFromDeg <= 360):
		return fmt.Errorf("wind direction %v is not between 0 and 360", f.WindFromDeg)
	case !(f.GPSNoiseM >= 0 && f.GPSNoiseM <= 100):
		return fmt.Errorf("GPS noise %v m is not between 0 and 100", f.GPSNoiseM)
	}
	return nil
}

func (q Quirks) check() error {
	if q.NoMissionID && q.OtherMissionID {
		return errors.New("a drone cannot give both no mission id and another one")
	}
	return nil
}

func onGlobe(lat, lon float64) bool { return math.Abs(lat) < 90 && math.Abs(lon) <= 180 }

func (d DroneConfig) check() error {
	switch {
	case d.SystemID == 0:
		return errors.New("that id is reserved for broadcasts")
	case !onGlobe(d.Lat, d.Lon):
		return fmt.Errorf("%v, %v is not a latitude and a longitude", d.Lat, d.Lon)
	case !(math.Abs(d.HomeAMSLM) <= 10000):
		return fmt.Errorf("home altitude %v m is not within 10000 m of sea level", d.HomeAMSLM)
	case !(d.MaxSpeedMPS > 0 && d.MaxSpeedMPS <= 100):
		return fmt.Errorf("top speed %v m/s is not above 0 and at most 100", d.MaxSpeedMPS)
	case d.Endurance <= 0:
		return fmt.Errorf("endurance %v is not positive", d.Endurance)
	}
	for i, ride := range d.Rides {
		if !onGlobe(ride.FromLat, ride.FromLon) || !onGlobe(ride.ToLat, ride.ToLon) || ride.Takes < 0 {
			return fmt.Errorf("ride %d needs a position at each end and a time that is not negative", i+1)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(d.Params)) {
		if err := px4.CheckParam(name, d.Params[name]); err != nil {
			return err
		}
	}
	return nil
}
