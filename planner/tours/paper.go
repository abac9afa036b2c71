package tours

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"skypatrol/planner/internal/routing"
)

// clusterAndInsert is the paper's Multiple Tour Algorithm: one more cluster at a time, until the
// tour of each is within range. If time runs out, the tours that are still too long are cut up.
func clusterAndInsert(ctx context.Context, p routing.Problem, points [][2]float64, seed uint64, report func(float64)) []routing.Route {
	random := rand.New(rand.NewPCG(seed, 2))
	for count := 1; ; count++ {
		var routes []routing.Route
		last, fits, served := count >= len(points) || ctx.Err() != nil, true, 0
		for _, cluster := range kMeans(points, count, random) {
			if route := bestTour(p, cluster); p.Bases[route.Base].Excess(route.Cost) == 0 {
				routes, served = append(routes, route), served+len(cluster)
			} else if last {
				routes = append(routes, p.Divide(route.Stops)...)
			} else {
				fits = false
				break
			}
		}
		if report(float64(served) / float64(len(points))); fits {
			return routes
		}
	}
}

// bestTour tours a cluster from the base that suits it best.
func bestTour(p routing.Problem, cluster []int) (best routing.Route) {
	for b := range p.Bases {
		stops := cheapestInsertion(&p.Bases[b], cluster)
		cost := p.Bases[b].Measure(stops)
		excess, bestExcess := p.Bases[b].Excess(cost), p.Bases[best.Base].Excess(best.Cost)
		if b == 0 || excess < bestExcess || excess == bestExcess && cost < best.Cost {
			best = routing.Route{Base: b, Stops: stops, Cost: cost}
		}
	}
	return best
}

// cheapestInsertion starts from the closest pair and adds the node that lengthens the tour least.
// A pad is a node like any other.
func cheapestInsertion(base *routing.Base, cluster []int) []int {
	nodes := slices.Clone(cluster)
	if base.Start != routing.NoDepot {
		nodes = append(nodes, base.Start)
	}
	cost := func(i, j int) float64 { return base.Cost[nodes[i]][nodes[j]] }
	first, shortest := 0, math.Inf(1)
	for i := range nodes {
		for j := range i {
			if cost(i, j) < shortest {
				first, shortest = i, cost(i, j)
			}
		}
	}
	// next links the tour. For a node outside it, after is where it would go and added what that costs.
	next, after, added := slices.Repeat([]int{-1}, len(nodes)), make([]int, len(nodes)), make([]float64, len(nodes))
	consider := func(k, i int) {
		if detour := cost(k, i) + cost(k, next[i]) - cost(i, next[i]); detour < added[k] {
			after[k], added[k] = i, detour
		}
	}
	next[first] = first
	for k := range nodes {
		after[k], added[k] = first, 2*cost(k, first)
	}
	added[first] = math.Inf(1)
	for inside := []int{first}; len(inside) < len(nodes); {
		k := slices.Index(added, slices.Min(added))
		i := after[k]
		next[i], next[k], added[k], inside = k, next[i], math.Inf(1), append(inside, k)
		for other := range nodes {
			switch {
			case next[other] >= 0:
			case after[other] == i:
				added[other] = math.Inf(1)
				for _, j := range inside {
					consider(other, j)
				}
			default:
				consider(other, i)
				consider(other, k)
			}
		}
	}
	stops := make([]int, len(cluster))
	for i, at := 0, next[len(nodes)-1]; i < len(stops); i, at = i+1, next[at] {
		stops[i] = nodes[at]
	}
	return stops
}

// kMeans is Lloyd's algorithm from k-means++ centres, as in Matlab, which the paper used. It omits empty clusters.
func kMeans(points [][2]float64, count int, random *rand.Rand) [][]int {
	const maxRounds = 100
	squared := func(a, b [2]float64) float64 { return (a[0]-b[0])*(a[0]-b[0]) + (a[1]-b[1])*(a[1]-b[1]) }
	centres := [][2]float64{points[random.IntN(len(points))]}
	gaps := slices.Repeat([]float64{math.Inf(1)}, len(points))
	for len(centres) < count {
		pick, total := 0, 0.0
		for i, point := range points {
			gaps[i] = min(gaps[i], squared(point, centres[len(centres)-1]))
			if total += gaps[i]; random.Float64()*total < gaps[i] {
				pick = i
			}
		}
		centres = append(centres, points[pick])
	}
	var clusters [][]int
	for round, moved := 0, true; moved && round < maxRounds; round++ {
		clusters, moved = make([][]int, count), false
		sums := make([][2]float64, count)
		for i, point := range points {
			best := 0
			for c := range centres {
				if squared(point, centres[c]) < squared(point, centres[best]) {
					best = c
				}
			}
			clusters[best], sums[best] = append(clusters[best], i), [2]float64{sums[best][0] + point[0], sums[best][1] + point[1]}
		}
		for c, cluster := range clusters {
			if size := float64(len(cluster)); size > 0 {
				mean := [2]float64{sums[c][0] / size, sums[c][1] / size}
				centres[c], moved = mean, moved || mean != centres[c]
			}
		}
	}
	return slices.DeleteFunc(clusters, func(cluster []int) bool { return len(cluster) == 0 })
}
