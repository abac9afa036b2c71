package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func runTrackCommand(mission, log string) ([]byte, error) {
	var stdout bytes.Buffer
	root := newRootCommand()
	root.SetOut(&stdout)
	root.SetArgs([]string{"track", "--json", "--mission", mission, "--log", log})
	err := root.Execute()
	return stdout.Bytes(), err
}

func TestTrackAgreesWithTheReferenceOnARecordedSortie(t *testing.T) {
	dir := filepath.Join(cmp.Or(os.Getenv("SKYPATROL_DATA"), "../../../shared/data"), "px4")
	counts, err := os.ReadFile(filepath.Join(dir, "counts.json"))
	if err != nil {
		t.Skipf("no reference data (set SKYPATROL_DATA): %v", err)
	}
	var reference struct {
		Files map[string]struct{ Track map[string]any }
	}
	if err := json.Unmarshal(counts, &reference); err != nil {
		t.Fatal(err)
	}
	output, err := runTrackCommand(filepath.Join(dir, "sortie.waypoints"), filepath.Join(dir, "sortie.tlog"))
	var got map[string]any
	if err != nil || json.Unmarshal(output, &got) != nil {
		t.Fatalf("got %q and %v", output, err)
	}
	want := func(key string) float64 { return reference.Files["sortie.tlog"].Track[key].(float64) }
	for key, tolerance := range map[string]float64{
		"planned_m": want("planned_m") / 100, "flown_m": want("flown_m") / 100,
		"cross_track_max_m": 0.05, "cross_track_rms_m": 0.05, "samples": 0,
	} {
		if math.Abs(got[key].(float64)-want(key)) > tolerance {
			t.Errorf("%s is %v, want %v", key, got[key], want(key))
		}
	}
}

func TestTrackNamesTheFileAtFault(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.waypoints")
	for row, want := range map[string]string{
		"0 1 3 22 0 0 0 0 north 25 40 1": ": line 2: latitude",
		"0 1 2 20 0 0 0 0 0 0 0 1":       ": no item has a position",
		"0 1 3 22 0 0 0 0 60 25 40 1":    ": not a telemetry log",
	} {
		if err := os.WriteFile(path, []byte("QGC WPL 110\n"+row), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := runTrackCommand(path, path); err == nil || !strings.Contains(err.Error(), path+want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
