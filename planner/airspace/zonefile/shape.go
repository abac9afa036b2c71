package zonefile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

// position reads a longitude, a latitude and perhaps more, as numbers or as text.
func position(value any) (geo.Point, error) {
	parts := listOf(value)
	if len(parts) < 2 {
		return geo.Point{}, fmt.Errorf("%.40q is not a longitude and a latitude", textOf(value))
	}
	var degrees [2]float64
	for i := range degrees {
		number, isNumber := parts[i].(float64)
		if !isNumber {
			var err error
			if number, err = strconv.ParseFloat(strings.Replace(textOf(parts[i]), ",", ".", 1), 64); err != nil {
				return geo.Point{}, fmt.Errorf("the coordinate %.40q is not a number", textOf(parts[i]))
			}
		}
		degrees[i] = number
	}
	p := geo.Point{Lon: degrees[0], Lat: degrees[1]}
	switch {
	case p.Valid():
		return p, nil
	case geo.Point{Lat: p.Lon, Lon: p.Lat}.Valid():
		return p, fmt.Errorf("%v, %v looks swapped: longitude comes first, then latitude", p.Lon, p.Lat)
	case math.Abs(p.Lon) > 360 || math.Abs(p.Lat) > 360:
		return p, fmt.Errorf("%.1f, %.1f looks projected: export the file in WGS 84 degrees (EPSG:4326)", p.Lon, p.Lat)
	}
	return p, fmt.Errorf("%v, %v is no position", p.Lon, p.Lat)
}

// ring reads corners, and drops those that repeat the one before or close the ring.
func ring(value any) ([]geo.Point, error) {
	positions := listOf(value)
	if len(positions) > maxCorners {
		return nil, fmt.Errorf("more than the limit of %d corners", maxCorners)
	}
	corners := make([]geo.Point, len(positions))
	for i := range corners {
		var err error
		if corners[i], err = position(positions[i]); err != nil {
			return nil, fmt.Errorf("corner %d: %w", i+1, err)
		}
		if i > 0 && math.Abs(corners[i].Lon-corners[i-1].Lon) > 180 {
			return nil, fmt.Errorf("corner %d: the edge crosses the 180th meridian: cut the zone in two there", i+1)
		}
	}
	corners = slices.Compact(corners)
	if last := len(corners) - 1; last > 0 && corners[0] == corners[last] {
		corners = corners[:last]
	}
	if len(corners) < 3 {
		return nil, errors.New("fewer than 3 different corners")
	}
	return corners, nil
}

func addPolygon(zone *airspace.Zone, volume airspace.Volume, rings []any) error {
	if len(rings) == 0 {
		return errors.New("a polygon has no outline")
	}
	if len(rings) > 1+maxHoles {
		return fmt.Errorf("a polygon has more than the limit of %d holes", maxHoles)
	}
	for i, value := range rings {
		corners, err := ring(value)
		if err == nil && i > 0 && !mostlyInside(corners, volume.Rings[0]) {
			err = errors.New("a hole lies outside its outline: separate areas need separate polygons")
		}
		if err != nil {
			return fmt.Errorf("ring %d: %w", i+1, err)
		}
		volume.Rings = append(volume.Rings, corners)
	}
	zone.Volumes = append(zone.Volumes, volume)
	return nil
}

// mostlyInside tries three corners, since a hole may touch its outline.
func mostlyInside(hole, outline []geo.Point) bool {
	inside := 0
	for i := range 3 {
		if hole[i*len(hole)/3].Inside(outline) {
			inside++
		}
	}
	return inside >= 2
}

// addPoint adds a circle, if the properties have a radius.
func (r *reader) addPoint(zone *airspace.Zone, volume airspace.Volume, centre any, properties fields) (err error) {
	if volume.RadiusM, err = properties.radiusM(); err != nil {
		return err
	}
	if volume.RadiusM == 0 {
		r.note("a point with no radius was passed over")
		return nil
	}
	if volume.Centre, err = position(centre); err != nil {
		return err
	}
	zone.Volumes = append(zone.Volumes, volume)
	return nil
}

// addLine takes a line that ends where it starts for an outline, which is how many tools draw circles.
func (r *reader) addLine(zone *airspace.Zone, volume airspace.Volume, positions []any) error {
	if len(positions) > 3 {
		start, _ := position(positions[0]) // a bad one fails below, if the line is closed
		if end, _ := position(positions[len(positions)-1]); start.DistanceM(end) < 1 {
			r.note("a closed line was read as an outline")
			return addPolygon(zone, volume, []any{positions})
		}
	}
	r.note("a line was passed over")
	return nil
}
