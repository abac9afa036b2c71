package links

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"skypatrol/planner/geo"
)

const (
	neighbours = 24
	maxString  = 10
	// blinkChance is how often an insertion overlooks a better place, for variety.
	blinkChance = 0.02
	// The temperature falls between these multiples of a typical link's profit.
	startHeat, endHeat = 2, 0.005
	// While all links fit, only time is left to gain, so the temperature is set by this many seconds.
	typicalDetourS = 20
)

// search is ruin and recreate under simulated annealing. Each step takes strings of links out
// round one place, offers them and their unflown neighbours to all routes, and untangles the result.
type search struct {
	*problem
	price  float64
	random *rand.Rand
	near   [][]int // by target, nearest first; filled as needed
	// flown, by target, and changed, by slot, describe the solution being built.
	flown, changed []bool
}

func (s *search) run(ctx context.Context, start solution, iterations int, progress func(share float64)) solution {
	s.near, s.flown, s.changed = make([][]int, len(s.targets)), make([]bool, len(s.targets)), make([]bool, len(s.slots))
	current := start.clone()
	if current.links() == 0 {
		s.construct(current)
	}
	best := current
	for i := 0; i < iterations && ctx.Err() == nil; i++ {
		share := float64(i) / float64(iterations)
		progress(share)
		heat := startHeat * math.Pow(endHeat/startHeat, share) * s.typicalProfit(current)
		needed := current.profit(s.price) - heat*s.random.ExpFloat64()
		next := current.clone()
		s.recreate(next, s.ruin(next))
		// Only a step that wins on estimates is worth routing.
		if s.fit(next, s.total); next.profit(s.price) < needed {
			continue
		}
		if s.fit(next, s.measure); next.profit(s.price) < needed {
			continue
		}
		if current = next; current.profit(s.price) > best.profit(s.price) {
			best = current
		}
	}
	if best.profit(s.price) < 0 {
		return s.grounded()
	}
	return best
}

func (s *search) typicalProfit(current solution) float64 {
	if current.links() == len(s.targets) {
		return s.price * typicalDetourS
	}
	value, _ := current.totals()
	return value / float64(max(current.links(), 1))
}

// construct offers every target, the richest first, and again once real legs have shown what room is left.
func (s *search) construct(next solution) {
	pool := s.random.Perm(len(s.targets))
	slices.SortStableFunc(pool, func(a, b int) int { return cmp.Compare(s.yield(b), s.yield(a)) })
	for range 2 {
		s.markFlown(next)
		for _, t := range pool {
			s.insert(next, t, 0, 1)
		}
		s.fit(next, s.measure)
	}
}

func (s *search) yield(t int) float64 {
	return s.targets[t].value / (s.slots[0].watchS[2*t] + typicalDetourS)
}

func (s *search) markFlown(next solution) {
	clear(s.flown)
	for _, r := range next {
		for _, arc := range r.arcs {
			s.flown[arc/2] = true
		}
	}
}

func (s *search) nearest(t int) []int {
	if s.near[t] == nil {
		middle := func(i int) geo.Point {
			path := s.targets[i].path
			return path[0].Toward(path[len(path)-1], 0.5)
		}
		order, distancesM, centre := make([]int, len(s.targets)), make([]float64, len(s.targets)), middle(t)
		for i := range order {
			order[i], distancesM[i] = i, centre.DistanceM(middle(i))
		}
		slices.SortFunc(order, func(a, b int) int { return cmp.Compare(distancesM[a], distancesM[b]) })
		s.near[t] = slices.Clone(order[:min(len(order), neighbours)])
	}
	return s.near[t]
}

// ruin takes up to three strings out, and returns the targets to offer.
func (s *search) ruin(next solution) (pool []int) {
	clear(s.changed)
	centre := s.random.IntN(len(s.targets))
	if r := next[s.random.IntN(len(next))]; len(r.arcs) > 0 && s.random.IntN(4) > 0 {
		centre = r.arcs[s.random.IntN(len(r.arcs))] / 2
	}
	cuts := 1 + s.random.IntN(3)
	for _, t := range s.nearest(centre) {
		pool = append(pool, t)
		for i := 0; i < len(next) && cuts > 0; i++ {
			r := &next[i]
			at := slices.IndexFunc(r.arcs, func(arc int) bool { return arc/2 == t })
			if at < 0 {
				continue
			}
			length := 1 + s.random.IntN(min(len(r.arcs), maxString))
			from := min(max(at-s.random.IntN(length), 0), len(r.arcs)-length)
			for _, arc := range r.arcs[from : from+length] {
				pool = append(pool, arc/2)
			}
			r.arcs, s.changed[i] = slices.Delete(r.arcs, from, from+length), true
			s.total(&s.slots[i], r)
			cuts--
		}
	}
	s.markFlown(next)
	slices.Sort(pool)
	return slices.Compact(pool)
}

