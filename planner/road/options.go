package road

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"skypatrol/planner/geo"
)

// ErrNoNodeFile says that a TNTP network came without the positions of its nodes.
var ErrNoNodeFile = errors.New("a TNTP _net file needs its _node file beside it")

// Options says how to read a file, and which of its roads to keep. The zero value keeps all.
type Options struct {
	// EPSG is the code of a GeoJSON or TNTP file's coordinates. It overrides the file's own.
	EPSG int
	// Box is west, south, east and north, in degrees. Roads are cut at its edge.
	Box []float64
	// Classes are the OpenStreetMap highway classes to keep, each with its _link.
	Classes []string
	// OpenNodes opens a TNTP network's _node file, and gives its name for messages.
	OpenNodes func() (file io.ReadCloser, name string, err error)
}

// Validate returns the first fault, which starts with the option's name in lower case.
func (o Options) Validate() error {
	if _, err := placer(o.EPSG); err != nil {
		return fmt.Errorf("epsg: %w", err)
	}
	if b := o.Box; len(b) > 0 {
		if len(b) != 4 {
			return fmt.Errorf("box: needs west, south, east and north, not %d numbers", len(b))
		}
		inOrder := math.Abs(b[0]) <= 180 && math.Abs(b[2]) <= 180 && -90 <= b[1] && b[1] < b[3] && b[3] <= 90
		if !inOrder || b[0] == b[2] || b[0] > b[2] && b[0]-b[2] < 180 { // west exceeds east only astride the 180th meridian
			return fmt.Errorf("box: %v is not west, south, east and north in degrees, longitude first", b)
		}
	}
	for _, class := range o.Classes {
		if !usedByCars[className(class)] {
			known := slices.DeleteFunc(slices.Sorted(maps.Keys(usedByCars)), func(c string) bool { return !usedByCars[c] || strings.HasSuffix(c, "_link") })
			return fmt.Errorf("classes: %q is not one of %s", class, strings.Join(known, ", "))
		}
	}
	return nil
}

func className(text string) string { return strings.ToLower(strings.TrimSpace(text)) }

// build makes a network of the roads that the options keep.
func (o Options) build(roads []Road) (*Network, error) {
	if len(o.Classes) > 0 {
		kept := map[string]bool{}
		for _, class := range o.Classes {
			kept[className(class)], kept[className(class)+"_link"] = true, true
		}
		if roads = slices.DeleteFunc(roads, func(r Road) bool { return !kept[r.Class] }); len(roads) == 0 {
			return nil, fmt.Errorf("no road has one of the highway classes %q", o.Classes)
		}
	}
	if len(o.Box) == 0 || len(roads) == 0 {
		return New(roads)
	}
	var inside []Road
	for _, road := range roads {
		inside = appendInside(inside, road, box{o.Box[0], o.Box[1], o.Box[2], o.Box[3]})
	}
	if len(inside) == 0 {
		p := roads[0].Path[0]
		return nil, fmt.Errorf("no road is in the box %v (west, south, east, north); the first is at longitude %.4f, latitude %.4f", o.Box, p.Lon, p.Lat)
	}
	return New(inside)
}

// appendInside appends the parts of a road that lie in a box.
func appendInside(parts []Road, road Road, b box) []Road {
	halfDeg := math.Mod(b.east-b.west+360, 360) / 2
	if halfDeg == 0 {
		halfDeg = 180
	}
	continues := false
	for i, q := range road.Path[1:] {
		p := road.Path[i]
		east := math.Remainder(p.Lon-b.west-halfDeg, 360)
		enterX, leaveX := sharesWithin(east, math.Remainder(q.Lon-p.Lon, 360), -halfDeg, halfDeg)
		enterY, leaveY := sharesWithin(p.Lat, q.Lat-p.Lat, b.south, b.north)
		enter, leave := max(0, enterX, enterY), min(1, leaveX, leaveY)
		if enter >= leave {
			continues = false
			continue
		}
		if !continues {
			part := road
			part.Path = []geo.Point{p.Toward(q, enter)}
			parts = append(parts, part)
		}
		if continues = leave == 1; !continues {
			q = p.Toward(q, leave)
		}
		last := &parts[len(parts)-1]
		last.Path = append(last.Path, q)
	}
	return parts
}

// sharesWithin returns the multiples of step between which start + share * step is from low to high.
func sharesWithin(start, step, low, high float64) (enter, leave float64) {
	if step != 0 {
		a, b := (low-start)/step, (high-start)/step
		return min(a, b), max(a, b)
	}
	if start < low || start > high {
		return 1, 0
	}
	return 0, 1
}
