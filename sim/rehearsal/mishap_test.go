package rehearsal

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"strings"
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner"
	"skypatrol/sim"
)

func (s *stage) tell(drone int, command dispatch.Command) {
	s.t.Helper()
	if err := s.operate(drone, command); err != nil {
		s.t.Fatal(err)
	}
}

func (s *stage) untilState(drone int, state string, within time.Duration) {
	s.t.Helper()
	s.until("state "+state, within, func() bool { return s.drones()[drone].State == state })
}

// outbound has one drone 300 m along its way to an incident 1,500 m east.
func outbound(t *testing.T, cfg config.Config, fleet sim.Config) *stage {
	s := newStage(t, cfg, fleet)
	s.report("a", at(1500, 0), incident.Minor, 14*minute)
	s.until("the drone to be on its way", 4*minute, func() bool { return centre.To(s.position(0)).EastM > 300 })
	return s
}

func TestHoldResumeReturnAndLand(t *testing.T) {
	t.Parallel()
	for _, faults := range []sim.Faults{{}, {Loss: 0.3, Latency: 300 * time.Millisecond, Duplication: 0.1, Jitter: 200 * time.Millisecond}} {
		t.Run(fmt.Sprintf("%+v", faults), func(t *testing.T) {
			s := outbound(t, fleetOf(1), sim.Config{Faults: faults, Seed: 2})
			s.tell(0, dispatch.Hold)
			s.pass(15 * time.Second)
			held := s.position(0)
			if s.pass(minute); s.position(0).DistanceM(held) > 1 || s.drones()[0].State != "holding" {
				t.Fatalf("it did not hold: %+v", s.drones()[0])
			}
			s.tell(0, dispatch.Resume)
			s.untilOver(0, at(1500, 0), 3*minute)
			s.tell(0, dispatch.Return)
			s.untilState(0, "grounded", 5*minute)
			s.pass(3 * minute)
			s.want("sortie.launched", 1)

			s.report("b", at(0, 1000), incident.Major, 10*minute)
			s.tell(0, dispatch.Resume)
			s.until("a second sortie", 4*minute, func() bool { return centre.To(s.position(0)).NorthM > 300 })
			s.allowed = []excuse{toldToLand}
			s.tell(0, dispatch.Land)
			s.untilAllLanded(2 * minute)
			s.pass(5 * time.Second)
			if drone := s.drones()[0]; drone.Control != "daemon" || len(drone.Faults) == 0 || !strings.Contains(drone.Faults[0], "not on a pad") {
				t.Errorf("drone = %+v", drone)
			}
		})
	}
}

func TestHeldDroneComesHomeBeforeItsReserve(t *testing.T) {
	t.Parallel()
	s := outbound(t, fleetOf(1), sim.Config{})
	s.tell(0, dispatch.Hold)
	s.untilAllLanded(40 * minute)
	s.want("drone.battery", 1)
}

func TestPilotKeepsControlUntilHandedBackAndAnotherDroneStepsIn(t *testing.T) {
	t.Parallel()
	s := outbound(t, fleetOf(2), sim.Config{})
	s.fleet.Inject(sim.Event{Kind: sim.Takeover})
	s.untilEvent("drone.pilot", 3*time.Second)
	if err := s.command(func(d *dispatch.Dispatcher) error { return d.Command(s.now, "d1", dispatch.Return) }); err == nil {
		t.Error("a return was taken from under the pilot")
	}
	s.crash()
	s.restart()
	s.until("the other drone to pass it", 6*minute, func() bool {
		if one, two := s.fleet.Truth(0), s.fleet.Truth(1); two.AltM < one.AltM+25 && where(one).DistanceM(where(two)) < 60 {
			t.Fatalf("it came near the pilot: %+v", two)
		}
		return s.position(1).DistanceM(at(1500, 0)) < 5
	})
	s.tell(0, dispatch.HandBack)
	s.untilAllLanded(20 * minute)
}

