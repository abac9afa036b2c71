package rehearsal

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/mavlink"
	"skypatrol/planner/geo"
	"skypatrol/sim"
)

// pilotTo has a pilot fly a drone to a spot, at the height that it has, and hover there.
func (s *stage) pilotTo(drone int, spot geo.Point) {
	s.t.Helper()
	s.fleet.Inject(sim.Event{Kind: sim.Takeover, Drone: drone})
	for s.pass(8 * time.Second); s.position(drone).DistanceM(spot) > 0.5; {
		way := s.position(drone).To(spot)
		span := time.Duration(max(way.LengthM()/8, 5) * float64(time.Second))
		headingDeg := 360 - math.Mod(360-math.Atan2(way.EastM, way.NorthM)*180/math.Pi, 360)
		s.fleet.Inject(sim.Event{Kind: sim.Takeover, Drone: drone, Value: way.LengthM() / span.Seconds(), For: span, HeadingDeg: headingDeg})
		s.pass(span + 8*time.Second)
	}
}

// twoAloft has two drones in the only layer, over incidents 500 m east and west of their depot.
func twoAloft(t *testing.T) *stage {
	cfg := fleetOf(2)
	cfg.Airspace.CeilingM = 50
	s := newStage(t, cfg, sim.Config{})
	s.report("east", at(500, 0), incident.Major, 25*minute)
	s.report("west", at(-500, 0), incident.Major, 25*minute)
	s.until("both to be there", 4*minute, func() bool { return min(s.position(0).DistanceM(centre), s.position(1).DistanceM(centre)) > 499 })
	return s
}

func (s *stage) wantText(kind, text string) {
	s.t.Helper()
	if !slices.ContainsFunc(s.events, func(e dispatch.Event) bool { return e.Kind == kind && strings.Contains(e.Text, text) }) {
		s.t.Errorf("no %s event says %q", kind, text)
	}
}

func TestDronesThatBlockEachOtherBothComeHomeOnCheckedCourses(t *testing.T) {
	t.Parallel()
	for name, spots := range map[string][2]geo.Point{
		"side by side":          {at(0, 300), at(0, 316.5)},
		"over each other's pad": {at(22, 0), at(-2, 0)},
	} {
		t.Run(name, func(t *testing.T) {
			s := twoAloft(t)
			s.pilotTo(0, at(200, 600))
			s.pilotTo(1, at(-200, 900))
			s.pilotTo(0, spots[0])
			s.pilotTo(1, at(-100, centre.To(spots[1]).NorthM))
			s.pilotTo(1, spots[1])
			s.close("east")
			s.close("west")
			s.tell(0, dispatch.HandBack)
			s.tell(1, dispatch.HandBack)
			s.untilAllLanded(4 * minute)
			s.want("drone.failed", 0)
		})
	}
}

func TestDroneLandsElsewhereWhenAnotherHasComeDownOnItsPad(t *testing.T) {
	t.Parallel()
	s := twoAloft(t)
	pads := s.cfg.HomePads()
	s.pilotTo(0, pads[1])
	s.tell(0, dispatch.HandBack)
	s.tell(0, dispatch.Land)
	s.untilState(0, "grounded", 2*minute)
	s.tell(0, dispatch.Resume)
	if s.pass(3 * minute); !slices.Contains(s.drones()[0].Faults, "it stands on the pad of d2") {
		t.Errorf("it may launch from where the other's Return would end: %+v", s.drones()[0])
	}
	s.close("east")
	s.close("west")
	s.untilAllLanded(5 * minute)
	if s.pass(time.Second); s.position(1).DistanceM(pads[0]) > onPadM || len(s.drones()[0].Faults) > 0 {
		t.Errorf("they have not traded pads: %+v", s.drones())
	}
}

