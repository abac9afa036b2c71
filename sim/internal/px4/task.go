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

func (v *Vehicle) hover() {
	v.task = task{}
	if !v.flying {
		v.disarmAt = min(v.disarmAt, v.now+idleDisarmAfter)
	} else if v.body.OnGround() {
		v.descend(v.body.Position, v.disarmSoon)
	}
}

// climb rises vertically, launching first if need be.
func (v *Vehicle) climb(heightM float64, then func()) {
	here := v.body.Position
	takeoff := !v.flying
	if v.flying && heightM < here.Up+1 {
		then()
		return
	}
	if takeoff && !v.task.takeoff {
		v.liftOffAt = v.now + spoolUp
	}
	v.travel(here, here.AtHeight(max(heightM, v.body.GroundM(here)+1)), 0, then)
	v.task.takeoff = takeoff
}

// travel flies a leg. A radius of zero stands for the vehicle's own.
func (v *Vehicle) travel(from, to flight.Vector, radiusM float64, then func()) {
	if !(radiusM > 0) {
		radiusM = max(v.params[acceptanceRadiusM], 0.05)
	}
	v.disarmAt = forever
	v.task = task{manoeuvre: travelling, leg: v.body.Begin(from, to, radiusM), then: then}
}

// wait stays at a point, or on the ground if the vehicle is there.
func (v *Vehicle) wait(at flight.Vector, duration time.Duration, then func()) {
	v.task = task{manoeuvre: waiting, leg: v.body.Begin(v.body.Position, at, 1), until: v.now + duration, then: then}
}

func (v *Vehicle) descend(spot flight.Vector, then func()) {
	v.task = task{manoeuvre: descending, spot: spot, until: forever, then: then}
}

func (v *Vehicle) liftOff() {
	v.flying = true
	v.starts++
}

// fly advances the present task by one tick.
func (v *Vehicle) fly() {
	t, dt := &v.task, Tick.Seconds()
	speed := v.speedMPS
	if speed == 0 {
		speed = v.params[cruiseMPS]
	}
	speed = max(min(speed, v.topSpeedMPS()), minSpeedMPS)

	done := false
	switch t.manoeuvre {
	case hovering:
		v.body.Cruise(v.stickVelocity(), dt)
	case travelling:
		if !v.flying && v.now >= v.liftOffAt {
			v.liftOff()
		}
		if v.flying {
			v.body.Fly(&t.leg, speed, dt)
			done = v.body.Arrived(&t.leg)
		}
	case waiting:
		if v.flying {
			v.body.Fly(&t.leg, speed, dt)
		}
		done = v.now >= t.until
	case descending:
		v.body.Descend(t.spot, dt)
		if v.body.OnGround() {
			t.until = min(t.until, v.now+landingDetector)
		}
		if done = v.now >= t.until; done {
			v.flying = false
			v.rest()
			v.say(msg.SeverityInfo, "Landing detected")
		}
	}
	if done {
		then := t.then
		v.task = task{}
		then()
	}
}
