package road

import (
	"math"
	"slices"

	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

const (
	// minSpacingM is the least distance between corners; an autopilot cannot tell nearer ones apart.
	minSpacingM = 3
	// thinningShare of the corridor is spent on a quick pass that drops the points of nearly
	// straight road, since the exact pass takes time quadratic in those that remain.
	thinningShare = 0.05
	// cornerCostM makes one corner outweigh any distance, and crowdedCostM makes corners too near each other a last resort.
	cornerCostM  = 1e6
	crowdedCostM = 1e9
)

// cornerCutter reduces paths to few corners. It only holds working memory.
type cornerCutter struct{ corners []corner }

type corner struct {
	point    geo.Point
	at       geo.Vec // from the path's start
	alongM   float64
	costM    float64
	previous int
}

// cut returns a new path between the same ends, with few corners, that stays within corridorM of it.
// None of its shortcuts is blocked by o, which may be nil.
func (c *cornerCutter) cut(path []geo.Point, corridorM float64, o *airspace.Obstacles) []geo.Point {
	c.corners = c.corners[:0]
	for _, p := range path {
		c.corners = append(c.corners, corner{point: p, at: path[0].To(p)})
	}
	corners := thin(c.corners, thinningShare*corridorM, o)
	for range 2 { // from each end, since either side of a hairpin may hold the corner at its neck
		corners = skipHairpins(corners, corridorM, o)
		slices.Reverse(corners)
	}
	linkFewest(corners, (1-thinningShare)*corridorM, o)

	last := len(corners) - 1
	leg := append(make([]geo.Point, 0, 8), corners[last].point)
	for i := corners[last].previous; i > 0; i = corners[i].previous {
		p, next := corners[i].point, leg[len(leg)-1]
		if p.DistanceM(next) >= minSpacingM && p.DistanceM(path[0]) >= minSpacingM || o.Blocks(corners[corners[i].previous].point, next) {
			leg = append(leg, p)
		}
	}
	leg = append(leg, path[0])
	slices.Reverse(leg)
	return leg
}

// thin drops, in place, the corners that a straight line passes within toleranceM anyway.
func thin(corners []corner, toleranceM float64, o *airspace.Obstacles) []corner {
	kept, view := 1, wedge{toleranceM: toleranceM}
	for i := 1; i < len(corners); i++ {
		to := corners[i].at.Sub(corners[kept-1].at)
		if !view.admits(to) || !view.reaches(to) || o != nil && i > 1 && o.Blocks(corners[kept-1].point, corners[i].point) {
			corners[kept] = corners[i-1]
			kept++
			to, view = corners[i].at.Sub(corners[kept-1].at), wedge{toleranceM: toleranceM}
		}
		view.narrow(to)
	}
	corners[kept] = corners[len(corners)-1]
	return corners[:kept+1]
}

// skipHairpins cuts out, in place, each stretch that comes back to within corridorM of
// one of its corners, if crossing over saves at least as much again.
func skipHairpins(corners []corner, corridorM float64, o *airspace.Obstacles) []corner {
	corners[0].alongM = 0
	for i := 1; i < len(corners); i++ {
		corners[i].alongM = corners[i-1].alongM + corners[i].at.Sub(corners[i-1].at).LengthM()
	}
	kept := 0
	for i := 0; i < len(corners); i++ {
		here := corners[i]
		corners[kept] = here
		kept++
		clearUntilM := here.alongM + corridorM
		var landing corner
		before := none
		for j := i + 1; j+1 < len(corners); j++ {
			a, b := &corners[j], &corners[j+1]
			if b.alongM < clearUntilM {
				continue
			}
			share, hopM := nearestToOrigin(a.at.Sub(here.at), b.at.Sub(a.at))
			alongM := a.alongM + share*(b.alongM-a.alongM)
			if hopM <= corridorM && alongM-here.alongM-hopM > corridorM && !o.Blocks(here.point, a.point.Toward(b.point, share)) {
				before = j
				landing = corner{point: a.point.Toward(b.point, share), at: a.at.Add(b.at.Sub(a.at).Scale(share)), alongM: alongM}
			}
			clearUntilM = b.alongM + b.at.Sub(here.at).LengthM() - corridorM // the path cannot be back any sooner
		}
		if before != none {
			corners[before], i = landing, before-1
		}
	}
	return corners[:kept]
}

// linkFewest sets previous along the way with the fewest corners, and the shortest of those:
// a shortest path over all the shortcuts that pass within toleranceM of the corners they skip.
func linkFewest(corners []corner, toleranceM float64, o *airspace.Obstacles) {
	for i := range corners {
		corners[i].costM = math.Inf(1)
	}
	corners[0].costM = 0
	for i := range corners {
		view := wedge{toleranceM: toleranceM}
		for j := i + 1; j < len(corners) && !view.shut; j++ {
			to := corners[j].at.Sub(corners[i].at)
			costM := corners[i].costM + cornerCostM + to.LengthM()
			if to.LengthM() < minSpacingM {
				costM += crowdedCostM
			}
			if costM < corners[j].costM && view.admits(to) && (view.reaches(to) || passesAll(corners[i:j+1], toleranceM)) &&
				(o == nil || j == i+1 || !o.Blocks(corners[i].point, corners[j].point)) {
				corners[j].costM, corners[j].previous = costM, i
			}
			view.narrow(to)
		}
	}
}

// passesAll reports whether the line from the first corner to the last passes within toleranceM of the others.
func passesAll(corners []corner, toleranceM float64) bool {
	start, end := corners[0].at, corners[len(corners)-1].at
	for _, c := range corners[1 : len(corners)-1] {
		if _, distanceM := nearestToOrigin(start.Sub(c.at), end.Sub(start)); distanceM > toleranceM {
			return false
		}
	}
	return true
}

// wedge is the directions in which a ray from the origin passes within toleranceM of every point seen so far.
type wedge struct {
	toleranceM    float64
	left, right   geo.Vec
	bounded, shut bool
	farthestM2    float64
}

func (w *wedge) admits(v geo.Vec) bool { return !w.shut && (!w.bounded || between(w.right, v, w.left)) }

// reaches reports whether v is as far out as all points seen, so that a segment to it is as good as a ray.
func (w *wedge) reaches(v geo.Vec) bool { return v.Dot(v) >= w.farthestM2 }

func (w *wedge) narrow(v geo.Vec) {
	spareM2 := v.Dot(v) - w.toleranceM*w.toleranceM
	if spareM2 <= 0 {
		return
	}
	w.farthestM2 = max(w.farthestM2, v.Dot(v))
	ahead, aside := v.Scale(math.Sqrt(spareM2)), geo.Vec{EastM: -v.NorthM, NorthM: v.EastM}.Scale(w.toleranceM)
	left, right := ahead.Add(aside), ahead.Sub(aside) // the tangents to the circle round v
	if !w.bounded {
		w.left, w.right, w.bounded = left, right, true
		return
	}
	leftInside, rightInside := between(w.right, left, w.left), between(w.right, right, w.left)
	if !leftInside && !rightInside && !between(right, w.left, left) {
		w.shut = true
	}
	if leftInside {
		w.left = left
	}
	if rightInside {
		w.right = right
	}
}

func between(right, v, left geo.Vec) bool { return right.Cross(v) >= 0 && v.Cross(left) >= 0 }
