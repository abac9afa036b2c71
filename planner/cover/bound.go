package cover

import (
	"context"
	"math"
	"slices"
)

// relaxation is the problem with a price on each point in place of the duty to see it. Whatever
// the prices, their sum plus the negative reduced costs is a lower bound.
type relaxation struct {
	bound  float64
	prices []float64
	// reduced is each place's cost less the prices of what it sees.
	reduced []float64
	// use is the share of the latest steps in which each place paid, which tends to its value in the linear programme.
	use   []float64
	steps int
}

// effort says how patiently prices are raised.
type effort struct {
	steps, patience     int
	firstStep, lastStep float64
}

var (
	rootEffort   = effort{steps: 1200, patience: 25, firstStep: 0.5, lastStep: 0.0005}
	branchEffort = effort{steps: 60, patience: 6, firstStep: 1, lastStep: 0.02}
)

// firstPrices shares each place's cost among its points, so that no reduced cost is negative.
func (m *matrix) firstPrices() []float64 {
	prices := slices.Repeat([]float64{math.Inf(1)}, len(m.seenFrom))
	for place, points := range m.sees {
		for _, point := range points {
			prices[point] = min(prices[point], m.costs[place]/float64(len(points)))
		}
	}
	return prices
}

// relax raises the bound toward target by subgradient steps, and stops early once it is above enough.
// Each step keeps part of the last one's direction, which damps zigzags.
func (m *matrix) relax(ctx context.Context, prices []float64, target, enough float64, e effort) relaxation {
	const momentum, memory = 0.7, 0.95
	best := relaxation{bound: math.Inf(-1), prices: slices.Clone(prices), reduced: make([]float64, len(m.sees)), use: make([]float64, len(m.sees))}
	prices = slices.Clone(prices)
	reduced, unseen, direction := make([]float64, len(m.sees)), make([]float64, len(prices)), make([]float64, len(prices))
	for step, stalled := e.firstStep, 0; best.steps < e.steps && step > e.lastStep; {
		bound := m.price(prices, reduced, unseen)
		for place, cost := range reduced {
			if best.use[place] *= memory; cost < 0 {
				best.use[place] += 1 - memory
			}
		}
		best.steps++
		if stalled++; bound > best.bound {
			best.bound, stalled = bound, 0
			copy(best.prices, prices)
			copy(best.reduced, reduced)
		} else if stalled == e.patience {
			step, stalled = step/2, 0
		}
		squared := 0.0
		for point := range direction {
			direction[point] = unseen[point] + momentum*direction[point]
			if prices[point] == 0 {
				direction[point] = max(direction[point], 0)
			}
			squared += direction[point] * direction[point]
		}
		if best.bound > enough || squared < 1e-9 || ctx.Err() != nil {
			break
		}
		length := step * (target - bound) / squared
		for point := range prices {
			prices[point] = max(prices[point]+length*direction[point], 0)
		}
	}
	return best
}

// price returns the bound at these prices. It fills in the reduced costs, and for each point 1 less
// the number of paying places that see it, which is the subgradient.
func (m *matrix) price(prices, reduced, unseen []float64) (bound float64) {
	for point, price := range prices {
		bound += price
		unseen[point] = 1
	}
	for place, points := range m.sees {
		cost := m.costs[place]
		for _, point := range points {
			cost -= prices[point]
		}
		if reduced[place] = cost; cost < 0 {
			bound += cost
			for _, point := range points {
				unseen[point]--
			}
		}
	}
	return bound
}
