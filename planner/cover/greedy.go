package cover

import (
	"cmp"
	"container/heap"
	"slices"
)

// greedy returns a cover, built by taking the place with the best reduced cost for the points that
// it adds (the rule of Caprara, Fischetti and Toth). Every point must be seen from some place.
func (m *matrix) greedy(prices []float64) []int32 {
	watchers := make([]int32, len(m.seenFrom))
	rate := func(place int32) (score float64, adds bool) {
		cost, added := m.costs[place], 0.0
		for _, point := range m.sees[place] {
			if watchers[point] == 0 {
				cost, added = cost-prices[point], added+1
			}
		}
		if cost > 0 {
			return cost / added, added > 0
		}
		return cost * added, added > 0
	}
	queue := make(offers, len(m.sees))
	for place := range queue {
		queue[place].place = int32(place)
		queue[place].score, _ = rate(int32(place))
	}
	heap.Init(&queue)
	var chosen []int32
	// Scores only get worse, so one is brought up to date when it reaches the top.
	for len(queue) > 0 {
		switch score, adds := rate(queue[0].place); {
		case !adds:
			heap.Pop(&queue)
		case score > queue[0].score:
			queue[0].score = score
			heap.Fix(&queue, 0)
		default:
			chosen = append(chosen, queue[0].place)
			for _, point := range m.sees[queue[0].place] {
				watchers[point]++
			}
		}
	}
	slices.SortStableFunc(chosen, func(a, b int32) int { return cmp.Compare(m.costs[b], m.costs[a]) })
	return slices.DeleteFunc(chosen, func(place int32) bool {
		if slices.ContainsFunc(m.sees[place], func(point int32) bool { return watchers[point] == 1 }) {
			return false
		}
		for _, point := range m.sees[place] {
			watchers[point]--
		}
		return true
	})
}

type offer struct {
	score float64
	place int32
}

// offers is a heap with the lowest score on top.
type offers []offer

func (o offers) Len() int           { return len(o) }
func (o offers) Less(i, j int) bool { return o[i].score < o[j].score }
func (o offers) Swap(i, j int)      { o[i], o[j] = o[j], o[i] }
func (o *offers) Push(x any)        { *o = append(*o, x.(offer)) }

func (o *offers) Pop() any {
	last := (*o)[len(*o)-1]
	*o = (*o)[:len(*o)-1]
	return last
}
