package rehearsal

import (
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/mavlink"
	"skypatrol/sim"
)

func TestCommandGivenInABlackoutOverridesNoFailsafe(t *testing.T) {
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
	s := outbound(t, fleetOf(1), sim.Config{})
	s.fleet.Inject(sim.Event{Kind: sim.Blackout, For: 30 * time.Second})
	s.pass(10 * time.Second)
	s.tell(0, dispatch.Hold)
	s.until("it to hold", 25*time.Second, func() bool { return s.fleet.Truth(0).Mode == mavlink.ModeHold })
}

func TestHeldDroneComesHomeThoughTheStoreIsDown(t *testing.T) {
	s := outbound(t, fleetOf(1), sim.Config{})
	s.tell(0, dispatch.Hold)
	s.pass(15 * time.Second)
	s.storeDown = true
	s.tell(0, dispatch.Return)
	s.untilAllLanded(60 * minute)
}

func TestHoldOnTheHeelsOfAResumeIsNoTakeover(t *testing.T) {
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
