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
func (af *Airframe) Drain(factor float64) { af.mishaps.drainFactor = factor }

// Slow multiplies the top speed for a time.
func (af *Airframe) Slow(factor float64, duration time.Duration) {
	af.mishaps.slowFactor, af.mishaps.slowUntil = factor, af.now+duration
}

// LoseGPS takes the fix away for a time, but only while the vehicle is disarmed.
func (af *Airframe) LoseGPS(duration time.Duration) {
	af.mishaps.noFixUntil = max(af.mishaps.noFixUntil, af.now+duration)
}

// LoseGauge makes the reported charge unknown for a time.
func (af *Airframe) LoseGauge(duration time.Duration) {
	af.mishaps.noGaugeUntil = max(af.mishaps.noGaugeUntil, af.now+duration)
}

// Reboot restarts the autopilot, which keeps its lists and parameters. In the air the vehicle falls.
func (v *Vehicle) Reboot() {
	v.autopilot.stopMotors()
	v.bootedAt = v.now + rebootSilence
	v.port.encoder = mavlink.Encoder{SystemID: v.port.encoder.SystemID, ComponentID: v.port.encoder.ComponentID}
	v.port.stationHeard, v.autopilot.watch.sticks = false, false
	v.port.notices, v.missions.transfer = notices{}, transfer{dueAt: forever}
	if v.autopilot.mission.finished {
		v.autopilot.mission.rewind(0)
	}
	v.autopilot.enterMode(modeHold)
	v.startStreams()
}

func (ap *autopilot) hasFix() bool { return ap.armed || ap.now >= ap.airframe.mishaps.noFixUntil }

func (ap *autopilot) topSpeedMPS() float64 {
	top := ap.params[maxSpeedMPS]
	if ap.now < ap.airframe.mishaps.slowUntil {
		top *= ap.airframe.mishaps.slowFactor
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

func (ap *autopilot) drainBattery() {
	wind := ap.airframe.body.Air.Wind
	effort := ap.airframe.mishaps.drainFactor * (1 + windDrainPerMPS2*(wind.North*wind.North+wind.East*wind.East))
	if ap.airframe.battery = max(ap.airframe.discharge.floor, ap.airframe.battery-effort*ap.airframe.discharge.perTick); ap.airframe.battery == 0 {
		ap.stopMotors()
		ap.airframe.mishaps.wrecked = true
	}
}

// stopMotors disarms wherever the vehicle is. One that is in the air then falls, tick by tick.
func (ap *autopilot) stopMotors() {
	ap.armed, ap.flying, ap.speedMPS, ap.task = false, false, 0, task{}
	ap.watch.endFlight()
	heightM := ap.airframe.body.AboveGroundM()
	ap.airframe.rest()
	ap.settleHome()
	ap.airframe.body.Position.Up = heightM
	ap.airframe.mishaps.wrecked = ap.airframe.mishaps.wrecked || heightM > 0
}
