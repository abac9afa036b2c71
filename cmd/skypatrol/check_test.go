package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"skypatrol/planner/geo"
)

func checked(t *testing.T, config string) (result checkResult) {
	t.Helper()
	out, err := cli(t, "check", "--json", "--config", config)
	check(t, err)
	check(t, json.Unmarshal([]byte(out), &result))
	return result
}

// An md4-1000 has 78 % of 45 min at 12 m/s: 12.6 km out and back, less some minutes for the climb and landing.
func TestCheckMeasuresReachAlongARoad(t *testing.T) {
	network := filepath.Join(t.TempDir(), "road.geojson")
	check(t, os.WriteFile(network, []byte(`{"type": "LineString", "coordinates": [[5, 52], [5, 52.8993]]}`), 0o600)) // 100 km
	result := checked(t, initConfig(t, network, "--depot", "52,5", "--depot", "52.5,5", "--depot", "52.8,5", "--drones", "2").Config)
	end, middle, empty := result.Depots[0].ReachableShare, result.Depots[1].ReachableShare, result.Depots[2].ReachableShare
	near := func(a, b float64) bool { return a-b < 0.002 && b-a < 0.002 }
	if end < 0.11 || end > 0.126 || !near(middle, 2*end) || empty != 0 || !near(result.ReachableShare, end+middle) {
		t.Errorf("%+v", result)
	}
}

func TestCheckLeavesOutRoadsInAZone(t *testing.T) {
	zones := filepath.Join(t.TempDir(), "zones.geojson")
	check(t, os.WriteFile(zones, []byte(`{"type": "Feature", "properties": {"name": "north"},
		"geometry": {"type": "Polygon", "coordinates": [[[4.9, 52.001], [5.1, 52.001], [5.1, 52.1], [4.9, 52.1], [4.9, 52.001]]]}}`), 0o600))
	result := checked(t, writeConfig(t, writeGrid(t), offset(0, -500), 1, fmt.Sprintf("airspace: {zones: [%q]}", zones)))
	if result.Zones != 1 || result.ReachableShare < 0.5 || result.ReachableShare > 0.56 {
		t.Errorf("%+v", result)
	}
}

func TestCheckNamesWhatIsWrong(t *testing.T) {
	grid := writeGrid(t)
	for want, config := range map[string]string{
		"swapped":        writeConfig(t, grid, geo.Point{Lat: 5, Lon: 52}, 1, ""),
		"reach no road":  writeConfig(t, grid, offset(30_000, 0), 1, ""),
		"nowhere.osm":    writeConfig(t, "nowhere.osm", downtown, 1, ""),
		"nowhere.kml":    writeConfig(t, grid, downtown, 1, "airspace: {zones: [nowhere.kml]}"),
		"unknown key fl": writeConfig(t, grid, downtown, 1, "flete: 1"),
	} {
		if out, err := cli(t, "check", "--config", config); err == nil || !strings.Contains(out+err.Error(), want) {
			t.Errorf("got %q and %v, want %q", out, err, want)
		}
	}
	t.Setenv("SKYPATROL_MAVLINK_SIGNING_KEY_FILE", "nowhere.key")
	if _, err := cli(t, "check", "--config", writeConfig(t, grid, downtown, 1, "")); !strings.Contains(fmt.Sprint(err), "nowhere.key") {
		t.Error(err)
	}
}
