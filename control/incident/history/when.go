package history

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"skypatrol/planner/table"
)

// settleDateOrder tells day from month by the dates that can be read in only one way.
func (s *sheet) settleDateOrder() error {
	if s.DateOrder != "" {
		return nil
	}
	var dayFirst, monthFirst, either string
	for _, r := range s.records {
		for _, f := range []field{fieldDate, fieldTime, fieldEnd, fieldEndTime} {
			m, err := parseMoment(r.cells[f], false)
			if err != nil || !m.unordered {
				continue
			}
			example := fmt.Sprintf("line %d: %s", r.line, s.quote(r, f))
			_, dmy := m.midnight("dmy")
			_, mdy := m.midnight("mdy")
			switch _, ymd := m.midnight("ymd"); {
			case ymd && m.yearMayLead:
				return fmt.Errorf("%s is ambiguous: the year may be first or last; give --date-order ymd, dmy or mdy", example)
			case dmy && !mdy:
				dayFirst = cmp.Or(dayFirst, example)
			case mdy && !dmy:
				monthFirst = cmp.Or(monthFirst, example)
			case dmy && m.date[0] != m.date[1]:
				either = cmp.Or(either, example)
			}
		}
	}
	switch {
	case dayFirst != "" && monthFirst != "":
		return fmt.Errorf("%s has the day first, but %s has the month first; mend the file, or give --date-order dmy or mdy", dayFirst, monthFirst)
	case monthFirst != "":
		s.DateOrder = "mdy"
	case dayFirst == "" && either != "":
		return fmt.Errorf("%s is ambiguous: no date in the file tells day from month; give --date-order dmy or mdy", either)
	default:
		s.DateOrder = "dmy"
	}
	return nil
}

// moment joins a date and a time of day, either of which may hold both.
func (s *sheet) moment(r record, dateField, timeField field) (moment, error) {
	var parts [2]moment
	for i, f := range []field{dateField, timeField} {
		var err error
		if parts[i], err = parseMoment(r.cells[f], f == timeField); err != nil {
			return moment{}, fmt.Errorf("%s %w", s.quote(r, f), err)
		}
		// Beside a date, a time of day may carry a dummy one, such as a spreadsheet's 1899-12-30.
		if _, exists := parts[i].midnight(s.DateOrder); parts[i].hasDate && !exists && (f == dateField || !parts[0].hasDate) {
			return moment{}, fmt.Errorf("%s is not a date from 1970 to 2199", s.quote(r, f))
		}
	}
	date, clock := parts[0], parts[1]
	if !date.hasDate && (clock.hasDate || clock.hasClock) {
		return clock, nil
	}
	if clock.hasClock && (date.clock == 0 || !clock.hasDate) {
		date.clock, date.hasClock, date.zone = clock.clock, true, clock.zone
	}
	return date, nil
}

// place puts a reading of the clock in its zone. Of a repeated hour, it takes the first that is not before notBefore.
func (s *sheet) place(r record, wall time.Time, zone string, notBefore time.Time) (time.Time, error) {
	if zone == "z" || zone == "utc" || zone == "gmt" {
		return wall, nil
	} else if stated, err := time.Parse("-0700", zone); err == nil {
		_, offset := stated.Zone()
		return wall.Add(-time.Duration(offset) * time.Second).In(time.FixedZone("", offset)), nil
	}
	found, unchanged := instants(wall, cmp.Or(s.Zone, time.UTC))
	if zone != "" {
		for _, t := range found {
			if name, _ := t.Zone(); strings.EqualFold(name, zone) {
				return t, nil
			}
		}
		return wall, fmt.Errorf("the zone %q needs a --timezone that used it at that time", strings.ToUpper(zone))
	}
	switch {
	case s.Zone == nil:
		s.note(r, "times state no zone, so UTC is assumed; for local times give --timezone, such as America/Chicago")
	case len(found) == 0:
		s.note(r, "a time in the hour that the clocks skipped is read as if they had not yet changed")
		return unchanged, nil
	case len(found) == 2 && found[0].Before(notBefore):
		return found[1], nil
	case len(found) == 2:
		s.note(r, "a time in the hour that the clocks repeated is taken as the earlier of the two")
	}
	return found[0], nil
}

