package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"skypatrol/cmd/internal/linkcheck"
	"skypatrol/planner/patrol"
)

func TestPlanLinksEqualsExhaustiveSearch(t *testing.T) {
	for seed := range uint64(6) {
		c, err := linkcheck.Write(t.TempDir(), 100+seed, 4)
		check(t, err)
		out, err := cli(t, append(c.Args, "--json")...)
		check(t, err)
		var result linkcheck.Result
		check(t, json.Unmarshal([]byte(out), &result))
		if verdict := c.Judge(result); !verdict.Equal {
			t.Errorf("seed %d: %+v for %s", seed, verdict, out)
		}
	}
}

func TestPlanLinksWithOnlyAConfig(t *testing.T) {
	path := filepath.Join(t.TempDir(), "links.json")
	args := []string{"plan", "links", "--config", writeConfig(t, writeGrid(t), downtown, 2, ""), "--out", path, "--iterations", "100"}
	out, err := cli(t, args...)
	check(t, err)
	if !strings.Contains(out, "road class and length") {
		t.Errorf("it does not say how links were rated:\n%s", out)
	}
	text, err := os.ReadFile(path)
	check(t, err)
	_, err = patrol.Parse(text)
	check(t, err)

	for flag, value := range map[string]string{"weight": "NaN", "watch-speed": "0", "flights": "0", "iterations": "-1"} {
		if _, err := cli(t, append(args, "--"+flag, value)...); err == nil || !strings.Contains(err.Error(), strings.ReplaceAll(flag, "-", " ")) {
			t.Errorf("--%s %s: %v", flag, value, err)
		}
	}
}
