package history

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"skypatrol/planner/table"
)

// moment is a date, a time of day or both, as written: not yet put in order or in a zone.
type moment struct {
	// date is year, month and day, or else, if unordered, three numbers as they stood.
	date               [3]int
	hasDate, unordered bool
	// yearMayLead marks an unordered date such as 24-06-26.
	yearMayLead bool
	clock       time.Duration
	hasClock    bool
	// zone is empty, an offset such as "+0200", or an abbreviation such as "cest".
	zone string
}

var (
	clockPattern = regexp.MustCompile(`(?:^|[\st,_])(\d{1,2})(?:[:h](\d\d)(?::(\d\d)([.,]\d+)?)?\s*(am|pm)?|\s*(am|pm))` +
		`\s*(?:(?:utc|gmt)?\s*([+-]\d\d?)(?::?(\d\d))?\b|([a-z]{1,5})\b)?`)
	compactPattern = regexp.MustCompile(`^((?:19|20)\d\d)(\d\d)(\d\d)(?:[t ]?(\d\d)(\d\d)(\d\d)?(z|[+-][\d:]+)?)?$`)
	dottedClock    = regexp.MustCompile(`(\s\d\d?)\.(\d\d)(?:\.(\d\d))?$`)
	bareClock      = regexp.MustCompile(`^(\d\d?)\.?(\d\d)$`)
	wordPattern    = regexp.MustCompile(`\d+|\pL+`)
	plainSpelling  = strings.NewReplacer("a.m.", "am", "p.m.", "pm", "\u00a0", " ", "\u202f", " ", " uhr", "", "'", "")

	months  = strings.Fields("january february march april may june july august september october november december")
	fillers = strings.Fields("monday tuesday wednesday thursday friday saturday sunday st nd rd th at of")

	errMoment = errors.New("is not a date or time such as 2026-03-01 08:30")
)

const day = 24 * time.Hour

// parseMoment reads a cell. In a column of times of day, 1450 and a spreadsheet's 0.618 are 14:50.
func parseMoment(cell string, timeOfDay bool) (m moment, err error) {
	const maxBytes = 80
	if cell == "" {
		return m, nil
	} else if len(cell) > maxBytes {
		return m, errMoment
	}
	text := plainSpelling.Replace(strings.ToLower(cell))
	number, notNumber := table.Number(text)
	if part := compactPattern.FindStringSubmatch(text); part != nil {
		if text = part[1] + "-" + part[2] + "-" + part[3]; part[4] != "" {
			text += " " + part[4] + ":" + part[5] + ":" + cmp.Or(part[6], "00") + part[7]
		}
	} else if timeOfDay && bareClock.MatchString(text) && !strings.HasPrefix(text, "0.") {
		text = bareClock.ReplaceAllString(text, "$1:$2")
	} else if notNumber == nil {
		return numericMoment(number, timeOfDay)
	} else if part := dottedClock.FindStringSubmatch(text); part != nil {
		text = strings.TrimSuffix(text, part[0]) + part[1] + ":" + part[2] + ":" + cmp.Or(part[3], "00")
	}
	if part := clockPattern.FindStringSubmatch(text); part != nil {
		if text = strings.Replace(text, part[0], " ", 1); !m.setClock(part) {
			return m, errMoment
		}
	}
	if words := wordPattern.FindAllString(text, -1); (len(words) > 0 || !m.hasClock) && !m.setDate(words, strings.Contains(text, "-")) {
		return m, errMoment
	}
	return m, nil
}

// numericMoment reads a spreadsheet's count of days, or Unix seconds or milliseconds. From 1973 on, their ranges are far apart.
func numericMoment(number float64, timeOfDay bool) (moment, error) {
	const unixEpochInDays = 25569
	seconds, zone := number, "z"
	switch {
	case timeOfDay && number >= 0 && number < 1:
		return moment{clock: time.Duration(math.Round(number*day.Seconds())) * time.Second, hasClock: true}, nil
	case number > unixEpochInDays && number < 1e5:
		seconds, zone = (number-unixEpochInDays)*day.Seconds(), ""
	case number > 1e11 && number < 1e13:
		seconds /= 1000
	case number < 1e8 || number > 1e10:
		return moment{}, errMoment
	}
	t := time.Unix(int64(math.Round(seconds)), 0).UTC()
	return moment{date: [3]int{t.Year(), int(t.Month()), t.Day()}, hasDate: true, clock: t.Sub(t.Truncate(day)),
		hasClock: zone != "" || number != math.Floor(number), zone: zone}, nil
}

