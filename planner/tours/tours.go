// Package tours visits every one of a set of places in the fewest tours, and then the shortest.
package tours

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"skypatrol/planner/geo"
	"skypatrol/planner/internal/routing"
	"skypatrol/planner/patrol"
)

// Options steer the search. The zero value works.
type Options struct {
	// Paper chooses the k-means and cheapest insertion of Christodoulou and Kolios.
	Paper bool
	// Iterations makes the result repeatable. With 0 the search runs to the context's deadline,
	// or if there is none, for a number of iterations that suits the problem's size.
	Iterations int
	Seed       uint64
	// RangeM and Revisit, if set, limit a tour in a city further than the drones do.
	RangeM  float64
	Revisit time.Duration
	// Progress, if set, is told the share of the work that is done.
	Progress func(share float64)
}

// part returns a reporter for the work from one share to another.
func (o Options) part(from, to float64) func(float64) {
	return func(share float64) {
		if o.Progress != nil {
			o.Progress(from + share*(to-from))
		}
	}
}

// Plan returns flights, each from a pad and back, that do every point task that a drone can reach.
func Plan(ctx context.Context, city patrol.City, tasks []patrol.Task, options Options) (patrol.Patrol, error) {
	city.Drones = slices.Clone(city.Drones)
	for i := range city.Drones {
		drone := &city.Drones[i]
		if options.Revisit > 0 {
			drone.BudgetS = min(drone.BudgetS, options.Revisit.Seconds())
		}
		if options.RangeM > 0 && (drone.Model.RangeM == 0 || options.RangeM < drone.Model.RangeM) {
			drone.Model.RangeM = options.RangeM
		}
	}
	c, err := routing.NewCity(ctx, city, tasks, options.part(0, 0.3))
	if err != nil {
		return patrol.Patrol{}, err
	}
	plan := patrol.Patrol{Format: patrol.Format, Method: "tours", Unreached: c.Unreached}
	points := make([][2]float64, len(c.Tasks))
	for i, task := range c.Tasks {
		offset := c.Tasks[0].Path[0].To(task.Path[0])
		points[i] = [2]float64{offset.EastM, offset.NorthM}
	}
	var left []int
	turns := make([]int, len(c.Bases))
	fly := func(routes []routing.Route) {
		left = nil
		for _, route := range routes {
			flight, dropped := c.Fly(route, turns[route.Base])
			if left = append(left, dropped...); len(flight.Tasks) > 0 {
				plan.Flights = append(plan.Flights, flight)
				turns[route.Base]++
			}
		}
	}
	for again := true; again; again = len(left) > 0 && ctx.Err() == nil && c.Tighten() {
		plan.Flights = nil
		clear(turns)
		fly(solve(ctx, c.Problem, points, options, options.part(0.3, 1)))
	}
	for len(left) > 0 {
		before := len(left)
		if fly(c.Divide(left)); len(left) == before {
			// Each can be flown to alone, so this leaves fewer.
			rest := left[1:]
			fly(c.Divide(left[:1]))
			left = rest
		}
	}
	plan.Figures = figures(plan.Flights, len(c.Tasks))
	return plan, nil
}

func figures(flights []patrol.Flight, places int) map[string]float64 {
	var lengthsM []float64
	longestS, roundS, busyS := 0.0, 0.0, map[string]float64{}
	for _, flight := range flights {
		lengthsM = append(lengthsM, geo.LengthM(flight.Sortie.Path()))
		busyS[flight.Drone] += flight.Sortie.DurationS()
		longestS, roundS = max(longestS, flight.Sortie.DurationS()), max(roundS, busyS[flight.Drone])
	}
	return map[string]float64{
		"places_visited": float64(places), "coefficient_of_variation": variation(lengthsM),
		"longest_tour_s": longestS, "busiest_drone_s": roundS,
	}
}

// variation returns the sample standard deviation over the mean.
func variation(lengths []float64) float64 {
	if len(lengths) < 2 || slices.Max(lengths) == 0 {
		return 0
	}
	mean, deviation := stat.MeanStdDev(lengths, nil)
	return deviation / mean
}

// solve is the search behind both forms. A base may fly any number of tours.
func solve(ctx context.Context, p routing.Problem, points [][2]float64, options Options, report func(float64)) []routing.Route {
	if len(points) == 0 {
		return nil
	}
	p.Bases = slices.Clone(p.Bases)
	for b := range p.Bases {
		p.Bases[b].Count = math.MaxInt
	}
	if options.Paper {
		return clusterAndInsert(ctx, p, points, options.Seed, report)
	}
	// The shares of the budget at which the stages end.
	const ordered, shrunk = 0.15, 0.6
	budget := routing.NewBudget(ctx, options.Iterations, min(500*len(points), 200_000), report)
	search := routing.NewSearch(p, budget, options.Seed)
	routes := search.Shrink(p.Divide(search.GrandTour(ordered)), shrunk)
	// A small problem gains more from several coolings than from a slow one.
	for coolings := min(max(1200/len(points), 1), 6); coolings > 0; coolings-- {
		until := budget.Spent() + (1-budget.Spent())/float64(coolings)
		if len(routes) == 1 && coolings > 1 {
			// One long tour can settle in a shape that only a fresh start gets out of.
			if fresh := p.Divide(search.GrandTour(until)); len(fresh) == 1 && fresh[0].Cost < routes[0].Cost {
				routes = fresh
			}
		} else if shorter := search.Shorten(routes, routing.Goal{Routes: len(routes)}, until); shorter != nil {
			routes = shorter
		}
	}
	return routes
}
