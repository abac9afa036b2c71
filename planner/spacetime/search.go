package spacetime

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sync"
)

const (
	// patience is the number of iterations without progress after which a search gives up.
	patience = 300
	// tolerance is the relative difference below which a bound is taken to meet a plan.
	tolerance = 1e-7
	// Up to strictBatch nodes are made strict when the plan has not improved for strictWait iterations.
	strictBatch, strictWait = 8, 10
	// firstPrice is the part of its cost that a vertex of the first plan is priced at.
	firstPrice = 0.3
	// In the opening of a cold search the builder first waits, and then only rounds in haste.
	idleIterations, hastyIterations = 3, 6
	// Past this many arcs in a rounding, a deadline may well fall first. Polishing keeps what it has gained by then.
	maxOpeningWork = 100_000_000
	// The range of the sweeps that pricing one group may take.
	minEffort, maxEffort = 6, 4096
	// pricingBatch is the number of groups that one job prices against a shared relaunch table.
	pricingBatch = 8
)

// search is one solve. Each iteration prices every group, which gives a bound, while the
// builder works on the plan; then the master moves the prices.
type search struct {
	*model
	drones  []Drone
	options Options
	stop    func() bool

	saved   *memory // what the search knew when it last gave up a graph
	master  *master
	builder *builder
	prizes  *prizes
	batches [][]*group

	best       plan
	bound      float64 // no plan sees more
	iterations int
	opening    bool // the prices began as a guess, and there are iterations enough to wait for better
	effort     int  // the sweeps that pricing a group may take
	// The last iterations at which plan or bound improved, the plan did, the graph was built, and branching ended.
	progressAt, plannedAt, builtAt, branchedAt int
}

func (s *search) run(mem *memory) (Stop, error) {
	if mem != nil {
		s.carryForward(mem)
	}
	if !s.prepare() {
		return StopContext, nil
	}
	if mem != nil {
		s.recall(mem)
	}
	// The greedy plan needs no arcs, so it is made while they are.
	var sketching sync.WaitGroup
	sketching.Go(s.builder.sketch)
	err := s.connect(s.stop)
	if sketching.Wait(); err != nil {
		return "", err
	}
	if s.best = s.builder.best; mem == nil && len(s.drones) > 1 {
		s.guessPrices()
		limit := s.options.MaxIterations
		s.opening = (limit == 0 || limit >= hastyIterations) && len(s.drones)*s.prismWork <= maxOpeningWork
	}
	stopped := s.finished()
	for stopped == "" {
		stopped = s.advance()
	}
	if s.master != nil {
		s.builder.tidy()
		if s.best = s.builder.best; s.solution().Gap() <= tolerance {
			stopped = StopOptimal
		}
	}
	return stopped, nil
}

// advance does one iteration, on a stricter graph or after branching if need be, and says whether to stop.
func (s *search) advance() Stop {
	if s.iterations > s.builtAt {
		s.master.reprice()
	}
	if nodes := s.contestedNodes(); nodes != nil {
		s.saved, s.master = s.remember(), nil
		if s.makeStrict(nodes); s.checkSize() != nil {
			return StopStalled
		}
		if !s.prepare() {
			return StopContext
		}
		s.recallMix(s.saved, true)
		if s.connect(s.stop) != nil {
			s.master = nil
			return StopStalled
		}
		if s.stop() {
			return StopContext
		}
	} else if s.shouldBranch() {
		if s.branch(); s.finished() != "" {
			return s.finished()
		}
	}
	s.iterate()
	return s.finished()
}

// prepare finds the vertices and makes all that depends on them, unless the search is stopped first.
func (s *search) prepare() (done bool) {
	if !s.findVertices(s.stop) {
		return false
	}
	s.master, s.builder, s.prizes = newMaster(s.model), newBuilder(s.model, s.best, s.stop), newPrizes(s.model)
	s.builtAt = s.iterations
	reachable := 0.0
	for _, cost := range s.cost {
		reachable += cost
	}
	s.bound = min(s.bound, reachable)
	s.batches = nil
	for _, g := range s.groups {
		i := slices.IndexFunc(s.batches, func(b []*group) bool { return g.again != nil && b[0].again == g.again && len(b) < pricingBatch })
		if i == none {
			i, s.batches = len(s.batches), append(s.batches, nil)
		}
		s.batches[i] = append(s.batches[i], g)
	}
	return true
}

func (s *search) solution() Solution {
	seen, bound := s.best.score().seen, s.bound
	if s.integral {
		bound = math.Floor(bound * (1 + 1e-9))
	}
	return Solution{
		Total: s.total, Undetected: max(0, s.total-seen), LowerBound: max(0, s.total-max(bound, seen)),
		Iterations: s.iterations,
	}
}

func (s *search) finished() Stop {
	switch gap := s.solution().Gap(); {
	case gap <= tolerance:
		return StopOptimal
	case gap <= s.options.Gap:
		return StopGap
	case s.options.MaxIterations > 0 && s.iterations >= s.options.MaxIterations:
		return StopIterations
	case s.stop():
		return StopContext
	case s.iterations-s.progressAt >= patience:
		return StopStalled
	}
	return ""
}

// guessPrices starts a cold search with a price on the vertices that the first plan wants.
func (s *search) guessPrices() {
	for _, f := range s.best {
		for _, sortie := range s.itineraryOf(f) {
			for _, v := range sortie {
				s.master.centre[v] = firstPrice * s.cost[v]
			}
		}
	}
	copy(s.master.price, s.master.centre)
}

// contestedNodes returns the nodes to make strict, once the prices have settled with a gap
// left and drones have been in each other's way.
func (s *search) contestedNodes() []int32 {
	ms := s.master
	gap, unsettled := s.bound-s.best.score().seen, ms.centreBound-ms.expected
	if s.iterations-max(s.builtAt, s.plannedAt) < strictWait || unsettled > 0.02*gap+0.3*s.builder.roundingLoss {
		return nil
	}
	return s.blamedNodes()
}

// blamedNodes returns the nodes, not yet strict, where drones have most often been in each other's way.
func (s *search) blamedNodes() []int32 {
	blame := s.builder.blame
	nodes := slices.DeleteFunc(slices.Sorted(maps.Keys(blame)), func(node int32) bool {
		return s.keyAt[node] != none && s.keys[s.keyAt[node]].strict
	})
	if len(nodes) == 0 {
		return nil
	}
	slices.SortStableFunc(nodes, func(a, b int32) int { return cmp.Compare(blame[b], blame[a]) })
	return nodes[:min(len(nodes), strictBatch)]
}
