package sim_test

import (
	"testing"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/sim"
)

func (b *bench) systemStatus() uint8 {
	b.run(1)
	return last[*msg.Heartbeat](b).SystemStatus
}

func TestByDefaultTheMissionOutlivesTheLink(t *testing.T) {
	b := cruisingBench(t)
	b.silent = true
	b.run(20)
	texts := len(all[*msg.StatusText](b.heard))
	b.untilDisarmed()
	within(t, "landed at", b.north(), 3199, 3201)
	equal(t, "texts with no ground station", len(all[*msg.StatusText](b.heard)), texts)
}

func TestLinkLossHoldsThenReturns(t *testing.T) {
	b := cruisingBench(t)
	b.setInteger("NAV_DLL_ACT", 2)
	b.send(&msg.Heartbeat{Type: msg.TypeGCS})
	b.silent = true
	within(t, "declared after", b.until("holding", func() bool {
		b.send(&msg.Heartbeat{Type: 18}) // an onboard controller does not count
		return b.truth().Mode == mavlink.ModeHold
	}), 11, 12)
	within(t, "held for", b.untilMode(mavlink.ModeReturn), 4.9, 5.1)
	b.silent = false
	b.run(5)
	equal(t, "mode with the link back", b.truth().Mode, mavlink.ModeReturn)
	equal(t, "status", b.systemStatus(), msg.StateCritical)
	b.setMode(mavlink.ModeMission)
	equal(t, "status once commanded", b.systemStatus(), msg.StateActive)
}

func TestALowBatteryReturnsThenLands(t *testing.T) {
	config := sim.Config{Drones: drones(1)}
	config.Drones[0].Endurance = 1000 * time.Second
	b := coldBench(t, config)
	b.run(5)
	b.launch(takeoff(20), waypoint(9000, 0, 20))
	within(t, "Hold at 7 %", b.untilMode(mavlink.ModeHold), 929.5, 930.5)
	equal(t, "percent", last[*msg.SysStatus](b).BatteryRemaining, 7)
	within(t, "Return", b.untilMode(mavlink.ModeReturn), 4.9, 5.1)
	within(t, "Land at 5 %", b.untilMode(mavlink.ModeLand), 14.5, 15.5)
	equal(t, "status", b.systemStatus(), msg.StateCritical)
	b.untilDisarmed()
	within(t, "landed at", b.north(), 4400, 4600)
}

func TestAnExclusionZoneStopsTheDroneOnce(t *testing.T) {
	b := cruisingBench(t)
	ack := b.uploadList(msg.MissionTypeFence, -1, at(msg.CmdNavFenceCircleExclusion, 600, 0, 0, 100))
	equal(t, "fence id", b.status().FenceID, ack.OpaqueID)
	b.untilMode(mavlink.ModeHold)
	b.run(10)
	within(t, "metres inside", b.north()-500, 18, 26)
	b.command(msg.CmdMissionStart, -1)
	b.untilNorth(800)
}

func TestANewFenceRechecksTheMission(t *testing.T) {
	b := cruisingBench(t)
	b.uploadList(msg.MissionTypeFence, -1, at(msg.CmdNavFenceCircleInclusion, 2000, 0, 0, 100))
	b.wantEvent(27750677)
	equal(t, "mode under a fence without home", b.truth().Mode, mavlink.ModeMission)

	var square []mavlink.Item
	for _, corner := range [][2]float64{{-1, -1}, {-1, 1}, {1, 1}, {1, -1}} {
		square = append(square, at(msg.CmdNavFencePolygonVertexInclusion, 900*corner[0], 900*corner[1], 0, 4))
	}
	b.uploadList(msg.MissionTypeFence, -1, square...)
	b.wantEvent(19608877)
	equal(t, "mode under a fence without the last waypoint", b.truth().Mode, mavlink.ModeHold)
}

func TestReturnGoesToANearerRallyPoint(t *testing.T) {
	b := cruisingBench(t)
	b.uploadList(msg.MissionTypeRally, -1, at(msg.CmdNavRallyPoint, 900, 0, 0, 0), at(msg.CmdNavRallyPoint, 250, 50, 0, 0))
	b.command(msg.CmdNavReturnToLaunch)
	b.untilDisarmed()
	within(t, "east", b.east(), 49.5, 50.5)
}

func TestAStartTakesControlFromAPilot(t *testing.T) {
	b := cruisingBench(t)
	b.send(&msg.ManualControl{Target: 1, X: 800})
	equal(t, "mode", b.truth().Mode, mavlink.ModePosition)
	b.wantEvent(18523838)
	b.command(msg.CmdMissionStart, -1)
	equal(t, "mode after the start", b.truth().Mode, mavlink.ModeMission)
	within(t, "Hold without sticks", b.untilMode(mavlink.ModeHold), 0.4, 0.7)
	within(t, "then Return", b.untilMode(mavlink.ModeReturn), 4.9, 5.1)
}
