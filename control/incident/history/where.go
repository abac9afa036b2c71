package history

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"skypatrol/planner/geo"
	"skypatrol/planner/table"
)

var (
	wktPoint = regexp.MustCompile(`(?i)^(?:srid=4326;)?point\s*z?\s*\(\s*(\S+)\s+([^\s)]+)[^)]*\)$`)
	// pairs has the spellings with decimal points before those with decimal commas.
	pairs = []*regexp.Regexp{
		regexp.MustCompile(`^[(\[]?\s*([^\s,;]+)\s*[,; ]\s*([^\s,;)\]]+)\s*[)\]]?$`),
		regexp.MustCompile(`^[(\[]?\s*(-?\d+,\d+)\s*[,; ]\s*(-?\d+,\d+)\s*[)\]]?$`),
	}
	compassDegrees = regexp.MustCompile(`(?i)^([\d.,]+)\s*°?\s*(?:([\d.,]+)\s*['′]\s*(?:([\d.,]+)\s*["″])?)?\s*([NSEW])$`)
	latFirst       = regexp.MustCompile(`(?i)lat.*(lon|lng)|geo.?point`)
	lonFirst       = regexp.MustCompile(`(?i)(lon|lng).*lat`)
)

// degrees reads a signed number, or one with a point of the compass such as 87°44'46"W.
func degrees(cell string) (float64, error) {
	part := compassDegrees.FindStringSubmatch(cell)
	if part == nil {
		return table.Number(strings.TrimSuffix(cell, "°"))
	}
	sum := 0.0
	for i, perDegree := range []float64{1, 60, 3600} {
		number, err := table.Number(cmp.Or(part[i+1], "0"))
		if err != nil {
			return 0, err
		}
		sum += number / perDegree
	}
	if strings.ContainsAny(part[4], "SWsw") {
		sum = -sum
	}
	return sum, nil
}

// written returns a row's coordinates, which may be out of range. Where the cell does not
// say which is which, ordered is false and the first is returned as the latitude.
func (s *sheet) written(r record) (p geo.Point, ordered bool, err error) {
	lat, lon, ordered := r.cells[fieldLat], r.cells[fieldLon], true
	if cell := r.cells[fieldLocation]; cell != "" {
		if part := wktPoint.FindStringSubmatch(cell); part != nil {
			lon, lat = part[1], part[2]
		}
		for _, pair := range pairs {
			if part := pair.FindStringSubmatch(cell); part != nil && lat == "" {
				lat, lon, ordered = part[1], part[2], false
			}
		}
		if lat == "" {
			return p, ordered, fmt.Errorf("%s is not a position such as POINT (lon lat) or (lat, lon)", s.quote(r, fieldLocation))
		}
	}
	if lat == "" || lon == "" {
		return p, ordered, errors.New("has no position")
	}
	if p.Lat, err = degrees(lat); err != nil {
		return p, ordered, fmt.Errorf("latitude: %w", err)
	}
	if p.Lon, err = degrees(lon); err != nil {
		return p, ordered, fmt.Errorf("longitude: %w", err)
	}
	if p.Lat == 0 && p.Lon == 0 {
		err = errors.New("0, 0 is no position")
	}
	return p, ordered, err
}

func swapped(p geo.Point) geo.Point { return geo.Point{Lat: p.Lon, Lon: p.Lat} }

func (s *sheet) position(r record) (geo.Point, error) {
	p, ordered, err := s.written(r)
	if !ordered && s.CoordinateOrder == lonLat {
		p = swapped(p)
	}
	if err == nil && !p.Valid() {
		err = fmt.Errorf("latitude %v, longitude %v is not a position", p.Lat, p.Lon)
	}
	return p, err
}

// settleCoordinateOrder tells latitude from longitude, and refuses a file in which most are the wrong way round or not degrees.
func (s *sheet) settleCoordinateOrder() error {
	var rows, onlyAsWritten, onlySwapped, neither int
	var unordered, wrong *record
	for i, r := range s.records {
		p, ordered, err := s.written(r)
		if err != nil {
			continue
		}
		if rows++; !ordered && unordered == nil {
			unordered = &s.records[i]
		}
		switch {
		case p.Valid() && math.Abs(p.Lon) > 90:
			onlyAsWritten++
		case p.Valid():
		case swapped(p).Valid():
			onlySwapped, wrong = onlySwapped+1, cmp.Or(wrong, &s.records[i])
		default:
			neither, wrong = neither+1, cmp.Or(wrong, &s.records[i])
		}
	}
	shown := fieldLat
	if s.columns.has(fieldLocation) {
		shown = fieldLocation
	}
	switch heading := s.heading(fieldLocation); {
	case neither > rows/2:
		return fmt.Errorf("line %d: %s is not in degrees, nor are most rows; export the positions as WGS 84 latitude and longitude", wrong.line, s.quote(*wrong, shown))
	case unordered == nil && onlySwapped > rows/2:
		return fmt.Errorf("line %d: %s puts the latitude beyond 90°, as most rows do; latitude and longitude look swapped: exchange them, or name their columns with --column lat=NAME --column lon=NAME", wrong.line, s.quote(*wrong, shown))
	case unordered == nil, s.CoordinateOrder != "":
	case onlySwapped > rows/2, lonFirst.MatchString(heading):
		s.CoordinateOrder = lonLat
	case onlyAsWritten > rows/2, latFirst.MatchString(heading):
	case strings.HasPrefix(unordered.cells[fieldLocation], "("):
		s.note(*unordered, "positions in round brackets are read as (lat, lon); if they are not, give --coordinate-order lon,lat")
	default:
		return fmt.Errorf("line %d: %s is ambiguous: either number may be the latitude; give --coordinate-order lat,lon or lon,lat", unordered.line, s.quote(*unordered, shown))
	}
	return nil
}
