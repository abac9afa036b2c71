package spacetime

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// ring generates drones, some of them equal, that compete for brief incidents round a depot.
func ring(seed uint64) Problem {
	const nodes, steps = 4, 7
	random := rand.New(rand.NewPCG(seed, 0))
	p := Problem{Depots: []int{0}, Links: street(0, 1, 2, 3, 4, 0)}
	for i := range 2 + random.IntN(2) {
		d := parked(fmt.Sprint("d", i), 0, steps)
		d.Endurance = 4 + random.IntN(2)
		if seed%4 == 0 {
			d.FreshEndurance = 4
		}
		p.Drones = append(p.Drones, d)
	}
	for range 10 {
		first := random.IntN(steps)
		p.Incidents = append(p.Incidents, watch(float64(1+random.IntN(9)), 1+random.IntN(nodes), first, first+random.IntN(3)))
	}
	return p
}

// earlySearch returns a search that has done a few iterations, far fewer than it would before branching.
func earlySearch(t *testing.T, p Problem) *search {
	t.Helper()
	goOn := func() bool { return false }
	m, err := newModel(p, networkFor(p, nil), []*worker{{}})
	if err != nil {
		t.Fatal(err)
	}
	s := &search{model: m, drones: p.Drones, best: make(plan, len(p.Drones)), bound: m.total, effort: minEffort, stop: goOn}
	if !s.prepare() || s.connect(goOn) != nil {
		t.Fatal("no graph")
	}
	for range 4 {
		s.iterate()
		s.master.reprice()
	}
	return s
}

// keepsTo reports whether a plan lies in a branch once equal drones launch in order.
func keepsTo(s *search, p plan, restrictions []restriction) bool {
	for _, g := range s.groups {
		var routes []itinerary
		for _, d := range g.drones {
			routes = append(routes, s.itineraryOf(p[d]))
		}
		slices.SortFunc(routes, func(a, b itinerary) int { return s.launchOf(a) - s.launchOf(b) })
		for _, route := range routes {
			r := restrictions[0]
			restrictions = restrictions[1:]
			banned := func(v int32) bool { return slices.Contains(r.banned, v) }
			if !r.admits(s.model, route) || slices.ContainsFunc(slices.Concat(route...), banned) {
				return false
			}
		}
	}
	return true
}

func TestEveryPlanLiesOnOneSideOfASplit(t *testing.T) {
	onLaunch, onVertex := 0, 0
	for seed := range uint64(100) {
		s := earlySearch(t, ring(seed))
		left, right := s.ungrouped().master.split(s.groups)
		switch {
		case left == nil:
			continue
		case slices.ContainsFunc(right, func(r restriction) bool { return r.banned != nil }):
			onVertex++
		default:
			onLaunch++
		}
		for range 20 {
			if s.builder.round(s.master, true); !keepsTo(s, s.builder.current, left) && !keepsTo(s, s.builder.current, right) {
				t.Fatalf("seed %d: %+v is in neither %+v nor %+v", seed, s.builder.current, left, right)
			}
		}
	}
	if onLaunch < 5 || onVertex < 5 {
		t.Errorf("only %d splits on a launch and %d on a vertex were tried", onLaunch, onVertex)
	}
}

func TestBranchingKeepsTheBoundValidAtEveryCutOff(t *testing.T) {
	for seed := range uint64(30) {
		p := ring(seed)
		p.Drones = p.Drones[:2]
		s := earlySearch(t, p)
		for mostSeen := s.total - optimum(p); s.iterations < 60 && s.solution().Gap() > tolerance; {
			before := s.iterations
			s.options.MaxIterations = 2 * before
			if s.branch(); s.bound < mostSeen-1e-9 || s.best.score().seen > mostSeen || s.iterations > s.options.MaxIterations {
				t.Fatalf("seed %d: plan %v, bound %v, %d iterations; the optimum is %v", seed, s.best.score().seen, s.bound, s.iterations, mostSeen)
			}
			if s.iterations == before {
				break
			}
		}
	}
}

// With its incidents moved in time like this, the best mix of routes sees more than any plan.
func TestBranchingClosesWhatPricesCannot(t *testing.T) {
	t.Parallel()
	p, random := referenceProblem(t, "chicago-4x40-battery"), rand.New(rand.NewPCG(5, 7))
	for _, in := range p.Incidents {
		shift := random.IntN(41) - 20
		for i := range in.Impact {
			in.Impact[i].First += shift
			in.Impact[i].Last += shift
		}
	}
	if s := mustSolve(t.Context(), t, new(Solver), p, Options{}); s.Stopped != StopOptimal {
		t.Errorf("left %v with bound %v", s.Undetected, s.LowerBound)
	}
}
