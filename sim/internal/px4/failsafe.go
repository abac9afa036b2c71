package px4

import (
	"time"

	"skypatrol/mavlink/msg"
)

// linkLossLag is how long after COM_DL_LOSS_T the loss is declared.
const linkLossLag = 1500 * time.Millisecond

// Battery levels, numbered as in MAV_BATTERY_CHARGE_STATE.
const (
	chargeOK = iota + 1
	chargeLow
	chargeCritical
	chargeEmergency
)

// The modes that the values of NAV_DLL_ACT and GF_ACTION ask for. Others change no mode.
var (
	linkLossModes = map[float64]mode{1: modeHold, 2: modeReturn, 3: modeLand}
	breachModes   = map[float64]mode{2: modeHold, 3: modeReturn, 5: modeLand}
)

// watch is the state of the failsafes. Each acts once, when its condition begins, which is why a
// ground station can take the vehicle back while the condition lasts.
type watch struct {
	sticks, breached      bool
	heartbeatAt, sticksAt time.Duration
	charge                uint8
	failsafe              bool
	then                  mode // follows the failsafe's first Hold
	thenAt                time.Duration
}

func (w *watch) endFlight() {
	w.failsafe, w.thenAt, w.breached, w.charge = false, forever, false, chargeOK
}

func (ap *autopilot) watchInputs() {
	w := &ap.watch
	if ap.port.stationHeard && ap.now-w.heartbeatAt > seconds(ap.params[linkLossTimeoutS])+linkLossLag {
		ap.port.stationHeard = false
		ap.failAfterHold(linkLossModes[ap.params[linkLossAction]])
	}
	if w.sticks && ap.now-w.sticksAt > seconds(ap.params[stickLossTimeoutS]) {
		w.sticks = false
		ap.failAfterHold(modeReturn)
	}
}

func (ap *autopilot) watchFlight() {
	w := &ap.watch
	ap.watchBattery()
	breached := !ap.allowed(ap.airframe.body.Position.Add(ap.airframe.around.offset))
	if breached && !w.breached {
		ap.port.say(msg.SeverityCritical, "Geofence breached")
		ap.fail(breachModes[ap.params[fenceAction]])
	}
	w.breached = breached
	if ap.now >= w.thenAt {
		ap.fail(w.then)
	}
}

func (ap *autopilot) watchBattery() {
	// COM_LOW_BAT_ACT: 0 only warns, 2 lands, 3 returns and lands in an emergency.
	w, action := &ap.watch, ap.params[lowBatteryAction]
	switch {
	case w.charge < chargeEmergency && ap.airframe.battery < ap.params[batteryEmergency]:
		w.charge = chargeEmergency
		ap.port.say(msg.SeverityCritical, "Emergency battery level")
		if action >= 2 {
			ap.fail(modeLand)
		}
	case w.charge < chargeCritical && ap.airframe.battery < ap.params[batteryCritical]:
		w.charge = chargeCritical
		ap.port.say(msg.SeverityCritical, "Critical battery level")
		if action == 2 {
			ap.failAfterHold(modeLand)
		} else if action != 0 {
			ap.failAfterHold(modeReturn)
		}
	case w.charge < chargeLow && ap.airframe.battery < ap.params[batteryLow]:
		w.charge = chargeLow
		ap.port.say(msg.SeverityWarning, "Low battery level")
	}
}

// failAfterHold holds for COM_FAIL_ACT_T first, unless the vehicle is already coming down.
func (ap *autopilot) failAfterHold(m mode) {
	if m == 0 || ap.mode == modeReturn || ap.mode == modeLand {
		ap.fail(m)
		return
	}
	if ap.fail(modeHold); ap.watch.failsafe {
		ap.watch.then, ap.watch.thenAt = m, ap.now+seconds(ap.params[failsafeDelayS])
	}
}

// fail enters a failsafe mode. One failsafe never softens another: Hold < Return < Land.
func (ap *autopilot) fail(m mode) {
	w := &ap.watch
	if m == 0 || !ap.armed || m < ap.mode && (ap.mode == modeLand || ap.mode == modeReturn && w.failsafe) {
		return
	}
	if m >= w.then {
		w.thenAt = forever
	}
	w.failsafe = true
	if m != ap.mode {
		ap.port.say(msg.SeverityCritical, "Failsafe activated")
		ap.enterMode(m)
	}
}
