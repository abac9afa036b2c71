package cover

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"
	"github.com/paulmach/orb/planar"

	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

const (
	// besideM is how near to a point a building must be to count for it.
	besideM = 25.0
	// vehicleM is the height of what is watched.
	vehicleM = 2.0
	// Anything wider than maxBuildingM is a mapping error, and would swamp the index.
	maxBuildingM = 3000.0
)

// sightRadiusM is how far to the side a drone can be and still see a vehicle over a building that stands setbackM from it.
func sightRadiusM(flyingM, buildingM, setbackM float64) float64 {
	if buildingM <= vehicleM {
		return math.Inf(1)
	}
	// From above the street itself, nothing is in the way.
	return setbackM * max((flyingM-vehicleM)/(buildingM-vehicleM), 1)
}

// Heights says how tall a city is built. An area counts before buildings, and those before the default.
type Heights struct {
	Areas     []Area
	Buildings []road.Building
	DefaultM  float64
}

// Area is a district in which no building exceeds some height.
type Area struct {
	shape   orb.MultiPolygon
	bound   orb.Bound
	heightM float64
}

// ParseAreas reads a GeoJSON collection of polygons, each with a property height_m or height.
func ParseAreas(text []byte) ([]Area, error) {
	var collection struct{ Features []json.RawMessage }
	if err := json.Unmarshal(text, &collection); err != nil {
		return nil, withLine(text, err)
	}
	if len(collection.Features) == 0 {
		return nil, errors.New("expected a GeoJSON FeatureCollection with at least one polygon")
	}
	areas := make([]Area, len(collection.Features))
	for i, feature := range collection.Features {
		var err error
		if areas[i], err = parseArea(feature); err != nil {
			return nil, fmt.Errorf("features[%d]: %w", i, err)
		}
	}
	return areas, nil
}

func parseArea(text []byte) (area Area, err error) {
	var feature struct {
		Geometry   *geojson.Geometry
		Properties struct {
			HeightM any `json:"height_m"`
			Height  any
		}
	}
	if err := json.Unmarshal(text, &feature); err != nil {
		return Area{}, err
	}
	if feature.Geometry != nil {
		switch shape := feature.Geometry.Coordinates.(type) {
		case orb.Polygon:
			area.shape = orb.MultiPolygon{shape}
		case orb.MultiPolygon:
			area.shape = shape
		}
	}
	if len(area.shape) == 0 || slices.ContainsFunc(area.shape, func(polygon orb.Polygon) bool {
		return len(polygon) == 0 || slices.ContainsFunc(polygon, func(ring orb.Ring) bool { return len(ring) < 3 })
	}) {
		return Area{}, errors.New("must be a Polygon or MultiPolygon with three corners or more")
	}
	area.bound = area.shape.Bound()
	if low, high := area.bound.Min, area.bound.Max; max(-low.Lon(), high.Lon()) > 180 || max(-low.Lat(), high.Lat()) > 90 {
		return Area{}, errors.New("its corners are not longitude and latitude; export it as WGS 84")
	}
	height := feature.Properties.HeightM
	if height == nil {
		height = feature.Properties.Height
	}
	var ok bool
	if area.heightM, ok = road.ParseHeight(fmt.Sprint(height)); !ok {
		return Area{}, errors.New("needs a property height_m or height, from 0 to 1000 metres")
	}
	return area, nil
}

// skyline answers what height applies at a point.
type skyline struct {
	Heights
	plane
	near map[cell][]int32
}

const skylineCellM = 2 * besideM

func newSkyline(heights Heights, on plane) skyline {
	s := skyline{Heights: heights, plane: on, near: map[cell][]int32{}}
	for i, building := range heights.Buildings {
		low, high := geo.Vec{EastM: math.Inf(1), NorthM: math.Inf(1)}, geo.Vec{EastM: math.Inf(-1), NorthM: math.Inf(-1)}
		for _, corner := range building.Outline {
			at := on.flatten(corner)
			low = geo.Vec{EastM: min(low.EastM, at.EastM-besideM), NorthM: min(low.NorthM, at.NorthM-besideM)}
			high = geo.Vec{EastM: max(high.EastM, at.EastM+besideM), NorthM: max(high.NorthM, at.NorthM+besideM)}
		}
		if high.Sub(low).LengthM() > maxBuildingM {
			continue
		}
		for c := range cellsBetween(low, high, skylineCellM) {
			s.near[c] = append(s.near[c], int32(i))
		}
	}
	return s
}

// at returns the height of the tallest area that holds p, or else of the tallest building beside it.
// It is not known where the default stands in.
func (s skyline) at(p geo.Point) (heightM float64, known bool) {
	for _, area := range s.Areas {
		if at := (orb.Point{p.Lon, p.Lat}); area.bound.Contains(at) && planar.MultiPolygonContains(area.shape, at) {
			heightM, known = max(heightM, area.heightM), true
		}
	}
	if known {
		return heightM, true
	}
	for _, i := range s.near[cellAt(s.flatten(p), skylineCellM)] {
		building := s.Buildings[i]
		tagged := building.HeightM > 0
		if !tagged {
			building.HeightM = s.DefaultM
		}
		if building.HeightM > heightM && isBeside(p, building.Outline) {
			heightM, known = building.HeightM, tagged
		}
	}
	if !known {
		return s.DefaultM, false
	}
	return heightM, true
}

func isBeside(p geo.Point, outline []geo.Point) bool {
	for i, corner := range outline {
		if _, distanceM := p.OnSegment(corner, outline[(i+1)%len(outline)]); distanceM <= besideM {
			return true
		}
	}
	return p.Inside(outline)
}
