package rehearsal

import (
	"strings"
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/sim"
)

func TestCommandGivenInABlackoutOverridesNoFailsafe(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(1)
	cfg.Preflight.Parameters = []config.Parameter{{Name: "NAV_DLL_ACT", Value: 2}}
	for late := time.Duration(0); late < time.Second; late += 250 * time.Millisecond {
		s := outbound(t, cfg, sim.Config{})
		s.fleet.Inject(sim.Event{Kind: sim.Blackout, For: 25*time.Second + late})
		s.pass(22 * time.Second)
		s.tell(0, dispatch.Hold)
		s.untilEvent("drone.failsafe", 10*time.Second)
		s.untilAllLanded(5 * minute)
	}
}

func TestCommandGivenInABlackoutIsObeyedAfterIt(t *testing.T) {
	t.Parallel()
	s := outbound(t, fleetOf(1), sim.Config{})
	s.fleet.Inject(sim.Event{Kind: sim.Blackout, For: 30 * time.Second})
	s.pass(10 * time.Second)
	s.tell(0, dispatch.Hold)
	s.until("it to hold", 25*time.Second, func() bool { return s.fleet.Truth(0).Mode == mavlink.ModeHold })
}

func TestHeldDroneComesHomeThoughTheStoreIsDown(t *testing.T) {
	t.Parallel()
	s := outbound(t, fleetOf(1), sim.Config{})
	s.tell(0, dispatch.Hold)
	s.pass(15 * time.Second)
	s.storeDown = true
	s.tell(0, dispatch.Return)
	s.untilAllLanded(60 * minute)
}

func TestHoldOnTheHeelsOfAResumeIsNoTakeover(t *testing.T) {
	t.Parallel()
	for seed := range uint64(20) {
		s := outbound(t, fleetOf(1), sim.Config{Seed: seed})
		s.tell(0, dispatch.Hold)
		s.pass(15*time.Second + time.Duration(seed)*tick)
		s.fleet.SetFaults(sim.Faults{Loss: 0.3, Latency: 600 * time.Millisecond})
		s.tell(0, dispatch.Resume)
		s.untilEvent("sortie.resumed", 3*minute)
		s.pass(time.Duration(1+seed%6) * tick)
		s.fleet.SetFaults(sim.Faults{Loss: 0.6, Latency: 600 * time.Millisecond})
		s.tell(0, dispatch.Hold)
		s.pass(30 * time.Second)
		if drone := s.drones()[0]; drone.Control != "daemon" || s.fleet.Truth(0).Mode != mavlink.ModeHold {
			t.Fatalf("seed %d: drone = %+v", seed, drone)
		}
	}
}

func TestClockSetAcrossARestartChangesNoFlight(t *testing.T) {
	t.Parallel()
	for _, step := range []time.Duration{time.Hour, -time.Hour} {
		s := outbound(t, fleetOf(1), sim.Config{})
		s.crash()
		s.now = s.now.Add(step)
		s.restart()
		s.pass(10 * time.Second)
		s.tell(0, dispatch.Hold)
		s.pass(10 * time.Second)
		s.tell(0, dispatch.Return)
		s.untilAllLanded(5 * minute)
		s.want("drone.late", 0)
		s.want("drone.failed", 0)
	}
}

func TestLaunchThatNeverArmedEndsThoughTheClockWasSetBack(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	s.report("a", at(500, 0), incident.Minor, 10*minute)
	s.untilEvent("sortie.confirmed", 5*time.Second)
	s.fleet.Inject(sim.Event{Kind: sim.Blackout, For: 2 * time.Second})
	s.pass(time.Second)
	s.crash()
	s.now = s.now.Add(-time.Hour)
	s.restart()
	s.untilOver(0, at(500, 0), 3*minute)
	s.want("sortie.cancelled", 1)
}

