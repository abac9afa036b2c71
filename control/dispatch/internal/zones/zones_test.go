package zones

import (
	"testing"
	"time"

	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/testcity"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

var noon, at = testcity.Noon, testcity.At

func withZone(t *testing.T, windows ...airspace.Window) *Map {
	m, zone := New(testcity.Config(1), testcity.Roads(), &alerts.Log{}), testcity.Circle("z", at(500, 0), 100)
	zone.Windows = windows
	if err := m.Add(noon, time.Time{}, []airspace.Zone{zone}); err != nil {
		t.Fatal(err)
	}
	return m
}

func fix(eastM float64) airspace.Fix { return airspace.Fix{Point: at(eastM, 0), AltM: 40, Time: noon} }

func TestAPositionIsInAZoneNotInItsMarginAndNotBeforeItBegins(t *testing.T) {
	m := withZone(t, airspace.Window{From: noon.Add(time.Minute)})
	for _, c := range []struct {
		eastM  float64
		span   time.Duration
		inside bool
	}{{450, 0, false}, {450, 2 * time.Minute, true}, {385, 2 * time.Minute, false}} {
		if _, inside := m.ZoneAt(fix(c.eastM), c.span); inside != c.inside {
			t.Errorf("%+v: inside = %v", c, inside)
		}
	}
	if !m.Obstacles.Blocks(at(385, 0), at(385, 0)) || m.WithoutMargin().Blocks(at(385, 0), at(385, 0)) {
		t.Error("15 m from the zone should be closed with the margin, and open without")
	}
}

func TestADroneMayLeaveAZoneButNotByCrossingIt(t *testing.T) {
	m := withZone(t)
	for toM, allowed := range map[float64]bool{0: true, 1000: false} {
		if err := m.CheckExit(fix(420), []geo.Point{at(420, 0), at(toM, 0)}); (err == nil) != allowed {
			t.Errorf("to %.0f m: %v", toM, err)
		}
	}
}

func TestARemovedZoneAppliesUntilTheDronesThatHaveItInTheirFenceAreDown(t *testing.T) {
	m, launched, removed := withZone(t), noon.Add(time.Minute), noon.Add(2*time.Minute)
	if err := m.Remove(removed, launched, "z"); err != nil || len(m.Added) != 1 || len(m.Fence.Exclusions) != 0 {
		t.Fatalf("it should still apply, and be in no new fence: %v", err)
	}
	if m.Tick(removed.Add(time.Hour), removed.Add(time.Minute)); len(m.Added) != 0 {
		t.Error("a drone that took off later keeps it")
	}
}
