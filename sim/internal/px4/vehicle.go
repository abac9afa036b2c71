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

// Vehicle is one autopilot and its airframe.
type Vehicle struct {
	config  Config
	random  *rand.Rand
	luck    *rand.Rand // of weather and mishaps, so that they leave the autopilot's own timing alone
	encoder mavlink.Encoder
	output  func(mavlink.Frame)
	params  [paramCount]float64

	now, tickedAt time.Duration // since it was first switched on
	bootedAt      time.Duration // in the future while it reboots

	plane     flight.Plane
	body      flight.Body
	home      flight.Vector
	battery   float64 // share of a full charge
	discharge discharge

	mode, modeBefore    mode
	armed, flying       bool
	liftOffAt, disarmAt time.Duration
	speedMPS            float64 // 0 for MPC_XY_CRUISE
	task                task
	watch               watch
	pilot               pilot
	around              surroundings
	mishaps             mishaps
	car                 car
	overridden, starts  int

	lists    [3]list // by mission type
	transfer transfer
	mission  mission
	fence    fence
	rally    []flight.Vector

	telemetry telemetry
	notices   notices
}

// New boots a vehicle, which hands each frame that it sends to output.
func New(config Config, random, luck rand.Source, output func(mavlink.Frame)) *Vehicle {
	v := &Vehicle{
		config:    config,
		random:    rand.New(random),
		luck:      rand.New(luck),
		mishaps:   mishaps{drainFactor: 1},
		encoder:   mavlink.Encoder{SystemID: config.SystemID, ComponentID: msg.CompIDAutopilot1},
		output:    output,
		plane:     flight.NewPlane(config.Lat, config.Lon),
		battery:   1,
		discharge: config.discharge(),
		mode:      modeHold,
		mission:   mission{state: msg.MissionStateNoMission, checkAt: forever},
	}
	for i, entry := range paramTable {
		v.params[i] = entry.initial
	}
	v.params[maxSpeedMPS] = config.MaxSpeedMPS
	for name, value := range config.Params {
		p, _ := findParam(name)
		v.params[p] = value
	}
	v.layGround()
	v.watch.endFlight()
	v.transfer.dueAt = forever
	v.startStreams()
	return v
}

// Now is the time since the vehicle was first switched on.
func (v *Vehicle) Now() time.Duration { return v.now }

// RunUntil does all that falls due up to a time.
func (v *Vehicle) RunUntil(end time.Duration) {
	for {
		next := min(v.tickedAt+Tick, v.telemetry.dueAt, v.transfer.dueAt)
		if next > end {
			v.now = max(v.now, end)
			return
		}
		v.now = next
		switch next {
		case v.tickedAt + Tick:
			v.tick()
		case v.transfer.dueAt:
			v.retryTransfer()
		default:
			v.sendStreams()
		}
	}
}

func (v *Vehicle) tick() {
	v.tickedAt = v.now
	v.watchInputs()
	if v.now >= v.mission.checkAt {
		v.checkMission()
	}
	if v.mission.moved && v.mission.checkAt == forever {
		v.reportMission()
	}
	v.feelWeather()
	if v.armed {
		v.drainBattery()
	}
	switch {
	case v.armed:
		v.watchFlight()
		v.fly()
	case !v.body.OnGround():
		v.body.Fall(Tick.Seconds())
	default:
		v.ride()
	}
	if v.armed && !v.flying && v.now >= v.disarmAt {
		v.say(msg.SeverityInfo, "Disarmed")
		v.disarm()
	}
	v.repeatNotices()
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
			v.watch.link, v.watch.heartbeatAt = true, v.now
		}
	case *msg.ManualControl:
		if v.addressed(m.Target, msg.CompIDAll) {
			v.moveSticks(m.X, m.Y, m.R)
		}
	case *msg.CommandLong:
		if v.addressed(m.TargetSystem, m.TargetComponent) {
			v.obey(from, m.Command, widen(m.Param1, m.Param2, m.Param3, m.Param4, m.Param5, m.Param6, m.Param7))
		}
	case *msg.CommandInt:
		if v.addressed(m.TargetSystem, m.TargetComponent) {
			p := widen(m.Param1, m.Param2, m.Param3, m.Param4, 0, 0, m.Z)
			p[4], p[5] = mavlink.Degrees(m.X), mavlink.Degrees(m.Y)
			v.obey(from, m.Command, p)
		}
	case *msg.ParamRequestRead:
		if v.addressed(m.TargetSystem, m.TargetComponent) {
			v.readParam(m)
		}
	case *msg.ParamSet:
		if v.addressed(m.TargetSystem, m.TargetComponent) {
			v.setParam(m)
		}
	default:
		v.receiveMissionProtocol(from, m)
	}
}

func (v *Vehicle) addressed(system, component uint8) bool {
	return (system == v.config.SystemID || system == 0) && (component == msg.CompIDAutopilot1 || component == msg.CompIDAll)
}

func (v *Vehicle) send(m msg.Message) {
	if v.now >= v.bootedAt {
		v.output(v.encoder.Frame(m))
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
	here := v.position()
	truth := Truth{AltM: here.Up, Armed: v.armed, Battery: v.battery, Mode: uint32(v.mode)}
	truth.AMSLM, truth.AboveGroundM = v.config.HomeAMSLM+here.Up, here.Up-v.body.GroundM(here)
	truth.Airborne = truth.AboveGroundM > 0
	truth.Pilot, truth.Failsafe, truth.Overridden, truth.Starts = v.piloted(), v.watch.failsafe, v.overridden, v.starts
	truth.Lat, truth.Lon = v.plane.LatLon(here)
	if v.flyingMission() {
		truth.MissionID = v.mission.checkedID
	}
	return truth
}
