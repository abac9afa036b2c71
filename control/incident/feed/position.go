package feed

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"skypatrol/planner/geo"
)

var errNoPosition = errors.New("it has no coordinates")

func parsePoint(lat, lon string) (geo.Point, error) {
	if lat == "" && lon == "" {
		return geo.Point{}, errNoPosition
	}
	latDeg, latErr := strconv.ParseFloat(strings.Replace(lat, ",", ".", 1), 64)
	lonDeg, lonErr := strconv.ParseFloat(strings.Replace(lon, ",", ".", 1), 64)
	point := geo.Point{Lat: latDeg, Lon: lonDeg}
	if latErr == nil && lonErr == nil && point.Valid() {
		return point, nil
	}
	hint := ""
	if (geo.Point{Lat: lonDeg, Lon: latDeg}).Valid() && latErr == nil && lonErr == nil {
		hint = "; they look swapped"
	}
	return geo.Point{}, fmt.Errorf("latitude %.20q, longitude %.20q is not a position%s", lat, lon, hint)
}

// middle returns the point halfway along a line. For an area it is the mean of the corners, if that lies inside.
func middle(points []geo.Point, area bool) (geo.Point, error) {
	if len(points) == 0 {
		return geo.Point{}, errNoPosition
	}
	if corners := points[1:]; area && len(corners) > 2 {
		var mean geo.Point
		for _, corner := range corners {
			mean.Lat += corner.Lat / float64(len(corners))
			mean.Lon += corner.Lon / float64(len(corners))
		}
		if mean.Inside(points) {
			return mean, nil
		}
	}
	if lengthM := geo.LengthM(points); lengthM > 0 {
		return geo.Along(points, lengthM/2), nil
	}
	return points[0], nil
}

// geoJSONPosition returns the middle of a geometry, or of the first of its parts.
func geoJSONPosition(geometry *node) (geo.Point, error) {
	if parts := geometry.child("geometries").all(); len(parts) > 0 {
		return geoJSONPosition(parts[0])
	}
	pairs := []*node{geometry.child("coordinates")}
	for len(pairs[0].all()) > 0 && pairs[0].children[0].list {
		pairs = pairs[0].children
	}
	if geometry.word("type") == "multipoint" {
		pairs = pairs[:1]
	}
	points := make([]geo.Point, len(pairs))
	for i, pair := range pairs {
		if len(pair.all()) < 2 {
			return geo.Point{}, errNoPosition
		}
		var err error
		if points[i], err = parsePoint(pair.children[1].text, pair.children[0].text); err != nil {
			return geo.Point{}, err
		}
	}
	return middle(points, strings.HasSuffix(geometry.word("type"), "polygon"))
}

// gmlPosition returns the middle of the first geometry under a node. GML puts latitude first,
// but for CRS84 and in the older <coordinates>.
func gmlPosition(geometry *node) (geo.Point, error) {
	list := geometry.find("pos", "poslist", "coordinates")
	if list == nil {
		return geo.Point{}, errNoPosition
	}
	numbers := strings.Fields(list.text)
	perPoint, _ := strconv.Atoi(cmp.Or(geometry.find("srsdimension").value(), "2"))
	if list.name == "pos" {
		perPoint = len(numbers)
	}
	if list.name == "coordinates" && len(numbers) > 0 {
		perPoint = max(2, strings.Count(strings.TrimSuffix(numbers[0], ","), ",")+1)
		numbers = strings.Fields(strings.ReplaceAll(list.text, ",", " "))
	}
	if perPoint < 2 || len(numbers)%perPoint != 0 {
		return geo.Point{}, fmt.Errorf("%s: %d numbers do not make whole positions", list.name, len(numbers))
	}
	lonFirst := list.name == "coordinates" || strings.HasSuffix(geometry.find("srsname").word(), "crs84")
	var points []geo.Point
	for position := range slices.Chunk(numbers, perPoint) {
		lat, lon := position[0], position[1]
		if lonFirst {
			lat, lon = lon, lat
		}
		point, err := parsePoint(lat, lon)
		if err != nil {
			return geo.Point{}, err
		}
		points = append(points, point)
	}
	return middle(points, geometry.find("polygon", "gmlpolygon") != nil)
}
