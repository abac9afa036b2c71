package feed

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // Events name their zones, and a small container has no zone files.

	"skypatrol/control/incident"
)

var (
	open511Kinds = map[string]string{
		"construction": "roadworks", "special_event": "event", "incident": "hazard",
		"weather_condition": "weather", "road_condition": "hazard",
	}
	open511Severities = map[string]incident.Severity{"minor": incident.Minor, "major": incident.Major, "severe": incident.Major}
)

// readOpen511 reads a page of events or a single one, from JSON or XML.
func readOpen511(source string, root *node) (Batch, error) {
	batch := Batch{Format: formatOpen511}
	list := root.child("events")
	events := list.items()
	switch {
	case root.child("error") != nil:
		return Batch{}, fmt.Errorf("an error document: %.200q", root.value("error"))
	case list != nil && (list.list || root.name == "open511"):
		pages := root.child("pagination")
		batch.Next = cmp.Or(pages.value("next_url"), linkTo(pages, "next"))
		batch.Continued = strings.Trim(pages.value("offset"), "0") != "" || cmp.Or(pages.value("previous_url"), linkTo(pages, "previous")) != ""
		// A request for one event is answered with a list of one, which has no pagination and points up to the full list.
		batch.Listing = pages != nil || len(events) != 1 || cmp.Or(root.value("meta", "up_url"), linkTo(root, "up")) == ""
		batch.Complete = batch.Listing && batch.Next == "" && !batch.Continued
	case root.child("event") != nil:
		events = root.findAll("event")
	case root.child("event_type") != nil:
		events = []*node{root}
	default:
		return Batch{}, errors.New("events: must be a list")
	}
	if len(events) > maxEntries {
		return Batch{}, errTooManyEntries
	}
	for i, event := range events {
		report := incident.Report{Key: incident.Key{Source: source, ID: cmp.Or(event.value("id"), event.value("url"), linkTo(event, "self"))}}
		periods, err := readEvent(event, &report)
		batch.addPeriods(fmt.Sprint("event ", i+1), report, periods, err)
	}
	return batch, nil
}

func linkTo(parent *node, relation string) string {
	for _, link := range parent.all() {
		if link.name == "link" && link.word("rel") == relation {
			return link.value("href")
		}
	}
	return ""
}

func readEvent(event *node, report *incident.Report) ([]period, error) {
	report.Kind = open511Kind(event)
	report.Severity = open511Severities[event.word("severity")]
	report.Description = describe(event.value("headline"), event.value("description"))
	switch status := event.word("status"); status {
	case "archived":
		report.Status = incident.StatusClosed
	case "active", "":
	default:
		return nil, fmt.Errorf("status: must be ACTIVE or ARCHIVED, not %.40q", status)
	}
	var zone *time.Location
	if name := event.value("timezone"); name != "" {
		var err error
		if zone, err = time.LoadLocation(name); err != nil || zone == time.Local {
			return nil, fmt.Errorf("timezone: %.40q is not known", name)
		}
	}
	created, createdErr := parseTime("created", event.value("created"), zone)
	updated, updatedErr := parseTime("updated", cmp.Or(event.value("updated"), event.value("created")), zone)
	report.Updated = updated
	if zone == nil && !updated.IsZero() {
		// The jurisdiction's zone is in another document. The event's own offset is the nearest thing to it.
		_, offsetS := updated.Zone()
		zone = time.FixedZone("", offsetS)
	}
	periods, note, scheduleErr := readSchedule(event, zone)
	if len(periods) == 0 {
		periods = []period{{start: created}}
	}
	report.Description = describe(note, report.Description)

	var pointErr error
	if geography := event.child("geography"); geography.child("type") != nil {
		report.Point, pointErr = geoJSONPosition(geography)
	} else {
		report.Point, pointErr = gmlPosition(geography)
	}
	if report.Closed() {
		return periods, updatedErr
	}
	return periods, cmp.Or(createdErr, updatedErr, scheduleErr, pointErr)
}

func open511Kind(event *node) string {
	kind := cmp.Or(open511Kinds[event.word("event_type")], "other")
	if event.word("event_type") != "incident" {
		return kind
	}
	subtypes := event.child("event_subtypes").items()
	for _, subtype := range subtypes {
		if word := subtype.word(); strings.Contains(word, "accident") || strings.Contains(word, "collision") || strings.Contains(word, "crash") {
			return "accident"
		}
	}
	return kind
}

// readSchedule returns an event's intervals or else, with a note of their hours, the whole span of its recurring schedules.
func readSchedule(event *node, zone *time.Location) (periods []period, note string, err error) {
	schedule := event.child("schedule")
	for _, interval := range schedule.child("intervals").items() {
		from, until, _ := strings.Cut(interval.text, "/")
		start, startErr := parseTime("interval", strings.TrimSpace(from), zone)
		end, endErr := parseTime("interval", strings.TrimSpace(until), zone)
		periods, err = append(periods, period{start, end}), cmp.Or(err, startErr, endErr)
	}
	if len(periods) > 0 {
		return periods, "", err
	}
	rules := cmp.Or(schedule.child("recurring_schedules"), event.child("schedules")).items()
	if schedule.child("start_date") != nil {
		rules = []*node{schedule}
	}
	for _, rule := range rules {
		span, err := recurringSpan(rule, zone)
		switch {
		case err != nil:
			return nil, "", err
		case periods == nil:
			periods = []period{span}
		case span.end.IsZero() || !periods[0].end.IsZero() && span.end.After(periods[0].end):
			periods[0].end = span.end
		}
		if span.start.Before(periods[0].start) {
			periods[0].start = span.start
		}
		if from := rule.value("daily_start_time"); from != "" {
			note = describe(note, fmt.Sprintf("recurs %s to %s", from, rule.value("daily_end_time")))
		}
	}
	return periods, note, nil
}

func recurringSpan(rule *node, zone *time.Location) (period, error) {
	from, until := cmp.Or(rule.value("daily_start_time"), "00:00"), cmp.Or(rule.value("daily_end_time"), "00:00")
	if until == "24:00" {
		until = "00:00"
	}
	start, err := parseTime("start_date", rule.value("start_date")+"T"+from, zone)
	if err != nil || rule.value("end_date") == "" {
		return period{start: start}, err
	}
	end, err := parseTime("end_date", rule.value("end_date")+"T"+until, zone)
	if end.Format(time.TimeOnly) <= start.Format(time.TimeOnly) {
		end = end.AddDate(0, 0, 1) // It runs to midnight or through the night.
	}
	return period{start, end}, err
}
