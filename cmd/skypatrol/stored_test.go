package main

import (
	"archive/zip"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/store"
)

// Each testdata/stored-*.zip is a data folder that a release wrote, with its config, its map, and
// all that the release read back from it. Every later release must read the same, so they are
// never written again. A release that stores something new adds one:
//
//	SKYPATROL_WRITE_STORED=stored-2.zip go test ./cmd/skypatrol -run TestWriteStoredFolder

// storedViews is all that a data folder holds, as of a fixed moment so that nothing in it ages.
type storedViews struct {
	At        time.Time
	Incidents []dispatch.IncidentView
	Rejected  []dispatch.Rejection
	Sorties   []dispatch.SortieView
	Drones    []struct{ ID, Control, Sortie, Standing string }
	Patrols   []dispatch.PatrolView
	Zones     []dispatch.ZoneView
	Alerts    []dispatch.Alert
	Tracks    map[string][]dispatch.Sample
	Audit     []dispatch.AuditEntry
}

func TestDataFoldersOfEarlierReleasesOpenWhole(t *testing.T) {
	t.Parallel()
	archives, err := filepath.Glob("testdata/stored-*.zip")
	if err != nil || len(archives) == 0 {
		t.Fatalf("no data folder to open: %v", err)
	}
	for _, path := range archives {
		t.Run(filepath.Base(path), func(t *testing.T) {
			archive, err := zip.OpenReader(path)
			check(t, err)
			defer func() { _ = archive.Close() }()
			folder := t.TempDir()
			check(t, os.CopyFS(folder, archive))
			text, err := os.ReadFile(filepath.Join(folder, "views.json"))
			check(t, err)
			var then struct{ At time.Time }
			check(t, json.Unmarshal(text, &then))
			config := filepath.Join(folder, "skypatrol.yaml")

			views := readStored(t, config, then.At)
			checkStoredStory(t, views)
			checkStillHolds(t, "views", recode[any](t, json.RawMessage(text)), recode[any](t, views))

			daemon := serve(t, config, "SKYPATROL_TIME_SCALE=1")
			check(t, dialFeed(t, daemon.NATS).send(sceneAt("today", offset(0, 250), "1h")))
			eventually(t, "a new incident to be taken", func() bool { return daemon.incident("today").State == "open" })
			if done := daemon.incident("done"); done.State != "closed" || done.ObservedS < 10 || len(daemon.sorties()) != len(views.Sorties) {
				t.Errorf("the daemon has %+v and %+v", done, daemon.sorties())
			}
		})
	}
}

func readStored(t *testing.T, path string, at time.Time) storedViews {
	cfg, err := config.Load(path)
	check(t, err)
	cfg, network, err := cfg.LoadCity()
	check(t, err)
	opened, err := store.Open(t.Context(), cfg, zap.NewNop())
	check(t, err)
	defer opened.Close()
	records, err := opened.Load(t.Context())
	check(t, err)
	d := dispatch.New(cfg, network, dispatch.Options{})
	check(t, d.Restore(at, records))
	views := storedViews{
		At: at, Incidents: d.Incidents(), Rejected: d.Rejections(), Sorties: d.Sorties(),
		Patrols: d.Patrols(), Zones: d.Zones(), Alerts: d.Alerts(true), Tracks: map[string][]dispatch.Sample{},
	}
	views.Drones = recode[storedViews](t, map[string]any{"Drones": d.Drones()}).Drones
	for _, sortie := range views.Sorties {
		check(t, opened.ReadLog(t.Context(), dispatch.KindTrack, sortie.ID, func(value []byte) error {
			views.Tracks[sortie.ID] = append(views.Tracks[sortie.ID], recode[[]dispatch.Sample](t, json.RawMessage(value))...)
			return nil
		}))
	}
	check(t, opened.ReadLog(t.Context(), dispatch.KindAudit, "all", func(value []byte) error {
		views.Audit = append(views.Audit, recode[dispatch.AuditEntry](t, json.RawMessage(value)))
		return nil
	}))
	return views
}

func recode[T any](t *testing.T, value any) (recoded T) {
	text, err := json.Marshal(value)
	check(t, err)
	check(t, json.Unmarshal(text, &recoded))
	return recoded
}

// checkStillHolds compares two JSON documents, of which the later may have further fields.
func checkStillHolds(t *testing.T, place string, then, now any) {
	switch then := then.(type) {
	case map[string]any:
		now, _ := now.(map[string]any)
		for _, key := range slices.Sorted(maps.Keys(then)) {
			checkStillHolds(t, place+"."+key, then[key], now[key])
		}
	case []any:
		now, _ := now.([]any)
		if len(now) != len(then) {
			t.Errorf("%s had %d entries and has %d", place, len(then), len(now))
			return
		}
		for i := range then {
			checkStillHolds(t, fmt.Sprintf("%s[%d]", place, i), then[i], now[i])
		}
	default:
		if then != now {
			t.Errorf("%s was %v and is %v", place, then, now)
		}
	}
}