func TestFramesThatWaitedOutAStallAreNotCommandedBy(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(1)
	cfg.Preflight.Parameters = []config.Parameter{{Name: "NAV_DLL_ACT", Value: 2}}
	s := outbound(t, cfg, sim.Config{})
	s.fleet.Inject(sim.Event{Kind: sim.Blackout, For: 4 * time.Second})
	s.pass(3900 * time.Millisecond)
	s.tell(0, dispatch.Hold)
	s.stalled = true
	s.pass(time.Second)
	for range socketFrames { // other traffic fills the socket
		s.hear(0, mavlink.Frame{SystemID: 200, Message: &msg.Heartbeat{}})
	}
	s.pass(30 * time.Second)
	s.stalled = false
	s.untilEvent("drone.failsafe", 3*time.Second)
}

func TestDroneThatCannotReachItsPadIsNotHandedBack(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(1)
	cfg.Models, cfg.Drones[0].Model = []config.Model{{Name: "brief", CruiseMPS: 12, Endurance: 10 * minute}}, "brief"
	s := outbound(t, cfg, sim.Config{})
	s.fleet.Inject(sim.Event{Kind: sim.Takeover})
	s.until("the battery failsafe", 10*minute, func() bool { return s.fleet.Truth(0).Failsafe })
	s.pass(2 * time.Second)
	if err := s.operate(0, dispatch.HandBack); err == nil || !strings.Contains(err.Error(), "has not the battery") {
		t.Errorf("handback = %v", err)
	}
}

func TestHandBackDoesNotOutlastASecondTakeover(t *testing.T) {
	t.Parallel()
	for _, restart := range []bool{false, true} {
		s := outbound(t, fleetOf(1), sim.Config{})
		s.fleet.Inject(sim.Event{Kind: sim.Takeover})
		s.untilEvent("drone.pilot", 2*time.Second)
		s.setFaults(sim.Faults{Latency: 300 * time.Millisecond})
		s.tell(0, dispatch.HandBack)
		s.pass(2 * tick)
		s.setFaults(sim.Faults{Loss: 1})
		s.pass(5 * time.Second)
		if restart {
			s.crash()
			s.restart()
		}
		s.fleet.Inject(sim.Event{Kind: sim.Takeover})
		s.setFaults(sim.Faults{})
		s.untilEvent("drone.pilot", 10*time.Second)
	}
}

func TestSpotWhereADroneCameDownBecomesNoPad(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	s.allowed = []excuse{toldToLand}
	s.report("a", at(500, 0), incident.Minor, 20*minute)
	s.until("it to leave its pad", minute, func() bool { return s.position(0).DistanceM(centre) > 5 })
	s.tell(0, dispatch.Land)
	s.untilAllLanded(2 * minute)
	s.tell(0, dispatch.Resume)
	s.pass(time.Second)
	s.crash()
	s.restart()
	if s.pass(3 * minute); s.position(0).DistanceM(centre) > 40 || s.drones()[0].State != "not_ready" {
		t.Errorf("drone = %+v", s.drones()[0])
	}
}

func TestDroneStoppedAtTouchdownIsNotLaunchedAgain(t *testing.T) {
	t.Parallel()
	s := outbound(t, fleetOf(1), sim.Config{})
	s.close("a")
	s.until("it to be all but down", 5*minute, func() bool { return s.fleet.Truth(0).AltM < 0.3 })
	s.tell(0, dispatch.Hold)
	s.pass(time.Second)
	s.tell(0, dispatch.Resume)
	s.untilAllLanded(15 * time.Second)
}

func TestHoldThatIsFirstHeardAfterTheClockWasSetForwardStillEnds(t *testing.T) {
	t.Parallel()
	for down := time.Second; down < 2*time.Second; down += tick { // so that a heartbeat may come before any position
		s := outbound(t, fleetOf(1), sim.Config{})
		s.tell(0, dispatch.Hold)
		s.untilMode(0, mavlink.ModeHold, time.Second)
		s.crash()
		s.pass(down)
		s.now = s.now.Add(time.Hour)
		s.restart()
		s.pass(10 * time.Second)
		s.tell(0, dispatch.Return)
		s.untilMode(0, mavlink.ModeMission, 30*time.Second)
	}
}
