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
func (ap *autopilot) canFly(m mode) bool {
	switch {
	case m == modeMission:
		return ap.mission.valid && ap.mission.checkAt == forever
	case m == modeOffboard:
		return false
	case m.automatic():
		return true
	}
	return ap.watch.sticks || ap.pilot.present
}

func (ap *autopilot) armable() bool {
	needsLink := ap.params[linkLossAction] != 0
	healthy := ap.now >= ap.bootedAt+bootTime && ap.hasFix() && !ap.airframe.mishaps.wrecked
	return healthy && ap.canFly(ap.mode) && ap.mode != modeReturn && ap.mode != modeLand && (ap.port.stationHeard || !needsLink)
}

// chooseMode is a change of mode by the ground station or the pilot, which ends any failsafe.
func (ap *autopilot) chooseMode(m mode) {
	ap.watch.failsafe, ap.watch.thenAt = false, forever
	if m != ap.mode {
		ap.enterMode(m)
	}
}

func (ap *autopilot) enterMode(m mode) {
	if ap.mode != modeReturn && ap.mode != modeLand {
		ap.modeBefore = ap.mode
	}
	if m.automatic() {
		ap.pilot = pilot{}
	}
	ap.mode, ap.speedMPS = m, 0
	ap.mission.updateState(m)
	if ap.armed {
		ap.runMode()
	}
}

// runMode sets an armed vehicle to the task of its mode.
func (ap *autopilot) runMode() {
	here := ap.airframe.body.Position
	switch {
	case ap.mode == modeMission:
		ap.resumeMission()
	case ap.mode == modeTakeoff:
		ap.climb(max(here.Up, ap.params[takeoffHeightM]), func() { ap.enterMode(modeHold) })
	case ap.mode == modeReturn && ap.flying:
		ap.port.say(msg.SeverityInfo, "Returning to launch")
		spot := ap.returnSpot().AtHeight(max(here.Up, ap.params[returnHeightM]))
		ap.climb(spot.Up, func() {
			ap.travel(ap.airframe.body.Position, spot, 0, func() { ap.descend(spot, ap.disarmSoon) })
		})
	case ap.mode == modeLand && ap.flying:
		ap.descend(here, ap.disarmSoon)
	default:
		ap.hover()
	}
}

func (ap *autopilot) arm(by string) bool {
	if ap.armed {
		return true
	}
	if !ap.armable() {
		ap.port.say(msg.SeverityCritical, "Arming denied: Resolve system health failures first")
		return false
	}
	ap.armed, ap.disarmAt = true, ap.now+idleDisarmAfter
	ap.port.say(msg.SeverityInfo, "Armed by "+by)
	ap.port.chatter()
	if ap.mode == modeMission && ap.mission.finished {
		ap.mission.rewind(0)
	}
	ap.runMode()
	return true
}

func (ap *autopilot) disarmSoon() { ap.disarmAt = ap.now + landedDisarm }

// disarm ends a flight: the battery is swapped, and home is wherever the vehicle stands.
func (ap *autopilot) disarm() {
	ap.airframe.rest()
	ap.stopMotors()
	ap.airframe.battery, ap.airframe.mishaps.drainFactor = 1, 1
	if ap.mode == modeReturn || ap.mode == modeLand {
		if ap.modeBefore == modeMission && !ap.mission.finished {
			ap.enterMode(modeMission)
		} else {
			ap.enterMode(modeHold)
		}
	}
	ap.params[flightCount]++
	ap.reportParam(flightCount)
	ap.port.chatter()
}
