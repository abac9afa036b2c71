package cover

import "math/rand/v2"

// weighting is a local search after Gao, Yao, Weise and Li. It holds a choice of places that is cheaper
// than the best cover and so leaves points unseen. It swaps places to see those, and a point weighs more
// for each step that it stays unseen, which drives the search out of local optima.
type weighting struct {
	*matrix
	random         *rand.Rand
	chosen, unseen indexSet
	spent          float64
	// For each point: its weight, how many chosen places see it, and their indices combined by
	// exclusive or, which names the place when there is only one.
	weight            []int64
	watchers, watcher []int32
	// For each place: the weight that only it sees, or that it would add; and the step when it last changed.
	stake, changed []int64
	step           int64
	work           int
}

func newWeighting(m *matrix, start []int32) *weighting {
	places, points := len(m.sees), len(m.seenFrom)
	w := &weighting{
		matrix: m, random: rand.New(rand.NewPCG(1, 1)), chosen: newIndexSet(places), unseen: newIndexSet(points),
		weight: make([]int64, points), watchers: make([]int32, points), watcher: make([]int32, points),
		stake: make([]int64, places), changed: make([]int64, places),
	}
	for point := range int32(points) {
		w.unseen.add(point)
	}
	w.weighUnseen()
	for _, place := range start {
		w.take(place)
	}
	return w
}

// run searches for about so many matrix entries. It returns the best cover that it met below the cost to beat, or nil.
func (w *weighting) run(work int, toBeat float64) (best []int32) {
	for w.work = 0; w.work < work; {
		w.step++
		taken := int32(-1)
		if len(w.unseen.members) > 0 {
			taken = w.bestToTake(w.unseen.members[w.random.IntN(len(w.unseen.members))])
			w.take(taken)
		}
		for {
			if len(w.unseen.members) == 0 && w.spent < toBeat*(1-tolerance) {
				best, toBeat = append(best[:0], w.chosen.members...), w.spent
			}
			if w.spent < toBeat*(1-tolerance) || len(w.chosen.members) == 0 {
				break
			}
			w.drop(w.bestToDrop(taken))
		}
		w.weighUnseen()
	}
	return best
}

func (w *weighting) bestToTake(point int32) int32 {
	// A place that was only just dropped would undo the last steps.
	barredAfter := w.step - 2 - w.random.Int64N(3)
	places := w.seenFrom[point]
	best := int32(-1)
	for _, place := range places {
		if w.changed[place] <= barredAfter && (best < 0 || w.prefers(place, best, 1)) {
			best = place
		}
	}
	if w.work += len(places); best < 0 {
		return places[w.random.IntN(len(places))]
	}
	return best
}

// bestToDrop spares the place just taken, if it can. Of a large choice it looks at a sample.
func (w *weighting) bestToDrop(spared int32) int32 {
	const sample = 100
	members, best := w.chosen.members, spared
	for i := range min(len(members), sample) {
		place := members[i]
		if len(members) > sample {
			place = members[w.random.IntN(len(members))]
		}
		if place != spared && (best == spared || w.prefers(place, best, -1)) {
			best = place
		}
		w.work += 4
	}
	return best
}

// prefers reports whether a has more at stake for its cost than b, or with sign -1 less. The longer unchanged wins a tie.
func (w *weighting) prefers(a, b int32, sign float64) bool {
	lead := sign * (float64(w.stake[a])*w.costs[b] - float64(w.stake[b])*w.costs[a])
	return lead > 0 || lead == 0 && w.changed[a] < w.changed[b]
}

func (w *weighting) take(place int32) {
	stake := w.stake[place]
	for _, point := range w.sees[place] {
		switch w.watchers[point]++; w.watchers[point] {
		case 1:
			w.unseen.remove(point)
			w.addToStakes(point, -w.weight[point])
		case 2:
			w.stake[w.watcher[point]] -= w.weight[point]
		}
		w.watcher[point] ^= place
	}
	w.chosen.add(place)
	w.stake[place], w.changed[place], w.spent, w.work = stake, w.step, w.spent+w.costs[place], w.work+len(w.sees[place])
}

func (w *weighting) drop(place int32) {
	stake := w.stake[place]
	for _, point := range w.sees[place] {
		w.watcher[point] ^= place
		switch w.watchers[point]--; w.watchers[point] {
		case 0:
			w.unseen.add(point)
			w.addToStakes(point, w.weight[point])
		case 1:
			w.stake[w.watcher[point]] += w.weight[point]
		}
	}
	w.chosen.remove(place)
	w.stake[place], w.changed[place], w.spent, w.work = stake, w.step, w.spent-w.costs[place], w.work+len(w.sees[place])
}

func (w *weighting) weighUnseen() {
	for _, point := range w.unseen.members {
		w.weight[point]++
		w.addToStakes(point, 1)
	}
}

func (w *weighting) addToStakes(point int32, weight int64) {
	for _, place := range w.seenFrom[point] {
		w.stake[place] += weight
	}
	w.work += len(w.seenFrom[point])
}

// indexSet is a set of small numbers that adds, removes and draws in constant time.
type indexSet struct{ members, position []int32 }

func newIndexSet(size int) indexSet { return indexSet{position: make([]int32, size)} }

func (s *indexSet) add(k int32) {
	s.position[k], s.members = int32(len(s.members)), append(s.members, k)
}

func (s *indexSet) remove(k int32) {
	last := s.members[len(s.members)-1]
	s.members[s.position[k]], s.position[last] = last, s.position[k]
	s.members = s.members[:len(s.members)-1]
}
