package api_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"skypatrol/planner/patrol"
)

func firstState(t *testing.T, stream io.Reader) []byte {
	lines := bufio.NewReader(stream)
	for previous := ""; ; {
		line, err := lines.ReadString('\n')
		if check(t, err); previous == "event: state\n" {
			return []byte(line[len("data: "):])
		}
		previous = line
	}
}

func TestAShiftUsesEveryRouteAsDescribed(t *testing.T) {
	t.Parallel()
	d := start(t)
	eventually(t, "health", func() bool { return d.try("", "GET /healthz", "").status == http.StatusOK })
	d.do("POST /session", `{"token": "viewer"}`)
	d.do("POST /session/end", "")
	readAll := func() {
		for _, path := range []string{"openapi.json", "me", "map", "roads", "roads/seen", "plan", "drones?limit=1", "incidents?limit=1", "sorties", "zones", "patrols", "alerts", "audit", "report"} {
			d.do("GET /"+path, "")
		}
		d.conforms("live", d.spec.Components.Schemas["LiveState"], d.do("GET /live", ""))
	}
	readAll()

	const crash = `"source": "desk", "id": "crash"`
	d.try("feed", "POST /api/v1/incidents?source=desk", `{"id": "broken"`)
	d.do("POST /incidents?source=desk", `{"id": "crash", "lat": 52.004, "lon": 5.002, "duration": "3h"}`)
	d.do("POST /sorties/{id}/refuse", "", d.first("sorties", "proposed"))
	d.do("POST /incidents/prioritise", `{`+crash+`, "severity": "major"}`)
	eventually(t, "an approval", func() bool {
		return d.try("operator", "POST /api/v1/sorties/{id}/approve", "", d.first("sorties", "proposed")).status == http.StatusOK
	})
	sortie, drone := d.first("sorties", "flying"), d.first("drones", "watching")
	d.do("GET /sorties/{id}", "", sortie)
	if track := d.do("GET /sorties/{id}/track", "", sortie); !bytes.Contains(track, []byte("cross_track_m")) {
		t.Errorf("no samples in %s", track)
	}
	metrics := string(d.try("viewer", "GET /metrics", "").body)
	for _, line := range []string{"skypatrol_incident_to_confirmed_mission_seconds_count 1", "skypatrol_open_incidents 1", `skypatrol_link_loss_ratio{drone="d1"}`, "skypatrol_replan_seconds_sum"} {
		if !strings.Contains(metrics, line) {
			t.Errorf("the metrics lack %s", line)
		}
	}
	mission := d.do("GET /sorties/{id}/mission", "", sortie)
	for _, format := range []string{"html", "csv", "geojson", "kml"} {
		for _, report := range [][]byte{d.do("GET /sorties/{id}/report?format="+format, "", sortie), d.do("GET /report?format="+format, "")} {
			if !bytes.Contains(report, []byte(sortie)) && !bytes.Contains(report, []byte("battery_pct\n")) {
				t.Errorf("a %s report has neither %s nor its samples", format, sortie)
			}
		}
	}
	d.do("POST /zones?for=2h", `{"type": "Feature", "id": "fair", "properties": {"id": "fair"}, "geometry": {"type": "Polygon",
		"coordinates": [[[5.0, 52.003], [5.004, 52.003], [5.004, 52.005], [5.0, 52.005], [5.0, 52.003]]]}}`)
	d.do("POST /alerts/{id}/acknowledge", "", d.first("alerts", "open"))
	readAll()
	d.do("POST /zones/{id}/remove", "", "fair")
	d.do("POST /incidents/close", `{`+crash+`}`)
	d.do("POST /drones/{id}/{command}", "", drone, "return")
	d.first("sorties", "landed")
	d.do("POST /fleet/{command}", "", "resume")
	flyPatrols(d, map[string]string{"d1": "d2", "d2": "d1"}[drone])
	eventually(t, "a launch of the exported mission", func() bool {
		return d.try("operator", "POST /api/v1/drones/{id}/mission", string(mission), drone).status == http.StatusOK
	})
	readAll()

	for path, item := range d.spec.Paths.Map() {
		for method, operation := range item.Operations() {
			if !d.served[operation] {
				t.Errorf("%s %s never answered 200", method, path)
			}
		}
	}
}

// flyPatrols turns a previewed patrol into an escort whose car stands on the drone's pad.
func flyPatrols(d *daemon, drone string) {
	d.do("POST /patrols/preview", `{"method": "cruise"}`)
	plan, err := patrol.Parse(d.do("POST /patrols/preview", `{"method": "links"}`))
	check(d.t, err)
	plan.Flights = plan.Flights[:1]
	flight := &plan.Flights[0]
	flight.Drone, flight.Carried = drone, true
	body, err := json.Marshal(map[string]any{"patrol": plan})
	check(d.t, err)
	var added struct{ ID string }
	check(d.t, json.Unmarshal(d.do("POST /patrols", string(body)), &added))
	eventually(d.t, "a launch from the car", func() bool {
		got := d.try("operator", "POST /api/v1/patrols/{id}/ready", "", added.ID)
		return got.status == http.StatusOK
	})
	d.do("POST /patrols/{id}/cancel", "", added.ID)
}
