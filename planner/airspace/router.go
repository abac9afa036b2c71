package airspace

import (
	"container/heap"
	"math"
	"slices"

	"skypatrol/planner/geo"
)

const (
	// cornerWorthM is the extra distance worth flying to save slowing down for a corner.
	cornerWorthM = 25
	// fromStart stands for the start of a leg where a bend is expected.
	fromStart = -1
)

// Router finds direct flight paths round obstacles. It keeps working memory
// between calls, so each goroutine needs its own.
type Router struct {
	obstacles *Obstacles
	visits    []visit // per bend
	frontier  frontier
}

type visit struct {
	costM    float64 // of the best way so far from another bend
	previous int
	settled  bool
}

// NewRouter returns a router that keeps clear of the obstacles.
func (o *Obstacles) NewRouter() *Router { return &Router{obstacles: o} }

// Legs returns a flight path from from to each of to, which begins and ends exactly at them:
// straight where it can be, and otherwise the shortest way round, eased to few corners. From inside
// an obstacle it first takes the WayOut. A path is nil if its target is inside one or sealed off.
func (r *Router) Legs(from geo.Point, to []geo.Point) [][]geo.Point {
	legs := make([][]geo.Point, len(to))
	start, ok := r.obstacles.WayOut(from)
	if !ok {
		return legs
	}
	for i, target := range to {
		switch {
		case !target.Valid() || r.obstacles.Blocks(target, target):
		case r.obstacles.Blocks(start, target):
			legs[i] = r.ease(r.search(start, target))
		default:
			legs[i] = []geo.Point{start, target}
		}
		if legs[i] != nil && start != from {
			legs[i] = slices.Insert(legs[i], 0, from)
		}
	}
	return legs
}

// search is A* over the visibility graph. Lines from the start are only checked when their turn comes.
func (r *Router) search(start, target geo.Point) []geo.Point {
	o, bends := r.obstacles, r.obstacles.allBends()
	r.visits, r.frontier = r.visits[:0], r.frontier[:0]
	for i := range bends {
		costM := start.DistanceM(bends[i].point)
		r.visits = append(r.visits, visit{costM: math.Inf(1)})
		r.frontier = append(r.frontier, step{costM + bends[i].point.DistanceM(target), costM, fromStart, i})
	}
	heap.Init(&r.frontier)
	for len(r.frontier) > 0 {
		next := r.frontier[0]
		heap.Pop(&r.frontier)
		here := bends[next.to].point
		if r.visits[next.to].settled || next.from == fromStart && o.Blocks(start, here) {
			continue
		}
		r.visits[next.to] = visit{next.costM, next.from, true}
		if !o.Blocks(here, target) {
			path := []geo.Point{target}
			for i := next.to; i != fromStart; i = r.visits[i].previous {
				path = append(path, bends[i].point)
			}
			path = append(path, start)
			slices.Reverse(path)
			return path
		}
		for _, s := range o.sightsFrom(next.to) {
			if v, costM := &r.visits[s.to], next.costM+s.lengthM; !v.settled && costM < v.costM {
				v.costM = costM
				heap.Push(&r.frontier, step{costM + bends[s.to].point.DistanceM(target), costM, next.to, s.to})
			}
		}
	}
	return nil
}

// ease drops the corners that a path can do without, and makes one of two where that costs little.
func (r *Router) ease(path []geo.Point) []geo.Point {
	o := r.obstacles
	for before := math.MaxInt; len(path) < before; {
		before = len(path)
		for i := 1; i+1 < len(path); i++ {
			if !o.Blocks(path[i-1], path[i+1]) {
				path = slices.Delete(path, i, i+1)
			} else if i+2 < len(path) {
				if p, ok := merged(path[i-1], path[i], path[i+1], path[i+2]); ok && !o.Blocks(path[i-1], p) && !o.Blocks(p, path[i+2]) {
					path = slices.Replace(path, i, i+2, p)
				}
			}
		}
	}
	return path
}

// merged returns where the lines from a to b and from d to c meet, if going by there is worth a corner.
func merged(a, b, c, d geo.Point) (geo.Point, bool) {
	in, across, out := a.To(b), b.To(c), c.To(d)
	if in.Cross(across)*across.Cross(out) <= 0 || in.Cross(across)*in.Cross(out) <= 0 {
		return geo.Point{}, false
	}
	p := b.Add(in.Scale(across.Cross(out) / in.Cross(out)))
	return p, b.DistanceM(p)+p.DistanceM(c)-across.LengthM() <= cornerWorthM
}

// step is a way to a bend. The target is not reached through it in less than boundM.
type step struct {
	boundM, costM float64
	from, to      int
}

// frontier is a heap of steps by boundM.
type frontier []step

func (f *frontier) Len() int           { return len(*f) }
func (f *frontier) Less(i, j int) bool { return (*f)[i].boundM < (*f)[j].boundM }
func (f *frontier) Swap(i, j int)      { (*f)[i], (*f)[j] = (*f)[j], (*f)[i] }
func (f *frontier) Push(x any)         { *f = append(*f, x.(step)) }

// Pop returns nothing, to spare an allocation: the caller reads the top first.
func (f *frontier) Pop() any {
	*f = (*f)[:len(*f)-1]
	return nil
}
