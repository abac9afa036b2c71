package tours

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/internal/routing"
	"skypatrol/planner/patrol"
)

func square(seed uint64, count int, limit float64) (p Problem, cost [][]float64) {
	random := rand.New(rand.NewPCG(seed, 0))
	points := make([][2]float64, count)
	for i := range points {
		points[i] = [2]float64{10 * random.Float64(), 10 * random.Float64()}
		p.Points = append(p.Points, []*float64{&points[i][0], &points[i][1]})
	}
	p.Range = limit
	return p, routing.Distances(points)
}

func solved(ctx context.Context, t *testing.T, p Problem, cost [][]float64, options Options) Solution {
	t.Helper()
	solution, err := Solve(ctx, p, options)
	if err != nil {
		t.Fatal(err)
	}
	if visits := slices.Sorted(slices.Values(slices.Concat(solution.Tours...))); len(visits) != len(cost) || len(slices.Compact(visits)) != len(cost) {
		t.Fatalf("%v does not visit each place once", solution.Tours)
	}
	for _, tour := range solution.Tours {
		length := 0.0
		for i, stop := range tour {
			length += cost[stop][tour[(i+1)%len(tour)]]
		}
		if length > p.Range+1e-6 {
			t.Fatalf("%v is %v long", tour, length)
		}
	}
	return solution
}

// exhaustive returns 1000 for each tour of the best plan, plus its length.
func exhaustive(cost [][]float64, limit float64) float64 {
	best := slices.Repeat([]float64{math.Inf(1)}, 1<<len(cost))
	var walk func(set, at int, length float64)
	walk = func(set, at int, length float64) {
		first := bits.TrailingZeros(uint(set))
		if closed := length + cost[at][first]; closed <= limit {
			best[set] = min(best[set], 1000+closed)
			for next := first + 1; next < len(cost); next++ {
				if set>>next&1 == 0 {
					walk(set|1<<next, next, length+cost[at][next])
				}
			}
		}
	}
	for first := range cost {
		walk(1<<first, first, 0)
	}
	for set := range best {
		for part := set; part > 0; part = (part - 1) & set {
			best[set] = min(best[set], best[part]+best[set^part])
		}
	}
	return best[len(best)-1]
}

func TestSmallProblemsMatchExhaustiveSearch(t *testing.T) {
	for seed := range uint64(24) {
		p, cost := square(seed, 1+int(seed)%8, 6+float64(seed))
		got := solved(t.Context(), t, p, cost, Options{Iterations: 2000})
		if want := exhaustive(cost, p.Range); math.Abs(1000*float64(len(got.Tours))+got.Length-want) > 1e-6 {
			t.Errorf("seed %d: got %+v, want %v", seed, got, want)
		}
		solved(t.Context(), t, p, cost, Options{Paper: true})
	}
}

func TestAQuarterFewerToursThanThePaper(t *testing.T) {
	p, cost := square(1, 700, 20)
	ours, paper := solved(t.Context(), t, p, cost, Options{Iterations: 8000}), solved(t.Context(), t, p, cost, Options{Paper: true})
	if 4*len(ours.Tours) > 3*len(paper.Tours) {
		t.Errorf("%d tours against %d", len(ours.Tours), len(paper.Tours))
	}
}

func TestThereIsAnAnswerWithNoTimeLeft(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p, cost := square(2, 100, 15)
	solved(ctx, t, p, cost, Options{})
	solved(ctx, t, p, cost, Options{Paper: true})
}

func TestCheapestInsertionByHand(t *testing.T) {
	// From the pair 0 and 1 come 2, then 3 between 0 and 2, which closes the rectangle.
	base := routing.Base{Cost: routing.Distances([][2]float64{{0, 0}, {1, 0}, {1, 3}, {0, 3}}), Start: routing.NoDepot}
	if length := base.Measure(cheapestInsertion(&base, []int{2, 0, 3, 1})); length != 8 {
		t.Errorf("length %v", length)
	}
	if got := variation([]float64{1, 2, 3}); got != 0.5 {
		t.Errorf("coefficient of variation %v", got)
	}
}

var centre = geo.Point{Lat: 52, Lon: 5}

// lopsided is a router with no way to one point, and on which a leg to the west is far longer than its reverse.
type lopsided struct{ closed geo.Point }

func (l lopsided) Legs(from geo.Point, to []geo.Point) [][]geo.Point {
	legs := make([][]geo.Point, len(to))
	for i, target := range to {
		switch {
		case target == l.closed:
		case target.Lon < from.Lon:
			legs[i] = []geo.Point{from, from.Toward(target, 0.5).Add(geo.Vec{NorthM: 200}), target}
		default:
			legs[i] = []geo.Point{from, target}
		}
	}
	return legs
}

func TestEveryPlaceIsFlownOrNamedThoughEstimatesAreShort(t *testing.T) {
	at := func(eastM, northM float64) []geo.Point {
		return []geo.Point{centre.Add(geo.Vec{EastM: eastM, NorthM: northM})}
	}
	tasks := []patrol.Task{{Name: "closed", Path: at(7, 7)}, {Name: "far", Path: at(30000, 0)}}
	for i := range 250 {
		tasks = append(tasks, patrol.Task{Path: at(float64(i%25*120-1500), float64(i/25*200-1000)), HoldS: 2})
	}
	models := planner.BuiltInModels()
	city := patrol.City{Router: lopsided{tasks[0].Path[0]}, Rules: airspace.Rules{CeilingM: 120}, AltM: 100, Drones: []patrol.Drone{
		{ID: "a", Model: models[0], Pad: centre, BudgetS: 2000}, {ID: "b", Model: models[1], Pad: at(1000, 50)[0], BudgetS: 900},
	}}
	for _, options := range []Options{{Iterations: 1000, Revisit: 15 * time.Minute}, {Paper: true, RangeM: 7000}} {
		plan, err := Plan(t.Context(), city, tasks, options)
		if err != nil {
			t.Fatal(err)
		}
		flown := map[geo.Point]int{}
		for _, flight := range plan.Flights {
			for _, task := range flight.Tasks {
				flown[task.Path[0]]++
			}
			if options.Revisit > 0 && flight.Duration() > options.Revisit || options.RangeM > 0 && geo.LengthM(flight.Sortie.Path()) > options.RangeM {
				t.Errorf("a flight breaks the limits of %+v", options)
			}
		}
		if len(flown) != 250 || len(plan.Unreached) != 2 || !strings.Contains(plan.Unreached[0].Reason, "no way") || !strings.Contains(plan.Unreached[1].Reason, "battery") {
			t.Errorf("%d places flown, and unreached: %v", len(flown), plan.Unreached)
		}
	}
}
