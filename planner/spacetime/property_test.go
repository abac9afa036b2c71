package spacetime

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// TestMain makes the property tests repeatable. Flags on the command line still override these.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "60", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

const epoch = 119_000_000 // about today, in steps of 15 s

// tinyWorld draws the parts of problems small enough to search exhaustively.
type tinyWorld struct {
	*rapid.T
	nodes, steps, classes int
}

func (w tinyWorld) between(least, most int) int { return rapid.IntRange(least, most).Draw(w.T, "n") }
func (w tinyWorld) oneIn(n int) bool            { return w.between(1, n) == n }
func (w tinyWorld) node() int                   { return 1000 * w.between(1, w.nodes) }

func (w tinyWorld) link() Link {
	return Link{w.node(), w.node(), w.between(1, 3), w.between(0, w.classes-1)}
}

func (w tinyWorld) drone(id string) Drone {
	d := Drone{ID: id, Origin: w.node(), Earliest: epoch + w.between(0, 2), Latest: epoch + w.steps - w.between(0, 2),
		Endurance: w.steps - w.between(0, w.steps), Airborne: w.oneIn(3), Class: w.between(0, w.classes-1)}
	if d.Destination = d.Origin; w.oneIn(2) {
		d.Destination = w.node()
	}
	if w.oneIn(3) {
		d.Alternates = []int{w.node(), w.node()}
	}
	if w.oneIn(3) {
		d.Turnaround, d.FreshEndurance = w.between(0, 2), w.between(1, w.steps)
	}
	return d
}

func (w tinyWorld) incident() Incident {
	in := Incident{Cost: rapid.SampledFrom([]float64{1, 2, 3, 5, 1, 2, 0, 0.3}).Draw(w.T, "cost")}
	for range w.between(1, 2) {
		first := epoch + w.between(-2, w.steps)
		in.Impact = append(in.Impact, Span{w.node(), first, first + w.steps - w.between(0, w.steps)})
	}
	return in
}

func (w tinyWorld) problem(drones int) (p Problem) {
	for range w.between(w.nodes/2, 2*w.nodes*w.classes) {
		l := w.link()
		if p.Links = append(p.Links, l); !w.oneIn(3) {
			p.Links = append(p.Links, Link{l.To, l.From, l.Steps, l.Class})
		}
	}
	for i := range drones {
		d := w.drone(fmt.Sprint("d", i))
		if i > 0 && w.oneIn(3) {
			id := d.ID
			d = p.Drones[i-1]
			d.ID = id
		}
		p.Drones = append(p.Drones, d)
	}
	for range w.between(1, 5) {
		p.Incidents = append(p.Incidents, w.incident())
	}
	if w.oneIn(4) {
		p.Sensors = []int{w.node()}
	}
	if w.oneIn(3) {
		p.Depots = []int{p.Drones[0].Destination}
	}
	return p
}

func (w tinyWorld) change(p Problem) Problem {
	p.Links, p.Drones, p.Incidents = slices.Clone(p.Links), slices.Clone(p.Drones), slices.Clone(p.Incidents)
	d := w.between(0, len(p.Drones)-1)
	switch w.between(0, 5) {
	case 0:
		for i := range p.Drones {
			p.Drones[i].Earliest++
			p.Drones[i].Latest++
		}
	case 1:
		p.Incidents[0] = w.incident()
	case 2:
		p.Drones[d] = w.drone(p.Drones[d].ID)
	case 3:
		p.Links[0] = w.link()
	case 4:
		p.Drones[d].Origin, p.Drones[d].Airborne = d+1, true
		p.Links = append(p.Links, Link{d + 1, p.Drones[d].Destination, 2, p.Drones[d].Class}, Link{d + 1, w.node(), 1, p.Drones[d].Class})
	case 5:
		p.Drones = p.Drones[:max(1, len(p.Drones)-1)]
	}
	return p
}

// solveAndCompare checks bound <= optimum <= plan, and that only an impossible problem is refused.
// Only the solver is shown the padding, links that no drone can get to.
func solveAndCompare(t *rapid.T, solver *Solver, p Problem, padding []Link, iterations int) (s Solution, best float64) {
	best = optimum(p)
	padded := p
	padded.Links = slices.Concat(p.Links, padding)
	s, err := solver.Solve(t.Context(), padded, Options{MaxIterations: iterations})
	if _, stranded := errors.AsType[*StrandedError](err); stranded && math.IsInf(best, 1) {
		return Solution{}, 0
	}
	if err == nil {
		err = checkSolution(p, s)
	}
	if err != nil || s.LowerBound > best+1e-9 || s.Undetected < best-1e-9 {
		t.Fatalf("optimum %v, error %v\nproblem %+v\nsolution %+v", best, err, p, s)
	}
	return s, best
}

func TestOptimumLiesBetweenBoundAndPlanColdAndWarm(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		drones := rapid.IntRange(2, mostOracleDrones).Draw(t, "drones")
		w := tinyWorld{t, rapid.IntRange(3, 6).Draw(t, "nodes"), 13 - 2*drones, rapid.IntRange(1, 2).Draw(t, "classes")}
		p, solver := w.problem(drones), new(Solver)
		var padding []Link
		if w.oneIn(4) {
			for node := range smallNetworkNodes {
				padding = append(padding, Link{From: -node - 1, To: -node - 2, Steps: 1})
			}
		}
		for range 3 {
			solveAndCompare(t, solver, p, padding, rapid.SampledFrom([]int{0, 0, 1, 3}).Draw(t, "iterations"))
			p = w.change(p)
		}
	})
}

func TestOneDroneIsRoutedOptimallyOverManySorties(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := tinyWorld{t, rapid.IntRange(3, 9).Draw(t, "nodes"), 30, 1}
		p := w.problem(1)
		p.Drones[0].Endurance, p.Drones[0].FreshEndurance = w.between(3, 15), w.between(0, 12)
		if s, best := solveAndCompare(t, new(Solver), p, nil, 0); s.Undetected > best+1e-9 || s.Gap() > tolerance {
			t.Fatalf("optimum %v\nproblem %+v\nsolution %+v", best, p, s)
		}
	})
}
