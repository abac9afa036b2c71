package cover

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func randomProblem(random *rand.Rand, places, points, perPoint int, cost func() float64) Problem {
	var p Problem
	for range places {
		p.Costs = append(p.Costs, cost())
	}
	for range points {
		var seenFrom []int32
		for range perPoint {
			seenFrom = append(seenFrom, int32(random.IntN(places))) // repeats are allowed
		}
		p.SeenFrom = append(p.SeenFrom, seenFrom)
	}
	return p
}

// optimum tries, for the first unseen point, each place that sees it.
func optimum(p Problem, taken uint64, spent, best float64) float64 {
	if spent >= best {
		return best
	}
	for _, places := range p.SeenFrom {
		if !slices.ContainsFunc(places, func(place int32) bool { return taken>>place&1 == 1 }) {
			for _, place := range places {
				best = optimum(p, taken|1<<place, spent+p.Costs[place], best)
			}
			return best
		}
	}
	return spent
}

func solveAndCheck(ctx context.Context, t *testing.T, p Problem, options Options) Solution {
	t.Helper()
	solution, err := Solve(ctx, p, options)
	if err != nil {
		t.Fatal(err)
	}
	for point, places := range p.SeenFrom {
		if !slices.ContainsFunc(places, func(place int32) bool { return slices.Contains(solution.Chosen, int(place)) }) {
			t.Fatalf("point %d is not seen", point)
		}
	}
	cost := 0.0
	for _, place := range solution.Chosen {
		cost += p.Costs[place]
	}
	if math.Abs(cost-solution.Cost) > 1e-9 || solution.LowerBound > solution.Cost {
		t.Fatalf("the places cost %v, but got %+v", cost, solution)
	}
	return solution
}

func TestSolveEqualsExhaustiveSearch(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	costs := []func() float64{
		func() float64 { return 1 },
		func() float64 { return float64(random.IntN(9)) },
		func() float64 { return float64(20 + random.IntN(9)) },
		func() float64 { return 1 + random.Float64() },
	}
	branched := 0
	for i := range 400 {
		p := randomProblem(random, 1+random.IntN(20), random.IntN(60), 2+random.IntN(3), costs[i%len(costs)])
		want := optimum(p, 0, 0, math.Inf(1))
		got := solveAndCheck(t.Context(), t, p, Options{BranchOnly: i >= 12})
		if math.Abs(got.Cost-want) > 1e-6 || got.LowerBound != got.Cost {
			t.Fatalf("problem %d: got %+v, want %v", i, got, want)
		}
		branched += min(got.Iterations, 1)
	}
	if branched < 50 {
		t.Errorf("only %d problems needed branching", branched)
	}
}

func TestLocalSearchHelpsAndRepeats(t *testing.T) {
	p := randomProblem(rand.New(rand.NewPCG(3, 4)), 300, 300, 6, func() float64 { return 1 })
	got := solveAndCheck(t.Context(), t, p, Options{MaxIterations: 2})
	if again := solveAndCheck(t.Context(), t, p, Options{MaxIterations: 2}); !reflect.DeepEqual(got, again) || got.Iterations != 2 {
		t.Errorf("got %+v, then %+v", got, again)
	}
	if without := solveAndCheck(t.Context(), t, p, Options{MaxIterations: 2, BranchOnly: true}); got.Cost >= without.Cost {
		t.Errorf("%v with local search, %v without", got.Cost, without.Cost)
	}
}

func TestSolveGivesACoverWithNoTime(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p := randomProblem(rand.New(rand.NewPCG(5, 6)), 20, 60, 3, func() float64 { return 1 })
	if got, want := solveAndCheck(ctx, t, p, Options{}), optimum(p, 0, 0, math.Inf(1)); got.LowerBound > want {
		t.Errorf("a bound of %v is above the optimum, %v", got.LowerBound, want)
	}
}

func TestBadProblems(t *testing.T) {
	for text, want := range map[string]string{
		`{"costs": [1]}`:                              "needs costs and seen_from",
		"{\n\"costs\": [\"1\"]}":                      "line 2: costs",
		`{"costs": [1, -1], "seen_from": [[0]]}`:      "costs[1]",
		`{"costs": [1, null], "seen_from": [[0]]}`:    "costs[1]",
		`{"costs": [1], "seen_from": [[0], []]}`:      "seen_from[1]: no place",
		`{"costs": [1], "seen_from": [[0], [null]]}`:  "seen_from[1]",
		`{"costs": [1], "seen_from": [[0], [0, 1]]}`:  "seen_from[1]: there is no place 1",
		`{"costs": [1], "seen_from": [[0], [0, -1]]}`: "seen_from[1]: there is no place -1",
	} {
		p, err := ParseProblem([]byte(text))
		if err == nil {
			_, err = Solve(t.Context(), p, Options{})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
