package cover

import (
	"cmp"
	"context"
	"math"
	"slices"
)

const (
	// tolerance is the share of a cost that is put down to rounding.
	tolerance = 1e-9
	// iterationWork is how many matrix entries each kind of search visits in an iteration: a few milliseconds' worth.
	iterationWork = 2_000_000
	// Branching cannot finish a problem with more points than this, so the time goes to local search.
	maxBranchPoints = 1000
	// corePlaces is how many places the local search keeps for each point, where costs differ.
	corePlaces = 8
)

// Options steer Solve. With the zero value it runs until its cover is proved optimal or its context ends.
type Options struct {
	// MaxIterations, if positive, ends the search with a result that is the same on every run.
	MaxIterations int
	// BranchOnly leaves out the local search. What remains is branch and bound, as in the paper's integer programme.
	BranchOnly bool
	// Progress, if set, is told after each iteration what share of MaxIterations is done.
	Progress func(share float64)
}

// Solution is a cover. It is optimal if Cost equals LowerBound.
type Solution struct {
	Chosen     []int   `json:"chosen"`
	Cost       float64 `json:"cost"`
	LowerBound float64 `json:"lower_bound"`
	Iterations int     `json:"iterations"`
}

// Solve returns the cheapest cover that it finds. When ctx ends it returns the best so far, so its only error is a bad problem.
func Solve(ctx context.Context, problem Problem, options Options) (Solution, error) {
	if err := problem.validate(); err != nil {
		return Solution{}, err
	}
	s := newSearch(ctx, newMatrix(problem).withoutDominated(ctx))
	var local *weighting
	if !options.BranchOnly {
		local = s.localSearch()
	}
	solution := Solution{Chosen: []int{}}
	for !s.proved() && ctx.Err() == nil && (options.MaxIterations <= 0 || solution.Iterations < options.MaxIterations) {
		if local != nil {
			if better := local.run(iterationWork, s.bestCost); better != nil {
				s.offer(pick(local.places, better))
			}
		}
		if local == nil || len(s.seenFrom) <= maxBranchPoints {
			s.explore(ctx, iterationWork)
		}
		if solution.Iterations++; options.Progress != nil && options.MaxIterations > 0 {
			options.Progress(float64(solution.Iterations) / float64(options.MaxIterations))
		}
	}
	for _, place := range pick(s.places, s.best) {
		solution.Chosen = append(solution.Chosen, int(place))
	}
	slices.Sort(solution.Chosen)
	solution.Cost, solution.LowerBound = s.bestCost, s.lowerBound()
	return solution, nil
}

// search is what the bound, the local search and the branching share.
type search struct {
	*matrix
	wholeCosts bool
	best       []int32
	bestCost   float64
	root       relaxation
	open       []branch
	// credit is the work that branching may still do.
	credit int
}

func newSearch(ctx context.Context, m *matrix) *search {
	s := &search{matrix: m, bestCost: math.Inf(1)}
	s.wholeCosts = !slices.ContainsFunc(m.costs, func(cost float64) bool { return cost != math.Trunc(cost) })
	s.offer(m.greedy(make([]float64, len(m.seenFrom))))
	s.root = m.relax(ctx, m.firstPrices(), s.bestCost, s.worthwhile(), rootEffort)
	s.offer(m.greedy(s.root.prices))
	s.open = []branch{{free: indices(len(m.sees)), points: indices(len(m.seenFrom)), prices: s.root.prices}}
	return s
}

func (s *search) offer(cover []int32) {
	if cost := s.cost(cover); cost < s.bestCost {
		s.best, s.bestCost = cover, cost
	}
}

// worthwhile is the most that a cover may cost and still be better than the best.
func (s *search) worthwhile() float64 {
	if s.wholeCosts {
		return s.bestCost - 1 + min(tolerance*s.bestCost, 0.5)
	}
	return s.bestCost * (1 - tolerance)
}

func (s *search) proved() bool {
	return len(s.open) == 0 || s.root.bound > s.worthwhile() || s.bestCost == 0
}

func (s *search) lowerBound() float64 {
	switch {
	case s.proved():
		return s.bestCost
	case s.wholeCosts:
		return math.Ceil(s.root.bound * (1 - tolerance))
	}
	return s.root.bound
}

// localSearch starts from the best cover. Where costs differ, few places have any promise, and it keeps to those.
func (s *search) localSearch() *weighting {
	keep := make([]bool, len(s.sees))
	for _, place := range s.best {
		keep[place] = true
	}
	costsDiffer := slices.ContainsFunc(s.costs, func(cost float64) bool { return cost != s.costs[0] })
	for _, places := range s.seenFrom {
		if costsDiffer && len(places) > corePlaces {
			places = slices.SortedStableFunc(slices.Values(places), func(a, b int32) int {
				return cmp.Compare(s.root.reduced[a], s.root.reduced[b])
			})[:corePlaces]
		}
		for _, place := range places {
			keep[place] = true
		}
	}
	core := s.cut(indicesWhere(len(keep), func(i int) bool { return keep[i] }), indices(len(s.seenFrom)))
	start := make([]int32, len(s.best))
	for i, place := range s.best {
		at, _ := slices.BinarySearch(core.places, place)
		start[i] = int32(at)
	}
	return newWeighting(core, start)
}
