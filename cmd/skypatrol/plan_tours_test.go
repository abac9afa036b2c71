package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"skypatrol/planner/patrol"
)

func writeTourFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func readTourPlan(t *testing.T, path string) patrol.Patrol {
	t.Helper()
	text, err := os.ReadFile(path)
	check(t, err)
	plan, err := patrol.Parse(text)
	check(t, err)
	return plan
}

func TestPlanToursKeepsTheRangeAndNamesWhatIsOutOfIt(t *testing.T) {
	places := "name,lat,lon\n"
	for name, eastM := range map[string]float64{"east": 1000, "west": -1000, "beyond": 1500} {
		places += fmt.Sprintf("%s,%v,%v\n", name, offset(eastM, 0).Lat, offset(eastM, 0).Lon)
	}
	out := filepath.Join(t.TempDir(), "out.json")
	_, err := cli(t, "plan", "tours", "--config", writeConfig(t, writeGrid(t), downtown, 2, ""), "--places", writeTourFile(t, "places.csv", places), "--range-km", "2.5", "--out", out)
	check(t, err)
	plan := readTourPlan(t, out)
	if len(plan.Flights) != 2 || plan.Flights[0].Drone == plan.Flights[1].Drone || len(plan.Unreached) != 1 || plan.Unreached[0].Name != "beyond" {
		t.Errorf("%d flights, unreached %v", len(plan.Flights), plan.Unreached)
	}
}

func TestPlanCruiseWritesThePickedPoint(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out.json")
	args := []string{"plan", "cruise", "--config", writeConfig(t, writeGrid(t), downtown, 2, ""), "--count", "12", "--iterations", "2000", "--out", out, "--json", "--pick"}
	text, err := cli(t, append(args, "3")...)
	check(t, err)
	var result struct {
		LengthKm float64 `json:"length_km"`
		Files    []string
		Details  cruiseFront
	}
	check(t, json.Unmarshal([]byte(text), &result))
	front, plan := result.Details.Front, readTourPlan(t, out)
	if !front[0].SeesAll || front[2].LengthKm != result.LengthKm || front[2].Targets+len(plan.Unreached) != 12 || len(result.Files) != 4 {
		t.Error(text)
	}
	if _, err := cli(t, append(args, "99")...); err == nil || !strings.Contains(err.Error(), "--pick") {
		t.Errorf("a point beyond the front: %v", err)
	}
}

func TestSolveToursAndCruise(t *testing.T) {
	for problem, want := range map[string]string{
		`{"kind":"tours","range":12,"points":[[0,0],[3,0],[0,4]]}`:                              `"length":12`,
		`{"kind":"tours","range":12,"points":[[0,0],[3,null]]}`:                                 "points[1]",
		`{"kind":"tours","points":[[0,0]]}`:                                                     "range",
		"{\"kind\":\"tours\",\n\"range\":\"far\"}":                                              `line 2: unexpected string for "range"`,
		`{"kind":"cruise","range":10,"drones":1,"start":[0,0],"end":[0,0],"targets":[[3,4,7]]}`: `"value":7,"distance":10`,
		`{"kind":"cruise","range":9,"drones":1,"start":[0,0],"end":[0,0],"targets":[[3,4,7]]}`:  `"out_of_range":[0]`,
		`{"kind":"cruise","range":9,"drones":1,"start":[0,0],"targets":[[3,4,7]]}`:              "end: must be 2 numbers",
	} {
		text, err := cli(t, "solve", writeTourFile(t, "problem.json", problem), "--iterations", "50", "--json")
		if got := fmt.Sprint(text, err); !strings.Contains(got, want) {
			t.Errorf("%s: %s", problem, got)
		}
	}
}
