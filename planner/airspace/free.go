package airspace

import (
	"math"

	"skypatrol/planner/geo"
)

const (
	// slackM is kept beyond the margin, so that rounding never puts a chosen point back inside it.
	slackM = 1
	// rays is how many directions are searched for free air, besides those to the nearest edges.
	rays = 90
)

// NearestFree returns p if it is clear of the obstacles, or else the nearest such point
// within withinM. It searches along rays 4 degrees apart, so it can miss a small pocket.
func (o *Obstacles) NearestFree(p geo.Point, withinM float64) (geo.Point, bool) {
	return o.nearestFree(p, withinM, func(geo.Point) bool { return true })
}

// WayOut is like NearestFree at any distance, for a drone at p: the straight
// flight to the point enters no other zone, and none a second time.
func (o *Obstacles) WayOut(p geo.Point) (geo.Point, bool) {
	return o.nearestFree(p, maxReachM, func(exit geo.Point) bool {
		for _, s := range o.shapes {
			if s.blocks(p, exit) && s.enteredOn(p, exit) {
				return false
			}
		}
		return true
	})
}

func (o *Obstacles) nearestFree(p geo.Point, withinM float64, suits func(geo.Point) bool) (best geo.Point, found bool) {
	if !p.Valid() {
		return geo.Point{}, false
	}
	if !o.Blocks(p, p) {
		return p, true
	}
	withinM = min(withinM, maxReachM)
	try := func(direction geo.Vec) {
		for alongM := 0.0; alongM <= withinM; {
			q := p.Add(direction.Scale(alongM))
			if depthM := o.depthM(q); depthM > 0 {
				alongM += depthM + slackM/2.0
				continue
			}
			if suits(q) {
				best, found, withinM = q, true, alongM
			}
			return
		}
	}
	for _, s := range o.shapes {
		if !s.blocks(p, p) {
			continue
		}
		if way := s.toEdge(s.flat(p)); way.LengthM() > 0 {
			try(way.Scale(-1 / s.clearanceM(s.flat(p))))
		}
	}
	for i := range rays {
		try(heading(2 * math.Pi * float64(i) / rays))
	}
	return best, found
}

// depthM returns how far it is at least from p to free air with some slack, or 0 if p is there.
func (o *Obstacles) depthM(p geo.Point) float64 {
	depthM := 0.0
	for _, s := range o.shapes {
		if at := s.flat(p); s.inverted || s.reach.gapM(box{at, at}) < slackM {
			depthM = max(depthM, s.marginM+slackM/2.0-s.clearanceM(at))
		}
	}
	return depthM
}

// enteredOn reports whether the line from a to b comes to the shape's edge from outside it.
func (s *shape) enteredOn(a, b geo.Point) bool {
	const stepM = 0.25
	p, q := s.segment(a, b)
	lengthM, outside, lastM := q.Sub(p).LengthM(), false, math.Inf(-1)
	for alongM := 0.0; alongM < lengthM; {
		spareM := s.clearanceM(p.Add(q.Sub(p).Scale(alongM/lengthM))) - guardM
		if outside && spareM < 2*stepM && spareM < lastM {
			return true
		}
		outside, lastM = outside || spareM > -2*stepM, spareM
		alongM += max(math.Abs(spareM)-2*stepM, stepM)
	}
	return false
}
