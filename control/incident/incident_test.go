package incident

import (
	"math"
	"strings"
	"testing"
	"time"

	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

func TestParseFillsInDefaults(t *testing.T) {
	report, err := Parse("feed", []byte("\ufeff"+`{"ID": 17, "lat": 60.1, "lon": 24.9, "severity": null, "colour": "red"}`))
	if err != nil || report.Key != (Key{"feed", "17"}) || report.Severity != Moderate || report.Lasts() != 30*time.Minute {
		t.Errorf("%+v, %v", report, err)
	}
}

func TestParseNamesTheCause(t *testing.T) {
	const head = `{"id": "a", "lat": 60.1, "lon": 24.9, `
	for payload, want := range map[string]string{
		``:                                      "not JSON",
		`[1]`:                                   "not a JSON object",
		`{"lat": 1, "lon": 1}`:                  "id: missing",
		`{"id": {}}`:                            "id: must be text",
		`{"id": "a", "lat": 1}`:                 "lon: missing",
		`{"id": "a", "lat": "x", "lon": 1}`:     "lat: must be a number",
		`{"id": "a", "lat": 0, "lon": 0}`:       "not a position",
		`{"id": "a", "lat": 200, "lon": 1}`:     "not a position",
		head + `"LAT": 2}`:                      "given twice",
		head + `"severity": "dire"}`:            "severity: must be minor",
		head + `"status": "done"}`:              "status: must be",
		head + `"duration": 20}`:                "duration: must be a duration with its unit",
		head + `"duration": "-5m"}`:             "duration: must be above zero",
		head + `"duration": "0s"}`:              "duration: must be above zero",
		head + `"start": "yesterday"}`:          "start: must be a time",
		head + `"area": [{"lat": 0}]}`:          "area[0]: 0, 0 is not a position",
		head + `"area": [{"lat":1,"from":""}]}`: "area: must be a duration",
		head + `"area": [{"lat": 1, "lon": 1, "from": "2h"}]}`: "area[0]: from 2h0m0s until 30m0s",
	} {
		if _, err := Parse("feed", []byte(payload)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", payload, err, want)
		}
	}
}

func TestWithoutVersionsOnlyADifferenceSupersedes(t *testing.T) {
	const text = `{"id": "a", "lat": 60.1, "lon": 24.9, "start": "2030-01-01T10:00:00+02:00"}`
	held, _ := Parse("feed", []byte(text))
	same, _ := Parse("feed", []byte(strings.Replace(text, "10:00:00+02:00", "08:00:00Z", 1)))
	moved, _ := Parse("feed", []byte(strings.Replace(text, "60.1", "60.2", 1)))
	if same.Supersedes(held) || !moved.Supersedes(held) {
		t.Errorf("same: %v, moved: %v", same.Supersedes(held), moved.Supersedes(held))
	}
}

var west = geo.Point{Lat: 50, Lon: 8}

func east(m float64) geo.Point { return west.Add(geo.Vec{EastM: m}) }

func eastboundRoad(t *testing.T) Estimator {
	t.Helper()
	network, err := road.New([]road.Road{{Name: "A1", OneWay: true, Path: []geo.Point{west, east(5000)}}})
	if err != nil {
		t.Fatal(err)
	}
	return Estimator{Network: network, SnapM: 200, FootprintM: 100}
}

func TestQueueBacksUpstreamAndClears(t *testing.T) {
	start := time.Unix(1e9, 0)
	report := Report{Point: east(4000).Add(geo.Vec{NorthM: 50}), Severity: Major, Duration: Duration(15 * time.Minute)}
	impact, err := eastboundRoad(t).Impact(report, start)
	if err != nil || impact.Road != "A1" || len(impact.Spots) != 4 || impact.Spots[0].DistanceM(east(4000)) > 1 {
		t.Fatalf("%+v, %v", impact, err)
	}
	for _, spot := range impact.Spots[1:] {
		backM := spot.To(east(4000)).EastM
		fromS, untilS := spot.From.Sub(start).Seconds(), spot.Until.Sub(start).Seconds()
		if backM < 200 || math.Abs(fromS-backM/1.2) > 1 || math.Abs(untilS-900-backM/5) > 1 || fromS >= untilS {
			t.Errorf("%.0f m upstream is queued from %.0f to %.0f s", backM, fromS, untilS)
		}
	}
}

func TestStatedAreaReplacesTheQueue(t *testing.T) {
	start := time.Unix(1e9, 0)
	report := Report{Point: east(4000), Severity: Major, Area: []AreaPoint{{Point: east(4600), From: Duration(time.Minute)}}}
	impact, err := eastboundRoad(t).Impact(report, start)
	if err != nil || len(impact.Spots) != 2 || impact.Spots[1].DistanceM(east(4600)) > 1 || !impact.Spots[1].From.Equal(start.Add(time.Minute)) {
		t.Errorf("%+v, %v", impact, err)
	}
	report.Area[0].Point = east(9000)
	if _, err := eastboundRoad(t).Impact(report, start); err == nil || !strings.Contains(err.Error(), "area[0]: no road within 200 m") {
		t.Errorf("an area off the road: %v", err)
	}
}

func TestEarlierIsAlwaysWorthMore(t *testing.T) {
	for age := time.Duration(0); age < 48*time.Hour; age += 20 * time.Minute {
		if Urgency(age) <= Urgency(age+time.Minute) {
			t.Fatalf("not at %v", age)
		}
	}
}
