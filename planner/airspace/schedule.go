package airspace

import (
	"slices"
	"time"
)

const dayS = 24 * 3600

// AppliesDuring reports whether the zone applies at any moment from from to until, both included.
// With two zero times it reports whether the zone always applies; one zero time is an open end.
func (z Zone) AppliesDuring(from, until time.Time) bool {
	if len(z.Windows) == 0 {
		return true
	}
	if from.IsZero() && until.IsZero() {
		return slices.ContainsFunc(z.Windows, Window.always)
	}
	return slices.ContainsFunc(z.Windows, func(w Window) bool { return w.overlaps(from, until) })
}

func (w Window) always() bool {
	if !w.From.IsZero() || !w.Until.IsZero() {
		return false
	}
	return len(w.Daily) == 0 || slices.ContainsFunc(w.Daily, func(d DailyHours) bool {
		everyDay := true
		for day := range time.Weekday(7) {
			everyDay = everyDay && d.startsOn(day)
		}
		return everyDay && d.lengthS() >= dayS-60 // 00:00 to 23:59 is a common way to write all day
	})
}

func (w Window) overlaps(from, until time.Time) bool {
	if w.From.After(from) {
		from = w.From
	}
	if until.IsZero() || !w.Until.IsZero() && w.Until.Before(until) {
		until = w.Until
	}
	if until.IsZero() {
		return true
	}
	if until.Before(from) {
		return false
	}
	return len(w.Daily) == 0 || slices.ContainsFunc(w.Daily, func(d DailyHours) bool { return d.overlaps(from, until) })
}

func (d DailyHours) overlaps(from, until time.Time) bool {
	offset := time.Duration(d.OffsetS) * time.Second
	today := from.UTC().Add(offset).Truncate(dayS * time.Second)
	for day := -1; day <= 7; day++ { // yesterday's hours may still run, and a week holds every case
		midnight := today.AddDate(0, 0, day)
		start := midnight.Add(time.Duration(d.FromS)*time.Second - offset)
		end := start.Add(time.Duration(d.lengthS()) * time.Second)
		if d.startsOn(midnight.Weekday()) && !start.After(until) && !end.Before(from) {
			return true
		}
	}
	return false
}

func (d DailyHours) startsOn(day time.Weekday) bool {
	return len(d.Days) == 0 || slices.Contains(d.Days, day)
}

// lengthS takes hours that end when they start to last all day.
func (d DailyHours) lengthS() int {
	if d.UntilS <= d.FromS {
		return d.UntilS - d.FromS + dayS
	}
	return d.UntilS - d.FromS
}
