package routing

import "slices"

const (
	moveNeighbours = 8
	kickOneIn      = 2
	maxRechecks    = 300
	rebaseOneIn    = 16
)

// polish applies 2-opt and Or-opt round the pending stops, and measures the changed routes afresh.
// Where there are prizes, time is better spent on which stops to take, so Or-opt is left out.
func (s *Search) polish() {
	// The bound ends a cycle of moves whose gains are only rounding.
	for i, most := 0, len(s.pending)+maxRechecks; i < min(len(s.pending), most); i++ {
		if stop := s.pending[i].stop; s.places[stop].route != absent && !s.twoOpt(stop) && s.goal.Prize == 0 {
			s.orOpt(stop)
		}
	}
	for _, r := range s.touched {
		route := &s.routes[r]
		route.Cost = s.Bases[route.Base].Measure(route.Stops)
		if len(route.Stops) > 0 && s.Random.IntN(rebaseOneIn) == 0 {
			s.rebase(r)
		}
	}
	s.touched = s.touched[:0]
}

// twoOpt reverses a stretch of a stop's route, if that brings a neighbour next to it for less.
func (s *Search) twoOpt(stop int) bool {
	r, i := int(s.places[stop].route), int(s.places[stop].index)
	stops, base := s.routes[r].Stops, &s.Bases[s.routes[r].Base]
	for _, side := range [2]int{1, -1} {
		next := base.At(stops, i+side)
		for _, other := range s.closest(stop) {
			gain := base.Cost[stop][next] - base.Cost[stop][other]
			if gain <= 0 {
				break
			}
			if int(s.places[other].route) != r {
				continue
			}
			j := int(s.places[other].index)
			if beyond := base.At(stops, j+side); gain+base.Cost[other][beyond]-base.Cost[next][beyond] > slack {
				from, to := min(i, j)+max(side, 0), max(i, j)+max(side, 0)
				slices.Reverse(stops[from:to])
				s.recheck(stop, next, other, beyond)
				s.index(r, from)
				s.touch(r)
				return true
			}
		}
	}
	return false
}

// orOpt moves a stretch of any length that starts at this stop to behind a neighbour on the same route,
// either way round, if that costs less.
func (s *Search) orOpt(stop int) {
	r, i := int(s.places[stop].route), int(s.places[stop].index)
	stops, base := s.routes[r].Stops, &s.Bases[s.routes[r].Base]
	cost := base.Cost
	for _, side := range [2]int{1, -1} {
		before := base.At(stops, i-side)
		for _, other := range s.closest(stop) {
			gain := cost[before][stop] - cost[stop][other]
			if gain <= 0 {
				break
			}
			if int(s.places[other].route) != r {
				continue
			}
			j := int(s.places[other].index)
			for _, turn := range [2]int{1, -1} {
				next := base.At(stops, j+turn)
				if next >= len(s.Values) || next == stop {
					continue
				}
				for _, last := range s.closest(next) {
					opened := gain + cost[other][next] - cost[next][last]
					if opened <= 0 {
						break
					}
					k := int(s.places[last].index)
					from, to := min(i, k), max(i, k)
					inside := func(node int) bool { return from <= int(s.places[node].index) && int(s.places[node].index) <= to }
					if int(s.places[last].route) != r || (k-i)*side < 0 || inside(other) || inside(next) {
						continue
					}
					if after := base.At(stops, k+side); opened+cost[last][after]-cost[before][after] > slack {
						s.recheck(stop, before, other, next, last, after)
						s.move(r, from, to+1, j+max(turn, 0), side != turn)
						return
					}
				}
			}
		}
	}
}

// move takes the stops from from up to to of a route to the place gap, which is outside them.
func (s *Search) move(r, from, to, gap int, reversed bool) {
	stops := s.routes[r].Stops
	if reversed {
		slices.Reverse(stops[from:to])
	}
	if gap <= from {
		rotate(stops[gap:to], from-gap)
	} else {
		rotate(stops[from:gap], to-from)
	}
	s.index(r, min(from, gap))
	s.touch(r)
}

// kick is a double bridge between four stops of a route that lie close together. It changes
// the route's shape in the large, which taking short strings off it cannot.
func (s *Search) kick() bool {
	const reach = 48
	near := s.near[s.Random.IntN(len(s.Values))]
	r := s.places[near[0]].route
	var cuts [4]int
	for i := range cuts {
		at := s.places[near[s.Random.IntN(min(reach, len(near)))]]
		if cuts[i] = int(at.index); at.route != r {
			return false
		}
	}
	slices.Sort(cuts[:])
	if cuts[0] == cuts[1] || cuts[1] == cuts[2] || cuts[2] == cuts[3] {
		return false
	}
	s.pending = s.pending[:0]
	for _, cut := range cuts {
		s.recheck(s.routes[r].Stops[cut], s.routes[r].Stops[cut+1-2*min(cut, 1)])
	}
	stops := s.routes[r].Stops
	for i := range 3 {
		slices.Reverse(stops[cuts[i]:cuts[i+1]])
	}
	slices.Reverse(stops[cuts[0]:cuts[3]])
	s.index(int(r), cuts[0])
	s.touch(int(r))
	return true
}

func (s *Search) closest(stop int) []int {
	return s.near[stop][1:min(moveNeighbours, len(s.near[stop]))]
}

// recheck queues the ends of changed legs.
func (s *Search) recheck(nodes ...int) {
	for _, node := range nodes {
		if node < len(s.Values) {
			s.pending = append(s.pending, candidate{stop: node})
		}
	}
}

// rebase takes a route as a ring, and joins it to the base and at the leg where that costs least.
func (s *Search) rebase(r int) {
	route := &s.routes[r]
	bestBase, bestTurn := route.Base, 0
	bestScore := route.Cost + s.price*s.Bases[route.Base].Excess(route.Cost) - slack
	for b := range s.Bases {
		base := &s.Bases[b]
		if base.Start == NoDepot || b != route.Base && !s.hasRoom(b) {
			continue
		}
		last := route.Stops[len(route.Stops)-1]
		joint := func(last, first int) float64 {
			return base.Cost[base.Start][first] + base.Cost[last][base.End] - base.Cost[last][first]
		}
		ring := base.Measure(route.Stops) - joint(last, route.Stops[0])
		for turn, first := range route.Stops {
			cost := ring + joint(last, first)
			excess := base.Excess(cost)
			if score := cost + s.price*excess; score < bestScore && (excess == 0 || s.goal.Prize == 0) {
				bestBase, bestTurn, bestScore = b, turn, score
			}
			last = first
		}
	}
	rotate(route.Stops, bestTurn)
	route.Base, route.Cost = bestBase, s.Bases[bestBase].Measure(route.Stops)
	s.index(r, 0)
}

// rotate moves the first count stops to the end.
func rotate(stops []int, count int) {
	slices.Reverse(stops[:count])
	slices.Reverse(stops[count:])
	slices.Reverse(stops)
}
