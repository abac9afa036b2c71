package rehearsal

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/planner/geo"
	"skypatrol/sim"
)

const minute = time.Minute

func TestDroneWatchesAnIncidentAndLandsOnTime(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	scene := at(1000, 620)
	s.report("a", scene, incident.Minor, 8*minute)
	s.untilEvent("sortie.launched", 5*time.Second)
	plan := s.sorties()[0].Plan

	seenS := 0.0
	s.until("the landing", 15*minute, func() bool {
		if s.position(0).DistanceM(scene) <= s.cfg.Fleet.FootprintM && s.incident("a").State == "open" {
			seenS += tick.Seconds()
		}
		return !s.fleet.Truth(0).Armed
	})
	if late := s.now.Sub(plan.End()); late.Abs() > 8*time.Second {
		t.Errorf("landed %v after the plan", late)
	}
	s.untilAllLanded(10 * time.Second)
	if got := s.incident("a").ObservedS; got < 5*60 || math.Abs(got-seenS) > 3 {
		t.Errorf("observed_s = %.0f, and the drone was really there for %.0f s", got, seenS)
	}
	sortie := s.sorties()[0]
	if sortie.State != "landed" || sortie.Diversions != 0 || sortie.CrossTrackRMSM > 1 || math.Abs(sortie.FlownM/sortie.PlannedM-1) > 0.02 {
		t.Errorf("sortie = %+v", sortie)
	}
}

func TestGraverIncidentDivertsWithoutLandingOrBacktracking(t *testing.T) {
	t.Parallel()
	for _, faults := range []sim.Faults{{}, {Loss: 0.3, Latency: 300 * time.Millisecond}} {
		t.Run(fmt.Sprintf("%+v", faults), func(t *testing.T) {
			s := newStage(t, fleetOf(1), sim.Config{Faults: faults, Seed: 1})
			s.report("slight", at(2000, 0), incident.Minor, 15*minute)
			s.until("the drone to be on its way", 3*minute, func() bool { return centre.To(s.position(0)).EastM > 300 })

			grave, furthestM := at(1250, 1000), 0.0
			s.report("grave", grave, incident.Major, 10*minute)
			s.until("the diversion", 4*minute, func() bool {
				eastM := centre.To(s.position(0)).EastM
				if furthestM = max(furthestM, eastM); eastM < furthestM-5 || s.fleet.Truth(0).AltM < 35 {
					t.Fatalf("it turned back or came down: %+v", s.fleet.Truth(0))
				}
				return s.position(0).DistanceM(grave) < 5
			})
			s.untilAllLanded(30 * minute)
			if sortie := s.sorties()[0]; sortie.Diversions == 0 || sortie.CrossTrackRMSM > 1.5 || math.Abs(sortie.FlownM/sortie.PlannedM-1) > 0.03 {
				t.Errorf("sortie = %+v", sortie)
			}
		})
	}
}

func TestSmallGainChangesNoMission(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	s.report("old", at(500, 0), incident.Minor, 10*minute)
	s.untilOver(0, at(500, 0), 2*minute)
	s.pass(2 * minute)
	// Being fresher, this one is worth a little more, but not a change of course.
	s.report("new", at(500, 250), incident.Minor, 6*minute)
	s.untilAllLanded(15 * minute)
	s.want("sortie.diverted", 0)
}

func TestMajorIncidentUnderLoadGetsTheBestDroneThatHasAClearCourse(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(3)
	cfg.Airspace.CeilingM, cfg.Routing = 50, config.RoutingDirect // one layer
	s := newStage(t, cfg, sim.Config{})
	posts := []geo.Point{at(0, 1000), at(1000, 0), at(-500, 0)}
	for i, post := range posts {
		s.report(fmt.Sprint("post", i), post, incident.Minor, 40*minute)
	}
	over := func(post geo.Point) int {
		return slices.IndexFunc(s.referee.truths, func(truth sim.Truth) bool { return where(truth).DistanceM(post) < 2 })
	}
	s.until("all to be at their posts", 6*minute, func() bool { return min(over(posts[0]), over(posts[1]), over(posts[2])) >= 0 })
	second := cfg.Drones[over(posts[1])].ID
	s.pilotTo(over(posts[2]), at(400, 1000))
	for i := range 50 {
		s.publish(incident.Report{Key: incident.Key{Source: "test", ID: fmt.Sprint("later", i)}, Point: at(-2000, -2000), Start: s.now.Add(24 * time.Hour)})
	}
	s.pass(5 * time.Second)
	s.report("major", at(750, 1000), incident.Major, 20*minute)
	if event := s.untilEvent("sortie.confirmed", time.Second); event.Drone != second || s.incident("major").Drone != second {
		t.Errorf("%s is not the one sent, though a pilot hovers in the way of the nearest: %+v", second, event)
	}
}

