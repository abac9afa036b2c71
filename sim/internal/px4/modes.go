package px4

import (
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

// mode is HEARTBEAT's custom_mode: main<<16 | sub<<24.
type mode uint32

const (
	modeManual     mode = mavlink.ModeManual
	modeAltitude   mode = mavlink.ModeAltitude
	modePosition   mode = mavlink.ModePosition
	modeAcro       mode = mavlink.ModeAcro
	modeOffboard   mode = mavlink.ModeOffboard
	modeStabilized mode = mavlink.ModeStabilized
	modeTakeoff    mode = mavlink.ModeTakeoff
	modeHold       mode = mavlink.ModeHold
	modeMission    mode = mavlink.ModeMission
	modeReturn     mode = mavlink.ModeReturn
	modeLand       mode = mavlink.ModeLand

	mainModeAuto = 4
)

var knownModes = []mode{
	modeManual, modeAltitude, modePosition, modeAcro, modeOffboard, modeStabilized,
	modeTakeoff, modeHold, modeMission, modeReturn, modeLand,
}

const (
	bootTime        = 4 * time.Second
	idleDisarmAfter = 11 * time.Second
	landedDisarm    = 2 * time.Second
)

func (m mode) automatic() bool { return m>>16&0xff == mainModeAuto }

// canFly reports whether a mode has the input that it needs.
func (v *Vehicle) canFly(m mode) bool {
	switch {
	case m == modeMission:
		return v.mission.valid && v.mission.checkAt == forever
	case m == modeOffboard:
		return false
	case m.automatic():
		return true
	}
	return v.watch.sticks || v.pilot.present
}

func (v *Vehicle) armable() bool {
	needsLink := v.params[linkLossAction] != 0
	healthy := v.now >= v.bootedAt+bootTime && v.hasFix() && !v.mishaps.wrecked
	return healthy && v.canFly(v.mode) && v.mode != modeReturn && v.mode != modeLand && (v.watch.link || !needsLink)
}

// chooseMode is a change of mode by the ground station or the pilot, which ends any failsafe.
func (v *Vehicle) chooseMode(m mode) {
	v.watch.failsafe, v.watch.thenAt = false, forever
	if m != v.mode {
		v.enterMode(m)
	}
}

func (v *Vehicle) enterMode(m mode) {
	if v.mode != modeReturn && v.mode != modeLand {
		v.modeBefore = v.mode
	}
	if m.automatic() {
		v.pilot = pilot{}
	}
	v.mode, v.speedMPS = m, 0
	v.mission.updateState(m)
	if v.armed {
		v.runMode()
	}
}

// runMode sets an armed vehicle to the task of its mode.
func (v *Vehicle) runMode() {
	here := v.body.Position
	switch {
	case v.mode == modeMission:
		v.resumeMission()
	case v.mode == modeTakeoff:
		v.climb(max(here.Up, v.params[takeoffHeightM]), func() { v.enterMode(modeHold) })
	case v.mode == modeReturn && v.flying:
		v.say(msg.SeverityInfo, "Returning to launch")
		spot := v.returnSpot().AtHeight(max(here.Up, v.params[returnHeightM]))
		v.climb(spot.Up, func() {
			v.travel(v.body.Position, spot, 0, func() { v.descend(spot, v.disarmSoon) })
		})
	case v.mode == modeLand && v.flying:
		v.descend(here, v.disarmSoon)
	default:
		v.hover()
	}
}

func (v *Vehicle) arm(by string) bool {
	if v.armed {
		return true
	}
	if !v.armable() {
		v.say(msg.SeverityCritical, "Arming denied: Resolve system health failures first")
		return false
	}
	v.armed, v.disarmAt = true, v.now+idleDisarmAfter
	v.say(msg.SeverityInfo, "Armed by "+by)
	v.chatter()
	if v.mode == modeMission && v.mission.finished {
		v.mission.rewind(0)
	}
	v.runMode()
	return true
}

func (v *Vehicle) disarmSoon() { v.disarmAt = v.now + landedDisarm }

// disarm ends a flight: the battery is swapped, and home is wherever the vehicle stands.
func (v *Vehicle) disarm() {
	v.rest()
	v.stopMotors()
	v.battery, v.mishaps.drainFactor = 1, 1
	if v.mode == modeReturn || v.mode == modeLand {
		if v.modeBefore == modeMission && !v.mission.finished {
			v.enterMode(modeMission)
		} else {
			v.enterMode(modeHold)
		}
	}
	v.params[flightCount]++
	v.reportParam(flightCount)
	v.chatter()
}
