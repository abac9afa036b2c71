package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"skypatrol/planner/geo"
)

func writeSitesFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input")
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// writeTwoBlackSpots writes a history with a crash a day in each of two corners of the grid, and one far off the map.
func writeTwoBlackSpots(t *testing.T) string {
	text := `{"id": "lost", "lat": 5, "lon": 52, "start": "2025-03-01T08:00:00Z"}` + "\n"
	for day := 1; day <= 20; day++ {
		for i, at := range []geo.Point{offset(1250, 1250), offset(-1250, 1250)} {
			text += fmt.Sprintf(`{"id": "%d-%d", "lat": %v, "lon": %v, "duration": "5m", "start": "2025-03-%02dT08:00:00Z"}`+"\n", day, i, at.Lat, at.Lon, day)
		}
	}
	return writeSitesFile(t, text)
}

func TestPlanSitesGivesAConfigThatDoesAsPromised(t *testing.T) {
	grid, past := writeGrid(t), writeTwoBlackSpots(t)
	run := func(config string, args ...string) (plan sitePlan) {
		out, err := cli(t, append([]string{"plan", "sites", "--json", "--config", config, "--history", past}, args...)...)
		check(t, err)
		check(t, json.Unmarshal([]byte(out), &plan))
		return plan
	}
	config := writeConfig(t, grid, offset(0, -1500), 1, "sensors: [{id: mast, lat: 52, lon: 5}]")
	masts := writeSitesFile(t, fmt.Sprintf("id,lat,lon,cost\nmast,%v,%v,900\n", offset(1250, 1250).Lat, offset(1250, 1250).Lon))
	plan := run(config, "--candidate", "52,5", "--sensor-budget", "1000", "--sensor-sites", masts)
	if plan.Incidents != 40 || plan.OffMap != 1 || !strings.Contains(plan.OffMapExample, "swapped") || plan.Spent != 900 ||
		len(plan.Ranking) != 4 || plan.Sensors[0].ID != "mast-2" || plan.Depots[0].DistanceM(offset(-1250, 1250)) > 1 || plan.HeldOut.After < 0.9 {
		t.Fatalf("%+v", plan)
	}
	pasted := run(writeSitesFile(t, fmt.Sprintf("network: {file: %q}\n%s", grid, plan.YAML)), "--keep-depots")
	if math.Abs(pasted.Fitted.Before-plan.Fitted.After) > 1e-6 {
		t.Errorf("promised %v, and the pasted config observes %v", plan.Fitted.After, pasted.Fitted.Before)
	}
	out, err := cli(t, "plan", "sites", "--config", config, "--history", past, "--sample", "10", "--sensor-budget", "1", "--sensor-cost", "1")
	check(t, err)
	for _, want := range []string{"off the map", "NEW SENSOR", "held out", "random sample", "Every layout", "\nsensors:\n"} {
		if !strings.Contains(out, want) {
			t.Errorf("%q is missing from:\n%s", want, out)
		}
	}
}

func TestPlanSitesRefusesBadInput(t *testing.T) {
	base := []string{"plan", "sites", "--config", writeConfig(t, writeGrid(t), downtown, 2, ""), "--history", writeTwoBlackSpots(t)}
	for fault, args := range map[string][]string{
		"at least 1":           {"--depots", "0"},
		"needs a drone":        {"--depots", "3"},
		"from 1 candidates":    {"--depots", "2", "--suggest", "0"},
		"expected LAT,LON":     {"--candidate", "52"},
		"latitude comes first": {"--candidate", "5,52"},
		"together with":        {"--sensor-budget", "5"},
		"budget is NaN":        {"--sensor-budget", "NaN", "--sensor-cost", "1"},
		"cost is 0":            {"--sensor-budget", "5", "--sensor-cost", "0"},
		"input: line 2: cost":  {"--sensor-budget", "5", "--sensor-sites", writeSitesFile(t, "lat,lon\n52,5")},
		"no incident lies":     {"--history", writeSitesFile(t, `{"id": "a", "lat": 9, "lon": 9, "start": "2025-03-01T08:00:00Z"}`)},
	} {
		if _, err := cli(t, append(base, args...)...); err == nil || !strings.Contains(err.Error(), fault) {
			t.Errorf("%v: got %v, want %q", args, err, fault)
		}
	}
}
