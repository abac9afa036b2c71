package spacetime

import (
	"context"
	"slices"
	"testing"
)

func TestWarmSolveWithNoTimeKeepsTheRememberedRoutes(t *testing.T) {
	p, solver := city(5, 9, 30, 150), new(Solver)
	first := mustSolve(t.Context(), t, solver, p, Options{MaxIterations: 3})
	// A new link makes every kept distance useless.
	p.Links = append(slices.Clone(p.Links), street(0, 1000)...)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, steps := range []int{0, 5} {
		later := advanced(p, first, steps)
		costs, _ := vertexCosts(later)
		ahead := 0.0
		for _, route := range first.Routes {
			for _, v := range route.Path {
				if v.Step >= epoch+steps {
					ahead += costs[v]
				}
			}
		}
		if s := mustSolve(ended, t, solver, later, Options{}); s.Total-s.Undetected < ahead || ahead == 0 {
			t.Errorf("%d steps on, the plan sees %v and the remembered routes %v", steps, s.Total-s.Undetected, ahead)
		}
	}
}
