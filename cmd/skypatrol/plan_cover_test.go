package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"skypatrol/planner/patrol"
)

func TestPlanCoverHoldsAtEveryPlace(t *testing.T) {
	config, out := writeConfig(t, writeGrid(t), downtown, 2, "fleet: {footprint_m: 600}"), filepath.Join(t.TempDir(), "cover.json")
	_, err := cli(t, "plan", "cover", "--config", config, "--out", out, "--height", "102", "--building-height", "4",
		"--hold", "20s", "--granularity", "2", "--cover-iterations", "1", "--method", "paper")
	check(t, err)
	text, err := os.ReadFile(out)
	check(t, err)
	plan, err := patrol.Parse(text)
	check(t, err)
	held := 0.0
	for _, flight := range plan.Flights {
		for _, waypoint := range flight.Sortie.Waypoints {
			held += waypoint.HoldS / 20
		}
	}
	if held != plan.Figures["places"] || plan.MinAltM != 102 || plan.Figures["radius_least_m"] != 400 || len(plan.Unreached) > 0 {
		t.Errorf("got %v holds, a least height of %v m, %v and %v", held, plan.MinAltM, plan.Figures, plan.Unreached)
	}
	for flag, want := range map[string]string{
		"--street-width=NaN": "--street-width", "--hold=-1s": "--hold", "--roads=primry": `"primry"`, "--building-areas=" + out: out,
	} {
		if _, err := cli(t, "plan", "cover", "--config", config, "--out", out, flag); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", flag, err)
		}
	}
}

func TestSolveCoverProvesPublishedOptima(t *testing.T) {
	for name, want := range map[string]float64{"scp41": 429, "scp42": 512, "scpa1": 253} {
		text, err := cli(t, "solve", sharedFile(t, "patrols/cover-"+name+".json"), "--iterations", "100", "--json")
		check(t, err)
		var got coverSolved
		check(t, json.Unmarshal([]byte(text), &got))
		if got.Cost != want || !got.Optimal {
			t.Errorf("%s: got %s, want %v", name, text, want)
		}
	}
}
