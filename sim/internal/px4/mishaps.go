package px4

import (
	"time"

	"skypatrol/mavlink"
)

const (
	rebootSilence = 3 * time.Second
	// SIM_BAT_DRAIN and SIM_BAT_MIN_PCT of PX4's own simulator.
	sihEndurance    = time.Minute
	sihBatteryFloor = 0.5
)

// mishaps are the faults of the vehicle itself.
type mishaps struct {
	drainFactor, slowFactor             float64
	slowUntil, noFixUntil, noGaugeUntil time.Duration
	wrecked                             bool // it lost power in the air, and never flies again
}

// Drain empties the battery factor times as fast, until it is swapped.
func (v *Vehicle) Drain(factor float64) { v.mishaps.drainFactor = factor }

// Slow multiplies the top speed for a time.
func (v *Vehicle) Slow(factor float64, duration time.Duration) {
	v.mishaps.slowFactor, v.mishaps.slowUntil = factor, v.now+duration
}

// LoseGPS takes the fix away for a time, but only while the vehicle is disarmed.
func (v *Vehicle) LoseGPS(duration time.Duration) {
	v.mishaps.noFixUntil = max(v.mishaps.noFixUntil, v.now+duration)
}

// LoseGauge makes the reported charge unknown for a time.
func (v *Vehicle) LoseGauge(duration time.Duration) {
	v.mishaps.noGaugeUntil = max(v.mishaps.noGaugeUntil, v.now+duration)
}

// Reboot restarts the autopilot, which keeps its lists and parameters. In the air the vehicle falls.
func (v *Vehicle) Reboot() {
	v.stopMotors()
	v.bootedAt = v.now + rebootSilence
	v.encoder = mavlink.Encoder{SystemID: v.encoder.SystemID, ComponentID: v.encoder.ComponentID}
	v.watch.link, v.watch.sticks = false, false
	v.notices, v.transfer = notices{}, transfer{dueAt: forever}
	if v.mission.finished {
		v.mission.rewind(0)
	}
	v.enterMode(modeHold)
	v.startStreams()
}

func (v *Vehicle) hasFix() bool { return v.armed || v.now >= v.mishaps.noFixUntil }

func (v *Vehicle) topSpeedMPS() float64 {
	top := v.params[maxSpeedMPS]
	if v.now < v.mishaps.slowUntil {
		top *= v.mishaps.slowFactor
	}
	return max(top, minSpeedMPS)
}

// discharge is how a healthy battery empties in calm air.
type discharge struct{ perTick, floor float64 }

func (c Config) discharge() discharge {
	if c.Quirks.SIHBattery {
		return discharge{Tick.Seconds() / sihEndurance.Seconds(), sihBatteryFloor}
	}
	return discharge{perTick: Tick.Seconds() / c.Endurance.Seconds()}
}

func (v *Vehicle) drainBattery() {
	wind := v.body.Air.Wind
	effort := v.mishaps.drainFactor * (1 + windDrainPerMPS2*(wind.North*wind.North+wind.East*wind.East))
	if v.battery = max(v.discharge.floor, v.battery-effort*v.discharge.perTick); v.battery == 0 {
		v.stopMotors()
		v.mishaps.wrecked = true
	}
}

// stopMotors disarms wherever the vehicle is. One that is in the air then falls, tick by tick.
func (v *Vehicle) stopMotors() {
	v.armed, v.flying, v.speedMPS, v.task = false, false, 0, task{}
	v.watch.endFlight()
	heightM := v.body.AboveGroundM()
	v.rest()
	v.settleHome()
	v.body.Position.Up = heightM
	v.mishaps.wrecked = v.mishaps.wrecked || heightM > 0
}
