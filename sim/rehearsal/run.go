package rehearsal

import (
	"context"
	"slices"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/planner/road"
	"skypatrol/sim"
)

// Scenario is one run of a fleet against incidents, with every launch approved at once.
type Scenario struct {
	Config  config.Config
	Network *road.Network
	// Arrivals are in time order.
	Arrivals []Arrival
	// Baseline sends the nearest free drone that has the battery, in place of the solver's plan.
	Baseline bool
}

// Tally is what came of one or more scenarios. Incidents that a fixed sensor sees, and those
// that were rejected, are only counted as such.
type Tally struct {
	Incidents, BySensor, Rejected int
	// LastedS and ObservedS are of the incidents' scenes; the weighted ones count each second by severity.
	LastedS, ObservedS                 float64
	WeightedLastedS, WeightedObservedS float64
	// FirstSightS has the wait of each incident that was seen.
	FirstSightS []float64
	FlownS      float64
}

// Add takes another tally into t.
func (t *Tally) Add(other Tally) {
	t.Incidents, t.BySensor, t.Rejected = t.Incidents+other.Incidents, t.BySensor+other.BySensor, t.Rejected+other.Rejected
	t.LastedS, t.ObservedS = t.LastedS+other.LastedS, t.ObservedS+other.ObservedS
	t.WeightedLastedS, t.WeightedObservedS = t.WeightedLastedS+other.WeightedLastedS, t.WeightedObservedS+other.WeightedObservedS
	t.FirstSightS, t.FlownS = append(t.FirstSightS, other.FirstSightS...), t.FlownS+other.FlownS
}

// Run plays a scenario until the last incident has cleared and the last drone is down.
// The same scenario always gives the same tally. It fails if a safety rule is broken.
func Run(ctx context.Context, scenario Scenario) (Tally, error) {
	cfg := scenario.Config
	cfg.Dispatch = config.DispatchAuto
	w, err := newWorld(cfg, scenario.Network, sim.Config{}, dispatch.Options{Baseline: scenario.Baseline})
	if err != nil {
		return Tally{}, err
	}
	score := scorer{world: w, live: map[incident.Key]bool{}}
	w.onEvent = score.note
	const warmUp = 10 * time.Second
	began, arrivals := w.now.Add(warmUp), scenario.Arrivals
	for len(arrivals) > 0 || !score.idle() {
		if score.idle() && w.now.After(began) && w.now.Sub(score.landedAt) > cfg.Fleet.Turnaround {
			// Nothing happens to a fleet at rest, so the quiet hours need not be ticked through.
			w.now = slices.MaxFunc([]time.Time{w.now, began.Add(arrivals[0].After).Truncate(tick).Add(-warmUp)}, time.Time.Compare)
		}
		for ; len(arrivals) > 0 && !began.Add(arrivals[0].After).After(w.now); arrivals = arrivals[1:] {
			w.publish(arrivals[0].Report)
		}
		if err := w.step(); err != nil {
			return Tally{}, err
		}
		if score.collect(); ctx.Err() != nil {
			return Tally{}, ctx.Err()
		}
	}
	score.tally.FlownS = w.referee.flownS
	return score.tally, nil
}

// scorer follows a world's events, and tallies each incident as it ends.
type scorer struct {
	world    *world
	tally    Tally
	live     map[incident.Key]bool
	ended    []incident.Key
	sorties  int
	landedAt time.Time
}

func (s *scorer) idle() bool { return len(s.live) == 0 && s.sorties == 0 && len(s.world.stream) == 0 }

func (s *scorer) note(event dispatch.Event) {
	switch key := (incident.Key{Source: event.Source, ID: event.ID}); event.Kind {
	case "incident.opened":
		s.live[key] = true
	case "incident.rejected":
		s.tally.Rejected++
	case "incident.closed", "incident.expired":
		if s.live[key] {
			delete(s.live, key)
			s.ended = append(s.ended, key)
		}
	case "sortie.launching":
		s.sorties++
	case "sortie.landed", "sortie.cancelled":
		s.sorties, s.landedAt = s.sorties-1, event.Time
	}
}

func (s *scorer) collect() {
	for _, key := range s.ended {
		var view dispatch.IncidentView
		s.world.do(func(d *dispatch.Dispatcher) { view, _ = d.Incident(key) })
		scene, cfg := view.Area[0], s.world.cfg
		if slices.ContainsFunc(cfg.Sensors, func(sensor config.Sensor) bool { return sensor.Point().DistanceM(scene.Point) <= cfg.Fleet.FootprintM }) {
			s.tally.BySensor++
			continue
		}
		lastedS, weight := min(scene.Until.Sub(scene.From), view.Ended.Sub(scene.From)).Seconds(), view.Severity.Weight()
		one := Tally{Incidents: 1, LastedS: lastedS, ObservedS: view.ObservedS, WeightedLastedS: weight * lastedS, WeightedObservedS: weight * view.ObservedS}
		if !view.FirstSeen.IsZero() {
			one.FirstSightS = []float64{view.FirstSeen.Sub(view.Start).Seconds()}
		}
		s.tally.Add(one)
	}
	s.ended = s.ended[:0]
}
