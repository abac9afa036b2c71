// Package terrain gives the height of the ground from SRTM .hgt tiles.
package terrain

import (
	"fmt"
	"io/fs"
	"math"

	"skypatrol/planner/geo"
)

const (
	maxTiles = 9
	// maxSamples is 256 MiB, a little over two degrees square at one arc-second.
	maxSamples = 64 << 20
	// No land lies outside these heights.
	lowestM, highestM = -500, 9000
)

// Map is the ground within a box. It is safe for concurrent use.
type Map struct {
	window
	heightsM []float32 // row by row, from the south-west
}

// window is a rectangle of samples, edges included, counted from the equator and the prime meridian.
type window struct {
	perDegree                int
	south, west, north, east int
}

func (w window) columns() int { return w.east - w.west + 1 }
func (w window) samples() int { return w.columns() * (w.north - w.south + 1) }

// Load reads the ground between two corners from the tiles at the top level of a folder.
// Each tile that the box overlaps must be there.
func Load(tiles fs.FS, southWest, northEast geo.Point) (*Map, error) {
	box, err := windowAround(southWest, northEast)
	if err != nil {
		return nil, err
	}
	files, err := findTiles(tiles, box)
	if err != nil {
		return nil, err
	}
	m := &Map{window: box}
	// Sizes come first, so that no more than one whole tile is in memory at a time.
	for _, file := range files {
		perDegree, err := file.perDegree(tiles)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file.name, err)
		}
		if perDegree > m.perDegree {
			const k = finePerDegree / coarsePerDegree
			m.window = window{finePerDegree, k * box.south, k * box.west, k * box.north, k * box.east}
		}
	}
	if m.samples() > maxSamples {
		return nil, fmt.Errorf("the area takes %d height samples, over the limit of %d: use 3 arc-second tiles", m.samples(), maxSamples)
	}
	m.heightsM = make([]float32, m.samples())
	for i := range m.heightsM {
		m.heightsM[i] = lowestM
	}
	for _, file := range files {
		t, err := file.read(tiles)
		if err == nil {
			err = m.paste(file.corner, t)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file.name, err)
		}
	}
	return m, nil
}

// windowAround widens a box to whole cells of the coarse grid, and to at least one.
func windowAround(southWest, northEast geo.Point) (window, error) {
	if !(-90 <= southWest.Lat && southWest.Lat <= northEast.Lat && northEast.Lat < 90 &&
		-180 <= southWest.Lon && southWest.Lon <= northEast.Lon && northEast.Lon <= 180) {
		return window{}, fmt.Errorf("%v and %v are not the south-west and north-east corners of a box on the globe", southWest, northEast)
	}
	w := window{perDegree: coarsePerDegree}
	w.south, w.west = int(math.Floor(southWest.Lat*coarsePerDegree)), int(math.Floor(southWest.Lon*coarsePerDegree))
	w.north = max(w.south+1, int(math.Ceil(northEast.Lat*coarsePerDegree)))
	w.east = max(w.west+1, int(math.Ceil(northEast.Lon*coarsePerDegree)))
	return w, nil
}

// paste copies in the map's share of a tile. Tiles overlap by one sample, where the higher counts.
func (m *Map) paste(at corner, t tile) error {
	south, west := at.lat*m.perDegree, at.lon*m.perDegree
	step := float64(m.perDegree / (t.side - 1))
	for row := max(m.south, south); row <= min(m.north, south+m.perDegree); row++ {
		for column := max(m.west, west); column <= min(m.east, west+m.perDegree); column++ {
			heightM := interpolate(t.heightsM, t.side, float64(column-west)/step, float64(south+m.perDegree-row)/step)
			if heightM < lowestM || heightM > highestM {
				return fmt.Errorf("no land is %.0f m high, as at %.4f, %.4f: the tile shows the sea floor, or is not in big-endian metres",
					heightM, float64(row)/float64(m.perDegree), float64(column)/float64(m.perDegree))
			}
			kept := &m.heightsM[(row-m.south)*m.columns()+column-m.west]
			*kept = max(*kept, float32(heightM))
		}
	}
	return nil
}

// ElevationM returns the ground's height above sea level. Outside the box it is that of the nearest edge.
func (m *Map) ElevationM(at geo.Point) float64 {
	x := clamp(at.Lon*float64(m.perDegree)-float64(m.west), m.east-m.west)
	y := clamp(at.Lat*float64(m.perDegree)-float64(m.south), m.north-m.south)
	return interpolate(m.heightsM, m.columns(), x, y)
}

// clamp takes NaN to 0.
func clamp(value float64, most int) float64 {
	if value > 0 {
		return min(value, float64(most))
	}
	return 0
}

// interpolate is bilinear, at column x and row y of a grid.
func interpolate[T int16 | float32](grid []T, columns int, x, y float64) float64 {
	column, row := min(int(x), columns-2), min(int(y), len(grid)/columns-2)
	across := func(i int) float64 {
		return float64(grid[i]) + (x-float64(column))*(float64(grid[i+1])-float64(grid[i]))
	}
	near, far := across(row*columns+column), across((row+1)*columns+column)
	return near + (y-float64(row))*(far-near)
}
