package sim_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

func (b *bench) untilIndex(index uint16) float64 {
	b.Helper()
	return b.until("at the item", func() bool { return last[*msg.MissionCurrent](b).Seq == index })
}

func TestClimbAndLandingTakeAsLongAsOnPX4(t *testing.T) {
	for _, c := range []struct{ heightM, climbLow, climbHigh, landLow, landHigh float64 }{{20, 17, 19, 23, 27}, {40, 24, 27, 37, 39}} {
		b := newBench(t)
		b.launch(takeoff(c.heightM), speed(10), waypoint(300, 0, c.heightM), waypoint(600, 0, c.heightM), land(600, 0))
		within(t, fmt.Sprint("climb to ", c.heightM), b.untilIndex(2), c.climbLow, c.climbHigh)
		within(t, "starting from rest", b.untilIndex(3)-30, 2.4, 3.6)
		b.untilIndex(4)
		within(t, fmt.Sprint("landing from ", c.heightM), b.untilDisarmed(), c.landLow, c.landHigh)
		equal(t, "state", b.status().MissionState, msg.MissionStateComplete)
		equal(t, "mode", b.truth().Mode, mavlink.ModeMission)

		var states []uint8
		for _, m := range all[*msg.ExtendedSysState](b.heard) {
			states = append(states, m.LandedState)
		}
		equal(t, "landed states", fmt.Sprintf("%d", slices.Compact(states)), "[1 3 2 4 1]")
		var reached []uint16
		for _, m := range all[*msg.MissionItemReached](b.heard) {
			reached = append(reached, m.Seq)
		}
		equal(t, "items reported as reached", fmt.Sprint(slices.Compact(reached)), "[1 2 3 4]")
	}
}

// PX4 lost 2.8 s on the climb. It lost 1.3 s on the descent, which the model treats alike.
func TestAChangeOfSlopeCostsTime(t *testing.T) {
	for _, heightM := range []float64{70, 10} {
		b := cruisingBench(t)
		b.upload(waypoint(400, 0, 40), waypoint(800, 0, heightM), waypoint(1200, 0, heightM), waypoint(1600, 0, heightM))
		atFullSpeed := (1198 - b.north()) / 10
		within(t, "seconds lost", b.untilIndex(3)-atFullSpeed, 2.3, 3.3)
	}
}

func TestSpeedIsCappedSilently(t *testing.T) {
	b := cruisingBench(t)
	for _, c := range [][2]float64{{18, 12}, {-1, 5}} {
		equal(t, "result", b.command(msg.CmdDoChangeSpeed, 1, float32(c[0])), msg.ResultAccepted)
		b.run(15)
		within(t, "speed", b.speed(), c[1]-0.1, c[1]+0.1)
	}
}

func TestPayloadAndSpeedItemsCostNoTime(t *testing.T) {
	b := cruisingBench(t)
	b.upload(waypoint(400, 0, 40), at(msg.CmdDoSetROILocation, 0, 900, 0, 0), do(1000, -90, 0), speed(10), waypoint(900, 0, 40))
	start := b.north()
	b.run(40)
	within(t, "metres in 40 s", b.north()-start, 398, 401)
}

func TestAHoldRunsFromArrivalAndRestartsOnReplacement(t *testing.T) {
	b := cruisingBench(t)
	b.upload(at(msg.CmdNavWaypoint, 300, 0, 40, 30), waypoint(900, 0, 40))
	b.untilNorth(298)
	b.run(20)
	b.upload(at(msg.CmdNavLoiterTime, 300, 0, 40, 30), waypoint(800, 0, 40))
	within(t, "second hold", b.untilIndex(1), 30, 30.3)
}

func TestADelayOvershoots(t *testing.T) {
	b := cruisingBench(t)
	b.upload(waypoint(400, 0, 40), do(msg.CmdNavDelay, 30, 0), waypoint(900, 0, 40))
	b.untilIndex(1)
	farthest := 0.0
	b.until("past the delay", func() bool { farthest = max(farthest, b.north()); return last[*msg.MissionCurrent](b).Seq == 2 })
	within(t, "overshoot", farthest-400, 20, 32)
}

func TestADelayBeforeTakeoffEndsInDisarming(t *testing.T) {
	b := newBench(t)
	b.launch(do(msg.CmdNavDelay, 20, 0), takeoff(20))
	within(t, "armed seconds", b.untilDisarmed(), 10.9, 11.2)
}

func TestJumpsRepeatAndNeverHang(t *testing.T) {
	b := cruisingBench(t)
	b.upload(speed(10), do(msg.CmdDoJump, 0, 50), waypoint(300, 0, 40), waypoint(400, 0, 40), do(msg.CmdDoJump, 2, 1))
	for _, index := range []uint16{3, 2, 3} {
		b.untilIndex(index)
	}
	b.untilMode(mavlink.ModeHold)
	equal(t, "state", b.status().MissionState, msg.MissionStateComplete)
}

func TestZeroZeroIsNotHere(t *testing.T) {
	b := newBench(t)
	item := takeoff(20)
	item.X, item.Y = 0, 0
	b.launch(item)
	b.run(60)
	within(t, "metres east", b.east(), 100, 300)
}

