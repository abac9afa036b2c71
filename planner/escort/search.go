package escort

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	defaultIterations = 150_000
	firstRound        = 2000
	// The temperature falls between these shares of the time per task.
	hottest, coldest = 0.5, 0.01
	mostRemoved      = 12
)

// Options choose the method and how long it runs.
type Options struct {
	// Paper asks for the two stages of Luo and others (2019).
	Paper bool
	// Iterations ends the local search; 0 stands for 150,000. The context may end it sooner.
	Iterations int
	Seed       uint64
	// Progress, if set, is told the share of the search that is done.
	Progress func(share float64)
}

// outcome is the best tour found, and the best in which the drone flies only where it must.
type outcome struct {
	best, carAlone tour
	optimal        bool
}

func (in *instance) solve(ctx context.Context, options Options) outcome {
	iterations := cmp.Or(options.Iterations, defaultIterations)
	alone := newSearch(in.carAlone(), options.Seed)
	first := alone.firstTour()
	if len(in.tasks) == 0 {
		return outcome{first, first, true}
	}
	result := outcome{carAlone: alone.improve(ctx, first, min(iterations/10, 300*len(in.tasks)), nil)}
	result.best = in.handOver(result.carAlone)
	if options.Paper {
		return result
	}
	if in.smallEnough() {
		if best, proven := in.optimum(ctx); proven {
			result.best, result.optimal = best, true
		}
		return result
	}
	result.best = newSearch(in, options.Seed).improve(ctx, result.best, iterations, options.Progress)
	return result
}

// search is simulated annealing that takes some tasks out of a tour and puts them back.
type search struct {
	*instance
	random *rand.Rand
	// penalty is the price of each unit of time by which a flight outlasts the battery.
	penalty float64
	// thrift is the price of the time of whichever vehicle is not the slower in a flight.
	thrift     float64
	neighbours [][]int // for each task, all tasks, nearest first
	nearStops  [][]int // for each site, filled when first needed
}

func newSearch(in *instance, seed uint64) *search {
	s := &search{instance: in, random: rand.New(rand.NewPCG(seed, 0)), nearStops: make([][]int, len(in.road))}
	for _, t := range in.tasks {
		a, order := t.ends(), make([]int, len(in.tasks))
		for i := range order {
			order[i] = i
		}
		apart := func(i int) float64 { b := in.tasks[i].ends(); return s.apart(a.from, b.from) + s.apart(a.to, b.to) }
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(apart(i), apart(j)) })
		s.neighbours = append(s.neighbours, order)
	}
	return s
}

func (s *search) apart(a, b int) float64 { return min(s.road[a][b], s.road[b][a], s.air[a][b]) }

// firstTour inserts the tasks one by one, at a penalty that keeps every flight within the battery.
func (s *search) firstTour() tour {
	s.penalty = never * never
	t := s.joined(nil)
	for i := range s.tasks {
		t = s.insert(t, i)
	}
	return t
}

// improve anneals in rounds that double in length, so that it has cooled whenever it is stopped.
func (s *search) improve(ctx context.Context, best tour, iterations int, progress func(float64)) tour {
	for done, round := 0, firstRound; done < iterations && ctx.Err() == nil; round *= 2 {
		if left := iterations - done; left < 2*round {
			round = left
		}
		best = s.anneal(ctx, best, round, func(step int) {
			if progress != nil {
				progress(float64(done+step) / float64(iterations))
			}
		})
		done += round
	}
	return best
}

func (s *search) anneal(ctx context.Context, best tour, steps int, progress func(step int)) tour {
	bestTime, _ := s.measure(best)
	current, time, excess := best, bestTime, 0.0
	heat, cooling := hottest*bestTime/float64(len(s.tasks)), math.Pow(coldest/hottest, 1/float64(steps))
	s.penalty = 2
	for step := range steps {
		if step%64 == 0 {
			if progress(step); ctx.Err() != nil {
				break
			}
		}
		next := s.neighbour(current)
		nextTime, nextExcess := s.measure(next)
		if nextExcess == 0 && nextTime < bestTime-tolerance {
			best, bestTime = next, nextTime
		}
		if nextTime+s.penalty*nextExcess < time+s.penalty*excess+heat*s.random.ExpFloat64() {
			current, time, excess = next, nextTime, nextExcess
		}
		// The penalty settles where about half of the tours are within the battery.
		if heat *= cooling; excess > 0 {
			s.penalty = min(s.penalty*1.01, 1000)
		} else {
			s.penalty = max(s.penalty/1.01, 0.5)
		}
	}
	return best
}

// neighbour returns a changed copy of a tour.
func (s *search) neighbour(t tour) tour {
	const reversing, opening = 0.1, 0.25 // shares of the moves
	s.thrift = 0.5 * s.random.Float64()
	if s.random.Float64() < reversing {
		t = s.reverse(t)
	}
	removed := s.pick(t)
	next := s.without(t, removed)
	if s.random.IntN(2) == 0 {
		s.settle(next)
	}
	// One task seldom pays for a launch, so a flight is opened on trust and the others may join it.
	for len(removed) > 0 && len(s.tasks[removed[0]].byAir) > 0 && s.random.Float64() < opening {
		next, removed = s.open(next, removed[0]), removed[1:]
	}
	for _, task := range removed {
		next = s.insert(next, task)
	}
	s.thrift = 0.01
	s.settle(next)
	return next
}

// pick returns tasks to take out, in random order: some that lie together, and at times all of a flight.
func (s *search) pick(t tour) []int {
	around := s.neighbours[s.random.IntN(len(s.tasks))]
	var picked []int
	if len(t) > 1 && s.random.IntN(8) == 0 {
		for _, v := range t[1+2*s.random.IntN(len(t)/2)].air {
			picked, around = append(picked, v.task), s.neighbours[v.task]
		}
	}
	for _, task := range around[:1+s.random.IntN(min(mostRemoved, len(around)))] {
		if s.random.IntN(5) > 0 && !slices.Contains(picked, task) {
			picked = append(picked, task)
		}
	}
	s.random.Shuffle(len(picked), func(i, j int) { picked[i], picked[j] = picked[j], picked[i] })
	return picked
}

// price is what the search makes of a leg with these times, handling aside.
func (s *search) price(flies bool, roadTime, airTime float64) float64 {
	if !flies {
		return roadTime
	}
	if roadTime < airTime {
		roadTime, airTime = airTime, roadTime
	}
	price := roadTime + s.thrift*airTime
	if roadTime > s.endurance {
		price += s.penalty * (roadTime - s.endurance)
	}
	return price
}