func TestHeldDroneFliesOnByItsOwnMissionWhileTheStoreIsDown(t *testing.T) {
	t.Parallel()
	for name, eastM := range map[string]float64{"on its way": 600, "in its stay": 1499.5} {
		t.Run(name, func(t *testing.T) {
			s := outbound(t, fleetOf(1), sim.Config{})
			s.until("it to get there", 3*minute, func() bool { return centre.To(s.position(0)).EastM > eastM })
			s.storeDown = true
			s.tell(0, dispatch.Hold)
			s.pass(20 * time.Second)
			s.tell(0, dispatch.Resume)
			s.until("it to fly on", 15*time.Second, func() bool { return s.fleet.Truth(0).Mode == mavlink.ModeMission })
			if eastM > 1000 {
				s.until("it to leave", 15*time.Second, func() bool { return centre.To(s.position(0)).EastM < 1480 })
			}
			s.untilAllLanded(20 * minute)
			s.want("drone.failed", 0)
			s.want("drone.pilot", 0)
		})
	}
}

// offCourse has d1 held 800 m north of its depot, where its mission is of no use, with the store down.
func offCourse(t *testing.T, cfg config.Config) *stage {
	s := newStage(t, cfg, sim.Config{})
	s.report("a", at(0, 500), incident.Major, 50*minute)
	s.untilOver(0, at(0, 500), 3*minute)
	s.pilotTo(0, at(0, 800))
	s.tell(0, dispatch.HandBack)
	s.tell(0, dispatch.Hold)
	s.pass(5 * time.Second)
	s.storeDown = true
	s.tell(0, dispatch.Resume)
	return s
}

func TestReturnIsCommandedWhileItCanKeepTheReserve(t *testing.T) {
	t.Parallel()
	s := offCourse(t, fleetOf(1))
	s.untilAllLanded(40 * minute)
	s.wantText("drone.failed", "is sent back")
}

func TestReturnIsNotCommandedThroughAZone(t *testing.T) {
	t.Parallel()
	s := offCourse(t, fleetOf(1))
	s.addZone(circle("park", at(0, 300), 50))
	s.untilEvent("drone.failed", 40*minute)
	s.wantText("drone.failed", "needs an operator")
	s.pass(minute)
	s.storeDown = false
	s.untilAllLanded(5 * minute)
}

func TestReturnIsStoppedShortOfAnotherDrone(t *testing.T) {
	t.Parallel()
	s := twoAloft(t)
	s.pilotTo(0, at(0, 800))
	s.pilotTo(1, at(0, 300))
	s.tell(0, dispatch.HandBack)
	s.tell(0, dispatch.Hold)
	s.pass(5 * time.Second)
	s.storeDown = true
	s.tell(0, dispatch.Resume)
	s.until("it to return", 40*minute, func() bool { return s.fleet.Truth(0).Mode == mavlink.ModeReturn })
	s.untilEvent("drone.closing", 3*minute)
	if s.pass(minute); s.fleet.Truth(0).Mode != mavlink.ModeHold {
		t.Errorf("it is in %s mode", mavlink.ModeName(s.fleet.Truth(0).Mode))
	}
}

func TestOperatorIsWarnedWhenAPilotNeedsTheReserve(t *testing.T) {
	t.Parallel()
	s := outbound(t, fleetOf(1), sim.Config{})
	s.fleet.Inject(sim.Event{Kind: sim.Takeover})
	s.untilEvent("drone.battery", 40*minute)
	s.tell(0, dispatch.HandBack)
	s.untilAllLanded(5 * minute)
	s.want("drone.battery", 1)
}

func TestLandingIsNotCalledOffJustAboveTheGround(t *testing.T) {
	t.Parallel()
	s := outbound(t, fleetOf(1), sim.Config{})
	s.allowed = []excuse{toldToLand}
	s.tell(0, dispatch.Land)
	s.until("it to be all but down", 2*minute, func() bool { return s.fleet.Truth(0).AltM < 1.5 })
	s.tell(0, dispatch.Resume)
	s.untilAllLanded(20 * time.Second)
}
