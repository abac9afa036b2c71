package px4

import (
	"time"

	"skypatrol/sim/internal/flight"
)

// stickOverride is the movement, of a full 1000, by which a pilot takes over (COM_RC_STICK_OV).
const stickOverride = 300

// pilot is a safety pilot on a radio of their own, which no fault of the link touches.
type pilot struct {
	present  bool
	velocity flight.Vector
	until    time.Duration // after which the pilot hovers
}

// TakeOver has a pilot select Position mode and fly level for a time. A heading of 0 is drawn at
// random. The pilot keeps the sticks until the vehicle enters an automatic mode.
func (v *Vehicle) TakeOver(speedMPS, headingDeg float64, duration time.Duration) {
	if v.now < v.bootedAt {
		return
	}
	if headingDeg == 0 {
		headingDeg = 360 * v.luck.Float64()
	}
	v.pilot = pilot{present: true, velocity: flight.Heading(headingDeg).Scale(speedMPS), until: v.now + duration}
	v.yieldToPilot()
}

// moveSticks takes a pilot's input over MAVLink. That pilot only ever hovers.
func (v *Vehicle) moveSticks(pitch, roll, yaw int16) {
	v.watch.sticks, v.watch.sticksAt = true, v.now
	moved := max(pitch, roll, yaw) > stickOverride || min(pitch, roll, yaw) < -stickOverride
	if moved && v.armed && v.mode.automatic() {
		v.yieldToPilot()
	}
}

func (v *Vehicle) yieldToPilot() {
	if v.armed && v.mode.automatic() {
		v.event(eventPilotTookOver, 0)
	}
	v.chooseMode(modePosition)
}

func (v *Vehicle) piloted() bool {
	return v.pilot.present || v.watch.sticks && v.armed && !v.mode.automatic()
}

// stickVelocity is what the pilot asks for, which is nothing if there is none.
func (v *Vehicle) stickVelocity() flight.Vector {
	if v.now >= v.pilot.until || !v.flying {
		return flight.Vector{}
	}
	return flight.Vector{}.Toward(v.pilot.velocity, v.topSpeedMPS())
}

// commandMode is a change of mode by the ground station, which PX4 obeys whoever is in control.
func (v *Vehicle) commandMode(m mode) {
	if v.watch.failsafe || v.piloted() && m.automatic() {
		v.overridden++
	}
	v.chooseMode(m)
}
