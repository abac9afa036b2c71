package routing

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// scatter returns stops in a unit square, with two pads or none.
func scatter(random *rand.Rand, stops int, pads bool) Problem {
	points := make([][2]float64, stops+2)
	for i := range points {
		points[i] = [2]float64{random.Float64(), random.Float64()}
	}
	cost := Distances(points)
	p := Problem{Values: slices.Repeat([]float64{1}, stops), Bases: []Base{{cost, NoDepot, NoDepot, 3, 4}}}
	if pads {
		p.Bases = []Base{{cost, stops, stops, 3, 2}, {cost, stops + 1, stops, 3.5, 2}}
	}
	return p
}

func TestEveryPlanShownIsWhatItClaims(t *testing.T) {
	for seed := range uint64(36) {
		random := rand.New(rand.NewPCG(seed, 0))
		p := scatter(random, 1+int(seed*seed)%70, seed%2 == 0)
		goal, shown := [...]Goal{{Routes: 4}, {Routes: 3, Prize: 1}, {Routes: 3, Prize: 1, MaxCost: 4}}[seed%3], 0
		NewSearch(p, NewBudget(t.Context(), 400, 0, nil), seed).Anneal(nil, Stage{Goal: goal, Hot: 0.1, Cold: 0.01, Until: 1, Visit: func(routes []Route, value, cost float64) bool {
			shown++
			var seen []int
			measured, used := 0.0, make([]int, len(p.Bases))
			for _, route := range Clone(routes) {
				base := p.Bases[route.Base]
				measured, seen = measured+base.Measure(route.Stops), append(seen, route.Stops...)
				if used[route.Base]++; used[route.Base] > base.Count || base.Measure(route.Stops) > base.Limit+1e-6 {
					t.Fatalf("seed %d: %v breaks its base's limits", seed, route)
				}
			}
			slices.Sort(seen)
			if distinct := len(slices.Compact(seen)); distinct != len(seen) || value != float64(distinct) || math.Abs(measured-cost) > 1e-9 || goal.Prize == 0 && distinct != len(p.Values) {
				t.Fatalf("seed %d: %v is not worth %v for %v", seed, routes, value, cost)
			}
			return false
		}})
		if shown == 0 {
			t.Errorf("seed %d: no plan was within the limits", seed)
		}
	}
}

func TestPolishNeverLengthensARoute(t *testing.T) {
	shortened := 0
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		p := scatter(random, 2+int(seed)%30, seed%2 == 0)
		order := random.Perm(len(p.Values))
		s := NewSearch(p, nil, seed)
		s.load([]Route{{Stops: order}}, Goal{Routes: 1, Unlimited: true})
		for _, stop := range order {
			for _, move := range []func(int){s.orOpt, func(stop int) { s.twoOpt(stop) }} {
				before := p.Bases[0].Measure(s.routes[0].Stops)
				move(stop)
				if after := p.Bases[0].Measure(s.routes[0].Stops); after > before+1e-9 {
					t.Fatalf("seed %d: from %v to %v", seed, before, after)
				} else if after < before {
					shortened++
				}
			}
		}
	}
	if shortened == 0 {
		t.Error("no move was made")
	}
}
