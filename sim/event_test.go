package sim_test

import (
	"math"
	"testing"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/sim"
)

func TestABlackoutIsSilentAndDeaf(t *testing.T) {
	b := cruisingBench(t)
	b.fleet.Inject(sim.Event{Kind: sim.Blackout, For: 5 * time.Second})
	b.send(commandLong(msg.CmdNavLand))
	equal(t, "frames in the blackout", len(b.run(4.9)), 0)
	equal(t, "heartbeats after it", len(all[*msg.Heartbeat](b.run(2))) > 0, true)
	equal(t, "mode", b.truth().Mode, mavlink.ModeMission)
}

func TestAPilotFliesThenHoversUntilOverridden(t *testing.T) {
	b := cruisingBench(t)
	b.fleet.Inject(sim.Event{At: time.Second, Kind: sim.Takeover, For: 20 * time.Second, Value: 5, HeadingDeg: 90})
	within(t, "taken over after", b.untilMode(mavlink.ModePosition), 1, 1)
	b.wantEvent(18523838)
	b.run(60)
	within(t, "east", b.east(), 85, 105)
	within(t, "speed", b.speed(), 0, 0)
	equal(t, "pilot", b.truth().Pilot, true)
	equal(t, "overridden", b.truth().Overridden, 0)

	b.command(msg.CmdMissionStart, -1)
	b.untilDisarmed()
	within(t, "landed at", b.north(), 3199, 3201)
	equal(t, "pilot after the command", b.truth().Pilot, false)
	equal(t, "overridden after it", b.truth().Overridden, 1)
	equal(t, "starts", b.truth().Starts, 1)
}

func TestOnlyACommandOverridesAFailsafe(t *testing.T) {
	config := sim.Config{Drones: drones(1)}
	config.Drones[0].Params = map[string]float64{"NAV_DLL_ACT": 2}
	b := coldBench(t, config)
	b.run(5)
	b.launch(takeoff(40), waypoint(900, 0, 40))
	b.untilNorth(300)
	b.setMode(mavlink.ModeHold)
	b.fleet.Inject(sim.Event{Kind: sim.Blackout, For: 20 * time.Second})
	b.run(21)
	equal(t, "failsafe", b.truth().Failsafe, true)
	equal(t, "overridden", b.truth().Overridden, 0)
	b.command(msg.CmdNavLand)
	equal(t, "failsafe after a command", b.truth().Failsafe, false)
	equal(t, "overridden after it", b.truth().Overridden, 1)
}

func TestARebootKeepsWhatIsStored(t *testing.T) {
	b := newBench(t)
	b.upload(shortMission...)
	b.setInteger("GF_ACTION", 3)
	b.command(msg.CmdSetMessageInterval, 33, -1)
	b.run(60)
	b.sendCount(msg.MissionTypeMission, 5)
	b.fleet.Inject(sim.Event{Kind: sim.Reboot})
	equal(t, "frames while it boots", len(b.send(commandLong(193)))+len(b.run(3)), 0)
	equal(t, "requests of the old transfer", len(all[*msg.MissionRequestInt](b.run(2))), 0)
	within(t, "ms since boot", float64(last[*msg.GlobalPositionInt](b).TimeBootMs), 1900, 2000)
	equal(t, "early start", b.command(msg.CmdMissionStart), msg.ResultTemporarilyRejected)
	equal(t, "mission", b.status().MissionID, mavlink.MissionID(shortMission))
	b.send(&msg.ParamRequestRead{TargetSystem: 1, ParamID: "GF_ACTION", ParamIndex: -1})
	equal(t, "parameter", math.Float32bits(last[*msg.ParamValue](b).ParamValue), 3)
	b.run(1)
	equal(t, "start", b.command(msg.CmdMissionStart), msg.ResultAccepted)
}

func TestWithoutPowerADroneFallsForGood(t *testing.T) {
	for _, event := range []sim.Event{{Kind: sim.Reboot}, {Kind: sim.Drain, Value: 1000}} {
		b := cruisingBench(t)
		b.fleet.Inject(event)
		within(t, "seconds to the ground", b.until("down", func() bool { return !b.truth().Airborne }), 2.8, 4.5)
		within(t, "north", b.north(), 200, 215)
		b.run(10)
		equal(t, "battery empty", b.truth().Battery == 0, event.Kind == sim.Drain)
		equal(t, "start", b.command(msg.CmdMissionStart), msg.ResultTemporarilyRejected)
	}
}

// batteryPerMinute is the percentage used in the next minute.
func (b *bench) batteryPerMinute() float64 {
	before := b.truth().Battery
	b.run(60)
	return 100 * (before - b.truth().Battery)
}

func TestADrainLastsUntilTheSwap(t *testing.T) {
	b := cruisingBench(t)
	b.fleet.Inject(sim.Event{Kind: sim.Drain, Value: 3})
	within(t, "percent a minute", b.batteryPerMinute(), 14.9, 15.1)
	b.command(msg.CmdNavLand)
	b.untilDisarmed()
	b.command(msg.CmdMissionStart, -1)
	within(t, "with the next battery", b.batteryPerMinute(), 4.9, 5.1)
	equal(t, "starts", b.truth().Starts, 2)
}

func TestSlowAndDriftPass(t *testing.T) {
	b := cruisingBench(t)
	b.fleet.Inject(sim.Event{Kind: sim.Slow, Value: 0.5, For: 20 * time.Second})
	b.fleet.Inject(sim.Event{Kind: sim.Drift, Value: 40, For: 12 * time.Second})
	b.run(19)
	within(t, "slowed to", b.speed(), 5.9, 6.1)
	within(t, "metres off", math.Abs(b.east()), 39.5, 40.5)
	b.run(15)
	within(t, "speed after", b.speed(), 9.9, 10.1)
	within(t, "metres off after", math.Abs(b.east()), 0, 0.1)
}

func TestWithoutAFixADroneCannotBeArmed(t *testing.T) {
	b := newBench(t)
	b.fleet.Inject(sim.Event{Kind: sim.GPSLoss, For: 10 * time.Second})
	equal(t, "positions", len(all[*msg.GlobalPositionInt](b.run(5))), 0)
	equal(t, "fix", last[*msg.GPSRawInt](b).FixType, msg.GPSFixTypeNoFix)
	equal(t, "armable", last[*msg.SysStatus](b).OnboardControlSensorsHealth&msg.SysStatusPrearmCheck, 0)
	equal(t, "arming", b.command(msg.CmdComponentArmDisarm, 1), msg.ResultTemporarilyRejected)
	b.run(5)
	equal(t, "arming later", b.command(msg.CmdComponentArmDisarm, 1), msg.ResultAccepted)
}
