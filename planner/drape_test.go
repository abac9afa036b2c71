package planner

import (
	"errors"
	"math"
	"testing"

	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

// ridge is 90 m high, and lies across the recorded flight's first leg.
type ridge struct{}

func (ridge) ElevationM(p geo.Point) float64 { return 300 + max(0, 90-math.Abs(pad.To(p).NorthM-100)) }

func TestOnlyADrapedSortieClearsARidge(t *testing.T) {
	limits := Limits{Model: model, Pad: pad, BudgetS: 900, BudgetM: 5000, Airspace: airspace.Rules{CeilingM: 120, Ground: ridge{}}}
	s := recordedFlight()
	s.GroundM = 300
	if err := Check(s, limits); !errors.Is(err, ErrAirspace) {
		t.Errorf("level flight into the ridge: %v", err)
	}
	hold := s.Drape(ridge{})[4]
	model.Time(s.Waypoints, geo.Vec{})
	if err := Check(s, limits); err != nil || s.Waypoints[hold].HoldS != 10 || len(s.Waypoints) > 18 {
		t.Errorf("%v, with %d waypoints", err, len(s.Waypoints))
	}
}
