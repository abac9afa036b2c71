package feed

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"skypatrol/control/incident"
)

const (
	maxDescriptionRunes = 500
	maxDuration         = 365 * 24 * time.Hour
	maxPeriods          = 400
)

// describe joins the parts that say something into one bounded line.
func describe(parts ...string) string {
	var kept []string
	size := 0
	for _, part := range parts {
		part = strings.Join(strings.Fields(fmt.Sprintf("%.*s", 4*maxDescriptionRunes, part)), " ")
		if part != "" && size <= 4*maxDescriptionRunes && !slices.Contains(kept, part) {
			kept, size = append(kept, part), size+len(part)
		}
	}
	text := []rune(strings.Join(kept, "; "))
	if len(text) > maxDescriptionRunes {
		text = append(text[:maxDescriptionRunes-1], '…')
	}
	return string(text)
}

// parseTime reads ISO 8601, and no text as no time. One with no offset is in zone, which may be nil if none is known.
func parseTime(field, text string, zone *time.Location) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	spelled := strings.Replace(strings.ToUpper(text), " ", "T", 1)
	for _, clock := range []string{"2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		for _, offset := range []string{"Z07:00", "Z0700", "Z07"} {
			if t, err := time.Parse(clock+offset, spelled); err == nil {
				return t, nil
			}
		}
		if zone != nil {
			if t, err := time.ParseInLocation(clock, spelled, zone); err == nil {
				return t, nil
			}
		}
	}
	return time.Time{}, fmt.Errorf(`%s: must be a time with its zone, such as "2026-03-01T08:30:00Z", not %.40q`, field, text)
}

// period is when an incident holds. Either end may be unknown.
type period struct{ start, end time.Time }

// addPeriods adds a report for each period, or skips the entry if err is set. Of several, each has its start in its id.
func (b *Batch) addPeriods(place string, report incident.Report, periods []period, err error) {
	report.Updated = report.Updated.UTC()
	if len(periods) > maxPeriods {
		periods, err = nil, fmt.Errorf("it has more than the limit of %d periods", maxPeriods)
	}
	if len(periods) == 0 {
		periods = []period{{}}
	}
	if err != nil {
		// The ids of its periods are unknown, so the snapshot cannot vouch for them.
		if len(periods) > 1 {
			b.Complete, b.Listing = false, false
		}
		b.add(place, report, err)
		return
	}
	for _, p := range periods {
		part := report
		if len(periods) > 1 && part.ID != "" {
			part.ID += p.start.UTC().Format("@20060102T1504Z")
		}
		err := p.apply(&part)
		b.add(place, part, err)
	}
}

// apply sets a report's times. A period over a year long loses its early part if that was past when
// the report was written, and otherwise has no end worth planning for.
func (p period) apply(report *incident.Report) error {
	if p.start.IsZero() {
		p.start = report.Updated
	}
	report.Start = p.start.UTC()
	switch yearBefore := p.end.Add(-maxDuration); {
	case report.Closed():
	case p.end.IsZero():
		report.Ongoing = true
	case p.start.IsZero():
		return errors.New("it has an end but no start")
	case !p.end.After(p.start):
		return errors.New("it does not end after it starts")
	case !yearBefore.After(p.start):
		report.Duration = incident.Duration(p.end.Sub(p.start))
	case yearBefore.After(report.Updated):
		report.Ongoing = true
	default:
		report.Start, report.Duration = yearBefore.UTC(), incident.Duration(maxDuration)
	}
	return nil
}
