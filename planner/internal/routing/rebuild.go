package routing

import (
	"cmp"
	"math"
	"slices"
)

// Ruin and recreate follow the string removals of Christiaens and Vanden Berghe (2020).
const (
	maxStrings      = 3
	maxStringLength = 12
	// blinkOneIn is how often a best place so far is passed over.
	blinkOneIn = 64
	// With few stops placed, trying every place is quicker than finding the placed neighbours.
	fewPlaced        = 32
	placedNeighbours = 10
	// Where stops may be left out, this many near the ruin and this many anywhere get a chance.
	nearbyTries, randomTries = 14, 10
)

type candidate struct {
	stop int
	key  float64
}

// ruin takes strings of stops off the routes near a random stop, which it returns.
func (s *Search) ruin() (seed int) {
	seed = s.Random.IntN(len(s.Values))
	s.pending, s.touched = s.pending[:0], s.touched[:0]
	strings := 1 + s.Random.IntN(maxStrings)
	if s.goal.Prize > 0 {
		for _, stop := range s.near[seed] {
			if s.places[stop].route == absent && len(s.pending) < nearbyTries {
				s.pending = append(s.pending, candidate{stop: stop})
			}
		}
		for range randomTries {
			s.pending = append(s.pending, candidate{stop: s.Random.IntN(len(s.Values))})
		}
		// Room for a stop here may have to be made anywhere.
		if r := s.Random.IntN(2 * len(s.routes)); r < len(s.routes) && len(s.routes[r].Stops) > 0 {
			s.cut(s.routes[r].Stops[s.Random.IntN(len(s.routes[r].Stops))], maxStringLength/3)
			strings--
		}
	}
	for _, stop := range s.near[seed] {
		r := int(s.places[stop].route)
		if strings == 0 {
			break
		}
		// A long route passes the same spot more than once, so it may lose a second string.
		if r != absent && (!slices.Contains(s.touched, r) || s.Random.IntN(4) == 0) {
			s.cut(stop, maxStringLength)
			strings--
		}
	}
	return seed
}

// cut takes off a string of stops that holds the given one.
func (s *Search) cut(stop, longest int) {
	r, at := int(s.places[stop].route), int(s.places[stop].index)
	route := &s.routes[r]
	length := 1 + s.Random.IntN(min(longest, len(route.Stops)))
	from := min(max(at-s.Random.IntN(length), 0), len(route.Stops)-length)
	for _, stop := range route.Stops[from : from+length] {
		s.places[stop].route, s.value = absent, s.value-s.Values[stop]
		s.pending = append(s.pending, candidate{stop: stop})
	}
	route.Stops, s.placed = slices.Delete(route.Stops, from, from+length), s.placed-length
	route.Cost = s.Bases[route.Base].Measure(route.Stops)
	s.index(r, from)
	s.touch(r)
}

// recreate puts each pending stop in its cheapest place, in one of several orders.
func (s *Search) recreate(seed int) {
	order, fromSeed := s.Random.IntN(6), s.Bases[0].Cost[seed]
	for i, c := range s.pending {
		key := 1 + s.Random.Float64()
		switch {
		case order == 0:
			key *= fromSeed[c.stop]
		case order == 1 && s.goal.Prize == 0:
			key *= -fromSeed[c.stop]
		case order <= 4:
			key *= -s.Values[c.stop]
		}
		s.pending[i].key = key
	}
	slices.SortFunc(s.pending, func(a, b candidate) int { return cmp.Compare(a.key, b.key) })
	for _, c := range s.pending {
		if s.places[c.stop].route == absent {
			s.showPartial()
			s.insert(c.stop)
		}
	}
}

// opening is a place for a stop. Its score includes the price of excess.
type opening struct {
	route, index, base int
	added, score       float64
}

func (s *Search) insert(stop int) {
	best := opening{route: absent, score: math.Inf(1)}
	if s.placed > fewPlaced {
		found := 0
		for _, other := range s.near[stop] {
			if at := s.places[other]; at.route != absent {
				s.try(&best, stop, int(at.route), int(at.index), int(at.index)+1)
				if found++; found == placedNeighbours {
					break
				}
			}
		}
	}
	everywhere, empty := s.placed <= fewPlaced || best.route == absent && s.goal.Prize == 0, absent
	for r := range s.routes {
		switch length := len(s.routes[r].Stops); {
		case length == 0:
			empty = r
		case everywhere:
			s.try(&best, stop, r, 0, length)
		default:
			s.try(&best, stop, r, 0, 0)
			s.try(&best, stop, r, length, length)
		}
	}
	for b := 0; empty != absent && b < len(s.Bases); b++ {
		if s.hasRoom(b) {
			s.weigh(&best, opening{route: empty, base: b, added: s.Bases[b].Measure([]int{stop})})
		}
	}
	if best.route == absent || s.goal.MaxCost > 0 && Total(s.routes)+best.added > s.goal.MaxCost {
		return
	}
	route := &s.routes[best.route]
	route.Base, route.Stops, route.Cost = best.base, slices.Insert(route.Stops, best.index, stop), route.Cost+best.added
	s.value, s.placed = s.value+s.Values[stop], s.placed+1
	s.index(best.route, best.index)
	s.touch(best.route)
}

// try weighs the places from first to last of a route.
func (s *Search) try(best *opening, stop, r, first, last int) {
	route := &s.routes[r]
	base := &s.Bases[route.Base]
	row, before := base.Cost[stop], base.At(route.Stops, first-1)
	for i := first; i <= last; i++ {
		after := base.At(route.Stops, i)
		if added := row[before] + row[after] - base.Cost[before][after]; added < best.score {
			s.weigh(best, opening{route: r, index: i, base: route.Base, added: added})
		}
		before = after
	}
}

func (s *Search) weigh(best *opening, o opening) {
	base, cost := &s.Bases[o.base], s.routes[o.route].Cost
	excess := base.Excess(cost + o.added)
	if excess > 0 && s.goal.Prize > 0 {
		return
	}
	o.score = o.added + s.price*(excess-base.Excess(cost))
	if o.score < best.score && (best.route == absent || s.Random.IntN(blinkOneIn) > 0) {
		*best = o
	}
}
