package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

const minimal = `
network: {file: city.osm.pbf}
depots: [{id: north, lat: 60.1750, lon: 24.9450}]
drones: [{id: d1, system_id: 1, model: md4-1000, depot: north}]
`

func TestLoadAppliesDefaultsPathsAndEnvironment(t *testing.T) {
	path := filepath.Join(t.TempDir(), "skypatrol.yaml")
	if err := os.WriteFile(path, []byte("\ufeff"+minimal+"fleet: {reserve: 0.3}\nsensors:\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("SKYPATROL_HTTP_LISTEN", "127.0.0.1:9")
	t.Setenv("SKYPATROL_TIME_SCALE", "2.5")
	t.Setenv("SKYPATROL_MAVLINK_ENDPOINTS", "udpin://127.0.0.1:1,udpin://127.0.0.1:2")
	cfg, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	if cfg.Dispatch != DispatchApprove || cfg.Fleet.Reserve != 0.3 || cfg.Fleet.Turnaround != 2*time.Minute ||
		cfg.Network.File != filepath.Join(filepath.Dir(path), "city.osm.pbf") ||
		cfg.HTTP.Listen != "127.0.0.1:9" || cfg.TimeScale != 2.5 || len(cfg.MAVLink.Endpoints) != 2 {
		t.Errorf("%+v", cfg)
	}
}

func TestWrongKeysAreNamed(t *testing.T) {
	for _, c := range [][3]string{
		{"", "dispach: auto", "unknown key dispach"},
		{"", "dispach:", "unknown key dispach"},
		{"", "htp: {}", "unknown key htp"},
		{"", "http: {port: 80}", "unknown key http.port"},
		{"", "dispatch: manual", "dispatch: must be auto or approve"},
		{"", "time_scale: fast", "time_scale"},
		{"", "time_scale: .nan", "time_scale: must be from"},
		{"", "fleet: {turnaround: 5}", "'fleet.turnaround' needs a unit"},
		{"", "http: {listen: ':8080'}", "http.listen"},
		{"", "nats: {listen: '0.0.0.0:4222'}", "nats.listen"},
		{"", "mavlink: {endpoints: ['smoke://hill']}", "mavlink.endpoints[0]"},
		{"", "mavlink: {system_id: 1}", "drones[0].system_id: 1 is taken"},
		{"", "a: [", "line"},
		{"system_id: 1", "system_id: 2.9", "'drones[0].system_id' must be a whole number"},
		{"system_id: 1", "sysid: 1", "unknown key drones[0].sysid"},
		{"md4-1000", "zeppelin", "drones[0].model"},
		{"depot: north", "depot: south", "drones[0].depot"},
		{"id: d1", "id: 'd.*'", "drones[0].id"},
		{", lon: 24.9450", "", "depots[0]: lat 60.175, lon 0 is not a position"},
	} {
		text := minimal + c[1]
		if c[0] != "" {
			text = strings.Replace(minimal, c[0], c[1], 1)
		}
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: %v, want %q", c[1], err, c[2])
		}
	}
}

func TestPadsAreSeparatedAndStayPut(t *testing.T) {
	cfg, err := Parse([]byte(minimal))
	if err != nil {
		t.Fatal(err)
	}
	depot := cfg.Depots[0]
	depot.SparePads = 4
	few := cfg.Pads(depot)
	depot.SparePads = 30
	many := cfg.Pads(depot)
	if many[0].DistanceM(depot.Point()) > 0.01 || few[4] != many[4] {
		t.Errorf("pads moved: %v, %v", few, many[:5])
	}
	for i, pad := range many {
		for _, other := range many[:i] {
			if pad.DistanceM(other) <= cfg.Airspace.HorizontalM {
				t.Fatalf("pad %d is %.1f m from another", i, pad.DistanceM(other))
			}
		}
	}
}
