package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func writeIncidents(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func imported[T any](t *testing.T, args ...string) (document T) {
	t.Helper()
	out, err := cli(t, append([]string{"incident", "import", "--json"}, args...)...)
	check(t, err)
	check(t, json.Unmarshal([]byte(out), &document))
	return document
}

func TestADryRunSkipsWhatTheDaemonWouldLeaveOut(t *testing.T) {
	path := writeIncidents(t, "North Side.json", `[{"id": "new", "lat": 52, "lon": 5}, {"id": "drill", "lat": 52, "lon": 5, "test": true},
		{"id": "old", "lat": 52, "lon": 5, "start": "2001-01-01T00:00:00Z"}]`)
	if p := imported[importPreview](t, path, "--dry-run"); len(p.Incidents) != 2 || p.Incidents[0].Source != "north-side" || len(p.Skipped) != 1 {
		t.Errorf("with no config: %+v", p)
	}
	config := writeConfig(t, writeGrid(t), downtown, 1, "")
	if p := imported[importPreview](t, path, "--dry-run", "--config", config); len(p.Incidents) != 1 || !strings.Contains(p.Skipped[1].Reason, "max_age") {
		t.Errorf("with a config: %+v", p)
	}
	for flag, fault := range map[string]string{"--timezone=Mars": "not a zone", "--column=lat": "FIELD=NAME", "--speed=2": "--replay"} {
		if _, err := cli(t, "incident", "import", path, "--dry-run", flag); !strings.Contains(fmt.Sprint(err), fault) {
			t.Errorf("%s: %v", flag, err)
		}
	}
}

func TestImportingTwiceDuplicatesNothingAndAReplayIsNews(t *testing.T) {
	t.Parallel()
	daemon := serve(t, writeConfig(t, writeGrid(t), downtown, 1, ""))
	table := func(name string, start time.Time, northM float64) string {
		text := "when;lat;lon;duration\n"
		for i, eastM := range []float64{-1000, 1000} {
			p := offset(eastM, northM)
			text += fmt.Sprintf("%s;%v;%v;24h\n", start.Add(time.Duration(i)*time.Minute).Format(time.RFC3339), p.Lat, p.Lon)
		}
		return writeIncidents(t, name, text+"never;0;0\n")
	}
	send := func(path string, more ...string) importResult {
		return imported[importResult](t, append(more, path, "--nats", daemon.NATS, "--column", "date=when")...)
	}
	held := func(want int) {
		t.Helper()
		eventually(t, fmt.Sprint(want, " incidents"), func() bool {
			var list incidentList
			daemon.get("/api/v1/incidents", &list)
			if len(list.Incidents) > want {
				t.Fatalf("%+v", list)
			}
			return len(list.Incidents) == want
		})
	}
	today, past := table("today.csv", time.Now(), 1000), table("past.csv", time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC), -1000)
	for _, path := range []string{today, today, past} {
		if r := send(path); r.Sent != 2 || len(r.Skipped) != 1 || len(r.Answers) != 1 || r.Answers[0].Kind != "incident.batch" {
			t.Fatalf("%+v", r)
		}
		held(2)
	}
	if r := send(past, "--replay", "--speed", "600"); len(r.Answers) != 2 || r.Answers[1].Source != "past" {
		t.Fatalf("%+v", r)
	}
	held(4)
}

func TestAReplayKeepsTheGapsAtItsSpeed(t *testing.T) {
	i := importer{history: &history{path: writeIncidents(t, "a.csv", "lat,lon,date\n1,2,2024-01-01 10:30\n3,4,2024-01-01 10:00\n")}, replay: true, speed: 10}
	file, err := i.read(newRootCommand())
	check(t, err)
	messages, err := i.messages(file, &importResult{})
	check(t, err)
	if len(messages) != 2 || messages[0].after != 0 || messages[1].after != 3*time.Minute || !strings.Contains(string(messages[0].payload), `"lat":3`) {
		t.Errorf("%+v", messages)
	}
}

func TestEverySavedFeedImports(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(sharedFile(t, "feeds"), "*"))
	check(t, err)
	for _, path := range paths {
		if p := imported[importPreview](t, path, "--dry-run"); len(p.Incidents) == 0 || p.Incidents[0].Source != p.Format {
			t.Errorf("%s: %d incidents as %s, skipped %v", path, len(p.Incidents), p.Format, p.Skipped)
		}
	}
}
