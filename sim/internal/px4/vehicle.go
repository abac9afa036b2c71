// Package px4 is a multicopter's autopilot as a ground station sees it, with the answers, delays
// and traps that were measured on PX4. It owns no clock: time and frames go in, frames come out.
package px4

import (
	"math/rand/v2"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/sim/internal/flight"
)

// Tick is the step of the physics and the failsafes. Messages are not bound to it.
const Tick = 50 * time.Millisecond

// forever is a time that never comes, with room to add to it.
const forever = time.Duration(1 << 61)

// Config describes a vehicle and where it is switched on.
type Config struct {
	SystemID            uint8
	Lat, Lon, HomeAMSLM float64
	MaxSpeedMPS         float64
	Endurance           time.Duration
	Params              map[string]float64 // each has passed CheckParam
	Quirks              Quirks
	Rides               []Ride
	Ground              func(lat, lon float64) float64 // above sea level; if given, it overrides HomeAMSLM
}

// Vehicle is one drone as the link and the simulator see it. It takes commands and sends reports.
// Its parts use each other one way: the mission server uses the autopilot, and that the airframe and the port.
type Vehicle struct {
	*clock
	Airframe *Airframe

	config    *Config
	port      *port
	autopilot *autopilot
	missions  missionServer
	telemetry telemetry
	car       car
}

// New boots a vehicle, which hands each frame that it sends to output.
func New(config Config, random, luck rand.Source, output func(mavlink.Frame)) *Vehicle {
	v := &Vehicle{clock: &clock{}, config: &config}
	v.port = &port{
		clock: v.clock, config: v.config, output: output,
		encoder: mavlink.Encoder{SystemID: config.SystemID, ComponentID: msg.CompIDAutopilot1},
	}
	v.Airframe = &Airframe{
		clock: v.clock, config: v.config, luck: rand.New(luck), plane: flight.NewPlane(config.Lat, config.Lon),
		battery: 1, discharge: config.discharge(), mishaps: mishaps{drainFactor: 1},
	}
	v.autopilot = &autopilot{
		clock: v.clock, config: v.config, port: v.port, airframe: v.Airframe, random: rand.New(random),
		mode: modeHold, mission: mission{state: msg.MissionStateNoMission, checkAt: forever},
	}
	v.missions = missionServer{clock: v.clock, config: v.config, port: v.port, autopilot: v.autopilot}
	for i, entry := range paramTable {
		v.autopilot.params[i] = entry.initial
	}
	v.autopilot.params[maxSpeedMPS] = config.MaxSpeedMPS
	for name, value := range config.Params {
		p, _ := findParam(name)
		v.autopilot.params[p] = value
	}
	v.autopilot.layGround()
	v.autopilot.watch.endFlight()
	v.missions.transfer.dueAt = forever
	v.startStreams()
	return v
}

// Now is the time since the vehicle was first switched on.
func (v *Vehicle) Now() time.Duration { return v.now }

// RunUntil does all that falls due up to a time.
func (v *Vehicle) RunUntil(end time.Duration) {
	for {
		next := min(v.tickedAt+Tick, v.telemetry.dueAt, v.missions.transfer.dueAt)
		if next > end {
			v.now = max(v.now, end)
			return
		}
		v.now = next
		switch next {
		case v.tickedAt + Tick:
			v.tick()
		case v.missions.transfer.dueAt:
			v.missions.retryTransfer()
		default:
			v.sendStreams()
		}
	}
}

func (v *Vehicle) tick() {
	v.tickedAt = v.now
	v.autopilot.watchInputs()
	if v.now >= v.autopilot.mission.checkAt {
		v.autopilot.checkMission()
	}
	if v.autopilot.mission.moved && v.autopilot.mission.checkAt == forever {
		v.autopilot.reportMission()
	}
	v.Airframe.feelWeather(v.autopilot.armed)
	if v.autopilot.armed {
		v.autopilot.drainBattery()
	}
	switch {
	case v.autopilot.armed:
		v.autopilot.watchFlight()
		v.autopilot.fly()
	case !v.Airframe.body.OnGround():
		v.Airframe.body.Fall(Tick.Seconds())
	default:
		v.ride()
	}
	if v.autopilot.armed && !v.autopilot.flying && v.now >= v.autopilot.disarmAt {
		v.port.say(msg.SeverityInfo, "Disarmed")
		v.autopilot.disarm()
	}
	v.port.repeatNotices()
}

// Receive takes a frame from the link, and answers it at once.
func (v *Vehicle) Receive(frame mavlink.Frame) {
	if v.now < v.bootedAt {
		return
	}
	from := mavlink.Address{SystemID: frame.SystemID, ComponentID: frame.ComponentID}
	switch m := frame.Message.(type) {
	case *msg.Heartbeat:
		if m.Type == msg.TypeGCS {
			v.port.stationHeard, v.autopilot.watch.heartbeatAt = true, v.now
		}
	case *msg.ManualControl:
		if v.port.addressed(m.Target, msg.CompIDAll) {
			v.autopilot.moveSticks(m.X, m.Y, m.R)
		}
	case *msg.CommandLong:
		if v.port.addressed(m.TargetSystem, m.TargetComponent) {
			v.obey(from, m.Command, widen(m.Param1, m.Param2, m.Param3, m.Param4, m.Param5, m.Param6, m.Param7))
		}
	case *msg.CommandInt:
		if v.port.addressed(m.TargetSystem, m.TargetComponent) {
			p := widen(m.Param1, m.Param2, m.Param3, m.Param4, 0, 0, m.Z)
			p[4], p[5] = mavlink.Degrees(m.X), mavlink.Degrees(m.Y)
			v.obey(from, m.Command, p)
		}
	case *msg.ParamRequestRead:
		if v.port.addressed(m.TargetSystem, m.TargetComponent) {
			v.readParam(m)
		}
	case *msg.ParamSet:
		if v.port.addressed(m.TargetSystem, m.TargetComponent) {
			v.setParam(m)
		}
	default:
		v.missions.receive(from, m)
	}
}

// Truth is a vehicle's real state, whatever it has reported.
type Truth struct {
	Lat, Lon, AltM      float64
	AMSLM, AboveGroundM float64
	Armed, Airborne     bool
	Battery             float64
	MissionID           uint32
	Mode                uint32
	Pilot, Failsafe     bool
	Overridden, Starts  int
}

// Truth returns the real state.
func (v *Vehicle) Truth() Truth {
	ap, af := v.autopilot, v.Airframe
	here := af.position()
	truth := Truth{AltM: here.Up, Armed: ap.armed, Battery: af.battery, Mode: uint32(ap.mode)}
	truth.AMSLM, truth.AboveGroundM = v.config.HomeAMSLM+here.Up, here.Up-af.body.GroundM(here)
	truth.Airborne = truth.AboveGroundM > 0
	truth.Pilot, truth.Failsafe, truth.Overridden, truth.Starts = ap.piloted(), ap.watch.failsafe, ap.overridden, ap.starts
	truth.Lat, truth.Lon = af.plane.LatLon(here)
	if ap.flyingMission() {
		truth.MissionID = ap.mission.checkedID
	}
	return truth
}