func (s *search) recreate(next solution, pool []int) {
	s.random.Shuffle(len(pool), func(a, b int) { pool[a], pool[b] = pool[b], pool[a] })
	if s.random.IntN(2) == 0 {
		slices.SortStableFunc(pool, func(a, b int) int { return cmp.Compare(s.yield(b), s.yield(a)) })
	}
	// A discount lets in a group of links of which the first alone does not pay for the trip.
	// An overfull route then sheds its poorest links, wherever they are.
	price, stretch := s.price, 1.0
	if s.random.IntN(2) == 0 {
		price *= max(0, 1.5*s.random.Float64()-0.5)
	}
	if s.random.IntN(3) == 0 {
		stretch += 0.2 * math.Pow(s.random.Float64(), 3)
	}
	for _, t := range pool {
		s.insert(next, t, price, stretch)
	}
	for i := range next {
		if s.changed[i] {
			s.untangle(&s.slots[i], &next[i], pool)
		}
	}
}

// insert puts an unflown target where it adds the least time, if it pays at price and fits a budget times stretch.
func (s *search) insert(next solution, t int, price, stretch float64) {
	if s.flown[t] {
		return
	}
	bestSlot, bestPosition, bestArc, leastS := -1, 0, 0, noWayS
	if price > 0 {
		leastS = s.targets[t].value / price
	}
	for i := range next {
		flight, r := &s.slots[i], &next[i]
		roomS, launchS := flight.budgetS*stretch-r.timeS, 0.0
		if len(r.arcs) == 0 {
			launchS = s.verticalS
		}
		if roomS < flight.watchS[2*t]-typicalDetourS {
			continue
		}
		before := flight.pad
		for position := range len(r.arcs) + 1 {
			after := flight.stop(r.arcs, position)
			baseS := launchS - flight.joinS(before, after)
			for arc := 2 * t; arc <= 2*t+1; arc++ {
				addedS := baseS + flight.aboutS(before, arc) + flight.watchS[arc] + flight.joinS(arc, after)
				if addedS < leastS && addedS <= roomS && s.random.Float64() > blinkChance {
					bestSlot, bestPosition, bestArc, leastS = i, position, arc, addedS
				}
			}
			before = after
		}
	}
	if bestSlot >= 0 {
		r := &next[bestSlot]
		r.arcs, r.timeS = slices.Insert(r.arcs, bestPosition, bestArc), r.timeS+leastS
		s.flown[t], s.changed[bestSlot] = true, true
	}
}

// untangle is 2-opt from the targets just offered: it flies a stretch backwards where that
// shortens the joins at its ends. The joins inside take about as long either way.
func (s *search) untangle(flight *slot, r *route, pool []int) {
	for i := range r.arcs {
		if !slices.Contains(pool, r.arcs[i]/2) {
			continue
		}
		for j := range r.arcs {
			first, last := min(i, j), max(i, j)
			before, after := flight.stop(r.arcs, first-1), flight.stop(r.arcs, last+1)
			joinS := flight.joinS
			if j < i {
				joinS = flight.aboutS
			}
			oldS := flight.joinS(before, r.arcs[first]) + flight.joinS(r.arcs[last], after)
			if joinS(before, r.arcs[last]^1)+joinS(r.arcs[first]^1, after) < oldS-0.5 {
				slices.Reverse(r.arcs[first : last+1])
				for k := first; k <= last; k++ {
					r.arcs[k] ^= 1
				}
				break
			}
		}
	}
}

// fit times each changed route, and drops its poorest links until it is within budget.
func (s *search) fit(next solution, total func(*slot, *route)) {
	for i := range next {
		if !s.changed[i] {
			continue
		}
		flight, r := &s.slots[i], &next[i]
		for total(flight, r); len(r.arcs) > 0 && r.timeS > flight.budgetS; total(flight, r) {
			position := s.poorest(flight, r.arcs)
			r.arcs = slices.Delete(r.arcs, position, position+1)
		}
	}
}
