package history

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"skypatrol/planner/table"
)

// field is what a column can stand for.
type field int

const (
	fieldID field = iota
	fieldLat
	fieldLon
	fieldLocation
	fieldDate
	fieldTime
	fieldEnd
	fieldEndTime
	fieldDuration
	fieldSeverity
	fieldInjuries
	fieldFatalities
	fieldKind
	fieldStatus
	fieldDescription
	fieldCount
)

var fieldNames = [fieldCount]string{"id", "lat", "lon", "location", "date", "time", "end", "end-time", "duration",
	"severity", "injuries", "fatalities", "kind", "status", "description"}

// usualNames lists each field's headings, the likeliest first. A heading may also follow one of subjects.
var usualNames = [fieldCount][]string{
	fieldID:       {"id", "record id", "index", "case id", "case number", "report number", "reference"},
	fieldLocation: {"wkt", "geometry", "geom", "the geom", "point", "lat lon", "lat long", "lat lng", "lon lat", "lng lat", "geo point 2d", "geo point", "coordinates", "position", "location"},
	fieldDate: {"start", "date time", "date and time", "start date time", "timestamp", "start date", "date", "datum", "fecha",
		"occurred", "occurred at", "started at", "reported", "reported at", "created", "created at"},
	fieldTime:       {"start time", "time", "time of day", "uhrzeit", "zeit", "heure", "hora"},
	fieldEnd:        {"end", "end date time", "end date", "ended at", "cleared", "cleared at", "closed at"},
	fieldEndTime:    {"end time", "cleared time"},
	fieldDuration:   {"duration", "duration min", "duration mins", "duration minutes", "minutes", "duration s", "duration sec", "duration seconds", "duration h", "duration hours"},
	fieldSeverity:   {"severity", "most severe injury", "injury severity", "max severity", "highest injury"},
	fieldInjuries:   {"injuries", "injuries total", "total injuries", "injured", "number of persons injured", "persons injured", "number of casualties"},
	fieldFatalities: {"fatalities", "injuries fatal", "total fatalities", "killed", "number of persons killed", "persons killed", "deaths", "fatals"},
	fieldKind:       {"kind", "incident type", "event type", "type", "category"},
	fieldStatus:     {"status"},
	fieldDescription: {"description", "summary", "details", "narrative", "notes", "first crash type", "collision type",
		"manner of collision"},
}

var subjects = []string{"crash", "accident", "collision", "incident", "event"}

// columns holds each field's column, or -1.
type columns [fieldCount]int

func findColumns(header table.Header, named map[string]string) (found columns) {
	for f, usual := range usualNames {
		names := slices.Clone(usual)
		for _, name := range usual {
			// A crash_type says how vehicles met, and not what kind of incident it was.
			for _, subject := range subjects {
				if field(f) != fieldKind {
					names = append(names, subject+name)
				}
			}
		}
		found[f] = header.Find(names...)
	}
	found[fieldLat], found[fieldLon] = header.Lat(), header.Lon()
	// A column that the user names stands for nothing else.
	for _, name := range named {
		for f := range found {
			if found[f] == header.Find(name) {
				found[f] = -1
			}
		}
	}
	for f, name := range fieldNames {
		if heading, given := named[name]; given {
			found[f] = header.Find(heading)
		}
	}
	if named["location"] != "" || !found.has(fieldLat) || !found.has(fieldLon) {
		found[fieldLat], found[fieldLon] = -1, -1
	} else {
		found[fieldLocation] = -1
	}
	return found
}

func (c columns) has(f field) bool { return c[f] >= 0 }

// openTable finds the header and what its columns stand for.
func openTable(text []byte, named map[string]string) (*table.Table, columns, error) {
	fields := slices.Sorted(maps.Keys(named))
	for _, name := range fields {
		if !slices.Contains(fieldNames[:], name) {
			return nil, columns{}, fmt.Errorf("--column: %q is not one of %s", name, strings.Join(fieldNames[:], ", "))
		}
	}
	var widest table.Header
	open := func(enough func(columns) bool) (*table.Table, error) {
		return table.Open(text, func(header table.Header) bool {
			if len(header) > len(widest) {
				widest = header
			}
			return len(header) > 1 && enough(findColumns(header, named))
		})
	}
	// A title may have a line such as "Location,Chicago", so a location alone is the last resort.
	t, err := open(func(c columns) bool {
		return c.has(fieldLat) || c.has(fieldLocation) && (c.has(fieldDate) || c.has(fieldTime))
	})
	if errors.Is(err, table.ErrNoHeader) {
		t, err = open(func(c columns) bool { return c.has(fieldLocation) })
	}
	if errors.Is(err, table.ErrNoHeader) {
		err = fmt.Errorf("%w that names a position, among %.300q; name the columns with --column lat=NAME --column lon=NAME, or --column location=NAME", err, strings.Join(widest, ", "))
	}
	if err != nil {
		return nil, columns{}, err
	}
	for _, name := range fields {
		if named[name] != "" && t.Find(named[name]) < 0 {
			return nil, columns{}, fmt.Errorf("--column %s: there is no %q among %.300q", name, named[name], strings.Join(t.Header, ", "))
		}
	}
	return t, findColumns(t.Header, named), nil
}
