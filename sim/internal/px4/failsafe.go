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
	link, sticks, breached bool
	heartbeatAt, sticksAt  time.Duration
	charge                 uint8
	failsafe               bool
	then                   mode // follows the failsafe's first Hold
	thenAt                 time.Duration
}

func (w *watch) endFlight() {
	w.failsafe, w.thenAt, w.breached, w.charge = false, forever, false, chargeOK
}

func (v *Vehicle) watchInputs() {
	w := &v.watch
	if w.link && v.now-w.heartbeatAt > seconds(v.params[linkLossTimeoutS])+linkLossLag {
		w.link = false
		v.failAfterHold(linkLossModes[v.params[linkLossAction]])
	}
	if w.sticks && v.now-w.sticksAt > seconds(v.params[stickLossTimeoutS]) {
		w.sticks = false
		v.failAfterHold(modeReturn)
	}
}

func (v *Vehicle) watchFlight() {
	w := &v.watch
	v.watchBattery()
	breached := !v.allowed(v.body.Position.Add(v.around.offset))
	if breached && !w.breached {
		v.say(msg.SeverityCritical, "Geofence breached")
		v.fail(breachModes[v.params[fenceAction]])
	}
	w.breached = breached
	if v.now >= w.thenAt {
		v.fail(w.then)
	}
}

func (v *Vehicle) watchBattery() {
	// COM_LOW_BAT_ACT: 0 only warns, 2 lands, 3 returns and lands in an emergency.
	w, action := &v.watch, v.params[lowBatteryAction]
	switch {
	case w.charge < chargeEmergency && v.battery < v.params[batteryEmergency]:
		w.charge = chargeEmergency
		v.say(msg.SeverityCritical, "Emergency battery level")
		if action >= 2 {
			v.fail(modeLand)
		}
	case w.charge < chargeCritical && v.battery < v.params[batteryCritical]:
		w.charge = chargeCritical
		v.say(msg.SeverityCritical, "Critical battery level")
		if action == 2 {
			v.failAfterHold(modeLand)
		} else if action != 0 {
			v.failAfterHold(modeReturn)
		}
	case w.charge < chargeLow && v.battery < v.params[batteryLow]:
		w.charge = chargeLow
		v.say(msg.SeverityWarning, "Low battery level")
	}
}

// failAfterHold holds for COM_FAIL_ACT_T first, unless the vehicle is already coming down.
func (v *Vehicle) failAfterHold(m mode) {
	if m == 0 || v.mode == modeReturn || v.mode == modeLand {
		v.fail(m)
		return
	}
	if v.fail(modeHold); v.watch.failsafe {
		v.watch.then, v.watch.thenAt = m, v.now+seconds(v.params[failsafeDelayS])
	}
}

// fail enters a failsafe mode. One failsafe never softens another: Hold < Return < Land.
func (v *Vehicle) fail(m mode) {
	w := &v.watch
	if m == 0 || !v.armed || m < v.mode && (v.mode == modeLand || v.mode == modeReturn && w.failsafe) {
		return
	}
	if m >= w.then {
		w.thenAt = forever
	}
	w.failsafe = true
	if m != v.mode {
		v.say(msg.SeverityCritical, "Failsafe activated")
		v.enterMode(m)
	}
}
