package rehearsal

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
	"skypatrol/sim"
)

var centre = geo.Point{Lat: 52.0, Lon: 5.0}

func at(eastM, northM float64) geo.Point { return centre.Add(geo.Vec{EastM: eastM, NorthM: northM}) }

// gridCity has a street every 250 m, out to halfM from the centre.
func gridCity(t testing.TB, halfM float64) *road.Network {
	t.Helper()
	var roads []road.Road
	for a := -halfM; a <= halfM; a += 250 {
		avenue, street := road.Road{Name: fmt.Sprintf("Avenue %.0f", a)}, road.Road{Name: fmt.Sprintf("Street %.0f", a)}
		for b := -halfM; b <= halfM; b += 250 {
			avenue.Path, street.Path = append(avenue.Path, at(a, b)), append(street.Path, at(b, a))
		}
		roads = append(roads, avenue, street)
	}
	network, err := road.New(roads)
	if err != nil {
		t.Fatal(err)
	}
	return network
}

// fleetOf returns a config with that many drones at one depot in the centre.
func fleetOf(drones int) config.Config {
	cfg := config.Default()
	cfg.Dispatch, cfg.Network.File = config.DispatchAuto, "generated"
	cfg.Depots = []config.Depot{{ID: "centre", Lat: centre.Lat, Lon: centre.Lon}}
	for i := 1; i <= drones; i++ {
		cfg.Drones = append(cfg.Drones, config.Drone{ID: fmt.Sprint("d", i), SystemID: i, Model: "md4-1000", Depot: "centre"})
	}
	return cfg
}

// stage is a world that fails its test as soon as a safety rule is broken.
type stage struct {
	*world
	t      testing.TB
	events []dispatch.Event
	// allowed has the only excuses that the test accepts.
	allowed []excuse
}

func newStage(t testing.TB, cfg config.Config, fleet sim.Config) *stage {
	t.Helper()
	return stageOn(t, cfg, gridCity(t, 2000), fleet)
}

func stageOn(t testing.TB, cfg config.Config, network *road.Network, fleet sim.Config) *stage {
	t.Helper()
	if err := cfg.Validate(); err != nil {
		t.Fatal(err)
	}
	w, err := newWorld(cfg, network, fleet, dispatch.Options{})
	if err != nil {
		t.Fatal(err)
	}
	s := &stage{world: w, t: t}
	w.onEvent = func(event dispatch.Event) {
		s.events = append(s.events, event)
		if event.Kind != "plan.made" {
			t.Logf("%8v %s", event.Time.Sub(epoch), event.Text)
		}
	}
	s.pass(8 * time.Second)
	return s
}

func (s *stage) report(id string, where geo.Point, severity incident.Severity, lasts time.Duration) {
	s.publish(incident.Report{Key: incident.Key{Source: "test", ID: id}, Point: where, Severity: severity, Duration: incident.Duration(lasts)})
}

func (s *stage) close(id string) {
	s.publish(incident.Report{Key: incident.Key{Source: "test", ID: id}, Status: incident.StatusClosed})
}

func (s *stage) pass(span time.Duration) {
	s.t.Helper()
	end := s.now.Add(span)
	s.until("time to pass", max(span, 0)+tick, func() bool { return !s.now.Before(end) })
}

func (s *stage) until(what string, within time.Duration, holds func() bool) {
	s.t.Helper()
	for giveUp := s.now.Add(within); !holds(); {
		if s.now.After(giveUp) {
			s.t.Fatalf("at %v: waited %v for %s", s.now.Sub(epoch), within, what)
		}
		if err := s.step(); err != nil {
			s.t.Fatal(err)
		}
		for why := range s.referee.excused {
			if !slices.Contains(s.allowed, why) {
				s.t.Fatalf("at %v: %s", s.referee.elapsed, why)
			}
		}
	}
}

func (s *stage) untilOver(drone int, spot geo.Point, within time.Duration) {
	s.t.Helper()
	s.until("a drone to be overhead", within, func() bool { return s.position(drone).DistanceM(spot) < 5 })
}

func (s *stage) untilAllLanded(within time.Duration) {
	s.t.Helper()
	s.until("all to land", within, func() bool {
		return !slices.ContainsFunc(s.referee.truths, func(truth sim.Truth) bool { return truth.Armed }) &&
			!slices.ContainsFunc(s.drones(), func(d dispatch.DroneView) bool { return d.Sortie != "" })
	})
}

func (s *stage) untilEvent(kind string, within time.Duration) dispatch.Event {
	s.t.Helper()
	seen := len(s.events)
	s.until(kind, within, func() bool {
		for seen < len(s.events) && s.events[seen].Kind != kind {
			seen++
		}
		return seen < len(s.events)
	})
	return s.events[seen]
}

func (s *stage) restart() {
	s.t.Helper()
	if err := s.start(); err != nil {
		s.t.Fatal(err)
	}
}

func (s *stage) position(drone int) geo.Point { return where(s.fleet.Truth(drone)) }

func (s *stage) count(kind string) (n int) {
	for _, event := range s.events {
		if event.Kind == kind {
			n++
		}
	}
	return n
}

func (s *stage) want(kind string, n int) {
	s.t.Helper()
	if got := s.count(kind); got != n {
		s.t.Errorf("%d %s events, want %d", got, kind, n)
	}
}

func (s *stage) drones() (views []dispatch.DroneView) {
	s.do(func(d *dispatch.Dispatcher) { views = d.Drones() })
	return views
}

func (s *stage) sorties() (views []dispatch.SortieView) {
	s.do(func(d *dispatch.Dispatcher) { views = d.Sorties() })
	return views
}

func (s *stage) incidents() (views []dispatch.IncidentView) {
	s.do(func(d *dispatch.Dispatcher) { views = d.Incidents() })
	return views
}

func (s *stage) incident(id string) (view dispatch.IncidentView) {
	s.do(func(d *dispatch.Dispatcher) { view, _ = d.Incident(incident.Key{Source: "test", ID: id}) })
	return view
}

func (s *stage) command(act func(*dispatch.Dispatcher) error) (err error) {
	s.do(func(d *dispatch.Dispatcher) { err = act(d) })
	return err
}
