package track

import (
	"encoding/json"
	"math"
	"testing"

	"skypatrol/planner/geo"
)

func at(eastM, northM float64) geo.Point {
	return geo.Point{Lat: 60, Lon: 25}.Add(geo.Vec{EastM: eastM, NorthM: northM})
}

func check(t *testing.T, got Track, flownM, maxM, rmsM float64) {
	t.Helper()
	if off := math.Abs(got.FlownM-flownM) + math.Abs(got.CrossTrackMaxM-maxM) + math.Abs(got.CrossTrackRMSM-rmsM); !(off < 0.02) {
		t.Errorf("got %+v, want %v m flown, at most %v m off and %v m RMS", got, flownM, maxM, rmsM)
	}
}

func TestThePlanMayChangeInFlight(t *testing.T) {
	var track Track
	track.Add(at(3, 0), []geo.Point{at(0, 0), at(0, 100)})
	track.Add(at(3, 50), []geo.Point{at(50, 50), at(7, 0), at(7, 100)})
	check(t, track, 50, 4, math.Sqrt(12.5))
}

func TestPlansOfOnePointOrNone(t *testing.T) {
	var track Track
	track.Add(at(0, 0), nil)
	track.Add(at(3, 4), []geo.Point{at(0, 0)})
	check(t, track, 5, 5, 5)
}

func TestPositionsWithoutAFixAreIgnored(t *testing.T) {
	var track Track
	for _, position := range []geo.Point{{}, at(0, 0), {}, {Lat: math.NaN()}, at(0, 10)} {
		track.Add(position, []geo.Point{at(1, 0), at(1, 10)})
	}
	check(t, track, 10, 1, 1)
}

func TestTrackCarriesOnAfterJSON(t *testing.T) {
	plan := []geo.Point{at(0, 0), at(0, 100)}
	var kept, restored Track
	for i := range 10 {
		saved, err := json.Marshal(restored)
		restored = Track{}
		if err != nil || json.Unmarshal(saved, &restored) != nil {
			t.Fatalf("%s does not read back: %v", saved, err)
		}
		position := at(float64(i%3), float64(10*i))
		kept.Add(position, plan)
		restored.Add(position, plan)
	}
	if kept != restored {
		t.Errorf("got %+v, want %+v", restored, kept)
	}
}
