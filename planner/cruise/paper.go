package cruise

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"skypatrol/planner/internal/routing"
)

// The paper's settings.
const (
	paperRuns     = 20
	generations   = 300
	population    = 100
	poolSize      = 50
	crossoverRate = 0.8
	mutationRate  = 0.1
	exchanges     = 5
)

// individual is an order of all the targets. Both objectives are minimised.
type individual struct {
	order      []int
	objectives [2]float64
	rank       int
	crowding   float64
}

type evolution struct {
	routing.Problem
	random *rand.Rand
	found  *archive
	// short says that the fleet cannot see everything, which is the paper's second scenario.
	short bool
}

// evolve runs the paper's algorithm afresh every 300 generations, for count generations in all. As in
// the paper, the first run asks how many drones could see everything, and that decides the scenario.
func evolve(ctx context.Context, p routing.Problem, found *archive, count int, options Options) {
	e := evolution{Problem: p, random: rand.New(rand.NewPCG(options.Seed, 3)), found: found}
	var people []individual
	for done := 0; done < count && (done == 0 || ctx.Err() == nil); done++ {
		if done%generations == 0 {
			e.short, people = done > 0 && len(found.byDrones) == 0, people[:0]
			for range population {
				people = append(people, e.evaluate(e.random.Perm(len(p.Values))))
			}
			sortByFront(people)
		}
		people = append(people, e.breed(people)...)
		sortByFront(people)
		people = people[:population]
		options.report(float64(done) / float64(count))
	}
}

// breed fills a pool by tournaments of two among people who are sorted best first, and returns its children.
func (e *evolution) breed(people []individual) []individual {
	pool := make([][]int, poolSize)
	for i := range pool {
		pool[i] = people[min(e.random.IntN(len(people)), e.random.IntN(len(people)))].order
	}
	children, n := make([]individual, population), len(e.Values)
	for i := range children {
		order := slices.Clone(pool[i%poolSize])
		if e.random.Float64() < crossoverRate {
			a, b := e.random.IntN(n), e.random.IntN(n)
			cross(order, pool[e.random.IntN(poolSize)], min(a, b), max(a, b)+1)
		}
		if e.random.Float64() < mutationRate {
			for range exchanges {
				a, b := e.random.IntN(n), e.random.IntN(n)
				order[a], order[b] = order[b], order[a]
			}
		}
		children[i] = e.evaluate(order)
	}
	return children
}

// cross is order crossover: the child keeps its stretch from to to, and the rest follows in the mate's order.
func cross(child, mate []int, from, to int) {
	kept := make([]bool, len(child))
	for _, target := range child[from:to] {
		kept[target] = true
	}
	at := to
	for i := range mate {
		if target := mate[(to+i)%len(mate)]; !kept[target] {
			child[at%len(child)] = target
			at++
		}
	}
}

// evaluate divides an order into sub-routes and gives the fleet a non-dominated choice of them. Ranking
// sub-routes by value less a random weight of cost yields one, with no need to list every combination.
func (e *evolution) evaluate(order []int) individual {
	routes := e.Divide(order)
	options := make([]plan, len(routes))
	var all plan
	for r, route := range routes {
		options[r] = plan{routes: routes[r : r+1], cost: route.Cost}
		for _, stop := range route.Stops {
			options[r].value += e.Values[stop]
		}
		all.value, all.cost = all.value+options[r].value, all.cost+route.Cost
	}
	weight := max(e.random.NormFloat64(), tie) * all.value / max(all.cost, tie)
	slices.SortStableFunc(options, func(a, b plan) int { return cmp.Compare(b.value-weight*b.cost, a.value-weight*a.cost) })
	var chosen plan
	used := make([]int, len(e.Bases))
	for _, option := range options {
		if base := option.routes[0].Base; used[base] < e.Bases[base].Count {
			used[base]++
			chosen = plan{append(chosen.routes, option.routes[0]), chosen.value + option.value, chosen.cost + option.cost}
		}
	}
	e.found.offer(chosen.routes, chosen.value, chosen.cost)
	if e.short {
		return individual{order: order, objectives: [2]float64{chosen.cost, -chosen.value}}
	}
	return individual{order: order, objectives: [2]float64{all.cost, float64(len(routes))}}
}

// sortByFront puts people in order of Pareto rank, and within a rank the least crowded first.
// A copy of another's objectives ranks behind it, so that copies do not take the population over.
func sortByFront(people []individual) {
	slices.SortFunc(people, func(a, b individual) int { return slices.Compare(a.objectives[:], b.objectives[:]) })
	var fronts [][]*individual
	for i := range people {
		p := &people[i]
		p.rank = slices.IndexFunc(fronts, func(front []*individual) bool { return p.objectives[1] < front[len(front)-1].objectives[1] })
		if p.rank < 0 {
			p.rank, fronts = len(fronts), append(fronts, nil)
		}
		fronts[p.rank] = append(fronts[p.rank], p)
	}
	for _, front := range fronts {
		first, last := front[0], front[len(front)-1]
		first.crowding, last.crowding = math.Inf(1), math.Inf(1)
		for i := 1; i < len(front)-1; i++ {
			front[i].crowding = 0
			for k := range first.objectives {
				front[i].crowding += (front[i+1].objectives[k] - front[i-1].objectives[k]) / (last.objectives[k] - first.objectives[k])
			}
		}
	}
	slices.SortFunc(people, func(a, b individual) int {
		return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(b.crowding, a.crowding))
	})
}
