package flight

import (
	"fmt"
	"math"
	"testing"
)

const (
	stepS = 0.05
	legM  = 300
)

// flyLeg returns the seconds that a leg takes.
func flyLeg(t *testing.T, b *Body, leg *Leg, cruiseMPS float64) (seconds float64) {
	t.Helper()
	for ; !b.Arrived(leg); seconds += stepS {
		if seconds > 600 {
			t.Fatalf("never arrived at %v: at %v", leg.to, b.Position)
		}
		b.Fly(leg, cruiseMPS, stepS)
	}
	return seconds
}

func cruising(speedMPS float64) *Body {
	return &Body{Position: Vector{Up: 40}, Velocity: Vector{North: speedMPS}}
}

func near(t *testing.T, what string, got, px4, tolerance float64) {
	t.Helper()
	t.Logf("%s: %.1f, PX4 %.1f", what, got, px4)
	if math.Abs(got-px4) > tolerance {
		t.Errorf("%s is more than %.1f from PX4's", what, tolerance)
	}
}

// The figures are seconds above distance/speed, measured on PX4 between changes of mission index.
func TestCornersCostWhatTheyCostPX4(t *testing.T) {
	for _, c := range []struct{ speed, turnDeg, radiusM, holdS, before, after, tolerance float64 }{
		{10, 0, 2, 0, 0, 0.1, 0.3}, {12, 0, 2, 0, 0, 0.1, 0.3},
		{10, 20, 2, 0, 1.4, 1.4, 0.5}, {12, 20, 2, 0, 1.8, 1.7, 0.5},
		{10, 45, 2, 0, 1.8, 1.9, 0.5}, {12, 45, 2, 0, 2.5, 2.7, 0.5},
		{10, 90, 2, 0, 2.3, 3.3, 0.5}, {12, 90, 2, 0, 2.8, 3.8, 0.5},
		{10, 135, 2, 0, 2.3, 3.3, 0.5}, {12, 135, 2, 0, 3.0, 3.5, 0.5},
		{10, 180, 2, 0, 2.3, 3.3, 0.5}, {12, 180, 2, 0, 3.0, 3.5, 0.5},
		{10, 90, 2, 10, 2.3, 2.6, 0.5}, {12, 90, 2, 10, 3.0, 2.8, 0.5},
		{10, 90, 10, 0, -0.3, 3.9, 1.5}, {12, 90, 10, 0, 0, 4.6, 1.5},
	} {
		name := fmt.Sprintf("%v m/s %v deg radius %v hold %v", c.speed, c.turnDeg, c.radiusM, c.holdS)
		b := cruising(c.speed)
		sin, cos := math.Sincos(c.turnDeg * math.Pi / 180)
		onward := Vector{North: cos * legM, East: sin * legM}
		start := b.Position.Add(Vector{North: 2}) // the index changes one radius before a waypoint
		corner := start.Add(Vector{North: legM})

		leg := b.Begin(start, corner, c.radiusM)
		if c.holdS == 0 {
			leg.ContinueTo(corner.Add(onward))
		}
		near(t, name+" before", flyLeg(t, b, &leg, c.speed)-legM/c.speed, c.before, c.tolerance)
		for range int(c.holdS / stepS) {
			b.Fly(&leg, c.speed, stepS)
		}
		leg = b.Begin(corner, corner.Add(onward), 2)
		leg.ContinueTo(corner.Add(onward.Scale(2)))
		near(t, name+" after", flyLeg(t, b, &leg, c.speed)-legM/c.speed, c.after, c.tolerance)
	}
}

func TestAWideAcceptanceRadiusSavesNothing(t *testing.T) {
	corner, end := Vector{North: legM, Up: 40}, Vector{North: legM, East: legM, Up: 40}
	seconds := func(radiusM float64) float64 {
		b := cruising(10)
		first := b.Begin(b.Position, corner, radiusM)
		first.ContinueTo(end)
		before := flyLeg(t, b, &first, 10)
		second := b.Begin(corner, end, 2)
		return before + flyLeg(t, b, &second, 10)
	}
	if wide, tight := seconds(25), seconds(2); wide < tight-1 {
		t.Errorf("a 25 m radius took %.1f s, the default %.1f s", wide, tight)
	}
}

func TestANewTargetSwingsWide(t *testing.T) {
	for _, c := range []struct {
		name          string
		to            Vector
		swingM, costS float64
	}{{"right angle", Vector{East: legM, Up: 40}, 25, 5.6}, {"reversal", Vector{North: -legM, Up: 40}, 24, 16}} {
		b := cruising(10)
		leg := b.Begin(b.Position, c.to, 2)
		leg.ContinueTo(c.to.Scale(2).AtHeight(40))
		var swingM, seconds float64
		for ; !b.Arrived(&leg) && seconds < 100; seconds += stepS {
			b.Fly(&leg, 10, stepS)
			swingM = max(swingM, b.Position.North)
		}
		near(t, c.name+" swing", swingM, c.swingM, 2)
		near(t, c.name+" cost", seconds-legM/10, c.costS, 4)
	}
}

func TestBrakingDistance(t *testing.T) {
	b := cruising(10)
	for i := 0; i < 1000 && b.Velocity.Length() >= 0.1; i++ {
		b.Cruise(Vector{}, stepS)
		if b.acceleration.Length() > Acceleration+1e-9 {
			t.Fatalf("braked at %v m/s²", b.acceleration.Length())
		}
	}
	near(t, "metres", b.Position.North, 25, 2)
}

func TestSteepLegsAreBoundByTheVerticalRates(t *testing.T) {
	b := &Body{Position: Vector{Up: 40}}
	leg := b.Begin(b.Position, Vector{North: 30, Up: 100}, 2)
	near(t, "up", flyLeg(t, b, &leg, 10), 60/ClimbMPS+4, 1.5)
	leg = b.Begin(leg.to, Vector{North: 60, Up: 40}, 2)
	near(t, "down", flyLeg(t, b, &leg, 10), 60/DescentMPS+3, 2.5)
}

func TestHeightChangesEvenlyAlongALeg(t *testing.T) {
	b := cruising(10)
	leg := b.Begin(b.Position, Vector{North: 400, Up: 70}, 2)
	for b.Position.North < 200 {
		b.Fly(&leg, 10, stepS)
	}
	near(t, "height half way", b.Position.Up, 55, 1)
}

func TestPlaneCrossesTheDateLine(t *testing.T) {
	plane := NewPlane(0, 179.999)
	point := plane.Point(0, -179.999)
	if _, lon := plane.LatLon(point); math.Abs(point.East-222.4) > 0.1 || math.Abs(lon+179.999) > 1e-9 {
		t.Errorf("got %v and longitude %v", point, lon)
	}
}

func TestCloseWaypointsHoldTheSpeedDown(t *testing.T) {
	for _, c := range []struct{ apartM, px4MPS, tolerance float64 }{{20, 8, 1}, {50, 10, 0.2}} {
		b, seconds := cruising(10), 0.0
		for i := range 20 {
			point := func(n int) Vector { return Vector{North: float64(i+n) * c.apartM, Up: 40} }
			leg := b.Begin(point(0), point(1), 2)
			leg.ContinueTo(point(2))
			seconds += flyLeg(t, b, &leg, 10)
		}
		near(t, fmt.Sprint("m/s at ", c.apartM, " m apart"), b.Position.North/seconds, c.px4MPS, c.tolerance)
	}
}
