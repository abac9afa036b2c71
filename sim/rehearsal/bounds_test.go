package rehearsal

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"
)

// excusedPerThousand bounds how often each excuse may be needed in 1,000 seeds, so that a
// worse daemon cannot hide behind one. docs/rehearsal.md has the measured rates.
var excusedPerThousand = map[excuse]float64{
	hiddenTakeover: 22, lostPower: 95, ranFlat: 56, toldToLand: 20, failsafeLanded: 4, reserveSpent: 78,
	reserveDrawn: 3, flownIntoZone: 12, flownIntoDrone: 78, outOfReach: 3, noDroneLeft: 5,
}

// overBounds names each excuse that a run has needed too often. A short run is allowed four standard deviations of luck.
func overBounds(excused map[excuse]int, seeds int) (over []string) {
	for _, why := range slices.Sorted(maps.Keys(excused)) {
		expected := excusedPerThousand[why] * float64(seeds) / 1000
		if limit := math.Ceil(expected + 4*math.Sqrt(expected)); float64(excused[why]) > limit {
			over = append(over, fmt.Sprintf("%s, %d times in %d seeds; at most %.0f", why, excused[why], seeds, limit))
		}
	}
	return over
}

func TestAnExcuseThatIsNeededTooOftenOrHasNoBoundFailsTheRun(t *testing.T) {
	t.Parallel()
	usual := int(10 * excusedPerThousand[reserveSpent])
	if over := overBounds(map[excuse]int{reserveSpent: usual}, 10_000); over != nil {
		t.Errorf("at its bound: %v", over)
	}
	if over := overBounds(map[excuse]int{reserveSpent: usual * 5 / 4, "a new one": 1}, 10_000); len(over) != 2 {
		t.Errorf("over its bound: %v", over)
	}
}