func TestBurstMakesOneReplan(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(2), sim.Config{})
	before := s.count("plan.made")
	for i := range 30 {
		s.report(fmt.Sprint(i), at(float64(i%6)*250, float64(i/6)*250+250), incident.Minor, 10*minute)
	}
	s.untilEvent("sortie.launching", 2*time.Second)
	s.want("plan.made", before+1)
}

func TestClosingAnIncidentBringsTheDroneHome(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	s.report("a", at(0, 750), incident.Moderate, 30*minute)
	s.untilOver(0, at(0, 750), 2*minute)
	s.close("a")
	s.untilAllLanded(2*minute + 30*time.Second)
	if got := s.incident("a"); got.State != "closed" || got.ObservedS > 20 {
		t.Errorf("incident = %+v", got)
	}
}

func TestLongIncidentIsFlownInTurnsWithTheReserveLeft(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(1)
	cfg.Drones[0].Model = "px4-quad"
	s := newStage(t, cfg, sim.Config{})
	s.report("a", at(500, 0), incident.Minor, 45*minute)
	s.pass(45 * minute)
	s.untilAllLanded(5 * minute)
	sorties := s.sorties()
	if len(sorties) < 2 || sorties[1].Launched.Sub(sorties[0].Ended) < cfg.Fleet.Turnaround {
		t.Errorf("sorties = %+v", sorties)
	}
	if got := s.incident("a").ObservedS; got < 30*60 {
		t.Errorf("observed for only %.0f s", got)
	}
}

func TestDronesOfOneDepotHaveTheirOwnLayersAndPads(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(4), sim.Config{})
	for i, scene := range [][2]float64{{750, 0}, {1500, 0}, {0, 750}, {-750, -250}} {
		s.report(fmt.Sprint(i), at(scene[0], scene[1]), incident.Minor, 10*minute)
	}
	s.pass(4 * minute)
	var layers []float64
	for i := range 4 {
		layers = append(layers, math.Round(s.fleet.Truth(i).AltM))
	}
	if slices.Sort(layers); !slices.Equal(layers, []float64{40, 55, 70, 85}) {
		t.Errorf("heights = %v", layers)
	}
	s.untilAllLanded(15 * minute)
	for i, pad := range s.cfg.HomePads() {
		if offM := s.position(i).DistanceM(pad); offM > 1 {
			t.Errorf("drone %d is %.1f m from its own pad", i, offM)
		}
	}
}

func TestFixedSensorNeedsNoDrone(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(1)
	sensor := at(520, 0)
	cfg.Sensors = []config.Sensor{{ID: "camera", Lat: sensor.Lat, Lon: sensor.Lon}}
	s := newStage(t, cfg, sim.Config{})
	s.report("a", at(500, 0), incident.Minor, 10*minute)
	s.pass(minute)
	if got := s.incident("a"); got.Reason != "fixed_sensor" || len(s.sorties()) > 0 {
		t.Errorf("incident = %+v, sorties = %+v", got, s.sorties())
	}
}

func TestFutureIncidentIsMetByALaunchTimedFromTheGround(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	start := s.now.Add(20 * minute)
	s.publish(incident.Report{Key: incident.Key{Source: "test", ID: "a"}, Point: at(1000, 0), Start: start, Duration: incident.Duration(5 * minute)})
	s.pass(17 * minute)
	s.want("sortie.launching", 0)
	s.untilOver(0, at(1000, 0), 4*minute)
	if late := s.now.Sub(start); late.Abs() > 20*time.Second {
		t.Errorf("arrived %v after the start", late)
	}
}

