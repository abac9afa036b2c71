package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

const (
	mapWidth, mapHeight = 960.0, 560.0
	mapMargin           = 48.0
	finestMPerPixel     = 0.5
	mapTolerancePixels  = 0.3
	// mostRoadSegments bounds the page's size, whatever the network's.
	mostRoadSegments = 50000
	// mostNumbered is how many incidents can carry their numbers before these hide the map.
	mostNumbered = 60
)

type mapView struct {
	Width, Height         float64
	MinorRoads, MainRoads svgPath
	Planned, Flown        svgPath
	Zones                 []zoneView
	Pads                  []xy
	Seen, Unseen          []mark
	Numbered              bool
	ScalePixels           float64
	Scale                 string
}

type zoneView struct {
	Outline svgPath
	Name    string
}

// frame places the ground on the map, with north up.
type frame struct {
	centre    geo.Point
	mPerPixel float64
}

func frameAround(points []geo.Point) frame {
	var low, high geo.Vec
	for _, p := range points {
		v := points[0].To(p)
		low = geo.Vec{EastM: min(low.EastM, v.EastM), NorthM: min(low.NorthM, v.NorthM)}
		high = geo.Vec{EastM: max(high.EastM, v.EastM), NorthM: max(high.NorthM, v.NorthM)}
	}
	size := high.Sub(low)
	return frame{
		centre:    points[0].Add(low.Add(size.Scale(0.5))),
		mPerPixel: max(size.EastM/(mapWidth-2*mapMargin), size.NorthM/(mapHeight-2*mapMargin), finestMPerPixel),
	}
}

func (f frame) place(p geo.Point) xy {
	v := f.centre.To(p)
	return xy{mapWidth/2 + v.EastM/f.mPerPixel, mapHeight/2 - v.NorthM/f.mPerPixel}
}

// line returns as much of a path's detail as shows, or nil if its bounds are off the map.
func (f frame) line(path []geo.Point) []xy {
	line := make([]xy, len(path))
	low, high := xy{math.Inf(1), math.Inf(1)}, xy{math.Inf(-1), math.Inf(-1)}
	for i, point := range path {
		p := f.place(point)
		line[i], low, high = p, xy{min(low.X, p.X), min(low.Y, p.Y)}, xy{max(high.X, p.X), max(high.Y, p.Y)}
	}
	if high.X < 0 || high.Y < 0 || low.X > mapWidth || low.Y > mapHeight {
		return nil
	}
	return simplify(line, mapTolerancePixels, func(p xy) [3]float64 { return [3]float64{p.X, p.Y} })
}

// drawMap returns nil if nothing in the report has a place.
func (d Data) drawMap() *mapView {
	var points []geo.Point
	for _, s := range d.Sorties {
		points = append(append(points, s.Planned...), s.flownPath()...)
	}
	for _, in := range d.Incidents {
		if in.Valid() {
			points = append(points, in.Point)
		}
	}
	if len(points) == 0 {
		return nil
	}
	f := frameAround(points)
	scaleM := roundUp(80 * f.mPerPixel)
	m := &mapView{
		Width: mapWidth, Height: mapHeight, Numbered: len(d.Incidents) <= mostNumbered,
		ScalePixels: tenths(scaleM / f.mPerPixel), Scale: strings.Replace(distanceText(scaleM), ".0 ", " ", 1),
	}
	if d.Network != nil {
		m.drawRoads(f, d.Network)
	}
	for _, zone := range d.Zones {
		if zone.AppliesDuring(d.From, d.Until) {
			m.drawZone(f, zone)
		}
	}
	for _, s := range d.Sorties {
		m.Planned.add(f.line(s.Planned))
		m.Flown.add(f.line(s.flownPath()))
		if len(s.Planned) > 0 {
			if pad := f.place(s.Planned[0]).rounded(); !slices.Contains(m.Pads, pad) {
				m.Pads = append(m.Pads, pad)
			}
		}
	}
	for i, in := range d.Incidents {
		switch pin := (mark{f.place(in.Point).rounded(), strconv.Itoa(i + 1)}); {
		case !in.Valid():
		case in.FirstSeen.IsZero():
			m.Unseen = append(m.Unseen, pin)
		default:
			m.Seen = append(m.Seen, pin)
		}
	}
	return m
}

func (m *mapView) drawZone(f frame, zone airspace.Zone) {
	for _, volume := range zone.Volumes {
		rings := volume.Rings
		if len(rings) == 0 {
			rings = [][]geo.Point{volume.Centre.Ring(volume.RadiusM, 90)}
		}
		view := zoneView{Name: cmp.Or(zone.Name, zone.ID)}
		for _, ring := range rings {
			if line := f.line(ring); line != nil {
				view.Outline.add(line)
				view.Outline = append(view.Outline, 'z')
			}
		}
		if view.Outline != nil {
			m.Zones = append(m.Zones, view)
		}
	}
}

func (m *mapView) drawRoads(f frame, network *road.Network) {
	var main, minor [][]xy
	for i := range network.Links() {
		link := network.Link(i)
		switch line := f.line(link.Path); {
		case line == nil:
		case slices.Contains([]string{"motorway", "trunk", "primary", "secondary"}, strings.TrimSuffix(link.Class, "_link")):
			main = append(main, line)
		default:
			minor = append(minor, line)
		}
	}
	m.MainRoads, m.MinorRoads = mesh(main), mesh(minor)
}

// mesh draws lines on the finest grid that leaves few enough distinct segments, so that dense streets
// merge but no district goes blank.
func mesh(lines [][]xy) svgPath {
	for cell := 0.25; ; cell *= 2 {
		var path svgPath
		drawn := map[[2]xy]bool{}
		for _, line := range lines {
			var run []xy
			for i := 1; i < len(line) && len(drawn) <= mostRoadSegments; i++ {
				a, b := line[i-1].snapped(cell), line[i].snapped(cell)
				if a == b || drawn[[2]xy{a, b}] || drawn[[2]xy{b, a}] {
					continue
				}
				if len(run) == 0 || run[len(run)-1] != a {
					path.add(run)
					run = []xy{a}
				}
				run, drawn[[2]xy{a, b}] = append(run, b), true
			}
			path.add(run)
		}
		if len(drawn) <= mostRoadSegments {
			return path
		}
	}
}

func (p xy) snapped(cell float64) xy {
	return xy{math.Round(p.X/cell) * cell, math.Round(p.Y/cell) * cell}
}
