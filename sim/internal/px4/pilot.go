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
		headingDeg = 360 * v.Airframe.luck.Float64()
	}
	v.autopilot.pilot = pilot{present: true, velocity: flight.Heading(headingDeg).Scale(speedMPS), until: v.now + duration}
	v.autopilot.yieldToPilot()
}

// moveSticks takes a pilot's input over MAVLink. That pilot only ever hovers.
func (ap *autopilot) moveSticks(pitch, roll, yaw int16) {
	ap.watch.sticks, ap.watch.sticksAt = true, ap.now
	moved := max(pitch, roll, yaw) > stickOverride || min(pitch, roll, yaw) < -stickOverride
	if moved && ap.armed && ap.mode.automatic() {
		ap.yieldToPilot()
	}
}

func (ap *autopilot) yieldToPilot() {
	if ap.armed && ap.mode.automatic() {
		ap.port.event(eventPilotTookOver, 0)
	}
	ap.chooseMode(modePosition)
}

func (ap *autopilot) piloted() bool {
	return ap.pilot.present || ap.watch.sticks && ap.armed && !ap.mode.automatic()
}

// stickVelocity is what the pilot asks for, which is nothing if there is none.
func (ap *autopilot) stickVelocity() flight.Vector {
	if ap.now >= ap.pilot.until || !ap.flying {
		return flight.Vector{}
	}
	return flight.Vector{}.Toward(ap.pilot.velocity, ap.topSpeedMPS())
}

// commandMode is a change of mode by the ground station, which PX4 obeys whoever is in control.
func (ap *autopilot) commandMode(m mode) {
	if ap.watch.failsafe || ap.piloted() && m.automatic() {
		ap.overridden++
	}
	ap.chooseMode(m)
}
