package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"skypatrol/control/config"
)

func initConfig(t *testing.T, network string, flags ...string) (result initResult) {
	t.Helper()
	out, err := cli(t, append([]string{"init", "--json", "--network", network, "--out", filepath.Join(t.TempDir(), "skypatrol.yaml")}, flags...)...)
	check(t, err)
	check(t, json.Unmarshal([]byte(out), &result))
	return result
}

func TestInitLeadsToAFlightInMonaco(t *testing.T) {
	t.Parallel()
	flyAfterInit(t, sharedFile(t, "networks/monaco.osm"))
}

func TestInitLeadsToAFlightInAGeneratedCity(t *testing.T) {
	t.Parallel()
	flyAfterInit(t, writeGrid(t))
}

// flyAfterInit runs what init prints. No file is edited: the environment frees the ports and speeds up the clock.
func flyAfterInit(t *testing.T, network string) {
	const fast = "SKYPATROL_TIME_SCALE=30"
	made := initConfig(t, network)
	if share := checked(t, made.Config).ReachableShare; share < 0.99 {
		t.Errorf("the fleet reaches %v of a small city", share)
	}
	daemon := serve(t, made.Config, fast, "SKYPATROL_NATS_LISTEN=127.0.0.1:0", "SKYPATROL_HTTP_LISTEN=127.0.0.1:0", "SKYPATROL_MAVLINK_ENDPOINTS=udpin://127.0.0.1:0")
	spawn(t, []string{fast, daemon.endpointEnv()}, strings.Fields(made.Next[2])[1:]...)
	_, err := cli(t, append(strings.Fields(made.Next[3])[1:], "--nats", daemon.NATS, "--id", "first", "--wait", "1m")...)
	check(t, err)
	eventually(t, "a drone to watch the incident", func() bool { return daemon.incident("first").ObservedS > 0 })
}

func TestInitKeepsOddNamesAsText(t *testing.T) {
	for _, name := range []string{"a: b #c.geojson", "x\"\ndispatch: approve\n", `it's\{{.}} ö` + "\x1b\u2028", "true"} {
		network := filepath.Join(t.TempDir(), name)
		check(t, os.Rename(writeGrid(t), network))
		made := initConfig(t, network, "--depot", "52,5", "--depot", "52.01, 5", "--drones", "5", "--box", "4.99,51.99,5.01,52.02")
		cfg, err := config.Load(made.Config)
		check(t, err)
		if cfg.Network.File != network || cfg.Dispatch != config.DispatchAuto || len(cfg.Drones) != 5 ||
			cfg.Depots[1].Lat != 52.01 || !slices.Equal(cfg.Network.Box, []float64{4.99, 51.99, 5.01, 52.02}) {
			t.Errorf("%q: %+v", name, cfg)
		}
	}
	if got := shellWord("it's $HOME"); got != `'it'\''s $HOME'` {
		t.Error(got)
	}
}

func TestInitWritesAFolderThatCanBeMoved(t *testing.T) {
	network := writeGrid(t)
	folder, moved := filepath.Dir(network), filepath.Join(t.TempDir(), "moved")
	initConfig(t, network, "--out", filepath.Join(folder, "c.yaml"))
	check(t, os.Rename(folder, moved))
	if result := checked(t, filepath.Join(moved, "c.yaml")); result.ReachableShare != 1 {
		t.Errorf("%+v", result)
	}
}

func TestInitRefusals(t *testing.T) {
	network, out := writeGrid(t), filepath.Join(t.TempDir(), "c.yaml")
	check(t, os.WriteFile(out, []byte("mine"), 0o600))
	for want, flags := range map[string][]string{
		"--force":              nil,
		"latitude comes first": {"--force", "--depot", "5,52"},
		"from 1 to 250":        {"--force", "--drones", "0"},
		"within 5 m":           {"--force", "--depot", "52,5", "--depot", "52,5"},
		"the network itself":   {"--force", "--out", network},
	} {
		_, err := cli(t, append([]string{"init", "--network", network, "--out", out}, flags...)...)
		if kept, _ := os.ReadFile(out); !strings.Contains(fmt.Sprint(err), want) || string(kept) != "mine" {
			t.Errorf("%v: got %v and %q, want %q", flags, err, kept, want)
		}
	}
	initConfig(t, network, "--out", out, "--force")
	_, err := config.Load(out)
	check(t, err)
}

func TestInitSuggestsADepotForEachTownAndNoneInATunnel(t *testing.T) {
	network := filepath.Join(t.TempDir(), "towns.geojson")
	check(t, os.WriteFile(network, []byte(`{"type": "MultiLineString", "coordinates": [[[5, 52], [5, 52.05]], [[5, 52.5], [5, 52.55]]]}
		{"type": "Feature", "properties": {"tunnel": "yes"}, "geometry": {"type": "LineString", "coordinates": [[6, 52], [6, 52.1]]}}`), 0o600))
	depots := initConfig(t, network).Depots
	if len(depots) != 2 || depots[0].DistanceM(depots[1]) < 50_000 || max(depots[0].Lon, depots[1].Lon) > 5.1 {
		t.Error(depots)
	}
}
