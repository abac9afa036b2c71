package incident

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"skypatrol/control/textfile"
)

const (
	maxNameBytes        = 256
	maxDescriptionBytes = 4096
	maxAreaPoints       = 64
	maxDuration         = 366 * 24 * time.Hour
)

// Parse reads one incident in skypatrol's own JSON. Fields that it does not know are
// ignored. With an error, the report still holds the source and, if it was readable, the id.
func Parse(source string, payload []byte) (Report, error) {
	if len(source) > maxNameBytes {
		return Report{}, fmt.Errorf("the source is longer than %d bytes", maxNameBytes)
	}
	report := Report{Key: Key{Source: source}}
	fields, err := splitFields(textfile.Decode(payload))
	if err != nil {
		return report, err
	}
	if report.ID, err = parseID(fields["id"]); err != nil {
		return report, err
	}
	const number, text, moment = "a number", "text", `a time with its zone, such as "2026-03-01T08:30:00Z"`
	for _, field := range []struct {
		name, kind string
		into       any
	}{
		{"lat", number, &report.Lat}, {"lon", number, &report.Lon},
		{"severity", text, &report.Severity}, {"status", text, &report.Status},
		{"start", moment, &report.Start}, {"updated", moment, &report.Updated},
		{"duration", "", &report.Duration}, {"description", text, &report.Description},
		{"kind", text, &report.Kind}, {"test", "true or false", &report.Test}, {"ongoing", "true or false", &report.Ongoing},
		{"area", "a list of {lat, lon, from, until}", &report.Area},
	} {
		raw, given := fields[field.name]
		if !given {
			continue
		}
		if field.kind == number {
			raw = bytes.Trim(raw, `"`) // some senders quote every value
		}
		if err := json.Unmarshal(raw, field.into); errors.Is(err, errDuration) {
			return report, fmt.Errorf("%s: %w", field.name, err)
		} else if err != nil {
			return report, fmt.Errorf("%s: must be %s, not %.40s", field.name, field.kind, raw)
		}
	}
	if err := report.normalise(); err != nil || report.Closed() {
		return report, err
	}
	for _, name := range []string{"lat", "lon"} {
		if fields[name] == nil {
			return report, fmt.Errorf("%s: missing", name)
		}
	}
	if fields["duration"] != nil && report.Duration == 0 {
		return report, errors.New("duration: must be above zero")
	}
	return report, report.validate()
}

// splitFields returns an object's fields by lower-case name, less those that are null or empty.
func splitFields(text []byte) (map[string]json.RawMessage, error) {
	var object map[string]json.RawMessage
	if err := json.Unmarshal(text, &object); err != nil {
		var syntax *json.SyntaxError
		if errors.As(err, &syntax) {
			return nil, fmt.Errorf("not JSON: %w, at byte %d", err, syntax.Offset)
		}
		return nil, errors.New("not a JSON object")
	}
	fields := make(map[string]json.RawMessage, len(object))
	for name, raw := range object {
		if string(raw) == "null" || string(raw) == `""` {
			continue
		}
		name = strings.ToLower(name)
		if fields[name] != nil {
			return nil, fmt.Errorf("%.40s: given twice, in different letter case", name)
		}
		fields[name] = raw
	}
	return fields, nil
}

// parseID takes text, or a number as it is spelled.
func parseID(raw json.RawMessage) (string, error) {
	var id string
	switch {
	case raw == nil:
	case bytes.ContainsAny(raw[:1], "-0123456789"):
		id = string(raw)
	case json.Unmarshal(raw, &id) != nil:
		return "", fmt.Errorf("id: must be text or a number, not %.40s", raw)
	}
	if strings.TrimSpace(id) == "" {
		return "", errors.New("id: missing")
	}
	if len(id) > maxNameBytes {
		return "", fmt.Errorf("id: longer than %d bytes", maxNameBytes)
	}
	return id, nil
}

func (r *Report) normalise() error {
	switch status := strings.ToLower(strings.TrimSpace(r.Status)); status {
	case "", "open", "active", "new", "updated":
		r.Status = ""
	case StatusClosed:
		r.Status = status
	default:
		return fmt.Errorf("status: must be open or closed, not %.40q", r.Status)
	}
	r.Severity = Severity(strings.ToLower(strings.TrimSpace(string(r.Severity))))
	if r.Severity == "" {
		r.Severity = Moderate
	}
	if _, known := traitsOf[r.Severity]; !known {
		return fmt.Errorf("severity: must be minor, moderate or major, not %.40q", r.Severity)
	}
	if r.Kind = strings.ToLower(strings.TrimSpace(r.Kind)); r.Kind != "" && !slices.Contains(Kinds(), r.Kind) {
		r.Kind = "" // a sender's own word says nothing for or against it
	}
	if len(r.Description) > maxDescriptionBytes {
		return fmt.Errorf("description: longer than %d bytes", maxDescriptionBytes)
	}
	if len(r.Area) == 0 {
		r.Area = nil
	}
	return nil
}

func (r Report) validate() error {
	switch {
	case !r.Valid():
		return fmt.Errorf("lat, lon: %v, %v is not a position", r.Lat, r.Lon)
	case r.Duration < 0 || r.Lasts() > maxDuration:
		return fmt.Errorf("duration: must be above zero and at most a year, not %v", time.Duration(r.Duration))
	case len(r.Area) > maxAreaPoints:
		return fmt.Errorf("area: has %d points; the limit is %d", len(r.Area), maxAreaPoints)
	}
	for i, point := range r.Area {
		if !point.Valid() {
			return fmt.Errorf("area[%d]: %v, %v is not a position", i, point.Lat, point.Lon)
		}
		if from, until := r.window(point); from < 0 || until <= from || until > maxDuration {
			return fmt.Errorf("area[%d]: from %v until %v is not a span of time within a year of the start", i, from, until)
		}
	}
	return nil
}

func (r Report) window(point AreaPoint) (from, until time.Duration) {
	if point.Until == 0 {
		return time.Duration(point.From), r.Lasts()
	}
	return time.Duration(point.From), time.Duration(point.Until)
}
