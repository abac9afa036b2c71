package road

import (
	"math"
	"slices"
)

// A piece is stray if it has less road than strayBelowM and than strayBelowShare of the largest.
const (
	strayBelowM     = 1000
	strayBelowShare = 0.1
)

// gap is a straight flight between two pieces that no road joins.
type gap struct {
	ends    [2]Position
	lengthM float64
}

// joinPieces finds the network's pieces, notes them in n, and returns the shortest set of gaps that joins them.
func (n *Network) joinPieces() []gap {
	sets := newDisjointSets(len(n.nodes))
	for _, link := range n.links {
		sets.join(link.From, link.To)
	}
	pieceM := make([]float64, len(n.nodes))
	for _, link := range n.links {
		pieceM[sets.find(link.From)] += link.LengthM
	}
	largestM := slices.Max(pieceM)
	n.summary.Pieces, n.summary.LargestPieceKm = sets.count, largestM/1000
	n.stray = make([]bool, len(n.links))
	for i, link := range n.links {
		n.stray[i] = pieceM[sets.find(link.From)] < min(strayBelowM, strayBelowShare*largestM)
	}

	// Borůvka's spanning tree: each round joins every piece to its nearest. The largest
	// is spared the search, since the others find it.
	largest := slices.Index(pieceM, largestM)
	var gaps []gap
	for sets.count > 1 {
		for _, g := range n.shortestGaps(sets, sets.find(largest)) {
			if sets.join(n.links[g.ends[0].Link].From, n.links[g.ends[1].Link].From) {
				gaps = append(gaps, g)
				n.summary.LongestGapM = max(n.summary.LongestGapM, g.lengthM)
			}
		}
	}
	return gaps
}

// shortestGaps returns the shortest gap out of each piece but one.
func (n *Network) shortestGaps(sets *disjointSets, except int) []gap {
	pieceOf := func(s segment) int { return sets.find(n.links[s.link].From) }
	owners := n.index.owners(pieceOf)
	var gaps []gap
	slots := map[int]int{}
	for _, s := range n.index.segments {
		piece := pieceOf(s)
		if piece == except {
			continue
		}
		if _, known := slots[piece]; !known {
			slots[piece], gaps = len(gaps), append(gaps, gap{lengthM: math.Inf(1)})
		}
		best := &gaps[slots[piece]]
		a, b := n.index.ends(s)
		halfM := a.DistanceM(b) / 2
		q := query{centre: a.Toward(b, 0.5), radiusM: best.lengthM + halfM, skip: func(box int) bool { return owners[box] == piece }}
		n.index.search(q, func(h hit) float64 {
			if pieceOf(h.segment) != piece {
				if g := n.gapBetween(s, h.segment); g.lengthM < best.lengthM {
					*best = g
				}
			}
			return best.lengthM + halfM
		})
	}
	return gaps
}

// gapBetween returns the shortest line between two segments: where they cross, or else from an end of one.
func (n *Network) gapBetween(s, t segment) gap {
	a, b := n.index.ends(s)
	c, d := n.index.ends(t)
	onS, onT, shortestM := 0.0, 0.0, math.Inf(1)
	consider := func(shareS, shareT float64) {
		if lengthM := a.Toward(b, shareS).DistanceM(c.Toward(d, shareT)); lengthM < shortestM {
			onS, onT, shortestM = shareS, shareT, lengthM
		}
	}
	ab, ac := a.To(b), a.To(c)
	cd := a.To(d).Sub(ac)
	if cross := ab.Cross(cd); cross != 0 {
		consider(min(max(ac.Cross(cd)/cross, 0), 1), min(max(ac.Cross(ab)/cross, 0), 1))
	}
	for _, end := range [...]float64{0, 1} {
		share, _ := a.Toward(b, end).OnSegment(c, d)
		consider(end, share)
		share, _ = c.Toward(d, end).OnSegment(a, b)
		consider(share, end)
	}
	return gap{[2]Position{n.position(s, onS), n.position(t, onT)}, shortestM}
}

// owners returns for each box the piece that all its segments belong to, or a negative number.
func (x *index) owners(pieceOf func(segment) int) []int {
	const empty, mixed = -1, -2
	merge := func(a, b int) int {
		switch {
		case a == empty:
			return b
		case b == empty, a == b:
			return a
		}
		return mixed
	}
	owners := slices.Repeat([]int{empty}, len(x.boxes))
	for i := len(owners) - 1; i > 0; i-- {
		segments, isLeaf := x.leaf(i)
		if !isLeaf {
			owners[i] = merge(owners[2*i], owners[2*i+1])
		}
		for _, s := range segments {
			owners[i] = merge(owners[i], pieceOf(s))
		}
	}
	return owners
}

type disjointSets struct {
	parent []int
	count  int
}

func newDisjointSets(size int) *disjointSets {
	sets := &disjointSets{parent: make([]int, size), count: size}
	for i := range sets.parent {
		sets.parent[i] = i
	}
	return sets
}

func (s *disjointSets) find(i int) int {
	for s.parent[i] != i {
		s.parent[i] = s.parent[s.parent[i]]
		i = s.parent[i]
	}
	return i
}

// join reports whether a and b were in different sets.
func (s *disjointSets) join(a, b int) bool {
	a, b = s.find(a), s.find(b)
	if a == b {
		return false
	}
	s.parent[max(a, b)] = min(a, b)
	s.count--
	return true
}
