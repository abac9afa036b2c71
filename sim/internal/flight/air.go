package flight

import (
	"math"
	"math/rand/v2"
)

// Air is the wind at the vehicle, and how fast the vehicle can move through it. The zero value is calm.
type Air struct {
	Wind           Vector
	MaxAirspeedMPS float64
}

// allow returns the velocity over the ground that is nearest to want. The position controller
// holds the course and gives up speed; only a wind that is faster than the vehicle takes it off course.
func (a *Air) allow(want Vector) Vector {
	through := want.Sub(a.Wind).AtHeight(0)
	if through.Length() <= a.MaxAirspeedMPS {
		return want
	}
	spare := a.MaxAirspeedMPS*a.MaxAirspeedMPS - a.Wind.dot(a.Wind)
	if spare <= 0 {
		return a.Wind.Add(through.limit(a.MaxAirspeedMPS)).AtHeight(want.Up)
	}
	tailwind := a.Wind.dot(want.AtHeight(0).unit())
	return want.Scale((tailwind + math.Sqrt(spare+tailwind*tailwind)) / want.GroundLength())
}

// Heading is the level unit vector that points so many degrees clockwise from north.
func Heading(degrees float64) Vector {
	east, north := math.Sincos(degrees * math.Pi / 180)
	return Vector{North: north, East: east}
}

// Rightward is the level unit vector to the right of v.
func (v Vector) Rightward() Vector { return Vector{North: -v.East, East: v.North}.unit() }

// Toward returns v moved by at most step in the direction of target.
func (v Vector) Toward(target Vector, step float64) Vector {
	if change := target.Sub(v); change.Length() > step {
		return v.Add(change.limit(step))
	}
	return target
}

// Wander is a smooth, level random walk about zero, with a standard deviation of 1 on each axis.
type Wander struct {
	Value Vector
	drive Vector
}

// Step moves on by dt seconds. The walk forgets its past in a few times memoryS.
func (w *Wander) Step(random *rand.Rand, memoryS, dt float64) {
	// Two equal low-pass filters in a row. The second halves the variance, hence 4 and not 2.
	share := dt / memoryS
	kick := Vector{North: random.NormFloat64(), East: random.NormFloat64()}.Scale(math.Sqrt(4 * share))
	w.drive = w.drive.Scale(1 - share).Add(kick)
	w.Value = w.Value.Add(w.drive.Sub(w.Value).Scale(share))
}
