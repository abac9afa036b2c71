package cover

import (
	"context"
	"math"
	"slices"
)

// branch is the covers that have all of taken and otherwise only places among free.
type branch struct {
	taken, free []int32
	// points includes all that taken does not see, and prices are theirs in the parent branch.
	points []int32
	prices []float64
}

// explore works through open branches, depth first, for about so many matrix entries. What a large
// branch overdraws is taken from the next calls.
func (s *search) explore(ctx context.Context, work int) {
	for s.credit += work; s.credit > 0 && len(s.open) > 0 && ctx.Err() == nil; {
		next := s.open[len(s.open)-1]
		s.open = s.open[:len(s.open)-1]
		s.credit -= s.split(ctx, next)
	}
}

// split drops a branch that can hold no better cover, and otherwise opens what is left of it. It returns the work done.
func (s *search) split(ctx context.Context, b branch) (work int) {
	seen := make([]bool, len(s.seenFrom))
	for _, place := range b.taken {
		for _, point := range s.sees[place] {
			seen[point] = true
		}
	}
	left := indicesWhere(len(b.points), func(i int) bool { return !seen[b.points[i]] })
	part, spent := s.cut(b.free, pick(b.points, left)), s.cost(b.taken)
	work = len(seen) + 10*part.entries
	if slices.ContainsFunc(part.seenFrom, func(places []int32) bool { return len(places) == 0 }) {
		return work
	}
	relaxed := part.relax(ctx, pick(b.prices, left), s.bestCost-spent, s.worthwhile()-spent, branchEffort)
	work += relaxed.steps * (part.entries + 2*len(part.sees) + 2*len(left))
	if spent+relaxed.bound > s.worthwhile() {
		return work
	}
	s.offer(slices.Concat(b.taken, pick(part.places, part.greedy(relaxed.prices))))
	slack := s.worthwhile() - spent - relaxed.bound
	if slack < 0 || len(left) == 0 {
		return work
	}

	// To take a place against its reduced cost, or leave one, raises the bound by that much.
	rest := branch{taken: slices.Clone(b.taken), points: part.points, prices: relaxed.prices}
	pivot, mostDoubt := 0, math.Inf(-1)
	for i, place := range part.places {
		switch reduced := relaxed.reduced[i]; {
		case reduced < -slack:
			rest.taken = append(rest.taken, place)
		case reduced <= slack:
			if doubt := part.costs[i] * relaxed.use[i] * (1 - relaxed.use[i]); doubt > mostDoubt {
				pivot, mostDoubt = len(rest.free), doubt
			}
			rest.free = append(rest.free, place)
		}
	}
	if len(rest.free) == 0 || len(rest.taken) > len(b.taken) {
		s.open = append(s.open, rest)
		return work
	}
	place := rest.free[pivot]
	rest.free = slices.Delete(rest.free, pivot, pivot+1)
	with := rest
	with.taken = slices.Concat(rest.taken, []int32{place})
	s.open = append(s.open, rest, with)
	return work
}
