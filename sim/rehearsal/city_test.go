package rehearsal

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/control/incident/feed"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
	"skypatrol/sim"
)

func circle(id string, middle geo.Point, radiusM float64) airspace.Zone {
	return airspace.Zone{ID: id, Volumes: []airspace.Volume{{Centre: middle, RadiusM: radiusM}}}
}

func (s *stage) addZone(zone airspace.Zone) {
	s.t.Helper()
	if err := s.command(func(d *dispatch.Dispatcher) error { return d.AddZones(s.now, []airspace.Zone{zone}) }); err != nil {
		s.t.Fatal(err)
	}
}

func TestNoDroneEntersARandomZone(t *testing.T) {
	t.Parallel()
	for seed := range uint64(8) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random, cfg := rand.New(rand.NewPCG(seed, 2)), fleetOf(2)
			cfg.Routing = []string{config.RoutingCorridor, config.RoutingDirect}[seed%2]
			for len(cfg.Zones) < 6 {
				middle, radiusM := at(2400*random.Float64()-1200, 2400*random.Float64()-1200), 80+250*random.Float64()
				if middle.DistanceM(centre) < radiusM+100 {
					continue
				}
				zone := circle(fmt.Sprint("z", len(cfg.Zones)), middle, radiusM)
				if len(cfg.Zones)%2 == 0 {
					var star []geo.Point
					for angle := 0.0; angle < 6.2; angle += 0.7 {
						star = append(star, middle.Add(geo.Vec{EastM: math.Cos(angle), NorthM: math.Sin(angle)}.Scale(radiusM*(0.4+0.6*random.Float64()))))
					}
					zone.Volumes[0] = airspace.Volume{Rings: [][]geo.Point{star}}
				}
				cfg.Zones = append(cfg.Zones, zone)
			}
			s := newStage(t, cfg, sim.Config{})
			for i := range 4 {
				s.report(fmt.Sprint(i), at(3000*random.Float64()-1500, 3000*random.Float64()-1500), incident.Moderate, 7*minute)
				s.pass(2 * minute)
			}
			if s.untilAllLanded(20 * minute); s.count("incident.sighted") == 0 {
				t.Error("nothing was seen")
			}
		})
	}
}

func TestIncidentInAZoneIsWatchedFromOutsideWhereTheCameraReaches(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(2)
	cfg.Zones = []airspace.Zone{circle("small", at(750, 0), 40), circle("large", at(-1000, 0), 400)}
	s := newStage(t, cfg, sim.Config{})
	s.report("near", at(750, 0), incident.Minor, 6*minute)
	s.report("deep", at(-1000, 0), incident.Minor, 6*minute)
	s.pass(4 * minute)
	if near, deep := s.incident("near"), s.incident("deep"); near.Zone != "small" || near.ObservedS < 30 || deep.Zone != "large" || deep.Reason != "airspace" {
		t.Errorf("near = %+v\ndeep = %+v", near, deep)
	}
	s.untilAllLanded(6 * minute)
}

func TestZoneAddedInFlight(t *testing.T) {
	t.Parallel()
	for name, zone := range map[string]airspace.Zone{
		"ahead": circle("z", at(1000, 0), 150), "just ahead": circle("z", at(540, 0), 150), "round the drone": circle("z", at(330, 20), 150),
	} {
		t.Run(name, func(t *testing.T) {
			s := outbound(t, fleetOf(1), sim.Config{})
			s.addZone(zone)
			s.pass(time.Second)
			s.crash()
			s.restart()
			s.untilOver(0, at(1500, 0), 5*minute)
			s.untilAllLanded(20 * minute)
			if s.drones()[0].Control != "daemon" {
				t.Errorf("%+v", s.drones()[0])
			}
		})
	}
}

func TestRemovedZoneLingersWhileItIsInAFence(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{})
	zone := circle("z", at(1000, 0), 300)
	s.addZone(zone)
	s.report("a", at(0, 500), incident.Minor, 5*minute)
	s.untilOver(0, at(0, 500), 2*minute)
	if err := s.command(func(d *dispatch.Dispatcher) error { return d.RemoveZone(s.now, "z") }); err != nil {
		t.Fatal(err)
	}
	s.referee.removedZones["z"] = true
	s.report("b", at(1000, 0), incident.Minor, 20*minute)
	s.untilOver(0, at(1000, 0), 15*minute)
	s.want("drone.failed", 0)
	s.want("sortie.launched", 2)
}

func TestHeightLimitIsFlownUnder(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(3)
	limit := circle("approach", at(750, 0), 500)
	limit.Volumes[0].Floor.M = 65
	cfg.Zones = []airspace.Zone{limit}
	s := newStage(t, cfg, sim.Config{})
	for i := range 3 {
		s.report(fmt.Sprint(i), at(750, 250*float64(i-1)), incident.Minor, 8*minute)
	}
	s.pass(5 * minute)
	s.want("incident.sighted", 3)
	s.untilAllLanded(10 * minute)
}

// hills has a ridge of 150 m to the east of the centre, and a valley as deep to the west.
type hills struct{}

func (hills) ElevationM(p geo.Point) float64 {
	offset := centre.To(p)
	return 400 + 150*math.Sin(offset.EastM/500) + 10*math.Sin(offset.NorthM/90)
}

