package planner

import (
	"errors"
	"math"
	"testing"
	"time"

	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

var (
	pad   = geo.Point{Lat: 43.546, Lon: -96.711}
	model = Model{Name: "test", CruiseMPS: 10, Endurance: 20 * time.Minute}
	start = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
)

func waypoint(eastM, northM, altM, holdS float64) Waypoint {
	return Waypoint{Point: pad.Add(geo.Vec{EastM: eastM, NorthM: northM}), AltM: altM, HoldS: holdS}
}

// recordedFlight has the shape of a flight that PX4 flew in 220.9 s from arming to disarming, 2 s after touchdown.
func recordedFlight() Sortie {
	s := Sortie{Start: start, Waypoints: []Waypoint{
		waypoint(0, 0, 0, 0), waypoint(0, 0, 40, 0), waypoint(0, 200, 40, 0), waypoint(0, 400, 40, 0),
		waypoint(300, 400, 40, 10), waypoint(300, 150, 55, 0), waypoint(0, 0, 40, 0), waypoint(0, 0, 0, 0),
	}}
	model.Time(s.Waypoints, geo.Vec{})
	return s
}

func TestTimingMatchesPX4(t *testing.T) {
	if got := recordedFlight().DurationS(); math.Abs(got/218.9-1) > 0.04 {
		t.Errorf("the flight is timed at %.1f s", got)
	}
}

func TestSlipIsMeasuredOnLegsAndGrowsWhenOverdue(t *testing.T) {
	s := recordedFlight()
	midLeg, hold := waypoint(150, 400, 40, 0).Point, s.Waypoints[4]
	onTimeS := hold.ArriveS - 15 - stopBeforeS
	for _, c := range []struct {
		name           string
		at             geo.Point
		nowS, wantSlip float64
	}{
		{"late on a leg", midLeg, onTimeS + 7, 7},
		{"early on a leg", midLeg, onTimeS - 4, -4},
		{"holding, as before", hold.Point, hold.ArriveS + 5, 1},
		{"holding too long", hold.Point, hold.DepartS() + 9, 9},
	} {
		if got := s.SlipS(4, c.at, 40, s.At(c.nowS), 1); math.Abs(got-c.wantSlip) > 0.1 {
			t.Errorf("%s: slip %.1f s, want %.1f", c.name, got, c.wantSlip)
		}
	}
}

func TestCheckRefusesEachBrokenRule(t *testing.T) {
	for _, c := range []struct {
		name  string
		spoil func(*Sortie, *Limits)
		want  error
	}{
		{"sound", func(*Sortie, *Limits) {}, nil},
		{"empty", func(s *Sortie, _ *Limits) { s.Waypoints = nil }, ErrShape},
		{"no position", func(s *Sortie, _ *Limits) { s.Waypoints[2].Point = geo.Point{} }, ErrShape},
		{"NaN height", func(s *Sortie, _ *Limits) { s.Waypoints[2].AltM = math.NaN() }, ErrShape},
		{"lands on the way", func(s *Sortie, _ *Limits) { s.Waypoints[3].AltM = 0 }, ErrShape},
		{"ends in the air", func(s *Sortie, _ *Limits) { s.Waypoints = s.Waypoints[:7] }, ErrShape},
		{"another pad", func(_ *Sortie, l *Limits) { l.Pad = waypoint(20, 0, 0, 0).Point }, ErrShape},
		{"too fast", func(s *Sortie, _ *Limits) { s.Waypoints[2].SpeedMPS = 11 }, ErrShape},
		{"wishful timing", func(s *Sortie, _ *Limits) { s.Waypoints[2].ArriveS -= 10 }, ErrShape},
		{"too high", func(s *Sortie, _ *Limits) { s.Waypoints[5].AltM = 121 }, ErrAirspace},
		{"too long", func(_ *Sortie, l *Limits) { l.BudgetS = 200 }, ErrEndurance},
		{"too far", func(_ *Sortie, l *Limits) { l.BudgetM = 1200 }, ErrEndurance},
		{"close behind another", func(s *Sortie, l *Limits) {
			l.Others = []*airspace.Claim{s.Shifted(-12).Claim("other")}
		}, ErrSeparation},
		{"in another layer, but from lower ground", func(_ *Sortie, l *Limits) {
			below := Sortie{Start: start, GroundM: -30, Waypoints: []Waypoint{waypoint(0, 200, 70, 600), waypoint(0, 200, 70, 0)}}
			below.Waypoints[1].ArriveS = 600
			l.Others = []*airspace.Claim{below.Claim("other")}
		}, ErrSeparation},
		{"long after another", func(s *Sortie, l *Limits) {
			l.Others = []*airspace.Claim{s.Shifted(-60).Claim("other")}
		}, nil},
	} {
		s := recordedFlight()
		limits := Limits{Model: model, Pad: pad, BudgetS: 600, BudgetM: 5000,
			Airspace: airspace.Rules{CeilingM: 120, HorizontalM: 15, VerticalM: 10, Slip: 8 * time.Second}}
		c.spoil(&s, &limits)
		if err := Check(s, limits); !errors.Is(err, c.want) {
			t.Errorf("%s: %v, want %v", c.name, err, c.want)
		}
	}
}