func TestRepeatsUpdatesAndBadMessages(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	const place = `"lat": 52.0, "lon": 5.01`
	for _, step := range []struct{ payload, kind, reason string }{
		{`{"id": "a", ` + place + `, "updated": "2030-01-01T08:00:00Z"}`, "incident.opened", ""},
		{`{"id": "a", ` + place + `, "updated": "2030-01-01T08:00:00Z"}`, "incident.repeated", ""},
		{`{"id": "a", "lat": `, "incident.rejected", "not JSON"},
		{`{"id": "a", "lat": 5.01, "lon": 52.0, "updated": "2030-01-01T08:00:01Z"}`, "incident.rejected", "look swapped"},
		{`{"id": "a", ` + place + `, "updated": "2030-01-01T08:00:02Z", "severity": "major"}`, "incident.updated", ""},
		{`{"id": "a", ` + place + `, "updated": "2030-01-01T08:00:01Z", "severity": "minor"}`, "incident.repeated", ""},
		{`{"id": "a", "status": "closed"}`, "incident.closed", ""},
		{`{"id": "a", ` + place + `, "updated": "2030-01-01T08:00:02Z", "severity": "major"}`, "incident.repeated", ""},
		{`{"id": "late", "status": "closed"}`, "incident.closed", ""},
		{`{"id": "late", ` + place + `}`, "incident.repeated", ""},
	} {
		s.publishRaw("test", []byte(step.payload))
		if event := s.untilEvent(step.kind, time.Second); event.Sequence != s.sequence || !strings.Contains(event.Reason, step.reason) {
			t.Errorf("%s: event = %+v", step.payload, event)
		}
	}
	if got := s.incident("a"); got.State != "closed" || got.Severity != incident.Major {
		t.Errorf("incident = %+v", got)
	}
}

func TestNothingLaunchesUntilApproved(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(1)
	cfg.Dispatch = config.DispatchApprove
	s := newStage(t, cfg, sim.Config{})
	s.report("a", at(500, 0), incident.Minor, 15*minute)
	id := s.untilEvent("sortie.proposed", time.Second).Sortie
	s.pass(3 * minute)
	if s.fleet.Truth(0).Armed || len(s.sorties()) != 1 {
		t.Fatalf("sorties = %+v", s.sorties())
	}
	approve := func(id string) error {
		return s.command(func(d *dispatch.Dispatcher) error { return d.Approve(s.now, id) })
	}
	if err := approve("s99"); !errors.Is(err, dispatch.ErrUnknown) {
		t.Errorf("approving an unknown sortie: %v", err)
	}
	if err := approve(id); err != nil {
		t.Fatal(err)
	}
	if approve(id) == nil {
		t.Error("it was approved twice")
	}
	s.untilOver(0, at(500, 0), 2*minute)
}

func TestNothingIsSentBeforeItIsStored(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	s.report("a", at(500, 0), incident.Minor, 15*minute)
	s.untilEvent("sortie.launching", time.Second)
	s.storeDown = true
	s.pass(minute)
	s.want("sortie.confirmed", 0)
	s.storeDown = false
	s.untilOver(0, at(500, 0), 2*minute)
}

func TestRestartAtAnyMomentOfALaunchOrDiversion(t *testing.T) {
	t.Parallel()
	for ticks := range 25 {
		t.Run(fmt.Sprint(ticks), func(t *testing.T) {
			s := newStage(t, fleetOf(1), sim.Config{})
			interrupt := func() {
				s.pass(time.Duration(ticks) * tick)
				s.crash()
				s.pass(3 * time.Second)
				s.restart()
			}
			s.report("a", at(750, 0), incident.Minor, 4*minute)
			interrupt()
			s.untilOver(0, at(750, 0), 3*minute)
			s.report("b", at(750, 250), incident.Major, 3*minute)
			interrupt()
			s.untilOver(0, at(750, 250), minute+30*time.Second)
			s.untilAllLanded(10 * minute)
			flown := slices.DeleteFunc(s.sorties(), func(v dispatch.SortieView) bool { return v.State == "cancelled" })
			if len(flown) != 1 || s.incident("b").ObservedS < 60 || s.drones()[0].Control != "daemon" {
				t.Errorf("sorties = %+v, incident = %+v", flown, s.incident("b"))
			}
		})
	}
}

func TestCrowdedCityKeepsEveryRule(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			cfg := fleetOf(9) // more than there are layers
			cfg.Planning.Step, cfg.Planning.Horizon, cfg.MAVLink.PositionHz = 30*time.Second, 30*minute, 2
			for i := range 4 {
				cfg.Drones[i].Model = "px4-quad"
			}
			s := newStage(t, cfg, sim.Config{Seed: seed, Faults: sim.Faults{Loss: 0.1 * float64(seed)}})
			for _, arrival := range Stream(s.network, seed, 40, 30*minute) {
				s.pass(epoch.Add(arrival.After).Sub(s.now))
				arrival.Report.Duration /= 2
				s.publish(arrival.Report)
			}
			s.untilAllLanded(90 * minute)
			unseen := slices.DeleteFunc(s.incidents(), func(v dispatch.IncidentView) bool { return v.ObservedS > 0 })
			if len(unseen) > len(s.incidents())/2 || slices.ContainsFunc(unseen, func(v dispatch.IncidentView) bool { return v.Severity == incident.Major }) {
				t.Errorf("of %d incidents these were never seen: %+v", len(s.incidents()), unseen)
			}
		})
	}
}
