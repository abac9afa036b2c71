package zonefile

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"skypatrol/planner/airspace"
)

// Clocks are at most this far ahead of UTC, and behind it.
const mostAhead, mostBehind = 14 * time.Hour, 12 * time.Hour

func (r *reader) span(f fields) (window airspace.Window, err error) {
	if window.From, err = r.limit(f, false, "from", "validfrom", "start", "begin", "startdatetime"); err != nil {
		return window, err
	}
	if window.Until, err = r.limit(f, true, "until", "validuntil", "validto", "end", "enddatetime"); err != nil {
		return window, err
	}
	if !window.Until.IsZero() && !window.Until.After(window.From) {
		return window, errors.New("it does not end after it starts")
	}
	return window, nil
}

// limit reads one end of a span. An end that is a day, a month or a year includes the whole of it.
func (r *reader) limit(f fields, isEnd bool, names ...string) (time.Time, error) {
	name, text, err := f.only(names...)
	if name == "" {
		return time.Time{}, err
	}
	first, last, zoned, err := parseTime(text)
	if err != nil {
		return time.Time{}, fmt.Errorf("%s %.40q: %w", name, text, err)
	}
	if !zoned {
		r.note("%s %.40q has no offset from UTC, and was widened to hold in every time zone", name, text)
		first, last = first.Add(-mostAhead), last.Add(mostBehind)
	}
	switch {
	case !isEnd:
		return first.UTC(), nil
	case last.Year() >= 9999: // how files say never
		return time.Time{}, nil
	}
	return last.UTC(), nil
}

var (
	yearLast     = regexp.MustCompile(`^(\d\d?)([-/.])(\d\d?)[-/.](\d{4})\b`)
	dateLayouts  = []string{"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "2 Jan 2006", "2-Jan-2006", "2 January 2006", "Jan 2, 2006", "January 2, 2006"}
	clockLayouts = []string{"T15:04:05", "T15:04", " 15:04:05", " 15:04", " 3:04:05 PM", " 3:04 PM", "T150405"}
	zoneLayouts  = []string{"Z07:00", "Z0700", "Z07", " Z07:00", " Z0700", " UTC", " GMT", ""}
)

// parseTime returns the start and the end of what a text names, which for an instant are the same.
func parseTime(text string) (first, last time.Time, zoned bool, err error) {
	if text, err = yearFirst(strings.ToUpper(tidy(text))); err != nil {
		return first, last, false, err
	}
	for _, date := range dateLayouts {
		if t, err := time.Parse(date, text); err == nil {
			return t, t.AddDate(0, 0, 1), false, nil
		}
		for _, clock := range clockLayouts {
			for _, zone := range zoneLayouts {
				if t, err := time.Parse(date+clock+zone, text); err == nil {
					return t, t, zone != "", nil
				}
			}
		}
	}
	if t, err := time.Parse("2006-01", text); err == nil {
		return t, t.AddDate(0, 1, 0), false, nil
	}
	if t, err := time.Parse("2006", text); err == nil && t.Year() > 2000 && t.Year() < 2100 {
		return t, t.AddDate(1, 0, 0), false, nil
	}
	return first, last, false, errors.New("not a time such as 2026-08-01T06:00:00Z")
}

// yearFirst rewrites a date that ends in its year. With dots, the day comes first everywhere.
func yearFirst(text string) (string, error) {
	match := yearLast.FindStringSubmatch(text)
	if match == nil {
		return text, nil
	}
	day, _ := strconv.Atoi(match[1]) // digits, by the pattern
	month, _ := strconv.Atoi(match[3])
	switch {
	case match[2] == ".", day > 12, day == month:
	case month > 12:
		day, month = month, day
	default:
		return "", errors.New("either the day or the month could come first: write it as year-month-day")
	}
	return fmt.Sprintf("%s-%d-%d%s", match[4], month, day, text[len(match[0]):]), nil
}
