package flight

import "math"

// PX4's default limits, each with the parameter that sets it on a real vehicle.
const (
	Acceleration = 3.0 // m/s², MPC_ACC_HOR
	Jerk         = 4.0 // m/s³, MPC_JERK_AUTO
	ClimbMPS     = 3.0 // MPC_Z_V_AUTO_UP
	DescentMPS   = 1.5 // MPC_Z_V_AUTO_DN
	TakeoffMPS   = 1.5 // MPC_TKO_SPEED
	LandingMPS   = 0.7 // MPC_LAND_SPEED
	crawlMPS     = 0.3 // MPC_LAND_CRWL
	slowBelowM   = 10  // MPC_LAND_ALT1
	finalBelowM  = 5   // MPC_LAND_ALT2
	crawlBelowM  = 1   // MPC_LAND_ALT3
)

// The airframe falls short of the generated trajectory in two ways.
const (
	dragLagS    = 1.3                // time constant with which the last of the speed is gained
	hardBraking = 0.8 * Acceleration // what a sudden stop achieves, the time to pitch back included
)

// Body is the moving vehicle.
type Body struct {
	Position, Velocity Vector
	Air                Air
	Ground             func(Vector) float64 // its height under a point; nil is level, at zero
	acceleration       Vector
}

// GroundM is the height of the ground under a point.
func (b *Body) GroundM(p Vector) float64 {
	if b.Ground == nil {
		return 0
	}
	return b.Ground(p)
}

// AboveGroundM is the vehicle's height over the ground under it.
func (b *Body) AboveGroundM() float64 { return b.Position.Up - b.GroundM(b.Position) }

// OnGround reports whether the vehicle touches the ground.
func (b *Body) OnGround() bool { return b.AboveGroundM() <= 0 }

// Cruise makes for a velocity for dt seconds, as under a pilot's sticks.
func (b *Body) Cruise(velocity Vector, dt float64) { b.steer(velocity, dt) }

// Fall drops straight down for dt seconds, with the motors stopped.
func (b *Body) Fall(dt float64) {
	const gravity, terminalMPS = 9.81, 20
	b.Velocity = Vector{Up: max(b.Velocity.Up-gravity*dt, -terminalMPS)}
	if b.Position.Up += b.Velocity.Up * dt; b.OnGround() {
		b.Rest()
	}
}

// Descend sinks onto a spot for dt seconds, slowing as the ground nears.
func (b *Body) Descend(spot Vector, dt float64) {
	offset := spot.Sub(b.Position).AtHeight(0)
	want := offset.unit().Scale(min(approachSpeed(offset.Length(), 0), 5))
	want.Up = -byHeight(b.AboveGroundM(), LandingMPS, DescentMPS)
	if b.AboveGroundM() < crawlBelowM {
		want.Up = -crawlMPS
	}
	b.steer(want, dt)
}

// steer changes the velocity towards want, within the limits of jerk and acceleration.
func (b *Body) steer(want Vector, dt float64) {
	if b.Air.Wind != (Vector{}) {
		want = b.Air.allow(want)
	}
	change := want.Sub(b.Velocity)
	size := change.Length()
	if size < 1e-6 && b.acceleration.Length() < 1e-3 {
		b.Velocity, b.acceleration = want, Vector{} // also keeps a long hover clear of denormals
	} else {
		// The root is the most acceleration that can be taken off again before want is passed.
		push := min(Acceleration, math.Sqrt(Jerk*size), size/(2*dt))
		switch forward := change.unit().dot(b.Velocity.AtHeight(0).unit()); {
		case forward > 0.9 && b.Velocity.GroundLength() > 1:
			push = min(push, size/dragLagS)
		case forward < -0.9:
			push = min(push, hardBraking)
		}
		b.acceleration = b.acceleration.Add(change.unit().Scale(push).Sub(b.acceleration).limit(Jerk * dt))
		b.Velocity = b.Velocity.Add(b.acceleration.Scale(dt))
	}
	b.Position = b.Position.Add(b.Velocity.Scale(dt))
	if groundM := b.GroundM(b.Position); b.Position.Up < groundM {
		b.Position.Up, b.Velocity.Up, b.acceleration.Up = groundM, 0, 0
	}
}

// byHeight blends from a rate near the ground to a rate aloft.
func byHeight(heightM, low, high float64) float64 {
	share := (heightM - finalBelowM) / (slowBelowM - finalBelowM)
	return low + (high-low)*min(1, max(0, share))
}

// approachSpeed is the most speed from which finalMPS can be reached within distanceM,
// allowing for the time that it takes to swing the acceleration round.
func approachSpeed(distanceM, finalMPS float64) float64 {
	const delay = 4 * Acceleration * Acceleration / Jerk
	speed := (math.Sqrt(delay*delay+8*Acceleration*distanceM+4*finalMPS*finalMPS) - delay) / 2
	return max(speed, finalMPS)
}

// Rest puts the vehicle on the ground below it, at a standstill.
func (b *Body) Rest() {
	*b = Body{Position: b.Position.AtHeight(b.GroundM(b.Position)), Ground: b.Ground, Air: Air{MaxAirspeedMPS: b.Air.MaxAirspeedMPS}}
}
