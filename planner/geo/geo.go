// Package geo is geometry on the Earth's surface at the scale of a city.
//
// The Earth is a sphere, taken as flat over the distance in question. That is
// good to about 0.5 %, far below the error of a drone's timing.
package geo

import "math"

const (
	earthRadiusM    = 6371000.0
	metresPerDegree = earthRadiusM * math.Pi / 180
)

// Point is a WGS 84 position in degrees.
type Point struct {
	Lat float64 `json:"lat"`
	Lon float64 `json:"lon"`
}

// Valid reports whether p is on the globe. 0, 0 is not: it is what a missing position decodes to.
func (p Point) Valid() bool {
	return math.Abs(p.Lat) <= 90 && math.Abs(p.Lon) <= 180 && p != Point{}
}

// To returns the displacement from p to q.
func (p Point) To(q Point) Vec {
	return Vec{
		EastM:  wrapDegrees(q.Lon-p.Lon) * metresPerDegree * cosDegrees((p.Lat+q.Lat)/2),
		NorthM: (q.Lat - p.Lat) * metresPerDegree,
	}
}

// Add returns p displaced by v. It undoes To.
func (p Point) Add(v Vec) Point {
	lat := p.Lat + v.NorthM/metresPerDegree
	return Point{Lat: lat, Lon: wrapDegrees(p.Lon + v.EastM/(metresPerDegree*cosDegrees((p.Lat+lat)/2)))}
}

// DistanceM returns the ground distance from p to q.
func (p Point) DistanceM(q Point) float64 { return p.To(q).LengthM() }

// Ring returns points evenly spaced on a circle round p, clockwise from north.
func (p Point) Ring(radiusM float64, count int) []Point {
	ring := make([]Point, count)
	for i := range ring {
		east, north := math.Sincos(2 * math.Pi * float64(i) / float64(count))
		ring[i] = p.Add(Vec{east, north}.Scale(radiusM))
	}
	return ring
}

// Toward returns the point that lies the given share of the way from p to q.
func (p Point) Toward(q Point, share float64) Point {
	return Point{Lat: p.Lat + (q.Lat-p.Lat)*share, Lon: wrapDegrees(p.Lon + wrapDegrees(q.Lon-p.Lon)*share)}
}

// OnSegment finds the point of the segment from a to b that is nearest to p. It returns
// how far along the segment that point lies, from 0 to 1, and its distance from p.
func (p Point) OnSegment(a, b Point) (share, distanceM float64) {
	start := p.To(a)
	along := p.To(b).Sub(start)
	if squared := along.Dot(along); squared > 0 {
		share = min(max(-start.Dot(along)/squared, 0), 1)
	}
	return share, start.Add(along.Scale(share)).LengthM()
}

// Inside reports whether p lies within a polygon, whose last corner need not repeat its first.
func (p Point) Inside(polygon []Point) bool {
	inside := false
	for i, a := range polygon {
		b := polygon[(i+1)%len(polygon)]
		if (a.Lat > p.Lat) != (b.Lat > p.Lat) && wrapDegrees(a.Lon-p.Lon)+wrapDegrees(b.Lon-a.Lon)*(p.Lat-a.Lat)/(b.Lat-a.Lat) > 0 {
			inside = !inside
		}
	}
	return inside
}

// LengthM returns the length of the polyline through path.
func LengthM(path []Point) float64 {
	total := 0.0
	for i := 1; i < len(path); i++ {
		total += path[i-1].DistanceM(path[i])
	}
	return total
}

// Along returns the point distanceM along a polyline of at least one point, or its end if it is shorter.
func Along(path []Point, distanceM float64) Point {
	for i := 1; i < len(path); i++ {
		lengthM := path[i-1].DistanceM(path[i])
		if distanceM < lengthM {
			return path[i-1].Toward(path[i], max(distanceM, 0)/lengthM)
		}
		distanceM -= lengthM
	}
	return path[len(path)-1]
}

// Vec is a horizontal displacement.
type Vec struct{ EastM, NorthM float64 }

// Add returns v + w.
func (v Vec) Add(w Vec) Vec { return Vec{v.EastM + w.EastM, v.NorthM + w.NorthM} }

// Sub returns v - w.
func (v Vec) Sub(w Vec) Vec { return Vec{v.EastM - w.EastM, v.NorthM - w.NorthM} }

// Scale returns v times factor.
func (v Vec) Scale(factor float64) Vec { return Vec{v.EastM * factor, v.NorthM * factor} }

// Dot returns the dot product of v and w.
func (v Vec) Dot(w Vec) float64 { return v.EastM*w.EastM + v.NorthM*w.NorthM }

// Cross is positive when w points to the left of v.
func (v Vec) Cross(w Vec) float64 { return v.EastM*w.NorthM - v.NorthM*w.EastM }

// LengthM returns the length of v.
func (v Vec) LengthM() float64 { return math.Sqrt(v.Dot(v)) }

// TurnDeg returns the change of heading from v to w, from 0 to 180.
func (v Vec) TurnDeg(w Vec) float64 {
	return math.Abs(math.Atan2(v.Cross(w), v.Dot(w))) * 180 / math.Pi
}

func cosDegrees(degrees float64) float64 { return math.Cos(degrees * math.Pi / 180) }

// wrapDegrees keeps longitudes and their differences right across the 180th meridian.
func wrapDegrees(degrees float64) float64 {
	switch {
	case degrees > 180:
		return degrees - 360
	case degrees < -180:
		return degrees + 360
	}
	return degrees
}
