package sites

import (
	"errors"
	"io/fs"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"skypatrol/planner/spacetime"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// searchOn poses a solver's problem as the paper does: any node below nodes may have a depot, or a sensor that sees it alone.
func searchOn(p spacetime.Problem, nodes, depots int, costs []float64, budget float64) *search {
	e := &episode{links: p.Links, drones: p.Drones}
	past := &period{sees: make([][]int, len(costs)), sample: []*episode{e}}
	for _, incident := range p.Incidents {
		for _, span := range incident.Impact {
			if span.Node < len(costs) {
				past.sees[span.Node] = append(past.sees[span.Node], e.sights)
			}
			past.worth = append(past.worth, incident.Cost*float64(span.Last-span.First+1))
			past.sensed = append(past.sensed, slices.Contains(p.Sensors, span.Node))
			e.cells = append(e.cells, cell{Span: span, cost: incident.Cost, sight: e.sights})
			e.sights++
		}
	}
	zeros := make([]int, len(p.Drones))
	return &search{period: past, present: layout{homes: zeros}, classes: zeros, costs: costs, sites: nodes, depots: depots, budget: budget}
}

func (p *period) total() (total float64) {
	for _, worth := range p.worth {
		total += worth
	}
	return total
}

func ringProblem(random *rand.Rand, nodes int) (p spacetime.Problem) {
	for node := range nodes {
		next, steps, first := (node+1)%nodes, 1+random.IntN(4), random.IntN(12)
		p.Links = append(p.Links, spacetime.Link{From: node, To: next, Steps: steps}, spacetime.Link{From: next, To: node, Steps: steps})
		span := spacetime.Span{Node: node, First: first, Last: first + random.IntN(8)}
		p.Incidents = append(p.Incidents, spacetime.Incident{Cost: float64(1 + random.IntN(5)), Impact: []spacetime.Span{span}})
	}
	for i := range 2 {
		p.Drones = append(p.Drones, spacetime.Drone{ID: strconv.Itoa(i), Latest: 20, Endurance: 8})
	}
	return p
}

// leastUnseen hands the solver every pair of depots with every affordable set of sensors.
func leastUnseen(t *testing.T, p spacetime.Problem, costs []float64, budget float64) float64 {
	least := math.Inf(1)
	p.Drones = slices.Clone(p.Drones)
	for set := range 1 << len(costs) {
		spent := 0.0
		p.Sensors = nil
		for node, cost := range costs {
			if set>>node&1 == 1 {
				p.Sensors, spent = append(p.Sensors, node), spent+cost
			}
		}
		for a := 0; a < len(costs) && spent <= budget; a++ {
			for b := range a {
				p.Drones[0].Origin, p.Drones[0].Destination, p.Drones[1].Origin, p.Drones[1].Destination = a, a, b, b
				solution, err := new(spacetime.Solver).Solve(t.Context(), p, spacetime.Options{})
				check(t, err)
				least = min(least, solution.Undetected)
			}
		}
	}
	return least
}

func TestSmallCasesEqualBruteForce(t *testing.T) {
	const cases, nodes, budget = 12, 6, 3
	matched, worst, sum := 0, 1.0, 0.0
	for seed := range uint64(cases) {
		random := rand.New(rand.NewPCG(seed, 0))
		p, costs := ringProblem(random, nodes), make([]float64, nodes)
		for i := range costs {
			costs[i] = float64(1 + random.IntN(3))
		}
		s := searchOn(p, nodes, 2, costs, budget)
		want := 1 - leastUnseen(t, p, costs, budget)/s.total()
		best, exhaustive := s.run(t.Context())
		if got := s.share(t.Context(), best); !exhaustive || math.Abs(got-want) > tiny {
			t.Errorf("seed %d: observes %v (exhaustive: %v), and brute force %v", seed, got, exhaustive, want)
		}
		ratio := s.share(t.Context(), s.climb(t.Context())) / want
		check(t, s.err)
		if ratio > 1+tiny {
			t.Errorf("seed %d: the local search beats brute force, so it broke a rule", seed)
		} else if ratio > 1-tiny {
			matched++
		}
		worst, sum = min(worst, ratio), sum+ratio
	}
	t.Logf("the local search is optimal in %d of %d; it reaches %.3f on average and %.3f at worst", matched, cases, sum/cases, worst)
	if sum/cases < 0.97 {
		t.Error("the local search is too far from the optimum")
	}
}

func TestBuyTakesOneDearSiteOverACheapOne(t *testing.T) {
	s := &search{period: &period{sensed: make([]bool, 2), sees: [][]int{{0}, {1}}}, costs: []float64{1, 10}, budget: 10}
	if got := s.buy([]float64{2, 10}, noSite); !slices.Equal(got, []int{1}) {
		t.Errorf("bought %v", got)
	}
}

// Zhang et al. name nodes 12, 15 and 23 as the best depots in their Figure 11.
// On their data as published all nodes tie, and a depot matters only with a smaller battery.
func TestSiouxFallsDepots(t *testing.T) {
	folder := os.Getenv("SKYPATROL_DATA")
	if folder == "" {
		folder = "../../../shared/data"
	}
	text, err := os.ReadFile(filepath.Join(folder, "incident-routing", "sioux-falls.json"))
	if errors.Is(err, fs.ErrNotExist) {
		t.Skipf("no outside data (set SKYPATROL_DATA): %v", err)
	}
	check(t, err)
	p, err := spacetime.ParseProblem(text)
	check(t, err)
	for endurance, want := range map[int]struct {
		unseen int
		depots []int
	}{
		500: {28, upTo(25)[1:]}, // as published: there is time to fly in from anywhere
		120: {53, []int{12, 13, 21, 22, 23, 24}},
		90:  {57, []int{12, 13, 23, 24}},
		30:  {83, []int{23}},
	} {
		p.Drones[0].Endurance = endurance
		s := searchOn(p, 25, 1, nil, 0)
		unseen := map[int][]int{}
		for node := 1; node <= 24; node++ {
			left := int(math.Round((1 - s.share(t.Context(), layout{homes: []int{node}})) * s.total()))
			unseen[left] = append(unseen[left], node)
		}
		check(t, s.err)
		least := slices.Min(slices.Collect(maps.Keys(unseen)))
		if least != want.unseen || !slices.Equal(unseen[least], want.depots) || s.gap > tiny {
			t.Errorf("endurance %d: depots by vertices unseen %v, gap %v", endurance, unseen, s.gap)
		}
	}
}
