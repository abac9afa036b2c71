package spacetime

import (
	"cmp"
	"slices"
)

const (
	// Branching is for problems up to this size. On larger ones the tree would never close.
	maxBranchDrones, maxBranchVertices = 8, 20_000
	maxLeaves                          = 256
	// A leaf is split once its prices have settled, but within this range of iterations.
	minLeafIterations, maxLeafIterations = 3, 8
	// A tree is given up after this many iterations without progress.
	treePatience = 100
)

// leaf is a part of all plans: those that keep to its master's restrictions. Every plan lies in
// some leaf, if need be after equal drones swap routes, so the largest of their bounds holds for all.
type leaf struct {
	master     *master
	bound      float64
	iterations int
}

// shouldBranch reports whether a small problem's prices have settled with a gap left that
// no stricter graph promises to close.
func (s *search) shouldBranch() bool {
	return len(s.drones) > 1 && len(s.drones) <= maxBranchDrones && len(s.cost) <= maxBranchVertices &&
		s.iterations >= 2*s.branchedAt && s.iterations-max(s.builtAt, s.plannedAt) >= strictWait &&
		s.settled() && s.blamedNodes() == nil
}

// settled reports whether better prices would close little of the gap.
func (s *search) settled() bool {
	return s.master.centreBound-s.master.expected <= 0.1*(s.bound-s.best.score().seen)
}

// branch works on the leaf with the largest bound, an iteration at a time, until the search is
// finished or splitting helps no more. The search keeps only the plan and the bound.
func (s *search) branch() {
	tree := s.ungrouped()
	leaves := []*leaf{{master: tree.master, bound: s.bound, iterations: maxLeafIterations}}
	largest := func() *leaf {
		return slices.MaxFunc(leaves, func(a, b *leaf) int { return cmp.Compare(a.bound, b.bound) })
	}
	for began := s.iterations; s.finished() == "" && s.iterations-max(began, s.progressAt) < treePatience; {
		top := largest()
		tree.master, tree.bound = top.master, top.bound
		if top.iterations >= maxLeafIterations || top.iterations >= minLeafIterations && tree.settled() {
			left, right := top.master.split(s.groups)
			if left == nil || len(leaves) == maxLeaves {
				break
			}
			leaves = append(leaves, &leaf{master: top.master.restricted(right), bound: top.bound})
			top.master, top.iterations = top.master.restricted(left), 0
			continue
		}
		if tree.iterate(); s.stop() {
			break
		}
		top.master.reprice()
		top.bound, top.iterations = tree.bound, top.iterations+1
		s.iterations++
		if tree.best.score().seen > s.best.score().seen {
			s.progressAt, s.plannedAt = s.iterations, s.iterations
		}
		s.best = tree.best
		s.tighten(largest().bound)
	}
	s.branchedAt = s.iterations
	s.builder.best, s.builder.polished = s.best, false
	s.builder.adopt(s.best)
	s.learn(s.best)
}

// ungrouped returns a search on the same graph, with the same prices, in which each drone is a
// group of its own. Equal drones share out their mix in order of launch.
func (s *search) ungrouped() *search {
	m := *s.model
	m.groups, m.groupOf = nil, make([]*group, len(s.groupOf))
	tree := &search{model: &m, stop: s.stop, best: s.best, effort: s.effort, prizes: s.prizes, builtAt: none}
	for _, g := range s.groups {
		for _, d := range g.drones {
			single := *g
			single.drones, single.index = []int{d}, len(m.groups)
			m.groups, m.groupOf[d] = append(m.groups, &single), &single
			tree.batches = append(tree.batches, []*group{&single})
		}
	}
	tree.builder, tree.master = newBuilder(&m, s.best, s.stop), newMaster(&m)
	tree.master.startFrom(s.master)
	for _, g := range m.groups {
		tree.master.restrictions = append(tree.master.restrictions, restriction{firstLaunch: g.earliest, lastLaunch: g.first.lastLaunch})
	}
	for _, g := range s.groups {
		pool, dealt := slices.Clone(s.master.pools[g.index]), 0.0
		slices.SortStableFunc(pool, func(a, b *column) int { return cmp.Compare(m.launchOf(a.sorties), m.launchOf(b.sorties)) })
		for _, c := range pool {
			for i, d := range g.drones {
				tree.master.add(m.groupOf[d], c.sorties, max(0, min(dealt+c.share, float64(i+1))-max(dealt, float64(i))))
			}
			dealt += c.share
		}
	}
	return tree
}

func (ms *master) startFrom(other *master) {
	copy(ms.centre, other.centre)
	copy(ms.price, other.centre)
	ms.stride = max(other.stride, minWarmStride)
}

// restricted returns a master with the same prices, and the columns that keep to stricter restrictions.
func (ms *master) restricted(restrictions []restriction) *master {
	child := newMaster(ms.model)
	child.restrictions = restrictions
	child.startFrom(ms)
	for _, g := range ms.groups {
		for _, c := range ms.pools[g.index] {
			child.add(g, c.sorties, c.share)
		}
	}
	child.reprice()
	return child
}
