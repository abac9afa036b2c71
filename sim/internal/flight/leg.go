package flight

import "math"

const (
	heightToleranceM = 0.8              // NAV_MC_ALT_RAD
	turnAcceleration = Acceleration / 2 // MPC_XY_TRAJ_P of the limit is spent on turning
	alignedCosine    = 0.98             // a turn is over within about 11 degrees of the new course
	fromRestS        = 0.6              // from a new target until a hovering vehicle sets off
	sharpTurnS       = 1.0              // from the end of a turn of 90 degrees or more until it speeds up
	levelOffPerS     = 0.5              // a steep leg closes this share of the remaining height each second
	rejoinBeyondM    = 15               // this far from a leg, the vehicle first returns to it
	rejoinedWithinM  = 2
	hoverMPS         = 0.5
)

// Leg is a straight flight to a point.
type Leg struct {
	from, to  Vector
	course    Vector // unit vector over the ground
	radiusM   float64
	exitMPS   float64 // speed at the end
	entryMPS  float64 // speed limit until the turn onto the leg is over
	settleS   float64 // time on the new course until that limit is lifted
	rejoining bool
	rejoinAt  Vector
}

// Begin starts a leg that ends in a stop, and counts as flown within radiusM of its end.
func (b *Body) Begin(from, to Vector, radiusM float64) Leg {
	leg := Leg{from: from, to: to, radiusM: radiusM, course: to.Sub(from).AtHeight(0).unit()}
	b.turnOnto(&leg)
	along := b.Position.Sub(from).dot(leg.course)
	nearest := from.Add(leg.course.Scale(along)).AtHeight(b.Position.Up)
	if nearest.Sub(b.Position).GroundLength() > rejoinBeyondM {
		leg.rejoining, leg.rejoinAt = true, nearest
	}
	return leg
}

func (b *Body) turnOnto(l *Leg) {
	l.entryMPS, l.settleS = b.Velocity.GroundLength(), fromRestS
	if l.entryMPS > hoverMPS {
		l.settleS = sharpTurnS * min(1, 1-l.course.dot(b.Velocity.AtHeight(0).unit()))
	}
}

// End is the point that the leg leads to.
func (l *Leg) End() Vector { return l.to }

// ContinueTo lets the leg end at the speed that the corner towards next allows: that of an arc
// which touches both legs at the acceptance radius, and from which it can still stop at next.
func (l *Leg) ContinueTo(next Vector) {
	onward := next.Sub(l.to)
	if onward.GroundLength() < l.radiusM {
		return
	}
	// A waypoint is met more closely in height than over the ground, so a change of slope is the sharper turn.
	stretched := func(v Vector) Vector { return v.AtHeight(v.Up * l.radiusM / heightToleranceM).unit() }
	cosine := min(1, max(-1, stretched(l.to.Sub(l.from)).dot(stretched(onward))))
	cotHalfTurn := math.Sqrt((1 + cosine) / max(1-cosine, 1e-12))
	l.exitMPS = min(math.Sqrt(turnAcceleration*l.radiusM*cotHalfTurn), approachSpeed(onward.Length(), 0))
}

// Arrived reports whether the vehicle is at the end of the leg.
func (b *Body) Arrived(l *Leg) bool {
	left := l.to.Sub(b.Position)
	return left.GroundLength() <= l.radiusM && math.Abs(left.Up) <= heightToleranceM
}

// Fly follows the leg for dt seconds, and hovers at its end.
func (b *Body) Fly(l *Leg, cruiseMPS, dt float64) {
	target, exitMPS := l.to, l.exitMPS
	if !l.rejoining && b.Position.Sub(l.from).dot(l.course) < -rejoinBeyondM {
		l.rejoining, l.rejoinAt = true, l.from
	}
	if l.rejoining {
		target, exitMPS = l.rejoinAt, 0
		if target.Sub(b.Position).GroundLength() < rejoinedWithinM {
			l.rejoining = false
			b.turnOnto(l)
		}
	}
	left := target.Sub(b.Position)
	distance := left.Length()
	if distance < 1e-3 {
		b.steer(Vector{}, dt)
		return
	}
	direction := left.Scale(1 / distance)
	level := max(direction.GroundLength(), 1e-9)
	speed := min(approachSpeed(distance, exitMPS), cruiseMPS/level)

	rate := DescentMPS
	if left.Up > 0 {
		rate = ClimbMPS
		if b.AboveGroundM() < slowBelowM {
			rate = TakeoffMPS
		}
	}
	if steepness := math.Abs(direction.Up); steepness*cruiseMPS > rate*level {
		speed = min(speed, rate/steepness, levelOffPerS*distance)
	}

	if l.settleS > 0 {
		ground := b.Velocity.GroundLength()
		if ground <= hoverMPS || distance < l.radiusM || b.Velocity.AtHeight(0).dot(direction) > alignedCosine*ground*level {
			l.settleS -= dt
		}
		speed = min(speed, l.entryMPS/level)
	}
	b.steer(direction.Scale(speed), dt)
}
