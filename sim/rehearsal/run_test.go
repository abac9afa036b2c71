package rehearsal

import (
	"reflect"
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/incident"
	"skypatrol/sim"
)

func TestRunIsRepeatableAndTheSolverLeavesAMinorIncidentForAMajorOne(t *testing.T) {
	t.Parallel()
	history := []incident.Report{
		{Point: at(500, 0), Severity: incident.Minor, Start: epoch, Duration: incident.Duration(20 * minute)},
		{Point: at(-500, 0), Severity: incident.Major, Start: epoch.Add(3 * minute), Duration: incident.Duration(10 * minute)},
		{Point: at(9000, 0), Severity: incident.Major, Start: epoch.Add(4 * minute)},
		{Point: at(0, 500), Severity: incident.Minor, Start: epoch.Add(300 * 24 * time.Hour), Duration: incident.Duration(5 * minute)},
	}
	run := func(baseline bool) Tally {
		tally, err := Run(t.Context(), Scenario{Config: fleetOf(1), Network: gridCity(t, 1000), Arrivals: Replay(history), Baseline: baseline})
		if err != nil {
			t.Fatal(err)
		}
		return tally
	}
	solver, baseline := run(false), run(true)
	if again := run(false); !reflect.DeepEqual(solver, again) {
		t.Errorf("two runs differ:\n%+v\n%+v", solver, again)
	}
	if solver.Incidents != 3 || solver.Rejected != 1 || solver.WeightedLastedS != (20+5*10+5)*60 {
		t.Errorf("solver: %+v", solver)
	}
	if len(solver.FirstSightS) != 3 || len(baseline.FirstSightS) != 2 || baseline.ObservedS < 22*60 || solver.WeightedObservedS < 2*baseline.WeightedObservedS {
		t.Errorf("solver: %+v\nbaseline: %+v", solver, baseline)
	}
}

func TestDroneLandsAtAnotherDepotOnlyWhereAPadIsFree(t *testing.T) {
	t.Parallel()
	far := at(2000, 2000)
	for _, sparePads := range []int{0, 1} {
		cfg := fleetOf(1)
		cfg.Drones[0].Model = "px4-quad"
		cfg.Depots = append(cfg.Depots, config.Depot{ID: "far", Lat: far.Lat, Lon: far.Lon, SparePads: sparePads})
		s := newStage(t, cfg, sim.Config{})
		s.report("a", at(2000, 1750), incident.Minor, 19*minute)
		s.untilEvent("sortie.landed", 25*minute)
		if want := []string{"centre", "far"}[sparePads]; s.drones()[0].Depot != want {
			t.Errorf("with %d spare pads it landed at %s", sparePads, s.drones()[0].Depot)
		}
	}
}

func TestEachUnwatchedIncidentHasItsReason(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(1)
	cfg.Models = []config.Model{{Name: "short", CruiseMPS: 10, Endurance: 10 * minute}}
	cfg.Drones[0].Model = "short"
	s := newStage(t, cfg, sim.Config{})
	s.report("grave", at(250, 0), incident.Major, 60*minute)
	s.report("slight", at(-500, 0), incident.Minor, 5*minute)
	s.report("distant", at(2000, 2000), incident.Major, 60*minute)
	s.publish(incident.Report{Key: incident.Key{Source: "test", ID: "tomorrow"}, Point: at(0, 500), Start: s.now.Add(24 * time.Hour)})
	s.pass(10 * time.Second)
	for id, want := range map[string]string{"grave": "", "slight": "outweighed", "distant": "out_of_reach", "tomorrow": "not_yet"} {
		if got := s.incident(id); got.Reason != want {
			t.Errorf("%s: %+v, want %q", id, got, want)
		}
	}
	if by := s.incident("slight").OutweighedBy; len(by) != 1 || by[0].ID != "grave" {
		t.Errorf("outweighed by %v", by)
	}
	s.until("the battery to run low", 10*minute, func() bool { return s.fleet.Truth(0).Battery < 0.45 })
	s.report("brief", at(750, 0), incident.Major, 3*minute)
	s.pass(2 * time.Second)
	if got := s.incident("brief"); got.Reason != "battery" {
		t.Errorf("brief: %+v", got)
	}
}

func TestNoReliefLaunchesWhileTheWatcherHasTheBattery(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(3)
	cfg.Drones[0].Model = "px4-quad"
	s := newStage(t, cfg, sim.Config{})
	s.report("a", at(1000, -50), incident.Minor, 12*minute)
	s.pass(minute)
	s.untilAllLanded(20 * minute)
	s.want("sortie.launched", 1)
}