func TestAReplacementOnTheSameHeadingKeepsItsSpeed(t *testing.T) {
	b := cruisingBench(t)
	id := b.upload(waypoint(2000, 0, 40)).OpaqueID
	equal(t, "reported at once", last[*msg.MissionCurrent](b).MissionID, id)
	equal(t, "flown", b.truth().MissionID, id)
	for _, m := range all[*msg.GlobalPositionInt](b.run(10)) {
		if m.Vx < 995 {
			t.Fatalf("slowed to %d cm/s", m.Vx)
		}
	}
}

func TestAReplacementWithNoFlagKeepsTheIndex(t *testing.T) {
	b := cruisingBench(t)
	b.uploadList(0, -1, speed(3), waypoint(0, 500, 40), waypoint(2000, 0, 40))
	equal(t, "index", b.status().Seq, 2)
	b.run(10)
	within(t, "speed", b.speed(), 9.9, 10.1)
}

func TestFlyingBack(t *testing.T) {
	for name, provoke := range map[string]func(*bench){
		"to a leading takeoff": func(b *bench) { b.upload(takeoff(40), waypoint(2000, 0, 40)) },
		"on a second start":    func(b *bench) { b.command(msg.CmdMissionStart, 0) },
		"on MISSION_SET_CURRENT": func(b *bench) {
			b.send(&msg.MissionSetCurrent{TargetSystem: 1, Seq: 0})
		},
	} {
		t.Run(name, func(t *testing.T) {
			b := cruisingBench(t)
			provoke(b)
			within(t, "seconds to the pad", b.until("over the pad", func() bool { return b.north() < 3 }), 20, 60)
		})
	}
}

func TestAReplacementDuringTakeoffLeavesAtOnce(t *testing.T) {
	b := newBench(t)
	b.launch(takeoff(40), waypoint(500, 0, 40))
	b.until("at 8 m", func() bool { return b.truth().AltM >= 8 })
	b.upload(speed(10), waypoint(200, 0, 40))
	b.untilNorth(46)
	within(t, "height after 46 m", b.truth().AltM, 14, 17)
}

func TestLosingTheMissionInFlightMeansHold(t *testing.T) {
	for name, destroy := range map[string]func(*bench){
		"invalid replacement": func(b *bench) { b.upload(waypoint(900, 0, 40), takeoff(40)) },
		"clear":               func(b *bench) { b.send(&msg.MissionClearAll{TargetSystem: 1}) },
	} {
		t.Run(name, func(t *testing.T) {
			b := cruisingBench(t)
			destroy(b)
			b.wantEvent(20167372)
			equal(t, "state", b.status().MissionState, msg.MissionStateNoMission)
			b.upload(waypoint(900, 0, 70))
			b.run(20)
			equal(t, "mode after a valid upload", b.truth().Mode, mavlink.ModeHold)
			held := b.north()
			b.command(msg.CmdMissionStart, -1)
			b.until("at the new height", func() bool { return b.truth().AltM > 69 })
			within(t, "drift in the climb", b.north()-held, -0.1, 0.1)
			b.run(20)
			within(t, "speed with no speed item", b.speed(), 4.9, 5.1)
		})
	}
}

func TestHoldLosesACommandedSpeed(t *testing.T) {
	b := cruisingBench(t)
	b.command(msg.CmdDoChangeSpeed, 1, 12)
	b.setMode(mavlink.ModeHold)
	b.run(10)
	equal(t, "state in Hold", b.status().MissionState, msg.MissionStateActive)
	b.command(msg.CmdMissionStart, -1)
	b.run(15)
	within(t, "speed", b.speed(), 9.9, 10.1)
}

func TestReturnClimbsAndFliesSlowly(t *testing.T) {
	b := newBench(t)
	b.launch(takeoff(15), speed(10), waypoint(300, 0, 15), returnHome())
	b.untilMode(mavlink.ModeReturn)
	equal(t, "state", b.status().MissionState, msg.MissionStateComplete)
	b.until("half way", func() bool { return b.north() < 150 })
	within(t, "speed", b.speed(), 4.9, 5.1)
	within(t, "height", b.truth().AltM, 29, 31)
	b.untilDisarmed()
	within(t, "metres from the pad", math.Hypot(b.north(), b.east()), 0, 0.5)
	equal(t, "mode", b.truth().Mode, mavlink.ModeHold)
}

func TestHomeMovesAndArmingFliesTheMissionAgain(t *testing.T) {
	b := newBench(t)
	b.launch(takeoff(20), land(100, 0))
	b.untilDisarmed()
	equal(t, "battery", b.truth().Battery, 1)
	b.run(2)
	within(t, "home", (mavlink.Degrees(last[*msg.HomePosition](b).Latitude)-padLat)*metresPerDegree, 99.5, 100.5)
	equal(t, "arming", b.command(msg.CmdComponentArmDisarm, 1), msg.ResultAccepted)
	b.until("back over the takeoff item", func() bool { return b.north() < 5 })
	b.command(msg.CmdNavReturnToLaunch)
	b.untilDisarmed()
	within(t, "returned to", b.north(), 99.5, 100.5)
}

func TestALandingInMidMissionLeavesSideways(t *testing.T) {
	b := newBench(t)
	b.launch(takeoff(20), land(50, 0), waypoint(250, 0, 40))
	b.untilNorth(70)
	within(t, "height 20 m on", b.truth().AltM, 2, 6)
}
