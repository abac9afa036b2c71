package airspace

import (
	"math"

	"skypatrol/planner/geo"
)

const (
	metresPerDegree = 6371000 * math.Pi / 180
	// circleErrorM is how far the polygon that stands for a circle may lie outside it.
	circleErrorM = 0.25
)

// plane is a flat map in which lines that are straight in degrees stay straight.
type plane struct {
	origin        geo.Point
	eastPerDegree float64
}

func (f plane) flat(p geo.Point) geo.Vec {
	return geo.Vec{EastM: wrapped(p.Lon-f.origin.Lon) * f.eastPerDegree, NorthM: (p.Lat - f.origin.Lat) * metresPerDegree}
}

// segment keeps the ends together even on the far side of the globe.
func (f plane) segment(a, b geo.Point) (p, q geo.Vec) {
	p = f.flat(a)
	return p, p.Add(plane{a, f.eastPerDegree}.flat(b))
}

func (f plane) point(v geo.Vec) geo.Point {
	return geo.Point{Lat: f.origin.Lat + v.NorthM/metresPerDegree, Lon: wrapped(f.origin.Lon + v.EastM/f.eastPerDegree)}
}

func (f plane) boxOf(points []geo.Point) box {
	flat := make([]geo.Vec, len(points))
	for i, p := range points {
		_, flat[i] = f.segment(points[0], p)
	}
	return boxOf(flat...)
}

func wrapped(degrees float64) float64 {
	switch {
	case degrees > 180:
		return degrees - 360
	case degrees < -180:
		return degrees + 360
	}
	return degrees
}

// shape is an area to keep a margin from. Its plane has the scale of its edge
// nearest the pole, so a margin in the plane is never less on the ground.
type shape struct {
	plane
	rings   []ring // the outline, then the holes
	reach   box    // the outline's box and the margin
	marginM float64
	// inverted makes the area all that lies outside the outline.
	inverted bool
}

func newShape(rings [][]geo.Point, marginM float64) *shape {
	latDeg := 0.0
	for _, p := range rings[0] {
		latDeg = max(latDeg, math.Abs(p.Lat))
	}
	latDeg = min(latDeg+marginM/metresPerDegree, 89)
	s := &shape{plane: plane{rings[0][0], metresPerDegree * math.Cos(latDeg*math.Pi/180)}, marginM: marginM}
	for _, corners := range rings {
		points := make([]geo.Vec, len(corners)+1)
		for i := range points {
			points[i] = s.flat(corners[i%len(corners)])
		}
		s.rings = append(s.rings, newRing(points))
	}
	s.reach = s.rings[0].box.grown(marginM)
	return s
}

// polygon returns the volume's rings, or a polygon that just holds its circle.
func (v Volume) polygon() [][]geo.Point {
	if len(v.Rings) > 0 {
		return v.Rings
	}
	corners := make([]geo.Point, max(8, int(math.Ceil(math.Pi/math.Acos(v.RadiusM/(v.RadiusM+circleErrorM))))))
	for i := range corners {
		corners[i] = v.Centre.Add(heading(2 * math.Pi * float64(i) / float64(len(corners))).Scale(v.RadiusM + circleErrorM))
	}
	return [][]geo.Point{corners}
}

// heading returns the unit vector at an angle anticlockwise from east.
func heading(radians float64) geo.Vec {
	sin, cos := math.Sincos(radians)
	return geo.Vec{EastM: cos, NorthM: sin}
}

func (s *shape) holds(p geo.Vec) bool {
	if !s.rings[0].encloses(p) {
		return s.inverted
	}
	for i := 1; i < len(s.rings); i++ {
		if s.rings[i].encloses(p) {
			return false
		}
	}
	return !s.inverted
}

// blocks reports whether the line from a to b enters the shape or its margin.
func (s *shape) blocks(a, b geo.Point) bool {
	p, q := s.segment(a, b)
	if !s.reach.meets(p, q) {
		return s.inverted
	}
	for i := range s.rings {
		if s.rings[i].passesWithin(p, q, s.marginM) {
			return true
		}
	}
	return s.holds(p)
}

// toEdge returns the shortest way from p to the shape's edge.
func (s *shape) toEdge(p geo.Vec) geo.Vec {
	way := geo.Vec{EastM: math.Inf(1)}
	for i := range s.rings {
		way = s.rings[i].nearest(p, way)
	}
	return way
}

// clearanceM returns the distance from p to the shape's edge, negative inside the shape.
func (s *shape) clearanceM(p geo.Vec) float64 {
	if s.holds(p) {
		return -s.toEdge(p).LengthM()
	}
	return s.toEdge(p).LengthM()
}