// setClock takes a match of clockPattern.
func (m *moment) setClock(part []string) bool {
	hour, minute, second, half := whole(part[1]), whole(part[2]), whole(part[3]), part[5]+part[6]
	fraction, _ := table.Number("0" + part[4])
	if half != "" && hour <= 12 {
		if hour %= 12; half == "pm" {
			hour += 12
		}
	}
	m.clock = time.Duration(hour*3600+minute*60+second)*time.Second + time.Duration(math.Round(fraction*1000))*time.Millisecond
	if m.hasClock, m.zone = true, part[9]; part[7] != "" {
		m.zone = part[7][:1] + strings.Repeat("0", 3-len(part[7])) + part[7][1:] + cmp.Or(part[8], "00")
	}
	return m.clock <= day && minute < 60 && second <= 60 && (half != "am" || hour < 12)
}

func (m *moment) setDate(words []string, dashed bool) bool {
	var numbers []string
	month := 0
	for _, word := range words {
		abbreviates := func(name string) bool { return name == word || len(word) >= 3 && strings.HasPrefix(name, word) }
		switch i := slices.IndexFunc(months, abbreviates); {
		case word[0] <= '9':
			numbers = append(numbers, word)
		case i >= 0 && month == 0:
			month = i + 1
		case !slices.ContainsFunc(fillers, abbreviates):
			return false
		}
	}
	m.hasDate = true
	switch {
	case month > 0 && len(numbers) == 2 && len(numbers[0]) == 4:
		m.date = [3]int{whole(numbers[0]), month, whole(numbers[1])}
	case month > 0 && len(numbers) == 2:
		m.date = [3]int{whole(numbers[1]), month, whole(numbers[0])}
	case month == 0 && len(numbers) == 3:
		m.date = [3]int{whole(numbers[0]), whole(numbers[1]), whole(numbers[2])}
		m.unordered, m.yearMayLead = len(numbers[0]) != 4, dashed && len(numbers[0]) == 2 && len(numbers[2]) == 2
	default:
		return false
	}
	return true
}

// whole reads digits. None are 0, and too many are a number that no date has.
func whole(digits string) int {
	number, _ := strconv.Atoi(digits)
	return min(number, 1e6)
}

// midnight returns the start of the date as if in UTC, and whether there is such a date in that order.
func (m moment) midnight(order string) (time.Time, bool) {
	if !m.unordered {
		order = "ymd"
	}
	part := func(letter string) int { return m.date[strings.Index(order, letter)] }
	year := part("y")
	if year < 70 {
		year += 2000
	} else if year < 100 {
		year += 1900
	}
	t := time.Date(year, time.Month(part("m")), part("d"), 0, 0, 0, 0, time.UTC)
	return t, year >= 1970 && year < 2200 && int(t.Month()) == part("m") && t.Day() == part("d")
}

// instants returns when a zone's clocks showed wall, which is given as if in UTC. There are two
// answers in the hour that repeats, the earlier first. In the hour that is left out there is
// none, and unchanged is when clocks that had not been put forward showed it.
func instants(wall time.Time, zone *time.Location) (found []time.Time, unchanged time.Time) {
	for _, probe := range []time.Duration{-day, day} {
		_, offset := wall.Add(probe).In(zone).Zone()
		t := wall.Add(-time.Duration(offset) * time.Second).In(zone)
		if probe < 0 {
			unchanged = t
		}
		if _, actual := t.Zone(); actual == offset && !slices.ContainsFunc(found, t.Equal) {
			found = append(found, t)
		}
	}
	return found, unchanged
}
