// Package routing is the search that tours and cruises share: stops are put on routes of limited
// cost by ruin and recreate, under simulated annealing.
package routing

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

const (
	// MaxStops bounds the cost matrix, at 200 MB.
	MaxStops = 5000
	// NoDepot stands for both ends of a route that closes on itself.
	NoDepot = -1
	// slack absorbs rounding in a sum of costs.
	slack = 1e-7
)

// Problem has stops, numbered from 0, and the bases that routes leave from.
type Problem struct {
	// Values holds what each stop is worth.
	Values []float64
	Bases  []Base
}

// Base is a kind of route: where it runs between, and what it may cost.
type Base struct {
	// Cost is symmetric. Its first rows are the stops'.
	Cost       [][]float64
	Start, End int
	Limit      float64
	// Count is how many such routes there may be.
	Count int
}

// Route is the stops of one flight, in order.
type Route struct {
	Base  int
	Stops []int
	Cost  float64
}

// Distances returns the straight distances between points of a plane.
func Distances(points [][2]float64) [][]float64 {
	rows := make([][]float64, len(points))
	for i, a := range points {
		rows[i] = make([]float64, len(points))
		for j, b := range points {
			dx, dy := a[0]-b[0], a[1]-b[1]
			rows[i][j] = math.Sqrt(dx*dx + dy*dy)
		}
	}
	return rows
}

// Numbers checks that a row of a problem file holds exactly count usable numbers.
func Numbers(field string, row []*float64, count int) error {
	const largest = 1e12
	if len(row) != count || slices.ContainsFunc(row, func(x *float64) bool { return x == nil || math.Abs(*x) > largest }) {
		return fmt.Errorf("%s: must be %d numbers, none beyond %g", field, count, largest)
	}
	return nil
}

// At returns the node at place i of a route that is not empty, for i from -1 to len(stops).
func (b *Base) At(stops []int, i int) int {
	switch {
	case uint(i) < uint(len(stops)):
		return stops[i]
	case b.Start == NoDepot && i < 0:
		return stops[len(stops)-1]
	case b.Start == NoDepot:
		return stops[0]
	case i < 0:
		return b.Start
	}
	return b.End
}

// Measure returns the cost of a route. An empty one is not flown.
func (b *Base) Measure(stops []int) float64 {
	if len(stops) == 0 {
		return 0
	}
	cost, at := 0.0, b.At(stops, -1)
	for _, stop := range stops {
		cost, at = cost+b.Cost[at][stop], stop
	}
	if b.Start != NoDepot {
		cost += b.Cost[at][b.End]
	}
	return cost
}

// Excess returns how far a cost is over the limit.
func (b *Base) Excess(cost float64) float64 {
	if cost <= b.Limit+slack {
		return 0
	}
	return cost - b.Limit
}

// Divide cuts an order of stops into routes, each as long as a base allows, whatever the bases'
// counts. Some base must be able to serve each stop alone.
func (p Problem) Divide(order []int) []Route {
	var routes []Route
	for len(order) > 0 {
		var best Route
		for b := range p.Bases {
			base := &p.Bases[b]
			taken, cost := 1, base.Measure(order[:1])
			if base.Excess(cost) > 0 {
				continue
			}
			for ; taken < len(order); taken++ {
				last, next, end := order[taken-1], order[taken], base.At(order[:taken], taken)
				longer := cost - base.Cost[last][end] + base.Cost[last][next] + base.Cost[next][end]
				if base.Excess(longer) > 0 {
					break
				}
				cost = longer
			}
			if taken > len(best.Stops) || taken == len(best.Stops) && cost < best.Cost {
				best = Route{Base: b, Stops: order[:taken:taken], Cost: cost}
			}
		}
		routes, order = append(routes, best), order[len(best.Stops):]
	}
	return routes
}

// Total returns the cost of all the routes.
func Total(routes []Route) (cost float64) {
	for _, route := range routes {
		cost += route.Cost
	}
	return cost
}

// Clone copies the routes that are not empty.
func Clone(routes []Route) []Route {
	var copies []Route
	for _, route := range routes {
		if len(route.Stops) > 0 {
			route.Stops = slices.Clone(route.Stops)
			copies = append(copies, route)
		}
	}
	return copies
}

// nearest returns up to count of the indices 0 to n-1, nearest first.
func nearest(n, count int, distance func(int) float64) []int {
	kept := make([]int, 0, count+1)
	far := make([]float64, 0, count+1)
	for i := range n {
		if d := distance(i); len(kept) < count || d < far[count-1] {
			at, _ := slices.BinarySearchFunc(far, d, func(a, b float64) int { return cmp.Or(cmp.Compare(a, b), -1) })
			kept, far = slices.Insert(kept, at, i), slices.Insert(far, at, d)
			kept, far = kept[:min(len(kept), count)], far[:min(len(far), count)]
		}
	}
	return kept
}
