package spacetime

import "slices"

// Of two plans that see as much, the better one is in the air for fewer steps and follows fewer links.
const effortPerStep, effortPerMove = 64, 1

type score struct {
	seen   float64
	effort int64
}

func (a score) plus(b score) score { return score{a.seen + b.seen, a.effort + b.effort} }

// beats allows for the rounding of sums taken in another order.
func (a score) beats(b score) bool {
	margin := 1e-12 * max(a.seen, b.seen)
	return a.seen > b.seen+margin || a.seen >= b.seen-margin && a.effort < b.effort
}

// flight is all that one drone does. It is never changed once made.
type flight struct {
	sorties [][]spot
	score
	reviewed bool // the builder has looked for a better one, with no regard to prices
}

func (f flight) spots(yield func(spot) bool) {
	for _, path := range f.sorties {
		for _, at := range path {
			if !yield(at) {
				return
			}
		}
	}
}

func (f flight) equals(other flight) bool {
	return slices.EqualFunc(f.sorties, other.sorties, slices.Equal)
}

// plan is a flight for each drone.
type plan []flight

func (p plan) score() (sum score) {
	for _, f := range p {
		sum = sum.plus(f.score)
	}
	return sum
}

func (m *model) newFlight(sorties [][]spot) flight {
	f := flight{sorties: sorties}
	for _, path := range sorties {
		f.effort += effortPerStep * int64(path[len(path)-1].step-path[0].step)
		for i, at := range path {
			f.seen += m.costAt(at)
			if i > 0 && at.node != path[i-1].node {
				f.effort += effortPerMove
			}
		}
	}
	return f
}

// itineraryOf returns the vertices of the graph that a flight visits.
func (m *model) itineraryOf(f flight) itinerary {
	sorties := make(itinerary, len(f.sorties))
	for i, path := range f.sorties {
		sorties[i] = make([]int32, 0, len(path))
		for _, at := range path {
			if v := m.vertexAt(at); v != none {
				sorties[i] = append(sorties[i], v)
			}
		}
	}
	return sorties
}

// fly turns an itinerary into paths over real links that keep clear of the other drones. It
// gives up the vertices that it cannot get to, and flies no longer than the rest require.
// If literal, it also keeps to the itinerary on and around strict nodes. It fails only for an
// airborne drone that it cannot land.
func (s *sky) fly(g *group, sorties itinerary, literal bool) (flight, bool) {
	var paths [][]spot
	from, endurance, airborne := s.start(g), g.endurance, g.airborne
	useful := 0
	s.missed = false
	for _, sortie := range sorties {
		s.chooseStops(sortie, literal)
		pad := s.keyOf[sortie[len(sortie)-1]]
		if len(s.stops) == 0 && len(paths) > 0 && s.keys[pad].node == from.node {
			continue
		}
		from.step = max(from.step, s.stepOf[sortie[0]])
		if int(from.step) > g.latest || !s.flySortie(g, from, pad, endurance, airborne) {
			break
		}
		paths = append(paths, slices.Clone(s.path))
		if airborne || slices.ContainsFunc(s.path, func(at spot) bool { return s.costAt(at) > 0 }) {
			useful = len(paths)
		}
		from, endurance, airborne = s.path[len(s.path)-1], g.freshEndurance, false
		from.step += int32(g.turnaround)
	}
	return s.newFlight(paths[:useful]), useful > 0 || !g.airborne
}

func (s *sky) chooseStops(sortie []int32, literal bool) {
	s.stops = s.stops[:0]
	for _, v := range sortie {
		if k := &s.keys[s.keyOf[v]]; (s.cost[v] > 0 || literal && (k.strict || k.gate)) && !s.held.has(s.spotOf(v)) {
			s.stops = append(s.stops, v)
		}
	}
}

// flySortie lays a path from a spot, or from the same node later, by way of the stops to a pad.
func (s *sky) flySortie(g *group, from spot, pad int32, endurance int, airborne bool) bool {
	expiry := func() int32 { return int32(min(int(s.path[0].step)+endurance, g.latest)) }
	visit := func(v int32) bool {
		at := s.spotOf(v)
		return at.step+int32(g.class.to[pad][at.node]) <= expiry() && s.extend(g.class, s.keyOf[v], at.step, at.step, legBudget)
	}
	launch := func(step int32) bool {
		s.path = append(s.path[:0], spot{from.node, step})
		return !s.held.has(s.path[0])
	}
	s.reached = append(s.reached[:0], 1)
	for _, v := range s.stops {
		reached := false
		if len(s.reached) > 1 {
			reached = visit(v)
		} else {
			latest := s.stepOf[v] - int32(g.class.to[s.keyOf[v]][from.node])
			if airborne {
				latest = min(latest, from.step)
			}
			if reached = latest >= from.step && launch(latest) && visit(v); !reached && s.approachable(g.class, from, s.spotOf(v)) {
				for step := latest - 1; step >= from.step && !reached; step-- {
					reached = launch(step) && visit(v)
				}
			}
		}
		if reached {
			s.reached = append(s.reached, len(s.path))
		} else {
			s.missed, s.lost = true, s.lost+s.cost[v]
		}
	}
	if len(s.reached) == 1 && !launch(from.step) {
		return false
	}
	for _, length := range slices.Backward(s.reached) {
		if s.path = s.path[:length]; s.extend(g.class, pad, 0, expiry(), legBudget) {
			return true
		}
		s.missed = true
	}
	return false
}
