package main

import (
	"encoding/json"
	"testing"
)

func TestRehearseComparesFleetSizes(t *testing.T) {
	out, err := cli(t, "rehearse", "--json", "--config", writeConfig(t, writeGrid(t), downtown, 1, ""), "--drones", "1,3", "--duration", "10m", "--per-hour", "30")
	check(t, err)
	var report rehearsalReport
	check(t, json.Unmarshal([]byte(out), &report))
	if len(report.Fleets) != 2 || report.Fleets[0].Baseline.Share <= 0 || report.Fleets[1].Solver.Share <= report.Fleets[0].Solver.Share {
		t.Errorf("%s", out)
	}
}
