package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"skypatrol/control/dispatch"
	"skypatrol/planner/geo"
)

// The two sectors meet on downtown's meridian, and leave out the edge of the map.
var sectorAreas = map[string][]geo.Point{"west": halfOfTown(-1200), "east": halfOfTown(1200)}

func halfOfTown(eastM float64) []geo.Point {
	south, north, far := offset(0, -1200).Lat, offset(0, 1200).Lat, offset(eastM, 0).Lon
	return []geo.Point{{Lat: south, Lon: downtown.Lon}, {Lat: north, Lon: downtown.Lon}, {Lat: north, Lon: far}, {Lat: south, Lon: far}}
}

// serveSector starts a daemon and its two drones, whose ids begin with the sector's.
func serveSector(t *testing.T, url, id string, depot geo.Point) *served {
	sectors, err := json.Marshal([]map[string]any{{"id": "west", "area": sectorAreas["west"]}, {"id": "east", "area": sectorAreas["east"]}})
	check(t, err)
	config := filepath.Join(t.TempDir(), "skypatrol.yaml")
	check(t, os.WriteFile(config, fmt.Appendf(nil, `time_scale: 30
dispatch: auto
network: {file: %q}
nats: {url: %q}
http: {listen: "127.0.0.1:0"}
mavlink: {endpoints: ["udpin://127.0.0.1:0"]}
sectors: %s
depots: [{id: depot, lat: %v, lon: %v}]
sector: %s
drones:
  - {id: %[6]s1, system_id: 1, model: md4-1000, depot: depot}
  - {id: %[6]s2, system_id: 2, model: md4-1000, depot: depot}
`, writeGrid(t), url, sectors, depot.Lat, depot.Lon, id), 0o600))
	daemon := serve(t, config)
	daemon.simulate()
	return daemon
}

func TestTwoSectorsShareOneStreamAndKeepToTheirOwn(t *testing.T) {
	t.Parallel()
	url := startOutsideNATS(t, t.TempDir(), server.RANDOM_PORT).ClientURL()
	feed := dialFeed(t, url)
	answers, err := feed.SubscribeSync("skypatrol.events.incident.*")
	check(t, err)
	telemetry, err := feed.SubscribeSync("skypatrol.telemetry.*")
	check(t, err)
	// East's depot is the nearer to the border, whose incidents are west's all the same.
	west, east := serveSector(t, url, "west", offset(-500, 0)), serveSector(t, url, "east", offset(250, 0))
	daemons := map[string]*served{"west": west, "east": east}
	seen := func(daemon *served, id string) bool { return daemon.incident(id).ObservedS > 0 }

	check(t, feed.send(sceneAt("in-west", offset(-500, 250), "2h")))
	check(t, feed.send(sceneAt("in-east", offset(500, 250), "2h")))
	check(t, feed.send(sceneAt("border", offset(0, -250), "2h")))
	check(t, feed.send(sceneAt("beyond", offset(1500, 0), "2h")))
	check(t, feed.send(sceneAt("off-the-map", offset(50_000, 0), "2h")))
	check(t, feed.send([]byte(`{"id": "unreadable"`)))
	eventually(t, "each scene within reach to be seen", func() bool {
		return seen(west, "in-west") && seen(west, "border") && seen(east, "in-east")
	})
	eventually(t, "east to say why it sends nobody beyond its fence", func() bool { return east.incident("beyond").Reason == "airspace" })

	moved := offset(250, -250)
	check(t, feed.send(fmt.Appendf(nil, `{"id": "border", "lat": %v, "lon": %v, "severity": "major", "duration": "2h", "updated": %q}`,
		moved.Lat, moved.Lon, time.Now().Add(time.Second).Format(time.RFC3339))))
	eventually(t, "east to take over the scene that moved", func() bool { return seen(east, "border") && west.incident("border").ID == "" })

	for _, id := range []string{"in-west", "in-east", "border", "beyond"} {
		check(t, feed.send(fmt.Appendf(nil, `{"id": %q, "status": "closed"}`, id)))
	}
	for id, want := range map[string][]string{"west": {"in-west closed", "rejected "}, "east": {"beyond closed", "border closed", "in-east closed", "rejected off-the-map"}} {
		eventually(t, id+"'s drones to land", func() bool { return daemons[id].aloft() == 0 })
		var list incidentList
		daemons[id].get("/api/v1/incidents", &list)
		var got []string
		for _, view := range list.Incidents {
			got = append(got, view.ID+" "+view.State)
		}
		for _, rejection := range list.Rejected {
			got = append(got, "rejected "+rejection.ID)
		}
		if slices.Sort(got); !slices.Equal(got, want) {
			t.Errorf("%s has %q, not %q", id, got, want)
		}
		daemons[id].terminate(t)
	}

	stream, err := feed.js.Stream(t.Context(), "SKYPATROL_INCIDENTS")
	check(t, err)
	checkAnsweredOnceEach(t, drain[dispatch.Event](t, answers), stream.CachedInfo().State.LastSeq)
	checkKeptToTheirSectors(t, drain[dispatch.DroneView](t, telemetry))
}

// checkAnsweredOnceEach leaves out repeats, which a slow machine brings by redelivery.
func checkAnsweredOnceEach(t *testing.T, events []dispatch.Event, messages uint64) {
	kinds := map[uint64][]string{}
	for _, event := range events {
		if event.Kind != "incident.repeated" {
			kinds[event.Sequence] = append(kinds[event.Sequence], event.Kind)
		}
	}
	for sequence := uint64(1); sequence <= messages; sequence++ {
		if len(kinds[sequence]) != 1 {
			t.Errorf("message %d was answered with %q", sequence, kinds[sequence])
		}
	}
}

func checkKeptToTheirSectors(t *testing.T, reports []dispatch.DroneView) {
	flew := map[string]bool{}
	for _, drone := range reports {
		if !drone.Armed {
			continue
		}
		if flew[drone.ID] = true; !drone.Inside(sectorAreas[drone.ID[:len(drone.ID)-1]]) {
			t.Fatalf("%s left its sector: %+v", drone.ID, drone)
		}
	}
	if len(flew) != 4 {
		t.Errorf("telemetry shows only these in flight: %v", slices.Sorted(maps.Keys(flew)))
	}
}