func TestHeightsFollowTheGround(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(2)
	cfg.Ground = hills{}
	s := newStage(t, cfg, sim.Config{})
	s.report("over the ridge", at(1500, 250), incident.Minor, 8*minute)
	s.report("in the valley", at(-750, -250), incident.Minor, 8*minute)
	s.pass(minute)
	s.until("the flights' end", 20*minute, func() bool {
		for i := range 2 {
			if truth := s.fleet.Truth(i); s.position(i).DistanceM(centre) > 100 && (truth.AboveGroundM < 33 || truth.AboveGroundM > 62) {
				t.Fatalf("drone %d is %.1f m above the ground", i, truth.AboveGroundM)
			}
		}
		if s.now.Sub(epoch).Round(tick) == 4*minute {
			s.report("grave", at(500, 500), incident.Major, 5*minute)
		}
		return s.count("sortie.landed") == 2
	})
	s.want("incident.sighted", 3)
	for _, sortie := range s.sorties() {
		if math.Abs(sortie.SlipMaxS) > 15 {
			t.Errorf("%s slipped by %.0f s", sortie.ID, sortie.SlipMaxS)
		}
	}
}

func (s *stage) snapshot(source string, reports ...incident.Report) dispatch.Event {
	batch := feed.Batch{Reports: reports, Complete: true}
	for _, report := range reports {
		batch.Listed = append(batch.Listed, report.ID)
	}
	s.publishRaw(source, feed.Encode(batch, 1<<20)[0])
	return s.untilEvent("incident.batch", time.Second)
}

func entry(id string, where geo.Point, change func(*incident.Report)) incident.Report {
	report := incident.Report{Key: incident.Key{ID: id}, Point: where, Severity: incident.Minor, Kind: "accident", Ongoing: true, Start: epoch}
	if change != nil {
		change(&report)
	}
	return report
}

func TestSnapshotsOpenProlongCloseAndLeaveOut(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(1)
	cfg.Dispatch = config.DispatchApprove
	s := newStage(t, cfg, sim.Config{})
	a, b := entry("a", at(500, 0), nil), entry("b", at(0, 500), nil)
	answer := s.snapshot("test", a, b, entry("abroad", at(9000, 0), nil),
		entry("drill", at(0, 0), func(r *incident.Report) { r.Test = true }),
		entry("works", at(0, 0), func(r *incident.Report) { r.Kind = "roadworks" }),
		entry("stale", at(0, 0), func(r *incident.Report) { r.Start = epoch.AddDate(-2, 0, 0) }))
	if answer.Text != "test: 3 left out, 1 off the map, 2 opened" {
		t.Errorf("answer = %+v", answer)
	}
	for range 6 {
		s.pass(5 * minute)
		s.snapshot("test", a)
	}
	if a, b := s.incident("a"), s.incident("b"); a.State != "open" || b.State != "closed" {
		t.Errorf("a = %+v\nb = %+v", a, b)
	}
	if s.snapshot("another"); s.snapshot("test", a, b).Counts["updated"] != 1 || s.incident("b").State != "open" {
		t.Errorf("b did not come back: %+v", s.incident("b"))
	}
	s.pass(17 * minute)
	s.want("incident.expired", 2)
}

func TestTwoSourcesMakeOneTarget(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(2), sim.Config{})
	s.snapshot("test", entry("a", at(1000, 0), nil))
	s.snapshot("police", entry("x", at(1150, 0), nil))
	s.pass(4 * minute)
	s.want("sortie.launched", 1)
	if twin := s.incidents()[1]; twin.SameAs.ID != "a" || twin.ObservedS < 60 || twin.Drone == "" {
		t.Errorf("twin = %+v", twin)
	}
	s.snapshot("test")
	s.until("the watch to move to the report that is left", 2*minute, func() bool {
		return min(s.position(0).DistanceM(at(1150, 0)), s.position(1).DistanceM(at(1150, 0))) < 5
	})
}

func TestDriveBCSnapshotsCloseOneAndUpdateOne(t *testing.T) {
	t.Parallel()
	var payloads [][]byte
	for _, name := range []string{"drivebc_five.json", "drivebc_four_updated.json"} {
		payload, err := os.ReadFile(filepath.Join(cmp.Or(os.Getenv("SKYPATROL_DATA"), "../../../shared/data"), "feeds", name))
		if err != nil {
			t.Skipf("no outside data (set SKYPATROL_DATA): %v", err)
		}
		payloads = append(payloads, payload)
	}
	// The events lie all over the province, so each gets a short road of its own.
	var roads []road.Road
	for _, payload := range payloads {
		batch, _ := feed.Decode("", payload, nil)
		for _, report := range batch.Reports {
			roads = append(roads, road.Road{Path: []geo.Point{report.Point, report.Add(geo.Vec{EastM: 100})}})
		}
	}
	network, err := road.New(roads)
	if err != nil {
		t.Fatal(err)
	}
	cfg := fleetOf(1)
	cfg.Depots[0].Lat, cfg.Depots[0].Lon = roads[0].Path[0].Lat, roads[0].Path[0].Lon
	cfg.Incidents.Kinds, cfg.Incidents.MaxAge = incident.Kinds(), 0
	s := stageOn(t, cfg, network, sim.Config{})
	var answers []string
	for _, payload := range append(payloads, payloads[1]) {
		s.publishRaw("drivebc", payload)
		answers = append(answers, strings.TrimPrefix(s.untilEvent("incident.batch", time.Second).Text, "drivebc: "))
		s.pass(5 * time.Second)
	}
	if got := strings.Join(answers, "; "); got != "5 opened; 1 closed, 3 repeated, 1 updated; 4 repeated" || len(s.incidents()) != 5 {
		t.Errorf("answers: %s", got)
	}
}
