package px4

import (
	"time"

	"skypatrol/mavlink/msg"
	"skypatrol/sim/internal/flight"
)

const (
	spoolUp         = 4200 * time.Millisecond // from a launch until the vehicle leaves the ground
	landingDetector = 3500 * time.Millisecond // from touching the ground until PX4 believes it
	minSpeedMPS     = 0.1
)

type manoeuvre int

const (
	hovering manoeuvre = iota // or standing, before a launch
	travelling
	waiting // at the end of the last leg
	descending
)

// task is what the vehicle is doing at the moment, and what it does next. Every automatic mode
// is a chain of tasks.
type task struct {
	manoeuvre manoeuvre
	leg       flight.Leg
	spot      flight.Vector // to land on
	until     time.Duration // the end of a wait, or of the landing detector's doubt
	takeoff   bool
	then      func()
}

func (ap *autopilot) hover() {
	ap.task = task{}
	if !ap.flying {
		ap.disarmAt = min(ap.disarmAt, ap.now+idleDisarmAfter)
	} else if ap.airframe.body.OnGround() {
		ap.descend(ap.airframe.body.Position, ap.disarmSoon)
	}
}

// climb rises vertically, launching first if need be.
func (ap *autopilot) climb(heightM float64, then func()) {
	here := ap.airframe.body.Position
	takeoff := !ap.flying
	if ap.flying && heightM < here.Up+1 {
		then()
		return
	}
	if takeoff && !ap.task.takeoff {
		ap.liftOffAt = ap.now + spoolUp
	}
	ap.travel(here, here.AtHeight(max(heightM, ap.airframe.body.GroundM(here)+1)), 0, then)
	ap.task.takeoff = takeoff
}

// travel flies a leg. A radius of zero stands for the vehicle's own.
func (ap *autopilot) travel(from, to flight.Vector, radiusM float64, then func()) {
	if !(radiusM > 0) {
		radiusM = max(ap.params[acceptanceRadiusM], 0.05)
	}
	ap.disarmAt = forever
	ap.task = task{manoeuvre: travelling, leg: ap.airframe.body.Begin(from, to, radiusM), then: then}
}

// wait stays at a point, or on the ground if the vehicle is there.
func (ap *autopilot) wait(at flight.Vector, duration time.Duration, then func()) {
	ap.task = task{manoeuvre: waiting, leg: ap.airframe.body.Begin(ap.airframe.body.Position, at, 1), until: ap.now + duration, then: then}
}

func (ap *autopilot) descend(spot flight.Vector, then func()) {
	ap.task = task{manoeuvre: descending, spot: spot, until: forever, then: then}
}

func (ap *autopilot) liftOff() {
	ap.flying = true
	ap.starts++
}

// fly advances the present task by one tick.
func (ap *autopilot) fly() {
	t, dt := &ap.task, Tick.Seconds()
	speed := ap.speedMPS
	if speed == 0 {
		speed = ap.params[cruiseMPS]
	}
	speed = max(min(speed, ap.topSpeedMPS()), minSpeedMPS)

	done := false
	switch t.manoeuvre {
	case hovering:
		ap.airframe.body.Cruise(ap.stickVelocity(), dt)
	case travelling:
		if !ap.flying && ap.now >= ap.liftOffAt {
			ap.liftOff()
		}
		if ap.flying {
			ap.airframe.body.Fly(&t.leg, speed, dt)
			done = ap.airframe.body.Arrived(&t.leg)
		}
	case waiting:
		if ap.flying {
			ap.airframe.body.Fly(&t.leg, speed, dt)
		}
		done = ap.now >= t.until
	case descending:
		ap.airframe.body.Descend(t.spot, dt)
		if ap.airframe.body.OnGround() {
			t.until = min(t.until, ap.now+landingDetector)
		}
		if done = ap.now >= t.until; done {
			ap.flying = false
			ap.airframe.rest()
			ap.port.say(msg.SeverityInfo, "Landing detected")
		}
	}
	if done {
		then := t.then
		ap.task = task{}
		then()
	}
}
