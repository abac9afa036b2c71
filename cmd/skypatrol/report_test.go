package main

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestReportsOfARealFlight(t *testing.T) {
	daemon := serve(t, writeConfig(t, writeGrid(t), downtown, 1, "dispatch: auto"))
	folder := t.TempDir()
	fetch := func(name string, args ...string) (string, error) {
		path := filepath.Join(folder, name)
		_, failure := cli(t, append([]string{"report", "--url", daemon.HTTP, "--out", path}, args...)...)
		text, err := os.ReadFile(path)
		check(t, err)
		return string(text), failure
	}
	want := func(part, name string, args ...string) {
		t.Helper()
		if text, err := fetch(name, args...); err != nil || !strings.Contains(text, part) {
			t.Errorf("%s %v lacks %q: %v", name, args, part, err)
		}
	}
	want("no incidents and no sorties", "empty.html")

	daemon.simulate()
	scene := offset(250, 0)
	body := fmt.Sprintf(`{"id": "a1", "description": "=1+1 <b>", "lat": %v, "lon": %v}`, scene.Lat, scene.Lon)
	check(t, (&client{url: daemon.HTTP}).call(t.Context(), "POST", "/incidents?source=city", strings.NewReader(body), new(any)))
	eventually(t, "the incident to be seen", func() bool { return daemon.incident("a1").ObservedS > 0 })
	sortie := daemon.sorties()[0].ID

	want("<dd>1 of 1<", "shift.HTML", "--last", "1h")
	want("'=1+1 <b>", "shift.csv")
	want("no incidents and no sorties", "past.html", "--from", "2020-01-01", "--until", "2020-01-02")
	want("time,elapsed_s,", "sortie.csv", sortie)
	want(`"role":"flown"`, "sortie.geojson", sortie)
	want("relativeToGround", "sortie.kml", sortie)
	if text, err := fetch("sortie.kml", "unknown"); err == nil || !strings.Contains(text, "relativeToGround") {
		t.Errorf("an unknown sortie gave %v, and left %d bytes of the earlier file", err, len(text))
	}
}

func TestReportRefusesBadFlagsBeforeAskingTheDaemon(t *testing.T) {
	for want, args := range map[string][]string{
		"ends in .html":      {"--out", "r.pdf"},
		`--from "yesterday"`: {"--from", "yesterday"},
		"above zero":         {"--last", "0s"},
		"takes no --from":    {"s1", "--last", "1h"},
		"[from last]":        {"--from", "2026-03-01", "--last", "1h"},
	} {
		_, err := cli(t, append([]string{"report", "--url", "unused:", "--out", filepath.Join(t.TempDir(), "r.html")}, args...)...)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", args, err, want)
		}
	}
}

func TestLastCountsBackFromTheDaemonsClockOrFromUntil(t *testing.T) {
	now := func() (time.Time, error) { return time.Date(2031, 1, 1, 9, 0, 0, 0, time.UTC), nil }
	for until, want := range map[string]string{"": "2031-01-01T07:00:00Z", "2026-03-01 14:00:00+02:00": "2026-03-01T12:00:00+02:00"} {
		query := url.Values{}
		check(t, shiftFlags{until: until, last: 2 * time.Hour}.addTo(query, now))
		if got := query.Get("from"); got != want {
			t.Errorf("until %q: from is %s, want %s", until, got, want)
		}
	}
}
