package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
)

func TestFeedsArriveByPollPostAndNATS(t *testing.T) {
	t.Parallel()
	var phase, polls atomic.Int32
	waze := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		switch polls.Add(1); phase.Load() {
		case 0:
			fmt.Fprintf(w, `{"alerts": [{"uuid": "w1", "type": "ACCIDENT", "location": {"x": 5.005, "y": 52}, "pubMillis": %d}], "startTimeMillis": 1}`, time.Now().Truncate(time.Hour).UnixMilli())
		case 1:
			fmt.Fprint(w, `{"alerts": [`)
		default:
			fmt.Fprint(w, `{"alerts": [], "startTimeMillis": 1}`)
		}
	}))
	defer waze.Close()
	daemon := serve(t, writeConfig(t, writeGrid(t), downtown, 1, fmt.Sprintf("feeds: [{source: waze, url: %q, every: 1s}]", waze.URL)))
	eventually(t, "the polled incident", func() bool { return daemon.incident("w1").State == "open" })
	phase.Store(1)
	eventually(t, "the failure to be told", func() bool { return strings.Contains(daemon.stderr.String(), "feed.failed") })
	if state := daemon.incident("w1").State; state != "open" {
		t.Errorf("a broken poll left it %s", state)
	}
	phase.Store(2)
	eventually(t, "it to leave the snapshot", func() bool { return daemon.incident("w1").State == "closed" })

	for body, want := range map[string]int{`{"id": "posted", "lat": 52, "lon": 5.01}`: http.StatusOK, `{"id": "bad"}`: http.StatusBadRequest} {
		response, err := http.Post(daemon.HTTP+"/api/v1/incidents?source=desk", "application/json", strings.NewReader(body))
		check(t, err)
		if _ = response.Body.Close(); response.StatusCode != want {
			t.Errorf("%s: %s", body, response.Status)
		}
	}
	conn, err := nats.Connect(daemon.NATS)
	check(t, err)
	defer conn.Close()
	check(t, conn.PublishMsg(&nats.Msg{
		Subject: "skypatrol.incidents.cloud", Data: []byte(`{"id": "binary", "lat": 52.005, "lon": 5}`),
		Header: nats.Header{"ce-specversion": {"1.0"}, "ce-id": {"e1"}, "ce-source": {"/city"}, "ce-type": {"incident"}},
	}))
	eventually(t, "both", func() bool {
		return daemon.incident("binary").State == "open" && daemon.incident("posted").Source == "desk"
	})
}

func TestZoneIsAddedListedAndRemoved(t *testing.T) {
	t.Parallel()
	daemon := serve(t, writeConfig(t, writeGrid(t), downtown, 1, ""))
	file := filepath.Join(t.TempDir(), "zone.geojson")
	check(t, os.WriteFile(file, []byte(`{"type": "Feature", "id": "fair-1", "properties": {"name": "Fair"},
		"geometry": {"type": "Polygon", "coordinates": [[[5.005, 52.002], [5.009, 52.002], [5.009, 52.005], [5.005, 52.002]]]}}`), 0o600))
	for _, step := range []struct{ args, want string }{{"add " + file + " --for 5h", "fair-1"}, {"list", "Fair"}, {"remove fair-1", "done"}, {"list --json", `"zones":[]`}} {
		if out, err := cli(t, strings.Fields("zone "+step.args+" --url "+daemon.HTTP)...); err != nil || !strings.Contains(out, step.want) {
			t.Errorf("zone %s: %q, %v", step.args, out, err)
		}
	}
	if count := strings.Count(daemon.stderr.String(), "taken as flat"); count != 1 {
		t.Errorf("flat ground is mentioned %d times", count)
	}
}