func TestLinkLossFailsafeIsRespected(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(1)
	cfg.Preflight.Parameters = []config.Parameter{{Name: "NAV_DLL_ACT", Value: 2}}
	s := outbound(t, cfg, sim.Config{})
	s.fleet.Inject(sim.Event{Kind: sim.Blackout, For: 25 * time.Second})
	s.untilEvent("drone.lost", 7*time.Second)
	s.untilEvent("drone.failsafe", 30*time.Second)
	s.untilAllLanded(5 * minute)
	s.pass(3 * minute)
	s.want("sortie.launched", 1)
	s.tell(0, dispatch.HandBack)
	s.untilEvent("sortie.launched", minute)
}

func TestBlackoutEarnsNoCreditAndStrandsNothing(t *testing.T) {
	t.Parallel()
	s := outbound(t, fleetOf(1), sim.Config{})
	s.fleet.Inject(sim.Event{Kind: sim.Blackout, For: 20 * minute})
	s.untilAllLanded(21 * minute)
	if got := s.incident("a").ObservedS; got != 0 || s.sorties()[0].State != "landed" {
		t.Errorf("observed_s = %v, sorties = %+v", got, s.sorties())
	}
}

func TestFastDrainBringsTheDroneHomeWithItsReserve(t *testing.T) {
	t.Parallel()
	s := outbound(t, fleetOf(1), sim.Config{})
	s.fleet.Inject(sim.Event{Kind: sim.Drain, Value: 3.5})
	s.untilEvent("drone.battery", 2*minute)
	s.untilEvent("sortie.landed", 11*minute)
}

func TestLateAndOffPathAreNoticed(t *testing.T) {
	t.Parallel()
	s := outbound(t, fleetOf(1), sim.Config{})
	s.fleet.Inject(sim.Event{Kind: sim.Slow, Value: 0.5, For: 40 * time.Second})
	s.untilEvent("drone.late", 30*time.Second)
	s.fleet.Inject(sim.Event{Kind: sim.Drift, Value: 150, For: 4 * minute})
	s.untilEvent("drone.deviated", minute)
	s.until("the autopilot to count the waypoint as reached", 3*minute, func() bool { return centre.To(s.position(0)).EastM > 1495 })
	if got := s.incident("a").ObservedS; got > 0 || s.sorties()[0].SlipMaxS < 15 {
		t.Errorf("a waypoint that it never came near was observed for %v s; sorties = %+v", got, s.sorties())
	}
	s.untilAllLanded(20 * minute)
}

func TestOneOfTwoClosingDronesIsHeld(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(2)
	cfg.Airspace.CeilingM = 50 // one layer
	s := newStage(t, cfg, sim.Config{})
	s.report("a", at(2000, 0), incident.Minor, 12*minute)
	s.pass(45 * time.Second)
	s.report("b", at(1750, 0), incident.Minor, 12*minute)
	s.until("both to be on the same road", 2*minute, func() bool { return min(centre.To(s.position(0)).EastM, centre.To(s.position(1)).EastM) > 150 })
	leader := 0
	if centre.To(s.position(1)).EastM > centre.To(s.position(0)).EastM {
		leader = 1
	}
	s.fleet.Inject(sim.Event{Kind: sim.Takeover, Drone: leader})
	if event := s.untilEvent("drone.closing", 2*minute); event.Drone != cfg.Drones[1-leader].ID {
		t.Errorf("event = %+v", event)
	}
	s.pass(30 * time.Second)
	s.tell(leader, dispatch.HandBack)
	s.untilAllLanded(30 * minute)
}

func TestRebootDuringTheUploadLaunchesOnce(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	s.report("a", at(500, 0), incident.Minor, 5*minute)
	s.untilEvent("sortie.launching", 5*time.Second)
	s.fleet.Inject(sim.Event{Kind: sim.Reboot})
	s.untilOver(0, at(500, 0), 3*minute)
	s.want("drone.rebooted", 1)
	if starts := s.fleet.Truth(0).Starts; starts != 1 {
		t.Errorf("%d starts", starts)
	}
}

