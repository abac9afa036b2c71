package px4

import (
	"math"
	"slices"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

func widen(params ...float32) (wide [7]float64) {
	for i, p := range params {
		wide[i] = float64(p)
	}
	return wide
}

// obey carries out a command, whose param1 is p[0], and acknowledges it.
func (v *Vehicle) obey(from mavlink.Address, command uint16, p [7]float64) {
	answer := func(result uint8) {
		v.port.send(&msg.CommandAck{Command: command, Result: result, TargetSystem: from.SystemID, TargetComponent: from.ComponentID})
	}
	result := uint8(msg.ResultAccepted)
	switch command {
	case msg.CmdDoSetMode:
		answer(msg.ResultAccepted) // before it has looked
		result = v.setMode(p[1], p[2])
	case msg.CmdMissionStart:
		result = v.startMission(p[0])
	case msg.CmdComponentArmDisarm:
		result = v.armOrDisarm(p[0] > 0.5)
	case msg.CmdNavReturnToLaunch:
		v.autopilot.commandMode(modeReturn)
	case msg.CmdNavLand:
		v.autopilot.commandMode(modeLand)
	case msg.CmdDoReposition:
		v.reposition(p[0], p[4], p[5], p[6])
	case msg.CmdDoChangeSpeed:
		v.autopilot.changeSpeed(p[1])
	case msg.CmdDoSetROILocation, msg.CmdDoSetROINone:
	case msg.CmdSetMessageInterval:
		result = v.setInterval(p[0], p[1])
	case msg.CmdRequestMessage:
		result = v.requestMessage(p[0])
	default:
		result = msg.ResultUnsupported
	}
	answer(result)
}

// setMode accepts any known mode on the ground, even one that cannot fly.
func (v *Vehicle) setMode(main, sub float64) uint8 {
	m := mode(uint8(main)) << 16
	if m.automatic() {
		m |= mode(uint8(sub)) << 24
	}
	if !slices.Contains(knownModes, m) || v.autopilot.armed && !v.autopilot.canFly(m) {
		return msg.ResultTemporarilyRejected
	}
	v.autopilot.commandMode(m)
	return msg.ResultAccepted
}

// startMission selects Mission mode, arms and launches. It does so against a pilot or a failsafe too.
func (v *Vehicle) startMission(index float64) uint8 {
	if !v.autopilot.canFly(modeMission) || !(index < float64(len(v.autopilot.mission.steps))) {
		v.port.say(msg.SeverityCritical, "Mission start denied! No valid mission")
		return msg.ResultDenied
	}
	if index >= 0 {
		v.autopilot.setCurrent(int(index))
	}
	v.autopilot.commandMode(modeMission)
	if !v.autopilot.arm("mission start") {
		return msg.ResultTemporarilyRejected
	}
	return msg.ResultAccepted
}

func (v *Vehicle) armOrDisarm(arm bool) uint8 {
	switch {
	case arm && !v.autopilot.arm("external command"), !arm && v.autopilot.flying:
		return msg.ResultTemporarilyRejected
	case !arm && v.autopilot.armed:
		v.autopilot.disarm()
	}
	return msg.ResultAccepted
}

// reposition holds at another place. What is not given stays as it is.
func (v *Vehicle) reposition(speedMPS, lat, lon, amslM float64) {
	v.autopilot.commandMode(modeHold)
	if !v.autopilot.flying {
		return
	}
	here := v.Airframe.body.Position
	to := here
	if math.Abs(lat) <= 90 && math.Abs(lon) <= 180 {
		to = v.Airframe.plane.Point(lat, lon).AtHeight(here.Up)
	}
	if finite(amslM) {
		to.Up = amslM - v.config.HomeAMSLM
	}
	v.autopilot.changeSpeed(speedMPS)
	v.autopilot.travel(here, to, 0, func() { v.autopilot.wait(to, forever, v.autopilot.hover) })
}
