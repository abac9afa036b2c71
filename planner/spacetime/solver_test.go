package spacetime

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
)

// street returns two-way links of one step between neighbours in the list.
func street(nodes ...int) (links []Link) {
	for i, node := range nodes[1:] {
		links = append(links, Link{From: nodes[i], To: node, Steps: 1}, Link{From: node, To: nodes[i], Steps: 1})
	}
	return links
}

func parked(id string, node, latest int) Drone {
	return Drone{ID: id, Origin: node, Destination: node, Latest: latest, Endurance: latest}
}

func watch(cost float64, node, first, last int) Incident {
	return Incident{Cost: cost, Impact: []Span{{node, first, last}}}
}

func mustSolve(ctx context.Context, t testing.TB, solver *Solver, p Problem, o Options) Solution {
	t.Helper()
	s, err := solver.Solve(ctx, p, o)
	if err == nil {
		err = checkSolution(p, s)
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestRoutesDoNoMoreThanTheyMust(t *testing.T) {
	relauncher := parked("a", 0, 30)
	relauncher.Turnaround, relauncher.FreshEndurance = 2, 30
	for name, c := range map[string]struct {
		drones    []Drone
		incidents []Incident
		want      string
	}{
		"late launch, early landing, one drone": {[]Drone{parked("a", 0, 30), parked("b", 0, 9)}, []Incident{watch(1, 2, 10, 11)},
			`[{"drone":"a","path":[[0,8],[1,9],[2,10],[2,11],[1,12],[0,13]]}]`},
		"nothing within reach": {[]Drone{parked("a", 0, 5)}, []Incident{watch(1, 3, 0, 9)}, `null`},
		"straight home": {[]Drone{{ID: "a", Origin: 2, Latest: 30, Endurance: 30, Airborne: true}}, nil,
			`[{"drone":"a","path":[[2,0],[1,1],[0,2]]}]`},
		"waits on the ground": {[]Drone{relauncher}, []Incident{watch(1, 1, 3, 3), watch(1, 1, 20, 20)},
			`[{"drone":"a","path":[[0,2],[1,3],[0,4]]},{"drone":"a","path":[[0,19],[1,20],[0,21]]}]`},
		"no hopping between equal incidents": {[]Drone{parked("a", 0, 30)}, []Incident{watch(1, 1, 5, 9), watch(1, 2, 5, 9)},
			`[{"drone":"a","path":[[0,4],[1,5],[1,6],[1,7],[1,8],[1,9],[0,10]]}]`},
	} {
		t.Run(name, func(t *testing.T) {
			p := Problem{Links: street(0, 1, 2, 3), Depots: []int{0}, Drones: c.drones, Incidents: c.incidents}
			if got, _ := json.Marshal(mustSolve(t.Context(), t, new(Solver), p, Options{}).Routes); string(got) != c.want {
				t.Errorf("routes %s, want %s", got, c.want)
			}
		})
	}
}

// Both drones need node 2 at step 1 to see their incident, so only one of them can.
func TestBoundClosesAtABottleneckWithNoCost(t *testing.T) {
	p := Problem{
		Links:     append(street(0, 2, 3), street(1, 2, 4)...),
		Drones:    []Drone{parked("a", 0, 9), parked("b", 1, 9)},
		Incidents: []Incident{watch(5, 3, 2, 2), watch(3, 4, 2, 2)},
	}
	if s := mustSolve(t.Context(), t, new(Solver), p, Options{}); s.Undetected != 3 || s.LowerBound != 3 {
		t.Errorf("left %v with bound %v, want 3 and 3", s.Undetected, s.LowerBound)
	}
}

func TestDronesLaunchTogetherOnlyFromADepot(t *testing.T) {
	p := Problem{
		Links: street(1, 0, 2), Drones: []Drone{parked("a", 0, 9), parked("b", 0, 9)},
		Incidents: []Incident{watch(0.5, 1, 1, 1), watch(0.25, 2, 1, 1)},
	}
	for _, want := range []float64{0.25, 0} {
		if s := mustSolve(t.Context(), t, new(Solver), p, Options{}); s.Undetected != want || s.Stopped != StopOptimal {
			t.Errorf("depots %v: left %v (%s), want %v, proven", p.Depots, s.Undetected, s.Stopped, want)
		}
		p.Depots = []int{0}
	}
}

func TestBadProblemsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Problem){
		"must take at least 1":           func(p *Problem) { p.Links[0].Steps = 0 },
		"same id":                        func(p *Problem) { p.Drones[1].ID = "a" },
		"id is missing":                  func(p *Problem) { p.Drones[1].ID = "" },
		"must not be negative":           func(p *Problem) { p.Drones[0].Endurance = -1 },
		"earliest (10) is after":         func(p *Problem) { p.Drones[0].Earliest = 10 },
		"cost NaN":                       func(p *Problem) { p.Incidents[0].Cost = math.NaN() },
		"must lie within":                func(p *Problem) { p.Incidents[0].Impact[0].Last = math.MaxInt },
		"too large: 1000001 steps":       func(p *Problem) { p.Drones[0].Latest = 1_000_000 },
		"too large: 1001 drones":         func(p *Problem) { p.Drones = make([]Drone, 1001) },
		`"b" cannot reach a landing`:     func(p *Problem) { p.Drones[1].Airborne, p.Drones[1].Destination = true, 7 },
		`"b": found no way to a landing`: func(p *Problem) { p.Drones[0].Airborne, p.Drones[1].Airborne = true, true },
	} {
		p := Problem{Links: street(0, 1), Drones: []Drone{parked("a", 0, 9), parked("b", 0, 9)}, Incidents: []Incident{watch(1, 1, 0, 9)}}
		spoil(&p)
		_, err := new(Solver).Solve(t.Context(), p, Options{})
		_, stranded := errors.AsType[*StrandedError](err)
		if err == nil || !strings.Contains(err.Error(), want) || stranded != strings.Contains(want, "landing") ||
			errors.Is(err, ErrTooLarge) != strings.Contains(want, "too large") {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestEmptyProblemsAreSolved(t *testing.T) {
	solver, lost := new(Solver), parked("a", 0, 5)
	lost.Destination = 1
	for _, p := range []Problem{{}, {Incidents: []Incident{watch(2, 1, 0, 4)}}, {Drones: []Drone{lost}}, {Drones: []Drone{parked("a", 0, 0)}}} {
		if s := mustSolve(t.Context(), t, solver, p, Options{}); s.Stopped != StopOptimal || s.Routes != nil {
			t.Errorf("%+v gives %+v", p, s)
		}
	}
}

// countdown is a context that ends after it has been asked a number of times.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellingAtAnyPointLeavesAPlanAndABound(t *testing.T) {
	p, warm := city(1, 6, 12, 130), new(Solver)
	good := mustSolve(t.Context(), t, new(Solver), p, Options{MaxIterations: 10})
	for checks := int64(0); checks < 400; checks += 1 + checks/2 {
		for _, solver := range []*Solver{new(Solver), warm} {
			ctx := &countdown{Context: t.Context()}
			ctx.left.Store(checks)
			s := mustSolve(ctx, t, solver, p, Options{})
			if s.LowerBound > good.Undetected || s.Stopped != StopContext && s.Stopped != StopOptimal {
				t.Errorf("after %d checks: bound %v (%s), but a plan leaves %v", checks, s.LowerBound, s.Stopped, good.Undetected)
			}
		}
	}
}

func TestResultDoesNotDependOnTheNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var results [][]Solution
	for _, cores := range []int{1, 4} {
		runtime.GOMAXPROCS(cores)
		solver, o := new(Solver), Options{MaxIterations: 4}
		results = append(results, []Solution{
			mustSolve(t.Context(), t, solver, city(2, 12, 40, 120), o), mustSolve(t.Context(), t, solver, city(2, 12, 41, 120), o),
		})
	}
	if !reflect.DeepEqual(results[0], results[1]) {
		t.Error("one core and four give different solutions")
	}
}

// advanced returns the problem some steps later, with every drone where the solution has taken it.
func advanced(p Problem, s Solution, steps int) Problem {
	p.Drones = append([]Drone(nil), p.Drones...)
	for i := range p.Drones {
		d := &p.Drones[i]
		d.Earliest, d.Latest = d.Earliest+steps, d.Latest+steps
		for _, route := range s.Routes {
			if launch := route.Path[0].Step; route.Drone == d.ID && launch < d.Earliest {
				for _, v := range route.Path {
					if v.Step >= d.Earliest {
						d.Origin, d.Earliest, d.Airborne, d.Endurance = v.Node, v.Step, true, d.Endurance-(v.Step-launch)
						break
					}
				}
				break
			}
		}
	}
	return p
}

func TestWarmStartSavesIterationsAsTimeMovesOn(t *testing.T) {
	p, solver, o := city(3, 9, 30, 110), new(Solver), Options{Gap: 0.02, MaxIterations: 50}
	s := mustSolve(t.Context(), t, solver, p, o)
	var warm, cold int
	for range 4 {
		p = advanced(p, s, 1)
		s = mustSolve(t.Context(), t, solver, p, o)
		warm, cold = warm+s.Iterations, cold+mustSolve(t.Context(), t, new(Solver), p, o).Iterations
	}
	if 2*warm > cold {
		t.Errorf("%d iterations warm, %d cold", warm, cold)
	}
}

// On a large network distances are found only as far as the fleet can use them, so those kept
// from one solve must not hide what a later fleet can reach.
func TestKeptDistancesFollowTheFleet(t *testing.T) {
	nodes := make([]int, 2*smallNetworkNodes)
	for i := range nodes {
		nodes[i] = i
	}
	p, solver := Problem{Links: street(nodes...), Incidents: []Incident{watch(1, 110, 0, 99), watch(1, 130, 0, 99), watch(1, 3000, 0, 99)}}, new(Solver)
	for _, c := range []struct {
		drone Drone
		seen  float64
	}{{parked("a", 100, 30), 11}, {parked("a", 100, 70), 51}, {parked("a", 135, 30), 21}, {parked("a", 2999, 10), 9}} {
		p.Drones = []Drone{c.drone}
		if s := mustSolve(t.Context(), t, solver, p, Options{}); s.Total-s.Undetected != c.seen || s.Gap() != 0 {
			t.Errorf("%+v sees %v with gap %v, want %v", c.drone, s.Total-s.Undetected, s.Gap(), c.seen)
		}
	}
}

func TestSweepDoesNotAllocate(t *testing.T) {
	p := city(4, 3, 10, 120)
	m, err := newModel(p, networkFor(p, nil), []*worker{{}})
	goOn := func() bool { return false }
	if err != nil || !m.findVertices(goOn) || m.connect(goOn) != nil {
		t.Fatal("no model:", err)
	}
	var pricer pricer
	pricer.begin(m, newPrizes(m), goOn)
	pricer.again.reset(m.groups[0].again)
	if n := testing.AllocsPerRun(3, func() { pricer.sweep(&pricer.again, 0, 120) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
