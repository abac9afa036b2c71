package assign

import (
	"testing"
	"time"
)

// bound sets a drone on its way to a scene, to stay until that ends.
func bound(drone *Drone, target Target, in time.Duration) {
	scene := target.Spots[0]
	drone.At = east(scene.DistanceM(east(0)) + 12*in.Seconds())
	drone.Current = &Trip{Start: noon, End: scene.Until.Add(2 * time.Minute), Visits: []Visit{{scene.Point, noon.Add(in), scene.Until}}}
}

func plan(t *testing.T, settings Settings, request Request) []Duty {
	t.Helper()
	settings.TimeLimit, settings.Iterations = 0, 20
	plan, err := New(settings).Plan(t.Context(), request)
	if err != nil {
		t.Fatal(err)
	}
	return plan.Duties
}

func TestOfTwoDronesBoundForOneSceneTheLaterIsSentHome(t *testing.T) {
	settings, request := row(2)
	request.Targets = []Target{crash("major", 500, 5)}
	bound(&request.Drones[0], request.Targets[0], 2*time.Minute)
	bound(&request.Drones[1], request.Targets[0], 10*time.Second)
	if duties := plan(t, settings, request); duties[0].Keep || len(duties[0].Trips[0].Visits) > 0 || !duties[1].Keep {
		t.Errorf("duties = %+v", duties)
	}
}

func TestSecondDroneIsLaunchedOnlyToBeThereMuchSoonerAndOnlyForThatLong(t *testing.T) {
	for in, launches := range map[time.Duration]bool{110 * time.Second: false, 5 * time.Minute: true} {
		settings, request := row(2)
		request.Targets = []Target{crash("major", 500, 5)}
		bound(&request.Drones[0], request.Targets[0], in)
		duties, watchers := plan(t, settings, request), 0
		for _, duty := range duties {
			if len(duty.Trips) > 0 && len(duty.Trips[0].Visits) > 0 && duty.Trips[0].Visits[0].Until.After(noon.Add(in+time.Minute)) {
				watchers++
			}
		}
		if launched := len(duties[1].Trips) > 0; launched != launches || watchers != 1 {
			t.Errorf("with the first due in %v: %+v", in, duties)
		}
	}
}
