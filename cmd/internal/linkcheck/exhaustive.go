package linkcheck

import (
	"math"
	"slices"

	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

// Result is what "plan links --json" prints.
type Result struct {
	FlyingS float64            `json:"flying_s"`
	Figures map[string]float64 `json:"figures"`
}

// Verdict compares a result with the optimum.
type Verdict struct {
	// Gap is the size of the difference in the objective.
	Gap float64
	// Equal says that the objective is the optimum, and that the flights as written are as good.
	Equal bool
	// Flights counts those that were tried.
	Flights int
	// LeavesLinks says that the optimum does not watch every rated link.
	LeavesLinks bool
}

type outcome struct{ value, timeS float64 }

// Judge tries every order and direction of every set of links, and every way to share them between the drones.
func (c *Case) Judge(result Result) Verdict {
	var verdict Verdict
	first, second := c.quickest(c.city.Drones[0], &verdict.Flights), c.quickest(c.city.Drones[1], &verdict.Flights)
	var outcomes []outcome
	var fullest outcome
	for a, aS := range first {
		for b, bS := range second {
			if a&b != 0 || math.IsInf(aS+bS, 1) {
				continue
			}
			o := outcome{c.value(a | b), aS + bS}
			if outcomes = append(outcomes, o); o.value > fullest.value || o.value == fullest.value && o.timeS < fullest.timeS {
				fullest = o
			}
		}
	}
	objective := func(o outcome) float64 {
		if fullest.value == 0 {
			return 0
		}
		return c.weight*(1-o.value/fullest.value) + (1-c.weight)*o.timeS/fullest.timeS
	}
	best := fullest
	for _, o := range outcomes {
		if objective(o) < objective(best) {
			best = o
		}
	}
	// A flight is smoothed even where that costs it up to a second.
	const tolerance, toleranceS = 1e-6, 1
	verdict.Gap = math.Abs(result.Figures["objective"] - objective(best))
	verdict.Equal = verdict.Gap <= tolerance && result.Figures["information_seen"] == best.value && result.FlyingS <= best.timeS+2*toleranceS
	verdict.LeavesLinks = best.value < c.value(len(first)-1)
	return verdict
}

func (c *Case) value(set int) (value float64) {
	for i, link := range c.rated {
		value += float64(set>>i&1) * link.value
	}
	return value
}

// quickest returns, for each set of links, the time of the drone's quickest flight that passes the check.
func (c *Case) quickest(drone patrol.Drone, tried *int) []float64 {
	timesS := slices.Repeat([]float64{math.Inf(1)}, 1<<len(c.rated))
	timesS[0] = 0
	var extend func(set int, tasks []patrol.Task)
	extend = func(set int, tasks []patrol.Task) {
		for i, link := range c.rated {
			if set>>i&1 == 1 {
				continue
			}
			for _, path := range [][]geo.Point{{link.a, link.b}, {link.b, link.a}} {
				longer := append(slices.Clip(tasks), patrol.Task{Path: path, SpeedMPS: watchMPS})
				*tried++
				if flight, err := c.city.Fly(drone, longer); err == nil {
					timesS[set|1<<i] = min(timesS[set|1<<i], flight.Sortie.DurationS())
				}
				extend(set|1<<i, longer)
			}
		}
	}
	extend(0, nil)
	return timesS
}
