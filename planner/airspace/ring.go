package airspace

import (
	"math"

	"skypatrol/planner/geo"
)

const edgesPerLeaf = 8

// box is an upright rectangle in a plane.
type box struct{ low, high geo.Vec }

func boxOf(points ...geo.Vec) box {
	b := box{points[0], points[0]}
	for _, p := range points[1:] {
		b.low = geo.Vec{EastM: min(b.low.EastM, p.EastM), NorthM: min(b.low.NorthM, p.NorthM)}
		b.high = geo.Vec{EastM: max(b.high.EastM, p.EastM), NorthM: max(b.high.NorthM, p.NorthM)}
	}
	return b
}

func (b box) grown(byM float64) box {
	by := geo.Vec{EastM: byM, NorthM: byM}
	return box{b.low.Sub(by), b.high.Add(by)}
}

// gapM is no more than the distance between the boxes, and not positive if they meet.
func (b box) gapM(c box) float64 {
	return max(b.low.EastM-c.high.EastM, c.low.EastM-b.high.EastM, b.low.NorthM-c.high.NorthM, c.low.NorthM-b.high.NorthM)
}

// meets reports whether the segment from p to q touches the box.
func (b box) meets(p, q geo.Vec) bool {
	half, along := b.high.Sub(b.low).Scale(0.5), q.Sub(p).Scale(0.5)
	apart := p.Add(along).Sub(b.low.Add(half))
	eastM, northM := math.Abs(along.EastM), math.Abs(along.NorthM)
	return math.Abs(apart.EastM) <= half.EastM+eastM && math.Abs(apart.NorthM) <= half.NorthM+northM &&
		math.Abs(along.Cross(apart)) <= half.EastM*northM+half.NorthM*eastM
}

// ring is a closed line with a tree of boxes over its edges, so that a question
// about one place takes time logarithmic in its size.
type ring struct {
	points []geo.Vec // the last repeats the first
	box    box
	halves *[2]ring // nil in a leaf
}

func newRing(points []geo.Vec) ring {
	if len(points) <= edgesPerLeaf+1 {
		return ring{points: points, box: boxOf(points...)}
	}
	middle := len(points) / 2
	a, b := newRing(points[:middle+1]), newRing(points[middle:])
	return ring{points, boxOf(a.box.low, a.box.high, b.box.low, b.box.high), &[2]ring{a, b}}
}

// encloses reports whether a ray from p to the east crosses an odd number of edges.
func (r *ring) encloses(p geo.Vec) bool {
	if p.NorthM < r.box.low.NorthM || p.NorthM > r.box.high.NorthM || p.EastM > r.box.high.EastM {
		return false
	}
	if r.halves != nil {
		return r.halves[0].encloses(p) != r.halves[1].encloses(p)
	}
	odd := false
	for i, b := range r.points[1:] {
		a := r.points[i]
		if rises := b.NorthM > p.NorthM; rises != (a.NorthM > p.NorthM) && rises == (b.Sub(a).Cross(p.Sub(a)) > 0) {
			odd = !odd
		}
	}
	return odd
}

// passesWithin reports whether an edge is nearer than reachM to the segment from p to q.
func (r *ring) passesWithin(p, q geo.Vec, reachM float64) bool {
	if !r.box.grown(reachM).meets(p, q) {
		return false
	}
	if r.halves != nil {
		return r.halves[0].passesWithin(p, q, reachM) || r.halves[1].passesWithin(p, q, reachM)
	}
	near := func(v geo.Vec) bool { return v.Dot(v) < reachM*reachM }
	for i, b := range r.points[1:] {
		a := r.points[i]
		if near(toSegment(a, p, q)) || near(toSegment(p, a, b)) || near(toSegment(q, a, b)) || straddles(a, b, p, q) && straddles(p, q, a, b) {
			return true
		}
	}
	return false
}

// nearest returns the shortest way from p to an edge, or best if that is shorter.
func (r *ring) nearest(p, best geo.Vec) geo.Vec {
	here := box{p, p}
	if r.box.gapM(here) >= best.LengthM() {
		return best
	}
	if r.halves != nil {
		first, second := &r.halves[0], &r.halves[1]
		if second.box.gapM(here) < first.box.gapM(here) {
			first, second = second, first
		}
		return second.nearest(p, first.nearest(p, best))
	}
	for i, b := range r.points[1:] {
		if v := toSegment(p, r.points[i], b); v.Dot(v) < best.Dot(best) {
			best = v
		}
	}
	return best
}

// toSegment returns the shortest way from p to the segment from a to b.
func toSegment(p, a, b geo.Vec) geo.Vec {
	start, along := a.Sub(p), b.Sub(a)
	switch ahead, squared := -start.Dot(along), along.Dot(along); {
	case ahead <= 0:
		return start
	case ahead >= squared:
		return b.Sub(p)
	default:
		return start.Add(along.Scale(ahead / squared))
	}
}

// straddles reports whether p and q lie on opposite sides of the line through a and b.
func straddles(a, b, p, q geo.Vec) bool {
	return b.Sub(a).Cross(p.Sub(a))*b.Sub(a).Cross(q.Sub(a)) < 0
}

// simplified returns the corners of a closed line that passes within toleranceM
// of the given one (Douglas and Peucker). The last does not repeat the first.
func simplified(points []geo.Vec, toleranceM float64) []geo.Vec {
	var kept []geo.Vec
	for first, ends := 0, []int{len(points) - 1}; len(ends) > 0; {
		last, farthest, farthestM := ends[len(ends)-1], 0, toleranceM
		for i := first + 1; i < last; i++ {
			if m := toSegment(points[i], points[first], points[last]).LengthM(); m > farthestM {
				farthest, farthestM = i, m
			}
		}
		if farthest > 0 {
			ends = append(ends, farthest)
			continue
		}
		kept, first, ends = append(kept, points[first]), last, ends[:len(ends)-1]
	}
	return kept
}
