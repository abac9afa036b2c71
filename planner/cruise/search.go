// Package cruise finds the trade-offs of one flight for each drone over a set of targets: distance
// against drones where all can be seen, and distance against what is seen.
package cruise

import (
	"context"
	"math"
	"time"

	"skypatrol/planner/internal/routing"
)

// Options steer the search. The zero value works.
type Options struct {
	// Paper chooses the published evolutionary algorithm alone.
	Paper bool
	// Iterations makes the result repeatable; for Paper it counts generations. With 0 the search runs to
	// the context's deadline, or if there is none, for a number of iterations that suits the problem's size.
	Iterations int
	Seed       uint64
	// Progress, if set, is told the share of the work that is done.
	Progress func(share float64)
}

func (o Options) report(share float64) {
	if o.Progress != nil {
		o.Progress(share)
	}
}

// The shares of the budget at which the stages end.
const valueEnds, fleetEnds = 0.65, 0.7

// solve is the search behind both forms. Each stop is worth something and can be flown to alone.
func solve(ctx context.Context, p routing.Problem, options Options) *archive {
	found := newArchive(p)
	if len(p.Values) == 0 {
		return found
	}
	if options.Paper {
		count := paperRuns * generations
		if options.Iterations > 0 {
			count = options.Iterations
		}
		evolve(ctx, p, found, count, options)
		return found
	}
	early := ctx
	if deadline, set := ctx.Deadline(); set && options.Iterations == 0 {
		var cancel context.CancelFunc
		early, cancel = context.WithTimeout(ctx, time.Until(deadline)/20)
		defer cancel()
	}
	evolve(early, p, found, generations, Options{Seed: options.Seed})
	budget := routing.NewBudget(ctx, options.Iterations, min(4000*len(p.Values), 250_000), options.Progress)
	s := search{Search: routing.NewSearch(p, budget, options.Seed), found: found}
	for _, base := range p.Bases {
		s.drones += base.Count
	}
	s.drones = min(s.drones, len(p.Values))
	s.seeMost()
	s.varyFleet()
	s.fillFront()
	return found
}

type search struct {
	*routing.Search
	found  *archive
	drones int
}

func (s search) visit(routes []routing.Route, value, cost float64) bool {
	s.found.offer(routes, value, cost)
	return false
}

// stage returns an annealing for value whose temperatures are in the worth of one of a plan's stops.
func (s search) stage(like plan, hot, cold float64) routing.Stage {
	// Cost counts for this share of value: enough to make room for further stops, too little to give one up.
	const costWeight = 0.2
	stops := 0
	for _, route := range like.routes {
		stops += len(route.Stops)
	}
	worth := max(like.cost, tie) / costWeight
	return routing.Stage{
		Goal: routing.Goal{Routes: s.drones, Prize: worth / like.value},
		Hot:  hot * worth / float64(stops), Cold: cold * worth / float64(stops), Until: 1, Visit: s.visit,
	}
}

// seeMost anneals several times from nothing, since routes seldom leave the district they settle in,
// and last from the best plan. It ends as soon as a plan sees everything.
func (s search) seeMost() {
	const hot, cold = 1.0, 0.05
	starts := min(max(1000/len(s.Values), 2), 10)
	for start := 1; start <= starts && len(s.found.byDrones) == 0; start++ {
		stage, from := s.stage(s.found.best(), hot, cold), []routing.Route(nil)
		if start == starts {
			stage, from = s.stage(s.found.best(), hot/2, cold), s.found.best().routes
		}
		stage.Until = valueEnds * float64(start) / float64(starts)
		stage.Visit = func(routes []routing.Route, value, cost float64) bool {
			s.found.offer(routes, value, cost)
			return len(s.found.byDrones) > 0
		}
		s.Anneal(from, stage)
	}
}

// varyFleet finds the fewest drones that see everything, and then the least cost for each number from there up.
func (s search) varyFleet() {
	if len(s.found.byDrones) == 0 {
		return
	}
	next := func(parts int) float64 { return s.Spent() + (fleetEnds-s.Spent())/float64(parts) }
	keep := func(routes []routing.Route) {
		if routes != nil {
			s.found.offer(routes, s.found.best().value, routing.Total(routes))
		}
	}
	keep(s.Shorten(s.found.best().routes, routing.Goal{Routes: s.drones}, next(4)))
	cheapest := len(s.found.best().routes)
	routes := s.Shrink(s.found.fleetFront()[0].routes, next(3))
	keep(routes)
	most := min(max(cheapest, len(routes))+1, s.drones)
	for drones := len(routes); drones <= most; drones++ {
		if shorter := s.Shorten(routes, routing.Goal{Routes: drones}, next(most-drones+1)); shorter != nil {
			routes = shorter
			keep(routes)
		}
	}
}

// fillFront is a Pareto local search: short annealings from plans of the front, each for the most
// value under a cap on cost near the plan's own. A cap, unlike a weight, also finds the front's dents.
func (s search) fillFront() {
	const steps, spread, heat = 40, 0.08, 0.15
	for stop, value := range s.Values {
		route := s.Divide([]int{stop})
		s.found.offer(route, value, route[0].Cost)
	}
	for s.Spent() < 1 {
		from := s.found.byValue[s.Random.IntN(len(s.found.byValue))]
		temperature := heat * s.Random.Float64()
		stage := s.stage(from, temperature+tie, temperature+tie)
		stage.Steps, stage.MaxCost = steps, from.cost*math.Exp(spread*s.Random.NormFloat64())
		s.Anneal(from.routes, stage)
	}
}
