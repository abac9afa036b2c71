package rehearsal

import (
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/sim"
)

var roundTheBlock = []patrol.Task{
	{Name: "first", Path: []geo.Point{at(500, 0)}, HoldS: 5},
	{Name: "avenue", Path: []geo.Point{at(1000, 0), at(1000, 500)}, SpeedMPS: 6},
	{Name: "last", Path: []geo.Point{at(250, 500)}},
}

func (s *stage) addPatrol(schedule dispatch.Schedule, flights ...patrol.Flight) {
	s.t.Helper()
	err := s.command(func(d *dispatch.Dispatcher) error {
		_, err := d.AddPatrol(s.now, patrol.Patrol{Flights: flights}, schedule)
		return err
	})
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *stage) flight(tasks ...patrol.Task) patrol.Flight {
	s.t.Helper()
	city := s.cfg.PatrolCity(s.network)
	flight, err := city.Fly(city.Drones[0], tasks)
	if err != nil {
		s.t.Fatal(err)
	}
	return flight
}

func (s *stage) patrol() (view dispatch.PatrolView) {
	s.do(func(d *dispatch.Dispatcher) { view = d.Patrols()[0] })
	return view
}

func (s *stage) roadSeen(point geo.Point) (seen bool) {
	position, _ := s.network.Snap(point, 10)
	s.do(func(d *dispatch.Dispatcher) { seen = d.RoadsSeen()[position.Link] > 0 })
	return seen
}

func TestIncidentInterruptsAPatrolWhoseRestIsFlownAfterARestart(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	s.addPatrol(dispatch.Schedule{}, s.flight(roundTheBlock...))
	s.until("the first task", 3*minute, func() bool { return s.patrol().TasksFlown == 1 })
	s.report("a", at(500, -750), incident.Moderate, 6*minute)
	s.untilEvent("patrol.interrupted", 20*time.Second)
	s.untilOver(0, at(500, -750), 3*minute)
	s.pass(minute)
	s.crash()
	s.restart()
	if !s.roadSeen(at(125, 0)) || s.roadSeen(at(1000, 375)) {
		t.Error("the roads seen are not those flown so far")
	}
	s.untilEvent("patrol.finished", 20*minute)
	s.untilAllLanded(5 * minute)
	rest := s.sorties()[1].Plan
	if view := s.patrol(); view.State != "done" || view.TasksFlown != 3 || !s.roadSeen(at(1000, 375)) || rest.Waypoints[2].DistanceM(at(1000, 0)) > 5 {
		t.Errorf("patrol = %+v, second sortie = %+v", view, rest)
	}
}

func TestPatrolIsLeftAloneWhenAnotherDroneIsNearlyAsGood(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(2), sim.Config{})
	s.addPatrol(dispatch.Schedule{}, s.flight(roundTheBlock...))
	s.untilOver(0, at(250, 0), 2*minute)
	s.report("a", at(0, -750), incident.Minor, 6*minute)
	s.untilOver(1, at(0, -750), 3*minute)
	s.want("patrol.interrupted", 0)
}

func TestPatrolRepeatsSurvivesAHoldAndIsCancelled(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	start := s.now.Add(2 * minute)
	s.addPatrol(dispatch.Schedule{Start: start, Every: incident.Duration(15 * minute)}, s.flight(roundTheBlock...))
	s.untilOver(0, at(750, 0), 5*minute)
	s.tell(0, dispatch.Hold)
	s.pass(30 * time.Second)
	s.tell(0, dispatch.Resume)
	s.untilEvent("patrol.finished", 8*minute)
	s.want("sortie.launched", 1)
	if second := s.untilEvent("sortie.launched", 15*minute); second.Time.Sub(start.Add(15*minute)).Abs() > 10*time.Second {
		t.Errorf("the second round began at %v", second.Time)
	}
	s.untilOver(0, at(250, 0), 2*minute)
	if err := s.command(func(d *dispatch.Dispatcher) error { return d.CancelPatrol(s.now, "p1") }); err != nil {
		t.Fatal(err)
	}
	s.untilAllLanded(3 * minute)
	s.pass(20 * minute)
	s.want("sortie.launched", 2)
}

func TestLongPatrolIsSplitByTheBatteryAndWhatCannotBeReachedIsNamed(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(1)
	s := newStage(t, cfg, sim.Config{})
	flight := s.flight(slices.Concat(roundTheBlock, []patrol.Task{{Name: "far corner", Path: []geo.Point{at(-2000, -2000)}}, {Path: []geo.Point{at(-1000, 0)}}})...)
	cfg.Models, cfg.Dispatch = []config.Model{{Name: "md4-1000", CruiseMPS: 12, Endurance: 10 * minute}}, config.DispatchApprove
	s = newStage(t, cfg, sim.Config{})
	s.addPatrol(dispatch.Schedule{}, flight)
	s.until("the patrol's end", 40*minute, func() bool {
		if drone := s.drones()[0]; drone.Sortie != "" && drone.State == "ready" {
			if err := s.command(func(d *dispatch.Dispatcher) error { return d.Approve(s.now, drone.Sortie) }); err != nil {
				t.Fatal(err)
			}
		}
		return s.patrol().State == "done"
	})
	view := s.patrol()
	if view.TasksFlown != 4 || len(view.Skipped) != 1 || view.Skipped[0].Name != "far corner" || !strings.Contains(view.Skipped[0].Reason, "beyond the battery") {
		t.Errorf("patrol = %+v", view)
	}
	if s.count("sortie.proposed") < 2 {
		t.Error("it was not split")
	}
}

func TestCarriedFlightWaitsForTheCarAndLandsAtItsRecoveryPoint(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(1)
	launch, recovery := at(500, 0), at(500, 750)
	fleet := sim.Config{Drones: Drones(cfg)}
	fleet.Drones[0].Rides = []sim.Ride{
		{FromLat: centre.Lat, FromLon: centre.Lon, ToLat: launch.Lat, ToLon: launch.Lon, Takes: minute},
		{FromLat: recovery.Lat, FromLon: recovery.Lon, ToLat: centre.Lat, ToLon: centre.Lon, Takes: 4 * minute},
	}
	s := newStage(t, cfg, fleet)
	s.referee.pads = append(s.referee.pads, recovery)
	city := cfg.PatrolCity(s.network)
	flight, err := city.FlyFromCar(city.Drones[0], launch, recovery, roundTheBlock[1:2])
	if err != nil {
		t.Fatal(err)
	}
	s.addPatrol(dispatch.Schedule{}, flight)
	s.pass(time.Second)
	ready := func() error { return s.command(func(d *dispatch.Dispatcher) error { return d.CarReady(s.now, "p1") }) }
	if err := ready(); err == nil || !strings.Contains(err.Error(), "from the launch point") {
		t.Errorf("before the car is there: %v", err)
	}
	s.report("a", at(0, 500), incident.Major, 9*minute)
	s.pass(2 * minute)
	s.want("sortie.launching", 0)
	if err := ready(); err != nil {
		t.Fatal(err)
	}
	s.untilEvent("patrol.finished", 5*minute)
	s.until("the landing", 4*minute, func() bool { return !s.fleet.Truth(0).Armed })
	if offM := s.position(0).DistanceM(recovery); offM > 2 {
		t.Errorf("it landed %.0f m from the car", offM)
	}
	s.untilState(0, "ready", 5*minute)
	s.want("sortie.launched", 1)
}
