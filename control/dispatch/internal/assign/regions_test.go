package assign

import (
	"context"
	"slices"
	"strconv"
	"testing"
	"time"

	"skypatrol/control/incident"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

var noon = time.Date(2030, time.January, 1, 12, 0, 0, 0, time.UTC)

func east(m float64) geo.Point { return geo.Point{Lat: 52, Lon: 5}.Add(geo.Vec{EastM: m}) }

type straight struct{}

func (straight) Legs(from geo.Point, to []geo.Point) (legs [][]geo.Point) {
	for _, point := range to {
		legs = append(legs, []geo.Point{from, point})
	}
	return legs
}

// row has depots 5 km apart with so many drones at each, and a time limit that is over before any search begins.
func row(drones ...int) (Settings, Request) {
	settings := Settings{
		Step: 15 * time.Second, Horizon: 20 * time.Minute, MinGain: 2 * time.Minute, Turnaround: 2 * time.Minute, FootprintM: 100, TypicalAltM: 40,
		Classes: []Class{{Model: planner.BuiltInModels()[0], BudgetS: 1100}}, TimeLimit: 3 * time.Nanosecond,
	}
	request := Request{Now: noon, Router: straight{}, Obstacles: &airspace.Obstacles{}}
	for depot, count := range drones {
		at := east(5000 * float64(depot))
		settings.Depots = append(settings.Depots, at)
		for range count {
			request.Drones = append(request.Drones, Drone{ID: strconv.Itoa(len(request.Drones)), Depot: depot, At: at, FreeAt: noon, BudgetS: 1100})
		}
	}
	return settings, request
}

func crash(id string, eastM, weight float64) Target {
	spot := incident.Spot{Point: east(eastM), From: noon, Until: noon.Add(15 * time.Minute), Weight: weight}
	return Target{Key: incident.Key{Source: "test", ID: id}, Start: noon, Spots: []incident.Spot{spot}}
}

func TestOnlyLargeFleetsAreDivided(t *testing.T) {
	for _, c := range []struct {
		drones  []int
		regions int
	}{{[]int{10, 10, 10, 10}, 1}, {[]int{250}, 1}, {[]int{60, 2, 0}, 1}, {[]int{30, 30, 30, 30}, 4}, {[]int{20, 20, 20, 20}, 2}} {
		settings, _ := row(c.drones...)
		if got := len(NewRegions(settings, c.drones).regions); got != c.regions {
			t.Errorf("%v drones make %d regions, want %d", c.drones, got, c.regions)
		}
	}
}

func TestNewIncidentGetsADroneAtOnceWhateverItsRegionAndTheTimeLimit(t *testing.T) {
	drones := []int{30, 30, 30, 30}
	settings, request := row(drones...)
	regions := NewRegions(settings, drones)
	for n, depot := range []int{3, 0, 3, 2, 1, 1} {
		target := crash(strconv.Itoa(n), 5000*float64(depot)+300*float64(n+1), 5)
		request.Targets = append(request.Targets, target)
		plan, err := regions.Plan(context.Background(), request)
		if err != nil {
			t.Fatal(err)
		}
		i := slices.IndexFunc(request.Drones, func(d Drone) bool { return d.ID == plan.Verdicts[target.Key].Drone })
		if i < 0 || request.Drones[i].Depot != depot || plan.Duties[i].Trips[0].Depot != depot {
			t.Fatalf("incident %d by depot %d: %+v", n, depot, plan.Verdicts[target.Key])
		}
	}
}

func TestEveryDroneIsPlannedWithinARound(t *testing.T) {
	drones := []int{30, 30, 30, 30}
	settings, request := row(drones...)
	regions, planned := NewRegions(settings, drones), map[int]int{}
	for range drones {
		plan, err := regions.Plan(context.Background(), request)
		if err != nil {
			t.Fatal(err)
		}
		for i, duty := range plan.Duties {
			if !duty.Skipped {
				planned[i]++
			}
		}
	}
	for i := range request.Drones {
		if planned[i] != 1 {
			t.Fatalf("drone %d was planned %d times", i, planned[i])
		}
	}
}

func TestRushTakesTheDroneThatLosesLeast(t *testing.T) {
	settings, request := row(3)
	request.Targets = []Target{crash("major", 900, 5), crash("minor", 600, 1), crash("locked", 1200, 1)}
	for i, target := range request.Targets {
		scene := target.Spots[0]
		request.Drones[i].At = scene.Point
		request.Drones[i].Current = &Trip{Start: noon, End: scene.Until.Add(3 * time.Minute), Visits: []Visit{{scene.Point, noon, scene.Until}}}
	}
	request.Drones[2].Locked = true
	if offers, _ := Rush(settings, request, crash("new", 1400, 5)); len(offers) != 1 || offers[0].Drone != request.Drones[1].ID || offers[0].Trip.Visits[0].Point != east(1400) {
		t.Errorf("offers %+v, want only the drone over the minor incident", offers)
	}
	if offers, attended := Rush(settings, request, crash("in view", 920, 5)); offers != nil || attended.Drone != request.Drones[0].ID {
		t.Errorf("a scene that is watched already has offers %+v and watcher %q", offers, attended.Drone)
	}
	request.Drones[2].Locked = false
	if offers, _ := Rush(settings, request, crash("new", 1400, 5)); len(offers) != 2 || offers[0].Drone != request.Drones[2].ID {
		t.Errorf("offers %+v, want both drones over minor incidents, the nearer first", offers)
	}
	request.Drones[1].Locked, request.Drones[2].Locked = true, true
	if offers, attended := Rush(settings, request, crash("new", 1400, 5)); offers != nil || attended.Drone != "" {
		t.Errorf("a drone leaves one major incident for another: %+v, %+v", offers, attended)
	}
}
