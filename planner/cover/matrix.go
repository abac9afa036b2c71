package cover

import (
	"context"
	"slices"
)

// matrix is a problem, or a part of one, indexed both ways. Every list is in rising order.
type matrix struct {
	costs          []float64
	sees, seenFrom [][]int32
	entries        int
	// places and points give the indices in the matrix that this one was cut from.
	places, points []int32
}

func newMatrix(p Problem) *matrix {
	m := &matrix{costs: p.Costs, sees: transpose(p.SeenFrom, len(p.Costs))}
	for place, points := range m.sees {
		m.sees[place] = slices.Compact(points)
		m.entries += len(m.sees[place])
	}
	m.seenFrom = transpose(m.sees, len(p.SeenFrom))
	return m
}

func transpose(lists [][]int32, size int) [][]int32 {
	counts, total := make([]int, size), 0
	for _, list := range lists {
		total += len(list)
		for _, k := range list {
			counts[k]++
		}
	}
	flipped, store := make([][]int32, size), make([]int32, total)
	for k, count := range counts {
		flipped[k], store = store[:0:count], store[count:]
	}
	for i, list := range lists {
		for _, k := range list {
			flipped[k] = append(flipped[k], int32(i))
		}
	}
	return flipped
}

// cut returns the part with the given points and those of the given places that see any of them.
func (m *matrix) cut(places, points []int32) *matrix {
	part := &matrix{points: points}
	renumbered, most := slices.Repeat([]int32{-1}, len(m.seenFrom)), 0
	for i, point := range points {
		renumbered[point] = int32(i)
	}
	for _, place := range places {
		most += len(m.sees[place])
	}
	store := make([]int32, 0, most)
	for _, place := range places {
		first := len(store)
		for _, point := range m.sees[place] {
			if renumbered[point] >= 0 {
				store = append(store, renumbered[point])
			}
		}
		if len(store) > first {
			part.places, part.costs, part.sees = append(part.places, place), append(part.costs, m.costs[place]), append(part.sees, store[first:])
		}
	}
	part.entries, part.seenFrom = len(store), transpose(part.sees, len(points))
	return part
}

func (m *matrix) cost(places []int32) float64 {
	total := 0.0
	for _, place := range places {
		total += m.costs[place]
	}
	return total
}

// withoutDominated drops each place that sees only what another, no dearer, sees too, and each
// point that is seen whenever some other is. The optimum stays the same.
func (m *matrix) withoutDominated(ctx context.Context) *matrix {
	needlessPlace, needlessPoint := make([]bool, len(m.sees)), make([]bool, len(m.seenFrom))
	eachSubset(ctx, m.sees, m.seenFrom, func(small, large int32) bool {
		needlessPlace[small] = !needlessPlace[large] && m.costs[large] <= m.costs[small]
		return !needlessPlace[small]
	})
	fewer := m.cut(indicesWhere(len(m.sees), func(i int) bool { return !needlessPlace[i] }), indices(len(m.seenFrom)))
	eachSubset(ctx, fewer.seenFrom, fewer.sees, func(small, large int32) bool {
		needlessPoint[large] = needlessPoint[large] || !needlessPoint[small]
		return true
	})
	return m.cut(fewer.places, indicesWhere(len(m.seenFrom), func(i int) bool { return !needlessPoint[i] }))
}

// eachSubset visits the pairs of sets of which the first lies within the second. holders lists the
// sets that hold each member. When visit returns false, the rest of that first set's pairs are skipped.
func eachSubset(ctx context.Context, sets, holders [][]int32, visit func(small, large int32) bool) {
	// A bit for each member rules out most pairs at a glance.
	sketches := make([]uint64, len(sets))
	for i, set := range sets {
		for _, member := range set {
			sketches[i] |= 1 << (member % 64)
		}
	}
	for small, set := range sets {
		if len(set) == 0 || ctx.Err() != nil {
			continue
		}
		rarest := slices.MinFunc(set, func(a, b int32) int { return len(holders[a]) - len(holders[b]) })
		for _, large := range holders[rarest] {
			if int(large) != small && sketches[small]&^sketches[large] == 0 && isSubset(set, sets[large]) && !visit(int32(small), large) {
				break
			}
		}
	}
}

func isSubset(small, large []int32) bool {
	for len(small) > 0 && len(small) <= len(large) && large[0] <= small[0] {
		if large[0] == small[0] {
			small = small[1:]
		}
		large = large[1:]
	}
	return len(small) == 0
}

func indices(n int) []int32 { return indicesWhere(n, func(int) bool { return true }) }

func indicesWhere(n int, holds func(int) bool) []int32 {
	var list []int32
	for i := range n {
		if holds(i) {
			list = append(list, int32(i))
		}
	}
	return list
}

func pick[T any](values []T, at []int32) []T {
	picked := make([]T, len(at))
	for i, k := range at {
		picked[i] = values[k]
	}
	return picked
}
