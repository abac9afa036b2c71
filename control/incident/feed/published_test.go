package feed

import (
	"cmp"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"skypatrol/control/incident"
	"skypatrol/planner/geo"
)

func published(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(cmp.Or(os.Getenv("SKYPATROL_DATA"), "../../../../shared/data"), "feeds", name))
	if err != nil {
		t.Skipf("set SKYPATROL_DATA to test real feeds: %v", err)
	}
	return string(text)
}

func TestPublishedCounts(t *testing.T) {
	for name, mark := range map[string]string{
		"drivebc_five.json": `"event_type"`, "drivebc_four_updated.json": `"event_type"`, "spec_event.xml": "<event>",
		"fr_bisonfute_v2_obstruction.xml": "<situation ", "nl_ndw_v3_srti.xml": "<sit:situation ",
	} {
		text := published(t, name)
		if batch := decode(t, text); len(batch.Reports) != strings.Count(text, mark) || len(batch.Skipped) > 0 {
			t.Errorf("%s: %s", name, summary(batch))
		}
	}
}

// The positions and times were read from the files by eye.
func TestPublishedXML(t *testing.T) {
	for name, want := range map[string]string{
		"fr_bisonfute_v2_obstruction.xml": "260724-000456: 48.822,2.399 2026-07-24T06:04 ongoing",
		"nl_ndw_v3_srti.xml":              "NDW08_9d8afcc1-fd11-44f5-9653-0efae246856a_SIT: 51.465,4.022 2026-07-24T20:05 ongoing complete",
		// The legs are 3.66, 3.93 and 9.36 km, so the middle is 0.88 km into the third.
		"spec_event.xml": "my.city.gov/23948: roadworks 47.355,-71.109 2014-09-01T12:00 699h0m0s next /api/events/?limit=20&offset=20",
	} {
		if got := summary(decode(t, published(t, name))); got != want {
			t.Errorf("%s:\ngot  %s\nwant %s", name, got, want)
		}
	}
}

func TestPublishedWaze(t *testing.T) {
	text := published(t, "nyc_2019-03-22.json")
	var plain struct {
		Alerts []struct {
			UUID, Type string
			PubMillis  int64
			Location   struct{ X, Y float64 }
		}
	}
	if err := json.Unmarshal([]byte(text), &plain); err != nil {
		t.Fatal(err)
	}
	batch := decode(t, text)
	if !batch.Complete || len(batch.Reports) != 1364 || len(plain.Alerts) != 1364 {
		t.Fatalf("%d reports of %d, complete %v", len(batch.Reports), len(plain.Alerts), batch.Complete)
	}
	for i, alert := range plain.Alerts {
		r := batch.Reports[i]
		if r.ID != alert.UUID || r.Point != (geo.Point{Lat: alert.Location.Y, Lon: alert.Location.X}) ||
			r.Start.UnixMilli() != alert.PubMillis || (r.Kind == "accident") != (alert.Type == "ACCIDENT") {
			t.Fatalf("%+v became %+v", alert, r)
		}
	}
}

func TestPublishedSnapshotsCloseOneAndUpdateOne(t *testing.T) {
	before, after := decode(t, published(t, "drivebc_five.json")), decode(t, published(t, "drivebc_four_updated.json"))
	var changes []string
	for _, held := range before.Reports {
		if !slices.Contains(after.Listed, held.ID) {
			changes = append(changes, "gone "+held.ID)
		}
		if slices.ContainsFunc(after.Reports, func(r incident.Report) bool { return r.ID == held.ID && r.Supersedes(held) }) {
			changes = append(changes, "updated "+held.ID)
		}
	}
	if !before.Complete || !after.Complete || !slices.Equal(changes, []string{"gone drivebc.ca/DBC-28386", "updated drivebc.ca/DBC-53145"}) {
		t.Errorf("changes %q; complete %v, %v", changes, before.Complete, after.Complete)
	}
	if got := before.Reports[0].Point; got != (geo.Point{Lat: 53.155476, Lon: -122.479074}) {
		t.Errorf("the landslide is at %v", got)
	}
}
