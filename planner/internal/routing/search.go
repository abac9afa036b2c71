package routing

import (
	"math"
	"math/rand/v2"
	"slices"
)

const (
	absent     = -1
	neighbours = 64
)

// Goal is what a stage of the search minimises: cost, plus the price of excess, less the prizes.
type Goal struct {
	// Routes is how many there may be.
	Routes int
	// Prize is what a unit of value is worth in cost. With a prize, limits are hard and stops may be
	// left out. With none, every stop is on a route, and excess has a price that adapts.
	Prize float64
	// MaxCost, if set, caps the total where there is a prize.
	MaxCost float64
	// Unlimited lifts the limits of routes.
	Unlimited bool
}

// Stage is one run of annealing.
type Stage struct {
	Goal
	// Hot and Cold are the first and last temperatures, in units of cost.
	Hot, Cold float64
	// Until is the share of the budget at which it ends. Steps, if set, ends it sooner.
	Until float64
	Steps int
	// Visit sees each plan within the limits, which it must copy to keep. It returns true to end the stage.
	Visit func(routes []Route, value, cost float64) bool
}

type place struct{ route, index int32 }

type state struct {
	routes []Route
	places []place
	value  float64
	placed int
}

func (s *state) copyFrom(other *state) {
	s.routes = slices.Grow(s.routes[:0], len(other.routes))[:len(other.routes)]
	for r, route := range other.routes {
		route.Stops = append(s.routes[r].Stops[:0], route.Stops...)
		s.routes[r] = route
	}
	s.places, s.value, s.placed = append(s.places[:0], other.places...), other.value, other.placed
}

// index records the places of a route's stops from one on.
func (s *state) index(r, from int) {
	for i, stop := range s.routes[r].Stops[from:] {
		s.places[stop] = place{int32(r), int32(from + i)}
	}
}

// Search improves plans for a problem that has at least one stop.
type Search struct {
	Problem
	*Budget
	Random *rand.Rand

	near  [][]int
	goal  Goal
	visit func(routes []Route, value, cost float64) bool
	// price is what a unit of excess costs.
	price float64
	// state is being changed; accepted is what it goes back to.
	state
	accepted state
	pending  []candidate
	touched  []int
}

// NewSearch prepares a search whose choices follow from the seed.
func NewSearch(p Problem, budget *Budget, seed uint64) *Search {
	s := &Search{Problem: p, Budget: budget, Random: rand.New(rand.NewPCG(seed, 1)), near: make([][]int, len(p.Values))}
	for stop := range s.near {
		row := p.Bases[0].Cost[stop]
		s.near[stop] = nearest(len(p.Values), neighbours, func(i int) float64 {
			if i == stop {
				return -1
			}
			return row[i]
		})
	}
	return s
}

// Anneal runs a stage from the given routes, of which there are no more than its goal allows.
func (s *Search) Anneal(from []Route, stage Stage) {
	const (
		pricePeriod     = 100
		maxPrice        = 1000.0
		minPrice        = 0.3
		raise, lower    = 1.15, 0.85
		wantedInAPeriod = 20
	)
	s.visit = stage.Visit
	s.load(from, stage.Goal)
	cost, excess := s.totals()
	if excess == 0 && stage.Visit(s.routes, s.value, cost) {
		return
	}
	began, withinLimits := s.spent, 0
	for step := 1; s.spent < min(stage.Until, 1) && (stage.Steps == 0 || step <= stage.Steps); step++ {
		temperature := stage.Hot * math.Pow(stage.Cold/stage.Hot, (s.spent-began)/(stage.Until-began))
		s.tick()
		if s.goal.Prize > 0 || s.Random.IntN(kickOneIn) > 0 || !s.kick() {
			s.recreate(s.ruin())
		}
		s.polish()
		newCost, newExcess := s.totals()
		if newExcess == 0 && stage.Visit(s.routes, s.value, newCost) {
			return
		}
		worseBy := newCost - cost + s.price*(newExcess-excess) - s.goal.Prize*(s.value-s.accepted.value)
		if worseBy <= temperature*s.Random.ExpFloat64() && (s.goal.Prize == 0 || newExcess == 0) {
			s.accepted.copyFrom(&s.state)
			cost, excess = newCost, newExcess
		} else {
			s.copyFrom(&s.accepted)
		}
		if excess == 0 {
			withinLimits++
		}
		if step%pricePeriod == 0 && !s.goal.Unlimited {
			factor := lower
			if withinLimits < wantedInAPeriod {
				factor = raise
			}
			s.price, withinLimits = min(max(s.price*factor, minPrice), maxPrice), 0
		}
	}
}

func (s *Search) load(from []Route, goal Goal) {
	s.goal, s.price = goal, 1
	if goal.Unlimited {
		s.price = 0
	}
	s.state = state{routes: make([]Route, goal.Routes), places: slices.Repeat([]place{{route: absent}}, len(s.Values))}
	copy(s.routes, Clone(from))
	for r, route := range s.routes {
		s.index(r, 0)
		for _, stop := range route.Stops {
			s.value, s.placed = s.value+s.Values[stop], s.placed+1
		}
	}
	if goal.Prize == 0 {
		s.pending = s.pending[:0]
		for stop, at := range s.places {
			if at.route == absent {
				s.pending = append(s.pending, candidate{stop: stop})
			}
		}
		s.recreate(0)
		s.polish()
	}
	s.accepted.copyFrom(&s.state)
}

func (s *Search) totals() (cost, excess float64) {
	for _, route := range s.routes {
		if cost += route.Cost; !s.goal.Unlimited {
			excess += s.Bases[route.Base].Excess(route.Cost)
		}
	}
	return cost, excess
}

// showPartial offers a half-rebuilt plan where cost is capped, since it may be a point of a front too.
func (s *Search) showPartial() {
	if s.goal.MaxCost > 0 {
		if cost, excess := s.totals(); excess == 0 {
			s.visit(s.routes, s.value, cost)
		}
	}
}

func (s *Search) touch(r int) {
	if !slices.Contains(s.touched, r) {
		s.touched = append(s.touched, r)
	}
}

// hasRoom reports whether one more route may leave a base.
func (s *Search) hasRoom(base int) bool {
	free := s.Bases[base].Count
	if free > len(s.routes) {
		return true
	}
	for _, route := range s.routes {
		if route.Base == base && len(route.Stops) > 0 {
			free--
		}
	}
	return free > 0
}
