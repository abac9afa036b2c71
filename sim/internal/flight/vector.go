// Package flight moves a multicopter the way PX4's trajectory generator does: a point with
// limited jerk and acceleration, slowed for each corner. It knows nothing of MAVLink or modes.
package flight

import "math"

const metresPerDegree = 6371000 * math.Pi / 180

// Vector is a position in metres, or one of its derivatives.
type Vector struct{ North, East, Up float64 }

// Add returns v + w.
func (v Vector) Add(w Vector) Vector { return Vector{v.North + w.North, v.East + w.East, v.Up + w.Up} }

// Sub returns v - w.
func (v Vector) Sub(w Vector) Vector { return Vector{v.North - w.North, v.East - w.East, v.Up - w.Up} }

// Scale returns k times v.
func (v Vector) Scale(k float64) Vector { return Vector{v.North * k, v.East * k, v.Up * k} }

// AtHeight returns v with its vertical part replaced.
func (v Vector) AtHeight(up float64) Vector { return Vector{v.North, v.East, up} }

// Length is the length in three dimensions.
func (v Vector) Length() float64 { return math.Sqrt(v.dot(v)) }

// GroundLength is the length of the horizontal part.
func (v Vector) GroundLength() float64 { return math.Sqrt(v.North*v.North + v.East*v.East) }

func (v Vector) dot(w Vector) float64 { return v.North*w.North + v.East*w.East + v.Up*w.Up }

func (v Vector) unit() Vector {
	if length := v.Length(); length > 1e-9 {
		return v.Scale(1 / length)
	}
	return Vector{}
}

func (v Vector) limit(most float64) Vector {
	if squared := v.dot(v); squared > most*most {
		return v.Scale(most / math.Sqrt(squared))
	}
	return v
}

// Plane is a flat map around an origin, good for the extent of a city.
type Plane struct{ lat, lon, metresPerDegreeEast float64 }

// NewPlane returns the plane whose origin is at lat, lon in degrees.
func NewPlane(lat, lon float64) Plane {
	return Plane{lat, lon, metresPerDegree * math.Cos(lat*math.Pi/180)}
}

// Point projects a position onto the plane, at height zero.
func (p Plane) Point(lat, lon float64) Vector {
	return Vector{North: (lat - p.lat) * metresPerDegree, East: wrapDegrees(lon-p.lon) * p.metresPerDegreeEast}
}

// LatLon is the inverse of Point.
func (p Plane) LatLon(v Vector) (lat, lon float64) {
	return p.lat + v.North/metresPerDegree, wrapDegrees(p.lon + v.East/p.metresPerDegreeEast)
}

func wrapDegrees(angle float64) float64 { return angle - 360*math.Round(angle/360) }
