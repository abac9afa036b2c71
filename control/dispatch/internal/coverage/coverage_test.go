package coverage

import (
	"testing"

	"skypatrol/control/dispatch/internal/testcity"
)

func TestALinkIsSeenOnceAllOfItIsAndOnlyTheSameMapTakesThatBack(t *testing.T) {
	roads := testcity.Roads()
	east, _ := roads.Snap(testcity.At(1000, 0), 10)
	m := New(roads, 100)
	for eastM := 0.0; eastM <= 2000; eastM += 100 {
		if m.SeenS()[east.Link] != 0 && eastM < 1900 {
			t.Fatalf("it is seen after %.0f m of 2,000", eastM)
		}
		m.Look(testcity.At(eastM, 0), testcity.Noon)
	}
	same, other := New(roads, 100), New(roads, 50)
	for _, chunk := range m.Changes() {
		same.Restore(&chunk)
		other.Restore(&chunk)
	}
	if same.SeenS()[east.Link] != testcity.Noon.Unix() || other.SeenS()[east.Link] != 0 {
		t.Errorf("the same map has %v, and one of another footprint %v", same.SeenS(), other.SeenS())
	}
}
