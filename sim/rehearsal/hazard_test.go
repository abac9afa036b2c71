package rehearsal

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/sim"
)

func (s *stage) openAlert(text string) (open bool) {
	s.do(func(d *dispatch.Dispatcher) {
		open = slices.ContainsFunc(d.Alerts(false), func(a dispatch.Alert) bool { return strings.Contains(a.Text, text) })
	})
	return open
}

func TestZoneAddedDuringAnUploadStopsTheDrone(t *testing.T) {
	t.Parallel()
	s := outbound(t, fleetOf(1), sim.Config{Faults: sim.Faults{Latency: 400 * time.Millisecond}})
	s.tell(0, dispatch.Return)
	s.pass(4 * time.Second)
	middle, nearestM := at(centre.To(s.position(0)).EastM+80, 0), math.Inf(1)
	s.addZone(circle("z", middle, 60))
	s.until("the landing", 6*minute, func() bool {
		nearestM = min(nearestM, s.position(0).DistanceM(middle))
		return !s.fleet.Truth(0).Armed
	})
	// The edge is 20 m ahead, and from 12 m/s the drone cannot stop in less than about 40.
	if nearestM < 30 {
		t.Errorf("it came within %.0f m of the zone's centre", nearestM)
	}
}

func TestHeldDroneIsMovedOutOfANewZoneAndHoldsAgain(t *testing.T) {
	t.Parallel()
	s := outbound(t, fleetOf(1), sim.Config{})
	s.tell(0, dispatch.Hold)
	s.pass(15 * time.Second)
	middle := s.position(0)
	s.addZone(circle("z", middle, 60))
	s.pass(minute)
	if !s.openAlert("zone") {
		t.Error("no alert tells of the zone")
	}
	if drone, offM := s.drones()[0], s.position(0).DistanceM(middle); offM < 60 || offM > 120 || drone.State != "holding" || drone.Standing != dispatch.Hold {
		t.Errorf("it is %.0f m from the zone's centre: %+v", offM, drone)
	}
}

func TestDroneThatAZoneCatchesBelowTheLayersClimbsAndThenLeaves(t *testing.T) {
	t.Parallel()
	s := outbound(t, fleetOf(1), sim.Config{})
	s.tell(0, dispatch.Land)
	s.until("it to be low", minute, func() bool { return s.fleet.Truth(0).AltM < 15 })
	s.tell(0, dispatch.Hold)
	s.pass(10 * time.Second)
	middle := s.position(0)
	s.addZone(circle("z", middle, 40))
	s.until("it to be out", minute, func() bool {
		offM := s.position(0).DistanceM(middle)
		if offM > 3 && s.fleet.Truth(0).AltM < s.cfg.Airspace.LowestM-3 {
			t.Fatalf("it moves sideways at %.0f m", s.fleet.Truth(0).AltM)
		}
		return offM > 60
	})
}

func TestLandingThatAPilotAbortedIsNotReplayed(t *testing.T) {
	t.Parallel()
	s := outbound(t, fleetOf(1), sim.Config{})
	s.allowed = []excuse{toldToLand}
	s.tell(0, dispatch.Land)
	s.pass(5 * time.Second)
	s.pilotTo(0, at(100, 300))
	s.tell(0, dispatch.HandBack)
	s.untilAllLanded(5 * minute)
	if offM := s.position(0).DistanceM(centre); offM > onPadM || s.drones()[0].State != "grounded" {
		t.Errorf("it is %.0f m from its pad: %+v", offM, s.drones()[0])
	}
}

func TestNoLaunchWithAnotherDroneStandingAlongside(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(2)
	fleet := sim.Config{Drones: Drones(cfg)}
	fleet.Drones[1].Lat, fleet.Drones[1].Lon = at(3, 0).Lat, at(3, 0).Lon
	s := newStage(t, cfg, fleet)
	s.report("a", at(500, 0), incident.Major, 10*minute)
	s.pass(minute)
	if s.want("sortie.launched", 0); !s.openAlert("d2 stands 3 m") {
		t.Errorf("no alert says why: %+v", s.drones()[0])
	}
}

func TestCallForAnOperatorOutlastsALaterAlertOfItsKind(t *testing.T) {
	t.Parallel()
	s := offCourse(t, fleetOf(1))
	zone := circle("park", at(0, 300), 50)
	zone.Windows = []airspace.Window{{Until: s.now.Add(2 * time.Hour)}}
	s.addZone(zone)
	s.untilEvent("drone.failed", 40*minute)
	zone.Windows = []airspace.Window{{Until: s.now.Add(-minute)}}
	s.addZone(zone)
	s.untilEvent("drone.failed", 2*minute)
	if !s.openAlert("needs an operator") || !s.openAlert("Return") && !s.openAlert("sent back") {
		t.Error("one of the two alerts is gone")
	}
}

func TestMissionFileThatOnlyJustFitsTheBatteryIsNotCalledHome(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	model, _ := s.cfg.Model("md4-1000")
	pad := s.drones()[0].Pad
	own := planner.Sortie{Waypoints: []planner.Waypoint{
		{Point: pad}, {Point: pad, AltM: 40}, {Point: at(500, 0), AltM: 40, HoldS: 1}, {Point: pad, AltM: 40}, {Point: pad},
	}}
	model.Time(own.Waypoints, geo.Vec{})
	own.Waypoints[2].HoldS += math.Floor(s.cfg.BudgetS(model) + 0.7*s.cfg.MarginS(model) - own.DurationS())
	model.Time(own.Waypoints, geo.Vec{})
	s.must(func(d *dispatch.Dispatcher) error {
		_, _, err := d.LaunchFile(s.now, "d1", vehicle.Compile(own).File(pad, 0))
		return err
	})
	s.untilOver(0, at(500, 0), 2*minute)
	s.pass(minute)
	if s.want("sortie.diverted", 0); s.position(0).DistanceM(at(500, 0)) > onPadM {
		t.Errorf("it has not stayed at its waypoint: %+v", s.drones()[0])
	}
}

func TestLandingTakenBackUnheardIsNotSentToADroneLastSeenOnItsPad(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	s.report("a", at(500, 0), incident.Major, 10*minute)
	s.untilEvent("sortie.launched", minute)
	s.fleet.Inject(sim.Event{Kind: sim.Blackout, Drone: 0, For: minute})
	s.pass(30 * time.Second)
	s.tell(0, dispatch.Land)
	s.pass(3 * time.Second)
	s.tell(0, dispatch.Resume)
	for end := s.now.Add(minute); s.now.Before(end); s.pass(tick) {
		if s.fleet.Truth(0).Mode == mavlink.ModeLand {
			t.Fatal("it is landing")
		}
	}
}

func TestCommandsAfterAHandBackDoNotTakeTheDroneFromAPilotAgain(t *testing.T) {
	t.Parallel()
	s := outbound(t, fleetOf(1), sim.Config{})
	s.fleet.Inject(sim.Event{Kind: sim.Takeover, Drone: 0})
	s.untilState(0, "pilot", 5*time.Second)
	s.tell(0, dispatch.HandBack)
	s.tell(0, dispatch.Land)
	s.untilMode(0, mavlink.ModeLand, time.Second)
	s.fleet.Inject(sim.Event{Kind: sim.Takeover, Drone: 0}) // before any heartbeat has told of Land
	s.pass(2 * time.Second)
	s.tell(0, dispatch.Resume)
	s.pass(10 * time.Second)
	if !s.fleet.Truth(0).Pilot || s.drones()[0].Control != "pilot" {
		t.Errorf("the pilot should still have it: %+v", s.drones()[0])
	}
}
