package links

import "math"

// maxExactLinks keeps the 3^n steps of sharing links among flights to milliseconds.
const maxExactLinks = 12

// solveExactly returns the most profitable solution. It finds each slot's quickest route
// through every set of targets, and then the best way to share the targets among the slots.
func (p *problem) solveExactly(price float64) solution {
	sets := 1 << len(p.targets)
	routesFrom := map[int][]route{} // by pad, which is a drone's own
	profits := make([]float64, sets)
	taken := make([][]int, len(p.slots))
	for i := range p.slots {
		s := &p.slots[i]
		if routesFrom[s.pad] == nil {
			routesFrom[s.pad] = p.quickestRoutes(s)
		}
		routes := routesFrom[s.pad]
		taken[i] = make([]int, sets)
		// Downwards, so that smaller sets still hold the profit of the earlier slots alone.
		for set := sets - 1; set > 0; set-- {
			for own := set; own > 0; own = (own - 1) & set {
				r := &routes[own]
				if profit := profits[set^own] + r.value - price*r.timeS; r.timeS <= s.budgetS && profit > profits[set] {
					profits[set], taken[i][set] = profit, own
				}
			}
		}
	}
	best := p.grounded()
	for i, left := len(p.slots)-1, sets-1; i >= 0; i-- {
		best[i] = routesFrom[p.slots[i].pad][taken[i][left]]
		left ^= taken[i][left]
	}
	return best
}

// quickestRoutes is Held and Karp's dynamic programme, over arcs. It returns a route for each set of targets.
func (p *problem) quickestRoutes(s *slot) []route {
	arcs, sets := 2*len(p.targets), 1<<len(p.targets)
	for from := range arcs {
		s.measure(s.pad, from)
		s.measure(from, s.pad)
		for to := range arcs {
			s.measure(from, to)
		}
	}
	// endingS[set*arcs+last] is the least time to watch a set and finish with the arc last.
	endingS := make([]float64, sets*arcs)
	bestBefore := func(set, next int) (last int, timeS float64) {
		if set == 0 {
			return s.pad, s.joinS(s.pad, next)
		}
		timeS = math.Inf(1)
		for arc := range arcs {
			if viaS := endingS[set*arcs+arc] + s.joinS(arc, next); set>>(arc/2)&1 == 1 && viaS < timeS {
				last, timeS = arc, viaS
			}
		}
		return last, timeS
	}
	routes := make([]route, sets)
	for set := 1; set < sets; set++ {
		for arc := range arcs {
			if bit := 1 << (arc / 2); set&bit != 0 {
				_, timeS := bestBefore(set^bit, arc)
				endingS[set*arcs+arc] = timeS + s.watchS[arc]
			}
		}
		for left, next := set, s.pad; left != 0; left ^= 1 << (next / 2) {
			next, _ = bestBefore(left, next)
			routes[set].arcs = append([]int{next}, routes[set].arcs...)
		}
		p.total(s, &routes[set])
	}
	return routes
}
