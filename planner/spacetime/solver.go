package spacetime

import (
	"context"
	"runtime"
	"time"
)

const maxWorkers = 8

// Solver solves a series of problems, starting each from the distances, multipliers and routes
// of the last. Its zero value is ready. It is not for concurrent use.
type Solver struct {
	net     *network
	memory  *memory
	workers []*worker
}

// Solve searches until its plan is proven optimal, a limit of o is reached, ctx ends or it makes
// no more progress, and returns the best plan found. The end of ctx is not an error: at the
// least, the plan lands every airborne drone.
//
// Unless ctx ends it, the result depends only on this and the Solver's earlier problems and options.
//
// The error is a *StrandedError, wraps ErrTooLarge, or says what is malformed.
func (s *Solver) Solve(ctx context.Context, p Problem, o Options) (Solution, error) {
	if err := validate(p); err != nil {
		return Solution{}, err
	}
	for len(s.workers) < min(runtime.GOMAXPROCS(0), maxWorkers) {
		s.workers = append(s.workers, new(worker))
	}
	s.net = networkFor(p, s.net)
	m, err := newModel(p, s.net, s.workers)
	if err != nil {
		return Solution{}, err
	}
	home, stuck := bringHome(m)
	if stuck != none {
		return Solution{}, &StrandedError{Drone: p.Drones[stuck].ID, Blocked: true}
	}
	search := &search{model: m, drones: p.Drones, options: o, best: home, bound: m.total, effort: minEffort}
	ended := stopper(ctx)
	search.stop = func() bool { return search.iterations >= o.MinIterations && ended() }
	stopped, err := search.run(s.memory)
	if err != nil {
		return Solution{}, err
	}
	if search.master != nil {
		s.memory = search.remember()
	} else if search.saved != nil {
		s.memory = search.saved
	}
	solution := search.solution()
	solution.Stopped = stopped
	for d, f := range search.best {
		for _, path := range m.publishFlight(f) {
			solution.Routes = append(solution.Routes, Route{p.Drones[d].ID, path})
		}
	}
	return solution, nil
}

// stopper reads the clock itself, because with every core busy the context's timer fires late.
func stopper(ctx context.Context) func() bool {
	deadline, limited := ctx.Deadline()
	return func() bool { return ctx.Err() != nil || limited && time.Until(deadline) <= 0 }
}
