package spacetime

import (
	"sync"
	"sync/atomic"
)

// Below this many elementary operations, waking another core costs more than it saves.
const parallelWork = 100_000

// worker is the scratch space of one goroutine. No result depends on which worker made it.
type worker struct {
	queue  bucketQueue
	arcs   []arc
	pricer pricer
}

// inParallel runs jobs 0 to jobs-1, each of roughly the given number of operations.
func (m *model) inParallel(jobs, operations int, run func(w *worker, job int)) {
	if jobs*operations < parallelWork {
		for job := range jobs {
			run(m.workers[0], job)
		}
		return
	}
	var taken atomic.Int64
	work := func(w *worker) {
		for job := int(taken.Add(1)) - 1; job < jobs; job = int(taken.Add(1)) - 1 {
			run(w, job)
		}
	}
	var others sync.WaitGroup
	for _, w := range m.workers[1:min(jobs, len(m.workers))] {
		others.Go(func() { work(w) })
	}
	work(m.workers[0])
	others.Wait()
}
