package zonefile

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"skypatrol/planner/airspace"
	"skypatrol/planner/internal/spelling"
)

const dayS = 24 * 60 * 60

// restricts counts a zone that needs an authorisation, or has conditions, as forbidden.
func restricts(zone fields) bool {
	return spelling.Fold(zone.text("restriction", "type")) != "norestriction"
}

func (r *reader) readED269(entry fields) error {
	return r.feature("zone", entry.text("identifier", "zoneid"), nameOf(entry), func(zone *airspace.Zone) (_ bool, err error) {
		if !restricts(entry) {
			return false, nil
		}
		volumes := listOf(entry.first("geometry"))
		if len(volumes) == 0 {
			return true, errors.New("it has no geometry")
		}
		for i, volume := range volumes {
			if err := r.addED269Volume(zone, fieldsOf(volume)); err != nil {
				return true, fmt.Errorf("volume %d: %w", i+1, err)
			}
		}
		zone.Windows, err = r.windows(entry)
		return true, err
	})
}

func (r *reader) addED269Volume(zone *airspace.Zone, volume fields) error {
	layer, err := volume.layer()
	if err != nil {
		return err
	}
	if layer.Floor.M != 0 && volume.first("uomdimensions") == nil {
		return errors.New("it has a lower limit and no uomDimensions")
	}
	shape, before := fieldsOf(volume.first("horizontalprojection")), len(zone.Volumes)
	if shape.first("radius") != nil && metresPer[spelling.Fold(volume.text("uomdimensions"))] < 1 {
		r.note("the radius could be in feet like the heights, and was read as metres, which is larger")
	}
	if err := r.addGeometry(zone, layer, shape, nil); err != nil {
		return fmt.Errorf("horizontalProjection: %w", err)
	}
	if len(zone.Volumes) == before {
		return errors.New("its horizontalProjection has no area")
	}
	return nil
}

// windows reads a list of periods, or else from and until. It returns none for a zone that always applies.
func (r *reader) windows(properties fields) ([]airspace.Window, error) {
	periods := []fields{properties}
	if listed := listOf(properties.first("applicability", "limitedapplicability")); len(listed) > 0 {
		periods = nil
		for _, period := range listed {
			periods = append(periods, fieldsOf(period))
		}
	}
	var windows []airspace.Window
	for _, period := range periods {
		if permanent := spelling.Fold(period.text("permanent")); permanent == "yes" || permanent == "true" {
			return nil, nil
		}
		window, err := r.span(period)
		if err != nil {
			return nil, err
		}
		for _, entry := range listOf(period.first("schedule", "dailyperiod")) {
			hours, err := r.dailyHours(fieldsOf(entry))
			if err != nil {
				return nil, fmt.Errorf("schedule: %w", err)
			}
			window.Daily = append(window.Daily, hours)
		}
		if window.From.IsZero() && window.Until.IsZero() && window.Daily == nil {
			return nil, nil
		}
		windows = append(windows, window)
	}
	return windows, nil
}

func (r *reader) dailyHours(entry fields) (hours airspace.DailyHours, err error) {
	if hours.Days, err = weekdays(listOf(entry.first("day", "days"))); err != nil {
		return hours, err
	}
	if entry.first("startevent", "endevent") != nil {
		r.note("its hours follow the sun, and were read as all day, every day")
		return airspace.DailyHours{UntilS: dayS}, nil
	}
	if hours.FromS, hours.OffsetS, err = timeOfDay(entry.text("starttime")); err != nil {
		return hours, fmt.Errorf("startTime: %w", err)
	}
	untilS, offsetS, err := timeOfDay(entry.text("endtime"))
	if err != nil {
		return hours, fmt.Errorf("endTime: %w", err)
	}
	if untilS >= dayS-60 { // 23:59 is how files say midnight
		untilS = dayS
	}
	hours.UntilS = (untilS+hours.OffsetS-offsetS+3*dayS-1)%dayS + 1
	if hours.FromS == dayS || hours.FromS == hours.UntilS {
		return hours, errors.New("it starts at 24:00 or when it ends: write a whole day as 00:00 to 24:00")
	}
	return hours, nil
}

// weekdays returns none for every day.
func weekdays(names []any) (days []time.Weekday, err error) {
	for _, value := range names {
		name := spelling.Fold(textOf(value))
		if name == "any" {
			return nil, nil
		}
		day := time.Sunday
		for day <= time.Saturday && (len(name) < 3 || !strings.HasPrefix(spelling.Fold(day.String()), name)) {
			day++
		}
		if day > time.Saturday {
			return nil, fmt.Errorf("the day %.20q is none of MON to SUN and ANY", textOf(value))
		}
		days = append(days, day)
	}
	return days, nil
}

var clockPattern = regexp.MustCompile(`^(\d\d?):([0-5]\d)(?::([0-5]\d))?(?:\.\d+)?(?:Z|([-+])(0\d|1[0-4]):?([0-5]\d)?)?$`)

// timeOfDay takes a time with no offset for UTC, as aviation does.
func timeOfDay(text string) (seconds, offsetS int, err error) {
	match := clockPattern.FindStringSubmatch(strings.ToUpper(text))
	part := func(i int) int {
		number, _ := strconv.Atoi(match[i]) // one that is left out is 0
		return number
	}
	if match != nil {
		seconds, offsetS = 3600*part(1)+60*part(2)+part(3), 3600*part(5)+60*part(6)
	}
	if match == nil || seconds > dayS {
		return 0, 0, fmt.Errorf("%.40q is not a time of day such as 17:00Z", text)
	}
	if match[4] == "-" {
		offsetS = -offsetS
	}
	return seconds, offsetS, nil
}
