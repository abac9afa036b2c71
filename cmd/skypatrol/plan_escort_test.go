package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/sim"
)

func TestPlanEscortGivesTheSimulatedCarItsRides(t *testing.T) {
	config, out := writeConfig(t, writeGrid(t), downtown, 2, ""), filepath.Join(t.TempDir(), "escort.json")
	printed, err := cli(t, "plan", "escort", "--config", config, "--out", out, "--drone", "d2", "--iterations", "2000")
	check(t, err)
	if !strings.Contains(printed, "No --tasks given") || !strings.Contains(printed, "launch flight 1") || !strings.Contains(printed, "escort.gpx") {
		t.Errorf("printed %s", printed)
	}
	text, err := os.ReadFile(out)
	check(t, err)
	plan, err := patrol.Parse(text)
	check(t, err)
	pad := plan.Car[0]
	drones := []sim.DroneConfig{{}, {Lat: pad.Lat, Lon: pad.Lon}}
	check(t, addRides(out, drones, []string{"d1", "d2"}))
	rides := drones[1].Rides
	if drones[0].Rides != nil || len(rides) != len(plan.Flights)+1 {
		t.Fatalf("got %+v for %d flights", drones, len(plan.Flights))
	}
	totalS := rides[len(rides)-1].Takes.Seconds()
	for i, flight := range plan.Flights {
		const crewS = 120
		totalS += rides[i].Takes.Seconds() + flight.Sortie.DurationS() + crewS
		if flight.Launch() != (geo.Point{Lat: rides[i].ToLat, Lon: rides[i].ToLon}) || flight.Sortie.Pad() != (geo.Point{Lat: rides[i+1].FromLat, Lon: rides[i+1].FromLon}) {
			t.Errorf("flight %d is not between its rides", i+1)
		}
	}
	if wantS := 60 * plan.Figures["patrol_min"]; math.Abs(totalS-wantS) > 1 {
		t.Errorf("rides, flights and handling take %.0f s, and the patrol %.0f s", totalS, wantS)
	}
	if err := addRides(out, drones[:1], []string{"d1"}); err == nil || !strings.Contains(err.Error(), `no drone "d2"`) {
		t.Errorf("with another fleet: %v", err)
	}
}

func TestPlanEscortSaysWhenNoFlightPays(t *testing.T) {
	config, out := writeConfig(t, writeGrid(t), downtown, 1, ""), filepath.Join(t.TempDir(), "escort.json")
	printed, err := cli(t, "plan", "escort", "--config", config, "--out", out, "--launch-time", "1h", "--iterations", "500")
	check(t, err)
	if !strings.Contains(printed, "the car goes alone") {
		t.Errorf("printed %s", printed)
	}
	tasks := strings.TrimSuffix(out, ".json") + ".geojson"
	if _, err = cli(t, "plan", "escort", "--config", config, "--out", out, "--tasks", tasks); err == nil || !strings.Contains(err.Error(), "overwritten") {
		t.Errorf("with the tasks in an output file: %v", err)
	}
}
