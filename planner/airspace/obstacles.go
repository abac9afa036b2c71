package airspace

import (
	"slices"
	"sync"
	"sync/atomic"

	"skypatrol/planner/geo"
)

// Obstacles is what a flight at one height must go round. Goroutines may share it. A nil *Obstacles is empty.
type Obstacles struct {
	solids   []*solid
	shapes   []*shape // of the solids, then of any boundary
	marginM  float64
	altM     float64
	ground   Terrain
	boundary []geo.Point

	bounded   atomic.Pointer[Obstacles] // the last result of Within
	findBends sync.Once
	bends     []bend
}

// Empty reports whether there is no zone or boundary to keep clear of.
func (o *Obstacles) Empty() bool { return o == nil || len(o.shapes) == 0 }

// IDs returns the ids of the zones, in the order given to NewZones.
func (o *Obstacles) IDs() []string {
	if o == nil {
		return nil
	}
	var ids []string
	for _, s := range o.solids {
		ids = append(ids, s.zone.ID)
	}
	return slices.Compact(ids)
}

// At returns a zone that holds p, or failing that one whose margin does. A boundary is not a zone.
func (o *Obstacles) At(p geo.Point) (Zone, bool) {
	if o == nil {
		return Zone{}, false
	}
	var zone Zone
	found := false
	for _, s := range o.solids {
		if !s.blocks(p, p) {
			continue
		}
		if s.holds(s.flat(p)) {
			return *s.zone, true
		}
		if !found {
			zone, found = *s.zone, true
		}
	}
	return zone, found
}

// Blocks reports whether the straight line from a to b, which may be one point,
// comes within the margin of a zone or of the outside of the boundary.
func (o *Obstacles) Blocks(a, b geo.Point) bool {
	if o == nil {
		return false
	}
	for _, s := range o.shapes {
		if s.blocks(a, b) {
			return true
		}
	}
	return false
}

// Within returns obstacles that also keep paths a margin inside a polygon, which may be
// concave, without the zones that are far outside it. With no polygon it returns o.
func (o *Obstacles) Within(boundary []geo.Point) *Obstacles {
	if len(boundary) < 3 {
		return o
	}
	if o == nil {
		o = &Obstacles{marginM: minMarginM}
	}
	if last := o.bounded.Load(); last != nil && slices.Equal(last.boundary, boundary) {
		return last
	}
	w := &Obstacles{marginM: o.marginM, altM: o.altM, ground: o.ground, boundary: slices.Clone(boundary)}
	for _, s := range o.solids {
		area := s.boxOf(boundary)
		if s.reach.gapM(area) > 0 {
			continue
		}
		// A mountain far outside the boundary must not close the city under a wide zone.
		if s.followsGround(o.ground) && s.volume.Floor.M-highestGroundM(o.ground, s.plane, s.reach.shared(area)) >= o.altM {
			continue
		}
		w.solids, w.shapes = append(w.solids, s), append(w.shapes, s.shape)
	}
	outside := newShape([][]geo.Point{boundary}, o.marginM)
	outside.inverted = true
	w.shapes = append(append(w.shapes, o.shapes[len(o.solids):]...), outside)
	o.bounded.Store(w)
	return w
}

// shared returns the overlap of two boxes that meet.
func (b box) shared(c box) box {
	return box{
		geo.Vec{EastM: max(b.low.EastM, c.low.EastM), NorthM: max(b.low.NorthM, c.low.NorthM)},
		geo.Vec{EastM: min(b.high.EastM, c.high.EastM), NorthM: min(b.high.NorthM, c.high.NorthM)},
	}
}
