package sim

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// DroneConfig describes one drone and the pad on which it is switched on.
type DroneConfig struct {
	SystemID            uint8
	Lat, Lon, HomeAMSLM float64
	MaxSpeedMPS         float64       // its MPC_XY_VEL_MAX
	Endurance           time.Duration // armed time from a full battery to an empty one
}

// Faults are the flaws of every drone's link. Each applies in both directions.
type Faults struct {
	Loss    float64       // the share of frames that are dropped
	Latency time.Duration // in simulated time
}

// Config describes a fleet. The same config and the same input give the same flight.
type Config struct {
	Drones []DroneConfig
	Faults Faults
	Seed   uint64
}

// The comparisons below are written so that NaN fails them.

func (c Config) check() error {
	switch {
	case len(c.Drones) == 0:
		return errors.New("the fleet has no drones")
	case !(c.Faults.Loss >= 0 && c.Faults.Loss <= 1):
		return fmt.Errorf("loss %v is not between 0 and 1", c.Faults.Loss)
	case c.Faults.Latency < 0 || c.Faults.Latency > time.Minute:
		return fmt.Errorf("latency %v is not between 0 and a minute", c.Faults.Latency)
	}
	var taken [256]bool
	for _, drone := range c.Drones {
		if taken[drone.SystemID] {
			return fmt.Errorf("two drones have system id %d", drone.SystemID)
		}
		taken[drone.SystemID] = true
		if err := drone.check(); err != nil {
			return fmt.Errorf("drone with system id %d: %w", drone.SystemID, err)
		}
	}
	return nil
}

func (d DroneConfig) check() error {
	switch {
	case d.SystemID == 0:
		return errors.New("that id is reserved for broadcasts")
	case !(math.Abs(d.Lat) < 90 && math.Abs(d.Lon) <= 180):
		return fmt.Errorf("%v, %v is not a latitude and a longitude", d.Lat, d.Lon)
	case !(math.Abs(d.HomeAMSLM) <= 10000):
		return fmt.Errorf("home altitude %v m is not within 10000 m of sea level", d.HomeAMSLM)
	case !(d.MaxSpeedMPS > 0 && d.MaxSpeedMPS <= 100):
		return fmt.Errorf("top speed %v m/s is not above 0 and at most 100", d.MaxSpeedMPS)
	case d.Endurance <= 0:
		return fmt.Errorf("endurance %v is not positive", d.Endurance)
	}
	return nil
}