// start returns when a row's incident began, and what the clock showed. Both are zero in a table with no times.
func (s *sheet) start(r record) (start, wall time.Time, err error) {
	if !s.columns.has(fieldDate) && !s.columns.has(fieldTime) {
		s.note(r, "no column has a usual name for a date, so incidents start when they are sent; name one with --column date=NAME")
		return start, wall, nil
	}
	m, err := s.moment(r, fieldDate, fieldTime)
	switch {
	case err != nil:
		return start, wall, err
	case !m.hasDate:
		return start, wall, errors.New("has no date")
	case !m.hasClock && s.columns.has(fieldDate) && s.columns.has(fieldTime):
		return start, wall, errors.New("has no time of day")
	case !m.hasClock:
		s.note(r, "a date with no time of day is taken as midnight")
	}
	wall, _ = m.midnight(s.DateOrder)
	wall = wall.Add(m.clock)
	start, err = s.place(r, wall, m.zone, time.Time{})
	return start, wall, err
}

// lasted returns a row's duration, or the time to its end, or 0 if it states neither.
func (s *sheet) lasted(r record, start, startWall time.Time) (time.Duration, error) {
	if cell := r.cells[fieldDuration]; cell != "" {
		lasted, err := parseDuration(cell, s.DurationUnit)
		if err != nil {
			return 0, fmt.Errorf("%s %w", s.quote(r, fieldDuration), err)
		}
		return lasted, nil
	}
	m, err := s.moment(r, fieldEnd, fieldEndTime)
	if err != nil || start.IsZero() || !m.hasClock {
		return 0, err
	}
	date := startWall.Truncate(day)
	if m.hasDate {
		date, _ = m.midnight(s.DateOrder)
	} else if date.Add(m.clock).Before(startWall) {
		date = date.Add(day)
	}
	end, err := s.place(r, date.Add(m.clock), m.zone, start)
	if err == nil && end.Before(start) {
		err = errors.New("ends before it starts")
	}
	return end.Sub(start), err
}

var (
	unitInHeading = regexp.MustCompile(`(?i)(?:^|[^a-z]|duration)(s|secs?|seconds|mins?|minutes|h|hrs?|hours)[^a-z]*$`)
	clockDuration = regexp.MustCompile(`^(\d+):(\d\d)(?::(\d\d))?$`)
	shortUnits    = strings.NewReplacer(" ", "", ",", ".", "pt", "", "hours", "h", "hour", "h", "hrs", "h", "hr", "h",
		"minutes", "m", "minute", "m", "mins", "m", "min", "m", "seconds", "s", "secs", "s", "sec", "s")
)

// settleDurationUnit finds what a bare number in the duration column counts.
func (s *sheet) settleDurationUnit() error {
	if unit := unitInHeading.FindStringSubmatch(s.heading(fieldDuration)); unit != nil && s.DurationUnit == 0 {
		s.DurationUnit, _ = parseDuration("1"+unit[1], 0)
	}
	for _, r := range s.records {
		if number, err := table.Number(r.cells[fieldDuration]); s.DurationUnit == 0 && err == nil && number != 0 {
			return fmt.Errorf("line %d: %s has no unit; give --duration-unit 1m, 1s or 1h", r.line, s.quote(r, fieldDuration))
		}
	}
	return nil
}

func parseDuration(cell string, unit time.Duration) (time.Duration, error) {
	text := shortUnits.Replace(strings.ToLower(cell))
	if number, err := table.Amount(cell); err == nil {
		text = fmt.Sprintf("%.0fs", number*unit.Seconds())
	} else if part := clockDuration.FindStringSubmatch(text); part != nil {
		text = part[1] + "h" + part[2] + "m0" + part[3] + "s"
	}
	lasted, err := time.ParseDuration(text)
	if err != nil || lasted < 0 {
		return 0, errors.New("is not a duration such as 20m or 0:20")
	}
	return lasted, nil
}
