package routing

import (
	"context"
	"math"
	"slices"

	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

const (
	// blockedS is the cost of a leg that cannot be flown.
	blockedS = 1e6
	// plottedLegs is about how many legs are plotted, but each stop has at least minPlotted.
	plottedLegs, minPlotted = 40_000, 24
	// hubs is how many stops, spread over the city, have their legs to all the others plotted.
	hubs = 48
	// sharpTurnS is what the sharpest turn takes beyond a stop, for each m/s of speed.
	sharpTurnS = 0.05
)

// measure fills in the bases. Crews that are alike share a matrix, in which each has a node for its pad.
func (c *City) measure(ctx context.Context, router patrol.Router, serves [][]bool, report func(float64)) error {
	n := len(c.Tasks)
	var owners []int
	for b, crew := range c.Crews {
		base := Base{Start: n + b, End: n + b, Limit: c.levelS(crew[0]), Count: len(crew)}
		if twin := slices.IndexFunc(c.Crews, func(other []patrol.Drone) bool { return alike(other[0], crew[0]) }); twin < b {
			base.Cost = c.Bases[twin].Cost
		} else {
			owners, base.Cost = append(owners, b), make([][]float64, n+len(c.Crews))
			for i := range base.Cost {
				base.Cost[i] = slices.Repeat([]float64{math.Inf(1)}, len(base.Cost))
				base.Cost[i][i] = 0
			}
		}
		c.Bases = append(c.Bases, base)
		for stop, task := range c.Tasks {
			cost := blockedS
			if serves[stop][b] {
				cost = min(c.legS(crew[0], c.city.Router.Legs(crew[0].Pad, task.Path)[0], task.HoldS), base.Limit/2)
			}
			base.Cost[stop][n+b], base.Cost[n+b][stop] = cost, cost
		}
	}
	spread := c.spread()
	for from, task := range c.Tasks {
		if err := ctx.Err(); err != nil {
			return err
		}
		count := max(plottedLegs/n, minPlotted)
		if slices.Contains(spread, from) {
			count = n
		}
		others := nearest(n, count, func(i int) float64 { return task.Path[0].DistanceM(c.Tasks[i].Path[0]) })
		others = slices.DeleteFunc(others, func(to int) bool { return !math.IsInf(c.Bases[0].Cost[from][to], 1) })
		points := make([]geo.Point, len(others))
		for i, to := range others {
			points[i] = c.Tasks[to].Path[0]
		}
		for i, leg := range router.Legs(task.Path[0], points) {
			for _, b := range owners {
				cost := c.legS(c.Crews[b][0], leg, task.HoldS+c.Tasks[others[i]].HoldS)
				c.Bases[b].Cost[from][others[i]], c.Bases[b].Cost[others[i]][from] = cost, cost
			}
		}
		report(float64(from+1) / float64(n))
	}
	for _, b := range owners {
		estimate(c.Bases[b].Cost, n, spread)
	}
	return nil
}

// legS returns the seconds of a drone's budget that a leg uses, with half of the holds at its ends.
// A leg that takes a greater share of the range or of the waypoints is charged that share.
func (c *City) legS(drone patrol.Drone, leg []geo.Point, holdsS float64) float64 {
	if leg == nil {
		return blockedS
	}
	share := float64(len(leg)-1) / (maxWaypoints - 4)
	if drone.Model.RangeM > 0 {
		share = max(share, geo.LengthM(leg)/drone.Model.RangeM)
	}
	return max(drone.Model.FlyS(leg)+sharpTurnS*drone.Model.CruiseMPS+holdsS/2, share*c.levelS(drone))
}

// spread picks the hubs, each as far as can be from those before it.
func (c *City) spread() []int {
	var picked []int
	gapsM := slices.Repeat([]float64{math.Inf(1)}, len(c.Tasks))
	for range min(hubs, len(c.Tasks)) {
		hub := slices.Index(gapsM, slices.Max(gapsM))
		picked = append(picked, hub)
		for i, task := range c.Tasks {
			gapsM[i] = min(gapsM[i], task.Path[0].DistanceM(c.Tasks[hub].Path[0]))
		}
	}
	return picked
}

// estimate gives each leg that was not plotted the cost of the way round by the best hub.
func estimate(cost [][]float64, stops int, spread []int) {
	for from := range stops {
		for to := range from {
			if math.IsInf(cost[from][to], 1) {
				best := blockedS
				for _, hub := range spread {
					best = min(best, cost[hub][from]+cost[hub][to])
				}
				cost[from][to], cost[to][from] = best, best
			}
		}
	}
}
