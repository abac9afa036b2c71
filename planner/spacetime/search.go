package spacetime

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

const (
	// patience is the number of iterations without progress after which a search gives up.
	patience = 300
	// tolerance is the relative difference below which a bound is taken to meet a plan.
	tolerance = 1e-7
	// strictBatch is the number of nodes that are made strict at a time.
	strictBatch = 8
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

	master  *master
	builder *builder
	prizes  *prizes
	batches [][]*group

	best       plan
	bound      float64 // no plan sees more
	iterations int
	// The last iterations at which plan or bound improved, and the graph was built.
	progressAt, builtAt int
}

func (s *search) run(mem *memory) (Stop, error) {
	if ready, err := s.prepare(); !ready {
		return StopContext, err
	}
	if mem != nil {
		s.recall(mem)
		s.best = s.builder.best
	}
	for {
		if stopped := s.finished(); stopped != "" {
			s.builder.tidy()
			s.best = s.builder.best
			return stopped, nil
		}
		if s.iterations > s.builtAt {
			s.master.reprice(int(20))
		}
		if nodes := s.contestedNodes(); nodes != nil {
			mem = s.remember()
			s.makeStrict(nodes)
			if ready, err := s.prepare(); !ready {
				return map[bool]Stop{true: StopContext, false: StopStalled}[err == nil], nil
			}
			s.master.recallPrices(mem)
		}
		s.iterate()
	}
}

// prepare builds the graph and all that depends on it, unless the search is stopped first.
func (s *search) prepare() (ready bool, err error) {
	s.master, s.builtAt = nil, s.iterations
	if err := cmp.Or(s.checkSize(), s.buildGraph(s.stop)); err != nil || s.stop() {
		return false, err
	}
	s.master, s.builder, s.prizes = newMaster(s.model), newBuilder(s.model, s.best, s.stop), newPrizes(s.model)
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
	return true, nil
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

// offer is what pricing found for a group.
type offer struct {
	sorties itinerary
	bound   float64
	priced  bool
}

func (s *search) iterate() {
	ms := s.master
	for v, cost := range s.cost {
		s.prizes.set(s.model, int32(v), cost-ms.price[v])
	}
	offers := make([]offer, len(s.groups))
	s.inParallel(1+len(s.batches), s.prismWork, func(w *worker, job int) {
		if job == 0 {
			s.build()
			return
		}
		w.pricer.begin(s.model, s.prizes)
		for _, g := range s.batches[job-1] {
			if !s.stop() {
				offers[g.index] = s.price(&w.pricer, g)
			}
		}
	})
	if best := s.builder.best; best.score().beats(s.best.score()) || s.iterations == s.builtAt {
		if best.score().seen > s.best.score().seen {
			s.progressAt = s.iterations
		}
		s.best = best
		s.learn(best)
	}
	bound := ms.priceSum()
	for _, g := range s.groups {
		offer := offers[g.index]
		if !offer.priced {
			return
		}
		if bound += float64(len(g.drones)) * offer.bound; offer.sorties != nil {
			ms.add(g, offer.sorties, 0)
		}
	}
	if bound < s.bound-1e-3*(s.bound-s.best.score().seen) {
		s.progressAt = s.iterations
	}
	s.bound = min(s.bound, bound)
	ms.observe(bound)
	s.iterations++
}

// learn adds a plan's flights to the pools. The first plan is also the first mix.
func (s *search) learn(p plan) {
	for _, g := range s.groups {
		share := 1.0
		if slices.ContainsFunc(s.master.pools[g.index], func(c *column) bool { return c.share > 0 }) {
			share = 0
		}
		for _, d := range g.drones {
			s.master.add(g, s.itineraryOf(p[d]), share)
		}
	}
}

func (s *search) price(p *pricer, g *group) offer {
	floor := never
	for _, c := range s.master.pools[g.index] {
		floor = max(floor, int64(s.master.worthOf(c)/s.unit)+int64(len(c.claims)))
	}
	sorties, bound := p.best(g, floor, int(24)+int(1*float64(s.iterations)))
	for i, sortie := range sorties {
		sorties[i] = slices.Clone(sortie)
	}
	return offer{sorties, float64(bound) * s.unit, true}
}

// build is the builder's part of an iteration.
func (s *search) build() {
	b, age := s.builder, s.iterations-s.builtAt
	if age == 0 {
		b.polish()
		return
	}
	b.usePrices(s.master.price, 0.7)
	switch {
	case age%int(3) == 0:
		b.rebuild(s.master.pools)
	case !b.polished:
		b.polish()
	default:
		b.graft(s.master.pools, int(1*float64(len(s.groups))))
	}
}

// contestedNodes returns the nodes to make strict, once the prices have settled with a gap
// left and drones have been in each other's way.
func (s *search) contestedNodes() []int32 {
	ms, blame := s.master, s.builder.blame
	if s.iterations-max(s.builtAt, s.progressAt) < 10 || ms.centreBound-ms.expected > 0.02*(s.bound-s.best.score().seen) {
		return nil
	}
	nodes := slices.DeleteFunc(slices.Sorted(maps.Keys(blame)), func(node int32) bool {
		return s.keyAt[node] != none && s.keys[s.keyAt[node]].strict
	})
	if len(nodes) == 0 {
		return nil
	}
	slices.SortStableFunc(nodes, func(a, b int32) int { return cmp.Compare(blame[b], blame[a]) })
	return nodes[:min(len(nodes), strictBatch)]
}
