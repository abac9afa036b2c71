package spacetime

import "slices"

// offer is what pricing found for a group.
type offer struct {
	sorties itinerary
	bound   float64
	slack   float64 // how far the bound is above the best itinerary known
	priced  bool
}

// iterate prices every group while the builder works. Neither changes what the other reads.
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
		w.pricer.begin(s.model, s.prizes, s.stop)
		for _, g := range s.batches[job-1] {
			if !s.stop() {
				offers[g.index] = s.price(&w.pricer, g)
			}
		}
	})
	s.takePlans()
	bound, slack := ms.priceSum(), 0.0
	for _, g := range s.groups {
		offer := offers[g.index]
		if !offer.priced {
			return
		}
		slack += float64(len(g.drones)) * offer.slack
		if bound += float64(len(g.drones)) * offer.bound; offer.sorties != nil {
			ms.add(g, offer.sorties, 0)
		}
	}
	s.tighten(bound)
	s.adjustEffort(bound, slack)
	ms.observe(bound)
	s.iterations++
}

// tighten takes a bound if it is better.
func (s *search) tighten(bound float64) {
	if bound < s.bound-1e-3*(s.bound-s.best.score().seen) {
		s.progressAt = s.iterations
	}
	s.bound = min(s.bound, bound)
}

// adjustEffort makes pricing more exact once its slack is much of the gap, or hides the master's progress.
func (s *search) adjustEffort(bound, slack float64) {
	ms := s.master
	hidesProgress := bound >= ms.centreBound && 2*slack > ms.centreBound-ms.expected
	if slack > tolerance*bound && (hidesProgress || slack > 0.3*(bound-s.best.score().seen)) {
		s.effort = min(s.effort+s.effort/2, maxEffort)
	}
}

// takePlans collects what the builder has made.
func (s *search) takePlans() {
	if best := s.builder.best; best.score().beats(s.best.score()) || s.iterations == s.builtAt {
		if best.score().seen > s.best.score().seen {
			s.progressAt, s.plannedAt = s.iterations, s.iterations
		}
		s.best = best
		s.learn(best)
	}
	if s.builder.rounded != nil {
		s.learn(s.builder.rounded)
		s.builder.rounded = nil
	}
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
	if restrictions := s.master.restrictions; restrictions != nil {
		var own *prizes
		g, own = restrictions[g.index].apply(s.model, g, s.prizes)
		p.begin(s.model, own, s.stop)
	}
	floor := never
	for _, c := range s.master.pools[g.index] {
		floor = max(floor, int64(s.master.worthOf(c)/s.unit)+int64(len(c.claims)))
	}
	sorties, bound := p.best(g, floor, s.effort)
	for i, sortie := range sorties {
		sorties[i] = slices.Clone(sortie)
	}
	attained := float64(floor) * s.unit
	if sorties != nil {
		attained = max(attained, s.master.worthOf(&column{claims: s.master.claimsOf(g, sorties)}))
	}
	upper := float64(bound) * s.unit
	return offer{sorties, upper, max(0, upper-max(attained, float64(g.leastWorth())*s.unit)), true}
}

// build is the builder's part of an iteration.
func (s *search) build() {
	b, age := s.builder, s.iterations-s.builtAt
	switch {
	case s.opening && s.iterations < idleIterations:
		// A plan made from the first mixes would be bettered at once, so all cores go to pricing.
	case s.opening && s.iterations < hastyIterations:
		b.rebuild(s.master, false)
	case age == 0:
		b.polish()
	case s.master.centreBound-s.master.expected > 0.6*(s.bound-s.best.score().seen):
		// The gap is mostly the bound's, and the mix still changes too fast to be worth refining.
		b.rebuild(s.master, false)
	case age%2 == 0:
		b.rebuild(s.master, true)
	case !b.polished:
		b.polish()
	default:
		b.graft(s.master, 2*len(s.groups))
	}
}
