package rehearsal

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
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
		s.fleet.Inject(sim.Event{Kind: sim.Takeover, Drone: drone, Value: way.LengthM() / span.Seconds(), For: span, HeadingDeg: headingDeg(way)})
		s.pass(span + 8*time.Second)
	}
}

func (s *stage) putDownAt(drone int, spot geo.Point) {
	s.t.Helper()
	s.pilotTo(drone, spot)
	s.tell(drone, dispatch.HandBack)
	s.tell(drone, dispatch.Land)
	s.untilState(drone, "grounded", 2*minute)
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

// handedBackAt has pilots leave two drones at two spots, with nothing more to watch.
func handedBackAt(t *testing.T, one, other geo.Point) *stage {
	s := twoAloft(t)
	s.pilotTo(0, at(200, 600))
	s.pilotTo(1, at(-200, 900))
	s.pilotTo(0, one)
	s.pilotTo(1, at(-100, centre.To(other).NorthM))
	s.pilotTo(1, other)
	s.close("east")
	s.close("west")
	s.tell(0, dispatch.HandBack)
	s.tell(1, dispatch.HandBack)
	return s
}

func TestDronesThatBlockEachOtherBothComeHomeOnCheckedCourses(t *testing.T) {
	t.Parallel()
	for name, spots := range map[string][2]geo.Point{
		"side by side":          {at(0, 300), at(0, 316.5)},
		"over each other's pad": {at(22, 0), at(-2, 0)},
		"both over both pads":   {at(10, 8.5), at(10, -8.5)},
	} {
		t.Run(name, func(t *testing.T) {
			s := handedBackAt(t, spots[0], spots[1])
			s.untilAllLanded(4 * minute)
			s.want("drone.failed", 0)
		})
	}
}

func TestDronesThatMakeRoomStayApartWheneverTheDaemonDies(t *testing.T) {
	t.Parallel()
	for after := time.Duration(0); after < 24*time.Second; after += 3 * time.Second {
		s := handedBackAt(t, at(22, 0), at(-2, 0))
		s.pass(after)
		s.crash()
		s.pass(3 * minute)
		if after > 20*time.Second {
			s.wantText("drone.blocked", "aside")
		}
	}
}

func TestDroneLandsElsewhereWhenAnotherHasComeDownOnItsPad(t *testing.T) {
	t.Parallel()
	s := twoAloft(t)
	pads := s.cfg.HomePads()
	s.putDownAt(0, pads[1])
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

func TestDroneTakesASparePadWhenItsOwnAndTheOthersAreTaken(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(3)
	cfg.Airspace.CeilingM, cfg.Depots[0].SparePads = 50, 3
	s := newStage(t, cfg, sim.Config{})
	for i, spot := range []geo.Point{at(500, 0), at(-500, 0), at(0, 500)} {
		s.report(fmt.Sprint(i), spot, incident.Major, 25*minute)
	}
	s.pass(6 * minute)
	s.allowed = []excuse{toldToLand}
	s.putDownAt(0, cfg.HomePads()[1])
	s.pilotTo(2, at(-4, 100))
	s.putDownAt(2, at(-4, 0))
	s.allowed, s.referee.excused = nil, map[excuse]int{}
	s.tell(1, dispatch.Return)
	s.untilAllLanded(5 * minute)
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
