// Package epsg turns the coordinates of a system with an EPSG code into WGS 84 positions.
package epsg

import (
	"fmt"
	"math"

	"github.com/wroge/wgs84"

	"skypatrol/planner/geo"
)

// WGS84 is the code of plain longitude and latitude.
const WGS84 = 4326

// System is a coordinate system.
type System struct {
	code  int
	crs   wgs84.CoordinateReferenceSystem
	unitM float64
}

// Find returns the system with a code.
func Find(code int) (System, error) {
	if system, known := systems()[code]; known {
		system.code = code
		return system, nil
	}
	return System{}, fmt.Errorf("EPSG:%d is not a coordinate system that skypatrol knows; export the roads as WGS 84 (EPSG:4326) or in a UTM zone", code)
}

// Point returns the position of x (east) and y (north).
func (s System) Point(x, y float64) (geo.Point, error) {
	east, north, crs := x, y, s.crs
	grid, projected := crs.(wgs84.ProjectedReferenceSystem)
	if projected {
		if math.Abs(x) <= 180 && math.Abs(y) <= 90 {
			return geo.Point{}, fmt.Errorf("[%v, %v] seems to be in degrees, but EPSG:%d is a projection", x, y, s.code)
		}
		east, north = unproject(grid, x*s.unitM, y*s.unitM)
		crs = grid.Datum.LonLat()
	}
	p := geo.Point{Lon: east, Lat: north}
	if p.Valid() && s.code != WGS84 {
		p.Lon, p.Lat, _ = wgs84.Transform(crs, wgs84.LonLat())(east, north, 0)
	}
	if !p.Valid() || projected && !s.covers(p) {
		return p, fmt.Errorf("[%.1f, %.1f] is outside the area of EPSG:%d; check the code, its unit, and that east comes before north", x, y, s.code)
	}
	return p, nil
}

// unproject corrects the library's inverse by its forward projection, since the inverse
// transverse Mercator alone is metres out at the edge of a zone.
func unproject(grid wgs84.ProjectedReferenceSystem, eastM, northM float64) (lon, lat float64) {
	if grid.Projection == nil {
		grid = grid.Datum.WebMercator()
	}
	lon, lat = grid.Projection.ToLonLat(eastM, northM, grid.Datum)
	backEastM, backNorthM := grid.Projection.FromLonLat(lon, lat, grid.Datum)
	return grid.Projection.ToLonLat(2*eastM-backEastM, 2*northM-backNorthM, grid.Datum)
}

// covers allows for grids that are used beyond their zone, as where a country keeps to one UTM zone.
func (s System) covers(p geo.Point) bool {
	for _, eastDeg := range [...]float64{0, -3, 3, -6, 6} {
		for _, northDeg := range [...]float64{0, -1, 1} {
			if s.crs.Contains(p.Lon+eastDeg, p.Lat+northDeg) {
				return true
			}
		}
	}
	return false
}