func TestAutopilotsWithOtherMissionIDsAreReadBack(t *testing.T) {
	t.Parallel()
	for _, quirks := range []sim.Quirks{{NoMissionID: true}, {OtherMissionID: true}} {
		t.Run(fmt.Sprintf("%+v", quirks), func(t *testing.T) {
			s := outbound(t, fleetOf(1), sim.Config{Quirks: quirks})
			s.crash()
			s.restart()
			s.report("b", at(1000, 500), incident.Major, 5*minute)
			s.untilOver(0, at(1000, 500), 3*minute)
			s.untilAllLanded(20 * minute)
			if sortie := s.sorties()[0]; sortie.CrossTrackRMSM > 2 || s.drones()[0].Control != "daemon" {
				t.Errorf("sortie = %+v", sortie)
			}
		})
	}
}

func TestChattyAutopilotIsQuietenedToFitARadio(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{Quirks: sim.Quirks{Chatty: true}, Faults: sim.Faults{BandwidthBaud: 57600}})
	s.report("a", at(500, 0), incident.Minor, 10*minute)
	s.untilOver(0, at(500, 0), 4*minute)
	s.fleet.SetFaults(sim.Faults{})
	s.pass(5 * time.Second)
	var heard []byte
	s.fleet.Advance(10*time.Second, func(_ int, frame mavlink.Frame) { heard, _ = frame.AppendBinary(heard) })
	if share := float64(len(heard)) / 57600; share > 0.4 {
		t.Errorf("telemetry takes %.0f %% of the radio", 100*share)
	}
}

func TestWindAndNoiseDisturbNoPlan(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(3), sim.Config{Seed: 3, Faults: sim.Faults{WindMPS: 4, WindFromDeg: 70, GPSNoiseM: 0.7}})
	for i := range 3 {
		s.report(fmt.Sprint(i), at(500*float64(i)-500, 750), incident.Minor, 8*minute)
	}
	s.pass(minute)
	s.untilAllLanded(15 * minute)
	s.want("sortie.landed", 3)
	s.want("drone.closing", 0)
}

func TestPreflightSaysWhatIsWrongAndChangesOnlyWhatIsAsked(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		want  string
		spoil func(*config.Config, *sim.Config)
	}{
		{"no battery failsafe (COM_LOW_BAT_ACT is 0)", func(_ *config.Config, f *sim.Config) { f.Drones[0].Params = map[string]float64{"COM_LOW_BAT_ACT": 0} }},
		{"on link loss it would not come back", func(_ *config.Config, f *sim.Config) { f.Drones[0].Params = map[string]float64{"NAV_DLL_ACT": 3} }},
		{"no link-loss failsafe", func(c *config.Config, _ *sim.Config) { c.Preflight.Strict = true }},
		{"it cannot fly its model's 12 m/s", func(_ *config.Config, f *sim.Config) { f.Drones[0].MaxSpeedMPS = 8 }},
		{"NO_SUCH is not set", func(c *config.Config, _ *sim.Config) { c.Preflight.Parameters = []config.Parameter{{Name: "NO_SUCH"}} }},
		{"it has no fence", func(c *config.Config, _ *sim.Config) { c.Preflight.Fence = "keep" }},
		{"not on a pad: the nearest is 111 m away", func(_ *config.Config, f *sim.Config) { f.Drones[0].Lat += 0.001 }},
		{"it stands outside the fence", func(_ *config.Config, f *sim.Config) { f.Drones[0].Lat++ }},
		{"no position fix", func(_ *config.Config, f *sim.Config) { f.Events = []sim.Event{{Kind: sim.GPSLoss, For: time.Hour}} }},
	} {
		t.Run(c.want, func(t *testing.T) {
			cfg := fleetOf(1)
			fleet := sim.Config{Drones: Drones(cfg)}
			c.spoil(&cfg, &fleet)
			s := newStage(t, cfg, fleet)
			s.report("a", at(500, 0), incident.Major, 10*minute)
			s.pass(90 * time.Second)
			if drone := s.drones()[0]; s.fleet.Truth(0).Starts > 0 || !strings.Contains(strings.Join(drone.Faults, ";"), c.want) || s.incident("a").Reason != "no_drone" {
				t.Errorf("drone = %+v", drone)
			}
			s.want("drone.not_ready", 1)
		})
	}
}

