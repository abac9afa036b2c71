package routing

import "slices"

// Shorten returns the cheapest plan that it finds, by the given share of the budget, with every stop
// on at most goal.Routes routes, or nil. from may break the limits and leave stops out.
func (s *Search) Shorten(from []Route, goal Goal, until float64) []Route {
	return s.complete(from, goal, until, false)
}

// Shrink takes routes away from a plan for as long as the others can take their stops in.
func (s *Search) Shrink(routes []Route, until float64) []Route {
	for len(routes) > 1 && s.spent < until {
		shortest := 0
		for r := range routes {
			if len(routes[r].Stops) < len(routes[shortest].Stops) {
				shortest = r
			}
		}
		rest := slices.Delete(slices.Clone(routes), shortest, shortest+1)
		fewer := s.complete(rest, Goal{Routes: len(rest)}, until, true)
		if fewer == nil {
			break
		}
		routes = fewer
	}
	return routes
}

func (s *Search) complete(from []Route, goal Goal, until float64, firstWillDo bool) (best []Route) {
	// Temperatures are in mean legs.
	const hot, cold = 1.0, 0.03
	leg, bestCost := max(Total(from)/float64(len(s.Values)+len(from)), slack), 0.0
	s.Anneal(from, Stage{Goal: goal, Hot: hot * leg, Cold: cold * leg, Until: until, Visit: func(routes []Route, _, cost float64) bool {
		if best == nil || cost < bestCost-slack {
			best, bestCost = Clone(routes), cost
		}
		return firstWillDo
	}})
	return best
}

// GrandTour returns a short order of all the stops, whatever the limits.
func (s *Search) GrandTour(until float64) []int {
	goal := Goal{Routes: 1, Unlimited: true}
	s.load(nil, goal)
	return s.Shorten(Clone(s.routes), goal, until)[0].Stops
}
