// Package sim flies simulated multicopters that speak MAVLink as PX4 does, over faulty links.
//
// A Fleet has no clock, socket or goroutine, so a test can run it as fast as it likes and replay
// it from a seed. Run puts one on real time and real sockets.
package sim

import (
	"math/rand/v2"
	"time"

	"skypatrol/mavlink"
	"skypatrol/sim/internal/px4"
	"skypatrol/sim/internal/radio"
)

// Fleet is a set of drones, numbered as in Config.Drones. It is not safe for concurrent use.
type Fleet struct {
	drones  []*drone
	now     time.Duration
	scratch []byte // for measuring frames
	signed  bool   // frames are longer on the air by a signature
}

type drone struct {
	vehicle          *px4.Vehicle
	uplink, downlink *radio.Channel[mavlink.Frame]
	events           []Event // those still to come, in order
}

// NewFleet switches the drones on. They are ready to arm 4 s later.
func NewFleet(config Config) (*Fleet, error) {
	if err := config.check(); err != nil {
		return nil, err
	}
	fleet := &Fleet{}
	for _, c := range config.Drones {
		// Sources of its own keep a drone's luck the same whatever the others do.
		seeds := rand.NewPCG(config.Seed, uint64(c.SystemID))
		source := func() rand.Source { return rand.NewPCG(seeds.Uint64(), seeds.Uint64()) }
		d := &drone{uplink: radio.New(fleet.sizeBytes, source()), downlink: radio.New(fleet.sizeBytes, source())}
		rides := make([]px4.Ride, len(c.Rides))
		for i, ride := range c.Rides {
			rides[i] = px4.Ride(ride)
		}
		d.vehicle = px4.New(px4.Config{
			SystemID: c.SystemID, Lat: c.Lat, Lon: c.Lon, HomeAMSLM: c.HomeAMSLM,
			MaxSpeedMPS: c.MaxSpeedMPS, Endurance: c.Endurance, Params: c.Params, Quirks: px4.Quirks(config.Quirks), Rides: rides,
			Ground: config.Ground,
		}, source(), source(), func(frame mavlink.Frame) { d.downlink.Send(d.vehicle.Now(), frame) })
		fleet.drones = append(fleet.drones, d)
	}
	fleet.SetFaults(config.Faults)
	for _, event := range config.Events {
		fleet.Inject(event)
	}
	return fleet, nil
}

// SetFaults replaces the faults from now on. Frames under way arrive as they would have, and events
// run their course. It panics on faults that NewFleet would refuse.
func (f *Fleet) SetFaults(faults Faults) {
	if err := faults.check(); err != nil {
		panic("sim: " + err.Error())
	}
	link := radio.Faults{Loss: faults.Loss, Duplication: faults.Duplication, Latency: faults.Latency, Jitter: faults.Jitter, Baud: faults.BandwidthBaud}
	for _, d := range f.drones {
		d.uplink.Faults, d.downlink.Faults = link, link
		d.vehicle.Airframe.SetWeather(px4.Weather{WindMPS: faults.WindMPS, WindFromDeg: faults.WindFromDeg, GPSNoiseM: faults.GPSNoiseM})
	}
}

func (f *Fleet) sizeBytes(frame mavlink.Frame) int {
	f.scratch, _ = frame.AppendBinary(f.scratch[:0]) // a frame that cannot be written takes no airtime
	if f.signed {
		return len(f.scratch) + signatureBytes
	}
	return len(f.scratch)
}

// Deliver sends a frame from the ground over one drone's link. The drone reads it during a later
// Advance, so its message must not be changed afterwards.
func (f *Fleet) Deliver(drone int, frame mavlink.Frame) {
	f.drones[drone].uplink.Send(f.now, frame)
}

// Advance moves the clock on, and passes each frame that reaches the ground to emit, which may call
// Deliver but must not change the message. The size of the steps does not alter the flight. A step
// of zero draws the answers to what has just been delivered, if the link has no latency.
func (f *Fleet) Advance(by time.Duration, emit func(drone int, frame mavlink.Frame)) {
	end := f.now + max(by, 0)
	for {
		f.now = min(f.now+px4.Tick, end)
		for _, d := range f.drones {
			d.runUntil(f.now)
		}
		for i, d := range f.drones {
			for d.downlink.NextArrival() <= f.now {
				emit(i, d.downlink.Receive())
			}
		}
		if f.now == end {
			return
		}
	}
}

func (d *drone) runUntil(end time.Duration) {
	for len(d.events) > 0 && d.events[0].At <= end {
		d.flyUntil(d.events[0].At)
		d.suffer(d.events[0])
		d.events = d.events[1:]
	}
	d.flyUntil(end)
}

func (d *drone) flyUntil(end time.Duration) {
	for d.uplink.NextArrival() <= end {
		d.vehicle.RunUntil(d.uplink.NextArrival())
		d.vehicle.Receive(d.uplink.Receive())
	}
	d.vehicle.RunUntil(end)
}

// Truth is a drone's real state, whatever it has reported.
type Truth struct {
	Lat, Lon, AltM      float64 // AltM is above home
	AMSLM, AboveGroundM float64 // above sea level, and above the ground under the drone
	Armed, Airborne     bool
	Battery             float64 // the share of a full charge that is left
	MissionID           uint32  // of the mission being flown; 0 unless armed in Mission mode
	Mode                uint32  // such as mavlink.ModeHold
	Pilot               bool    // a pilot has the sticks
	Failsafe            bool    // the mode is a failsafe's choice
	Overridden          int     // how often a ground station's command has taken the drone from a pilot or a failsafe
	Starts              int     // launches from the ground
}

// Truth returns the real state of a drone, for checks that must not depend on telemetry.
func (f *Fleet) Truth(drone int) Truth { return Truth(f.drones[drone].vehicle.Truth()) }
