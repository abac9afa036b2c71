package routing

import "slices"

const (
	moveNeighbours = 8
	longestMove    = 3
	rebaseOneIn    = 16
)

// polish applies 2-opt and Or-opt round the stops that were just placed, and measures the changed routes afresh.
func (s *Search) polish() {
	for _, c := range s.pending {
		if s.places[c.stop].route != absent && !s.twoOpt(c.stop) {
			s.orOpt(c.stop)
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
		for _, other := range s.near[stop][1:min(moveNeighbours, len(s.near[stop]))] {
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
				s.index(r, from)
				s.touch(r)
				return true
			}
		}
	}
	return false
}

// orOpt moves the few stops that start at this one to behind a neighbour on the same route, if that costs less.
func (s *Search) orOpt(stop int) {
	r, i := int(s.places[stop].route), int(s.places[stop].index)
	stops, base := s.routes[r].Stops, &s.Bases[s.routes[r].Base]
	before := base.At(stops, i-1)
	for end := i + 2; end <= min(i+longestMove, len(stops)); end++ {
		last, after := stops[end-1], base.At(stops, end)
		saved := base.Cost[before][stop] + base.Cost[last][after] - base.Cost[before][after]
		for _, other := range s.near[stop][1:min(moveNeighbours, len(s.near[stop]))] {
			if base.Cost[stop][other] >= saved {
				break
			}
			j := int(s.places[other].index)
			if int(s.places[other].route) != r || other == before || i <= j && j < end {
				continue
			}
			if next := base.At(stops, j+1); base.Cost[other][stop]+base.Cost[last][next]-base.Cost[other][next] < saved-slack {
				if j < i {
					rotate(stops[j+1:end], i-j-1)
				} else {
					rotate(stops[i:j+1], end-i)
				}
				s.index(r, min(i, j))
				s.touch(r)
				return
			}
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
