package sim_test

import (
	"fmt"
	"math"
	"testing"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/sim"
)

func TestBootingAndArming(t *testing.T) {
	b := coldBench(t, sim.Config{Drones: drones(1)})
	b.silent = true
	equal(t, "status while booting", b.systemStatus(), msg.StateUninit)
	equal(t, "arming while booting", b.command(msg.CmdComponentArmDisarm, 1), msg.ResultTemporarilyRejected)
	b.run(4)
	equal(t, "heartbeat", *last[*msg.Heartbeat](b), msg.Heartbeat{Type: 2, Autopilot: 12, BaseMode: 29, CustomMode: 0x3040000, SystemStatus: 3, MavlinkVersion: 3})
	equal(t, "health", last[*msg.SysStatus](b).OnboardControlSensorsHealth, 0x1320c83f)
	equal(t, "arming with no ground heartbeat", b.command(msg.CmdComponentArmDisarm, 1), msg.ResultAccepted)
	within(t, "seconds armed and idle", b.untilDisarmed(), 10.9, 11.2)
	b.setInteger("NAV_DLL_ACT", 2)
	equal(t, "the same with NAV_DLL_ACT", b.command(msg.CmdComponentArmDisarm, 1), msg.ResultTemporarilyRejected)
}

func TestModesThatCannotFlyAreAcceptedOnTheGround(t *testing.T) {
	b := newBench(t)
	for _, mode := range []uint32{mavlink.ModePosition, mavlink.ModeMission} {
		equal(t, "result", b.setMode(mode), msg.ResultAccepted)
		equal(t, "status", b.systemStatus(), msg.StateUninit)
		equal(t, "mode", last[*msg.Heartbeat](b).CustomMode, mode)
		equal(t, "armable", last[*msg.SysStatus](b).OnboardControlSensorsHealth&msg.SysStatusPrearmCheck, 0)
	}
}

func TestCommandsInFlight(t *testing.T) {
	b := cruisingBench(t)
	var results []uint8
	for _, ack := range all[*msg.CommandAck](b.send(commandLong(msg.CmdDoSetMode, 1, 3))) {
		results = append(results, ack.Result)
	}
	equal(t, "a stick mode with no sticks", fmt.Sprintf("%d", results), "[0 1]")
	equal(t, "disarming", b.command(msg.CmdComponentArmDisarm, 0), msg.ResultTemporarilyRejected)
	equal(t, "arming again", b.command(msg.CmdComponentArmDisarm, 1), msg.ResultAccepted)
	equal(t, "DO_PAUSE_CONTINUE", b.command(193), msg.ResultUnsupported)
	equal(t, "DO_SET_MISSION_CURRENT", b.command(224), msg.ResultUnsupported)
	equal(t, "a start past the end", b.command(msg.CmdMissionStart, 5), msg.ResultDenied)
	other := commandLong(msg.CmdNavLand)
	other.TargetSystem = 2
	equal(t, "answers for another system", len(b.send(other)), 0)
	equal(t, "mode", b.truth().Mode, mavlink.ModeMission)

	to := waypoint(300, 100, 0)
	b.send(&msg.CommandInt{TargetSystem: 1, Command: msg.CmdDoReposition, Param1: -1, X: to.X, Y: to.Y, Z: padAMSLM + 60})
	b.run(90)
	within(t, "off the new position", math.Abs(b.north()-300)+math.Abs(b.east()-100)+math.Abs(b.truth().AltM-60), 0, 0.2)
	position := last[*msg.GlobalPositionInt](b)
	equal(t, "altitude less height", position.Alt-position.RelativeAlt, padAMSLM*1000)
	b.command(msg.CmdNavLand)
	within(t, "landing", b.untilDisarmed(), 50, 56)
}

func TestStreamRates(t *testing.T) {
	b := newBench(t)
	heard := b.run(10)
	equal(t, "heartbeats", len(all[*msg.Heartbeat](heard)), 10)
	equal(t, "mission reports", len(all[*msg.MissionCurrent](heard)), 10)
	equal(t, "battery reports", len(all[*msg.BatteryStatus](heard)), 5)
	for _, c := range []struct {
		microseconds float32
		want         int
	}{{20e3, 500}, {500e3, 20}, {-1, 0}, {0, 100}} {
		equal(t, "result", b.command(msg.CmdSetMessageInterval, 33, c.microseconds), msg.ResultAccepted)
		equal(t, "positions", len(all[*msg.GlobalPositionInt](b.run(10))), c.want)
	}
	equal(t, "a faster MISSION_CURRENT", b.command(msg.CmdSetMessageInterval, 42, 1e5), msg.ResultFailed)
	equal(t, "a requested MISSION_CURRENT", b.command(msg.CmdRequestMessage, 42), msg.ResultDenied)
	equal(t, "a requested home", len(all[*msg.HomePosition](b.send(commandLong(msg.CmdRequestMessage, 242)))), 1)
}

func TestParameters(t *testing.T) {
	b := newBench(t)
	read := func(name string) []*msg.ParamValue {
		return all[*msg.ParamValue](b.send(&msg.ParamRequestRead{TargetSystem: 1, ParamID: name, ParamIndex: -1}))
	}
	write := func(name string, value float32, paramType uint8) []*msg.ParamValue {
		return all[*msg.ParamValue](b.send(&msg.ParamSet{TargetSystem: 1, ParamID: name, ParamValue: value, ParamType: paramType}))
	}
	equal(t, "an integer's raw bytes", math.Float32bits(read("COM_LOW_BAT_ACT")[0].ParamValue), 3)
	equal(t, "answers to an unknown name", len(read("NO_SUCH")), 0)
	equal(t, "the wrong type", math.Float32bits(write("COM_DL_LOSS_T", 15, 9)[0].ParamValue), 10)
	equal(t, "a float sent as an integer", math.Float32bits(write("COM_DL_LOSS_T", 15, 6)[0].ParamValue), 1097859072)
	equal(t, "out of range at first", write("MPC_XY_CRUISE", 99, 9)[0].ParamValue, 99)
	equal(t, "and then", read("MPC_XY_CRUISE")[0].ParamValue, 12)
}
