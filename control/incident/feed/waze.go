package feed

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"skypatrol/control/incident"
)

// readWaze reads a document's alerts, which Waze leaves out when there are none.
// Its jams and irregularities are measured speeds, with no scene to watch.
func readWaze(source string, root *node) (Batch, error) {
	alerts := root.child("alerts")
	if alerts != nil && !alerts.list {
		return Batch{}, errors.New("alerts: must be a list")
	}
	return wazeAlerts(source, alerts.all())
}

// readWazeRSS reads the GeoRSS spelling, in which alerts and jams are all items.
func readWazeRSS(source string, root *node) (Batch, error) {
	items := root.findAll("item")
	named := strings.Contains(root.word("channel", "title")+root.word("channel", "description"), "waze")
	if !named && root.find("uuid") == nil && (len(items) > 0 || root.child("channel", "box") == nil) {
		return Batch{}, errors.New("an RSS feed that is not Waze's")
	}
	return wazeAlerts(source, slices.DeleteFunc(items, func(item *node) bool { return item.child("line") != nil }))
}

func wazeAlerts(source string, alerts []*node) (Batch, error) {
	if len(alerts) > maxEntries {
		return Batch{}, errTooManyEntries
	}
	batch := Batch{Format: formatWaze, Complete: true, Listing: true}
	for i, alert := range alerts {
		kind, subtype := alert.word("type"), alert.word("subtype")
		report := incident.Report{
			Key:      incident.Key{Source: source, ID: cmp.Or(alert.value("uuid"), alert.value("id"))},
			Kind:     wazeKind(kind, subtype),
			Severity: wazeSeverity(kind, subtype),
			Ongoing:  true,
			Description: describe(strings.ReplaceAll(cmp.Or(subtype, kind), "_", " "),
				alert.value("street"), alert.value("city"), alert.value("reportdescription")),
		}
		var pointErr, timeErr error
		lat, lon := alert.value("location", "y"), alert.value("location", "x")
		if pair := strings.Fields(alert.value("point")); len(pair) == 2 {
			lat, lon = pair[0], pair[1]
		}
		report.Point, pointErr = parsePoint(lat, lon)
		report.Start, timeErr = wazeTime(alert)
		report.Updated = report.Start
		batch.add(fmt.Sprint("alert ", i+1), report, cmp.Or(pointErr, timeErr))
	}
	return batch, nil
}

func wazeTime(alert *node) (time.Time, error) {
	if text := alert.value("pubmillis"); text != "" {
		// The range is 1973 to 5138: it tells milliseconds from seconds and microseconds.
		if millis, err := strconv.ParseFloat(text, 64); err == nil && millis >= 1e11 && millis < 1e14 {
			return time.UnixMilli(int64(millis)).UTC(), nil
		}
		return time.Time{}, fmt.Errorf("pubMillis: must be milliseconds since 1970, not %.40q", text)
	}
	for _, layout := range []string{time.RubyDate, time.RFC1123Z} {
		if t, err := time.Parse(layout, alert.value("pubdate")); err == nil {
			return t.UTC(), nil
		}
	}
	t, err := parseTime("pubDate", alert.value("pubdate"), nil)
	return t.UTC(), err
}

func wazeKind(kind, subtype string) string {
	switch {
	case kind == "accident":
		return "accident"
	case kind == "jam":
		return "congestion"
	case kind == "construction", strings.HasSuffix(subtype, "_construction"):
		return "roadworks"
	case kind == "road_closed":
		return "closure"
	case strings.HasPrefix(subtype, "hazard_weather"):
		return "weather"
	case kind == "hazard", kind == "weatherhazard":
		return "hazard"
	}
	return "other"
}

func wazeSeverity(kind, subtype string) incident.Severity {
	switch subtype {
	case "accident_major":
		return incident.Major
	case "accident_minor":
		return incident.Minor
	case "jam_stand_still_traffic", "hazard_on_road_car_stopped", "hazard_on_road_lane_closed", "hazard_weather_flood":
		return incident.Moderate
	}
	if kind == "accident" || kind == "road_closed" {
		return incident.Moderate
	}
	return incident.Minor
}