// checkStoredStory holds the views to what TestWriteStoredFolder did.
func checkStoredStory(t *testing.T, v storedViews) {
	var story []string
	tell := func(words ...any) { story = append(story, strings.TrimSpace(fmt.Sprintln(words...))) }
	for _, incident := range v.Incidents {
		tell("incident", incident.Key, incident.State, incident.Severity, "seen:", incident.ObservedS >= 10)
	}
	for _, rejection := range v.Rejected {
		tell("rejected", rejection.Key)
	}
	for _, sortie := range v.Sorties {
		tell("sortie", sortie.ID, sortie.State, sortie.Incidents, "tracked:", sortie.FlownM > 200 && len(v.Tracks[sortie.ID]) > 20)
	}
	for _, patrol := range v.Patrols {
		tell("patrol", patrol.Name, patrol.Method, patrol.NextAt.Year())
	}
	for _, zone := range v.Zones {
		tell("zone", zone.ID, "active:", zone.Active)
	}
	for _, alert := range v.Alerts {
		tell("alert", alert.Kind, alert.Drone, alert.AcknowledgedBy)
	}
	for _, entry := range v.Audit {
		tell("audit", entry.User, entry.Outcome)
	}
	want := []string{
		"incident city/ongoing open major seen: true", "incident city/done closed major seen: true", "rejected city/far",
		"sortie s1 landed [city/done] tracked: true", "sortie s2 flying [city/ongoing] tracked: true",
		"patrol dawn links 2200", "zone stadium active: true", "alert drone.lost d1 local",
		"audit local ok", "audit local ok", "audit local ok",
	}
	if !slices.Equal(story, want) {
		t.Errorf("the folder holds:\n%s", strings.Join(story, "\n"))
	}
}

func TestWriteStoredFolder(t *testing.T) {
	name := os.Getenv("SKYPATROL_WRITE_STORED")
	if name == "" {
		t.Skip("set SKYPATROL_WRITE_STORED to add a data folder to testdata")
	}
	config := writeConfig(t, "grid.geojson", downtown, 1, "dispatch: auto")
	folder := filepath.Dir(config)
	check(t, os.Rename(writeGrid(t), filepath.Join(folder, "grid.geojson")))
	daemon := serve(t, config)
	views := readStored(t, config, liveStoredStory(t, daemon))
	checkStoredStory(t, views)
	text, err := json.Marshal(views)
	check(t, err)
	check(t, os.WriteFile(filepath.Join(folder, "views.json"), text, 0o600))
	check(t, os.RemoveAll(filepath.Join(folder, "data", "tlogs")))
	if t.Failed() {
		return
	}
	check(t, os.MkdirAll("testdata", 0o750))
	file, err := os.OpenFile(filepath.Join("testdata", name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	check(t, err)
	archive := zip.NewWriter(file)
	check(t, archive.AddFS(os.DirFS(folder)))
	check(t, archive.Close())
	check(t, file.Close())
}

// liveStoredStory stops the daemon with a drone in the air, and returns the fleet's time.
func liveStoredStory(t *testing.T, daemon *served) time.Time {
	simulator, feed, scratch := daemon.simulate(), dialFeed(t, daemon.NATS), t.TempDir()
	run := func(args ...string) {
		_, err := cli(t, append(args, "--url", daemon.HTTP)...)
		check(t, err)
	}
	// Left as they are, the streams would drop their messages as the archive grows old.
	for stream := range feed.js.ListStreams(t.Context()).Info() {
		stream.Config.MaxAge = 0
		_, err := feed.js.UpdateStream(t.Context(), stream.Config)
		check(t, err)
	}
	check(t, feed.send(sceneAt("far", offset(0, 50_000), "1h")))
	check(t, feed.send(sceneAt("done", offset(250, 0), "1h")))
	eventually(t, "the first scene to be seen", func() bool { return daemon.incident("done").ObservedS > 20 })
	check(t, feed.send([]byte(`{"id": "done", "status": "closed"}`)))
	eventually(t, "the landing", func() bool { return daemon.drone(0).State == "ready" })
	check(t, feed.send(sceneAt("ongoing", offset(0, 250), "1h")))
	eventually(t, "the second scene to be seen", func() bool { return daemon.incident("ongoing").ObservedS > 20 })
	simulator.terminate(t)
	eventually(t, "the link to be lost", func() bool { return !daemon.drone(0).Linked })
	run("alert", "acknowledge", "a1")

	patrol, zone, at := filepath.Join(scratch, "dawn.json"), filepath.Join(scratch, "zone.geojson"), offset(1125, 1125)
	_, err := cli(t, "plan", "links", "--config", daemon.config, "--out", patrol)
	check(t, err)
	run("patrol", "launch", patrol, "--start", "2200-06-01T05:00:00Z", "--every", "24h")
	check(t, os.WriteFile(zone, fmt.Appendf(nil, `{"type": "Feature", "id": "stadium", "properties": {"radius": 50},
		"geometry": {"type": "Point", "coordinates": [%v, %v]}}`, at.Lon, at.Lat), 0o600))
	run("zone", "add", zone)
	var audit auditList
	daemon.get("/api/v1/audit", &audit)
	daemon.terminate(t)
	return audit.Audit[len(audit.Audit)-1].Time
}