func TestHeightsAreAboveThePadWhenHomeIsAt500Metres(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(1)
	fleet := sim.Config{Drones: Drones(cfg)}
	fleet.Drones[0].HomeAMSLM = 500
	s := outbound(t, cfg, fleet)
	if truth, view := s.fleet.Truth(0), s.drones()[0]; math.Abs(truth.AltM-40) > 1 || math.Abs(view.AltM-40) > 1 || s.sorties()[0].Plan.GroundM != 500 {
		t.Errorf("truth = %+v, view = %+v", truth, view)
	}
}

func TestOneSystemIDAtTwoAddressesGetsNoCommands(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	twin := mavlink.Received{
		Frame: mavlink.Frame{SystemID: 1, ComponentID: 1, Message: &msg.Heartbeat{CustomMode: mavlink.ModeHold}},
		Peer:  mavlink.Peer{Addr: netip.MustParseAddrPort("127.0.0.1:1")},
	}
	for second := range 30 {
		if s.core.Receive(s.now, twin); second == 1 {
			s.report("a", at(500, 0), incident.Minor, 10*minute)
		}
		s.pass(time.Second)
	}
	if s.want("drone.twin", 1); s.fleet.Truth(0).Starts > 0 {
		t.Fatal("it was launched")
	}
	// The twin falls silent, and then the drone itself moves to another address.
	s.untilOver(0, at(500, 0), 3*minute)
	s.host = netip.MustParseAddr("127.0.0.2")
	s.close("a")
	s.untilAllLanded(3 * minute)
	s.want("drone.twin", 1)
}

func ownMission(altM float32, northM float64) mavlink.MissionFile {
	far := at(0, northM)
	return mavlink.MissionFile{Items: []mavlink.Item{
		{Frame: msg.FrameGlobalRelativeAlt, Command: msg.CmdNavTakeoff, Autocontinue: true, Z: altM},
		{Frame: msg.FrameGlobalRelativeAlt, Command: msg.CmdNavWaypoint, Autocontinue: true, X: mavlink.DegreesE7(far.Lat), Y: mavlink.DegreesE7(far.Lon), Z: altM},
		{Frame: msg.FrameMission, Command: msg.CmdNavReturnToLaunch, Autocontinue: true},
	}}
}

func TestOwnMissionIsCheckedAndFliesTwiceRunning(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	launch := func(file mavlink.MissionFile) error {
		return s.command(func(d *dispatch.Dispatcher) error { _, _, err := d.LaunchFile(s.now, "d1", file); return err })
	}
	for _, file := range []mavlink.MissionFile{ownMission(130, 300), ownMission(50, 3000)} {
		if err := launch(file); !errors.Is(err, planner.ErrAirspace) {
			t.Errorf("above the ceiling or outside the fence: %v", err)
		}
	}
	for range 2 {
		s.untilState(0, "ready", 3*minute)
		if err := launch(ownMission(50, 300)); err != nil {
			t.Fatal(err)
		}
		s.untilOver(0, at(0, 300), 2*minute)
		s.crash()
		s.restart()
		s.untilAllLanded(3 * minute)
	}
	if sortie := s.sorties()[1]; sortie.State != "landed" || sortie.CrossTrackRMSM > 1 || s.drones()[0].Control != "daemon" {
		t.Errorf("sortie = %+v", sortie)
	}
}
