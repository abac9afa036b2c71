package airspace

import (
	"cmp"
	"math"
	"slices"
	"time"

	"skypatrol/planner/geo"
)

const (
	// clipBeyondM is how far outside the boundary a polygon is cut off.
	clipBeyondM = 200
	// A circle to stand in for a polygon is sought on a grid of circleSteps each way.
	circleSteps = 24
)

// Exclusion is a polygon, or else a circle, that a drone's own fence keeps it out of at every height.
type Exclusion struct {
	ZoneID  string
	Polygon []geo.Point
	Centre  geo.Point
	RadiusM float64
}

// Exclusions returns the zones for a drone's own fence, nearest to the pads first, in at most room
// items: one for a circle, and one for each corner of a polygon. An autopilot refuses to fly in
// an exclusion, so none covers a place that Obstacles leaves free for the same span. Only volumes
// that fill the height from the ground to ceilingM count, and none that holds a pad. A polygon that
// has holes or too many corners gives a large circle inside it.
func (z *Zones) Exclusions(ceilingM float64, from, until time.Time, boundary, pads []geo.Point, room int) []Exclusion {
	if z == nil {
		return nil
	}
	type candidate struct {
		*solid
		padM float64
	}
	var candidates []candidate
	for _, s := range z.Obstacles(0, from, until).Within(boundary).solids {
		padM := math.Inf(1)
		for _, pad := range pads {
			padM = min(padM, s.clearanceM(s.flat(pad)))
		}
		if padM > guardM && s.fillsHeight(ceilingM, z.ground) {
			candidates = append(candidates, candidate{s, padM})
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.padM, b.padM) })
	var exclusions []Exclusion
	for _, c := range candidates {
		if room <= 0 {
			break
		}
		if e, ok := c.exclusion(boundary, min(z.marginM, c.padM)/2, room); ok {
			exclusions, room = append(exclusions, e), room-max(1, len(e.Polygon))
		}
	}
	return exclusions
}

func (s *solid) fillsHeight(ceilingM float64, ground Terrain) bool {
	switch top := s.volume.Top; {
	case s.volume.Floor.M > 0:
		return false
	case top.AMSL:
		return ground == nil || top.M-s.highestM() >= ceilingM
	default:
		return top.M == 0 || top.M >= ceilingM
	}
}

// exclusion returns the part of the solid near the boundary, at most toleranceM larger than it is.
func (s *solid) exclusion(boundary []geo.Point, toleranceM float64, room int) (Exclusion, bool) {
	e := Exclusion{ZoneID: s.zone.ID}
	if len(s.volume.Rings) == 0 {
		e.Centre, e.RadiusM = s.volume.Centre, s.volume.RadiusM
		return e, true
	}
	area := s.reach
	if len(boundary) >= 3 {
		area = area.shared(s.boxOf(boundary).grown(clipBeyondM))
	}
	if len(s.rings) == 1 {
		if corners := clipped(simplified(s.rings[0].points, toleranceM), area); len(corners) >= 3 && len(corners) <= room {
			for _, at := range corners {
				e.Polygon = append(e.Polygon, s.point(at))
			}
			return e, true
		}
	}
	cell := area.high.Sub(area.low).Scale(1.0 / circleSteps)
	for y := range circleSteps + 1 {
		for x := range circleSteps + 1 {
			at := area.low.Add(geo.Vec{EastM: cell.EastM * float64(x), NorthM: cell.NorthM * float64(y)})
			if depthM := -s.clearanceM(at); depthM > e.RadiusM {
				e.Centre, e.RadiusM = s.point(at), depthM
			}
		}
	}
	return e, e.RadiusM > 0
}

// clipped returns the part of a polygon that is in a box (Sutherland and Hodgman).
func clipped(corners []geo.Vec, area box) []geo.Vec {
	for _, side := range [...]struct{ on, inward geo.Vec }{
		{area.low, geo.Vec{EastM: 1}}, {area.low, geo.Vec{NorthM: 1}}, {area.high, geo.Vec{EastM: -1}}, {area.high, geo.Vec{NorthM: -1}},
	} {
		var kept []geo.Vec
		for i, a := range corners {
			b := corners[(i+1)%len(corners)]
			aM, bM := a.Sub(side.on).Dot(side.inward), b.Sub(side.on).Dot(side.inward)
			if aM >= 0 {
				kept = append(kept, a)
			}
			if aM*bM < 0 {
				kept = append(kept, a.Add(b.Sub(a).Scale(aM/(aM-bM))))
			}
		}
		corners = kept
	}
	return corners
}
