package energy

import (
	"math"
	"testing"
	"time"

	"skypatrol/control/dispatch/internal/testcity"
)

var launch = Launch{At: testcity.Noon, Charge: 1}

func newBattery() *Battery { return &Battery{Endurance: 1000 * time.Second, Reserve: 0.2, MarginS: 20} }

// fly reports whole per cents once a second, and returns the budget at the end.
func fly(b *Battery, fromS, untilS int, share func(s float64) float64) Budget {
	for s := fromS; s <= untilS; s++ {
		b.Note(launch.At.Add(time.Duration(s)*time.Second), math.Round(100*share(float64(s)))/100, true)
	}
	return b.Budget(launch.At.Add(time.Duration(untilS)*time.Second), launch)
}

func drainingBy(factor float64) func(float64) float64 {
	return func(s float64) float64 { return 1 - factor*s/1000 }
}

func TestBudgetOfAHealthyBattery(t *testing.T) {
	got := fly(newBattery(), 0, 300, drainingBy(1))
	if got.Drain != 1 || math.Abs(got.PlanS-480)+math.Abs(got.ToReserveS-500)+math.Abs(got.ToHalfReserveS-600)+math.Abs(got.ToEmptyS-700) > 1e-6 {
		t.Errorf("budget = %+v", got)
	}
}

func TestFastDrainIsFoundAndARestartDoesNotForgetIt(t *testing.T) {
	for name, fromS := range map[string]int{"heard all along": 0, "heard only since a restart": 185} {
		if got := fly(newBattery(), fromS, 200, drainingBy(1.5)); math.Abs(got.Drain-1.5) > 0.06 || math.Abs(got.ToReserveS-333) > 15 {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestSimulatorsBatteryThatFallsToHalfAndStaysIsNoDrain(t *testing.T) {
	if got := fly(newBattery(), 0, 100, func(s float64) float64 { return max(1-s/60, 0.5) }); got.Drain != 1 || math.Abs(got.ToReserveS-300) > 1e-6 {
		t.Errorf("budget = %+v", got)
	}
}

func TestUnknownChargeLeavesNothingForWorkAndIsCountedDownFromTheLastKnown(t *testing.T) {
	b, unknown := newBattery(), func(float64) float64 { return -1 }
	fly(b, 0, 10, func(float64) float64 { return 0.6 })
	if got := fly(b, 11, 15, unknown); got.Unknown {
		t.Errorf("after 5 s: %+v", got)
	}
	if got := fly(b, 16, 110, unknown); !got.Unknown || got.ToReserveS > 0 || math.Abs(got.ToEmptyS-500) > 1e-6 {
		t.Errorf("after 100 s: %+v", got)
	}
}

func TestWayHomeClimbsToTheLowestLayerFirst(t *testing.T) {
	low, level := OfWayHome(testcity.At(600, 0), testcity.At(0, 0), 10, 40, 12), OfWayHome(testcity.At(600, 0), testcity.At(0, 0), 40, 40, 12)
	if math.Abs(low.TimeS-level.TimeS-10) > 1e-6 || math.Abs(level.EnergyS-(50+11.5+40/1.5)) > 0.01 {
		t.Errorf("from 10 m: %+v; from 40 m: %+v", low, level)
	}
}
