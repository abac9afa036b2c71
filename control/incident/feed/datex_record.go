package feed

import (
	"cmp"
	"fmt"
	"strings"

	"skypatrol/control/incident"
	"skypatrol/planner/geo"
)

var (
	datexKinds = map[string]string{
		"accident":           "accident",
		"vehicleobstruction": "hazard", "generalobstruction": "hazard", "animalpresenceobstruction": "hazard",
		"environmentalobstruction": "hazard", "infrastructuredamageobstruction": "hazard", "obstruction": "hazard",
		"nonweatherrelatedroadconditions": "hazard", "disturbanceactivity": "hazard", "equipmentorsystemfault": "hazard",
		"abnormaltraffic":  "congestion",
		"maintenanceworks": "roadworks", "constructionworks": "roadworks", "roadworks": "roadworks",
		"publicevent":                  "event",
		"weatherrelatedroadconditions": "weather", "poorenvironmentconditions": "weather",
	}
	datexSeverities = map[string]incident.Severity{
		"none": incident.Minor, "lowest": incident.Minor, "low": incident.Minor,
		"medium": incident.Moderate, "high": incident.Major, "highest": incident.Major,
	}
)

// header is what a situation says for all of its records.
type header struct{ severity, versionTime, status string }

func readHeader(situation *node) header {
	return header{
		severity:    situation.word("overallseverity"),
		versionTime: situation.value("situationversiontime"),
		status:      situation.word("headerinformation", "informationstatus"),
	}
}

// record is a DATEX II situation record, as far as it could be read.
type record struct {
	incident.Report
	periods []period
	err     error
}

func readRecord(situation header, n *node) record {
	var r record
	r.Kind = cmp.Or(datexKinds[typeOf(n)], "other")
	if measure := n.word("roadorcarriagewayorlanemanagementtype"); strings.Contains(measure, "closed") || strings.Contains(measure, "closure") {
		r.Kind = "closure"
	}
	r.Severity = cmp.Or(datexSeverities[n.word("severity")], datexSeverities[situation.severity])
	r.Test = situation.status != "" && situation.status != "real"
	r.Description = datexDescription(n)
	life := n.find("lifecyclemanagement")
	if isTrue(life.word("end")) || isTrue(life.word("cancel")) || n.word("validity", "validitystatus") == "suspended" {
		r.Status = incident.StatusClosed
	}

	versioned, situationErr := parseTime("situationVersionTime", situation.versionTime, nil)
	updated, updatedErr := parseTime("situationRecordVersionTime", n.value("situationrecordversiontime"), nil)
	if r.Updated = updated; versioned.After(updated) {
		r.Updated = versioned
	}
	var validityErr, pointErr error
	r.periods, validityErr = datexPeriods(n)
	r.Point, pointErr = datexPosition(cmp.Or(n.child("groupoflocations"), n.child("locationreference")))
	if r.err = cmp.Or(situationErr, updatedErr); !r.Closed() {
		r.err = cmp.Or(r.err, validityErr, pointErr)
	}
	return r
}

func isTrue(word string) bool { return word == "true" || word == "1" }

// datexDescription gives the record's own type and its public comments. Other comments are not meant to be shown.
func datexDescription(n *node) string {
	var parts []string
	for _, c := range n.items() {
		if strings.HasSuffix(c.name, "type") {
			parts = append(parts, c.text)
		}
	}
	for _, comment := range n.findAll("generalpubliccomment") {
		parts = append(parts, comment.find("value").value())
	}
	return describe(parts...)
}

// datexPeriods returns the valid periods that have dates, or else the overall one. Daily hours are not applied.
func datexPeriods(n *node) ([]period, error) {
	times := n.child("validity", "validitytimespecification")
	start, startErr := parseTime("overallStartTime", cmp.Or(times.value("overallstarttime"), n.value("situationrecordcreationtime")), nil)
	end, endErr := parseTime("overallEndTime", times.value("overallendtime"), nil)
	if isTrue(n.word("validity", "overrunning")) {
		return []period{{start: start}}, startErr
	}
	err := cmp.Or(startErr, endErr)
	var periods []period
	for _, valid := range times.findAll("validperiod") {
		if valid.child("startofperiod") == nil && valid.child("endofperiod") == nil {
			return []period{{start, end}}, err
		}
		from, fromErr := parseTime("startOfPeriod", valid.value("startofperiod"), nil)
		until, untilErr := parseTime("endOfPeriod", valid.value("endofperiod"), nil)
		periods, err = append(periods, period{cmp.Or(from, start), cmp.Or(until, end)}), cmp.Or(err, fromErr, untilErr)
	}
	if len(periods) == 0 {
		periods = []period{{start, end}}
	}
	return periods, err
}

// datexPosition prefers the point meant for display, then the middle of a line, then the first point:
// halfway between a stretch's two ends may be far from the road.
func datexPosition(location *node) (geo.Point, error) {
	pointAt := func(n *node) (geo.Point, error) { return parsePoint(n.value("latitude"), n.value("longitude")) }
	if point, err := pointAt(location.find("locationfordisplay", "coordinatesfordisplay")); err == nil {
		return point, nil
	}
	if line := location.find("gmllinestring", "gmlpolygon"); line != nil {
		return gmlPosition(line)
	}
	if point := firstWithLatitude(location); point != nil {
		return pointAt(point)
	}
	return geo.Point{}, fmt.Errorf("%w; ALERT-C codes and road markers are not looked up", errNoPosition)
}

func firstWithLatitude(n *node) *node {
	if n.child("latitude") != nil {
		return n
	}
	for _, c := range n.all() {
		if found := firstWithLatitude(c); found != nil {
			return found
		}
	}
	return nil
}
