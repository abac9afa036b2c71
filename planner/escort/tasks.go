package escort

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"
	"github.com/paulmach/orb/simplify"

	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/planner/road"
)

const (
	longestTaskM = 800.0
	longestLineM = 100_000.0
	// thinningM is how far a line may be moved to spare the drone a corner.
	thinningM = 8.0
	// longestName leaves room for the number of a part within a patrol file's limit.
	longestName = 200
)

// ReadTasks reads the points and lines of a GeoJSON file, each named by its "name" property or its number.
func ReadTasks(text []byte) (tasks []patrol.Task, err error) {
	var file struct {
		Type     string
		Features []json.RawMessage
	}
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, located(text, err)
	}
	if file.Type == "Feature" {
		file.Features = []json.RawMessage{text}
	}
	if len(file.Features) == 0 {
		return nil, errors.New("there are no tasks: want a GeoJSON FeatureCollection of points and lines")
	}
	for i, raw := range file.Features {
		feature, err := geojson.UnmarshalFeature(raw)
		if err != nil {
			return nil, fmt.Errorf("features[%d]: %w", i, err)
		}
		paths, err := pathsOf(feature.Geometry)
		if err != nil {
			return nil, fmt.Errorf("features[%d]: %w", i, err)
		}
		name := fmt.Sprint("task ", i+1)
		if given := feature.Properties["name"]; given != nil {
			name = cmp.Or(strings.TrimSpace(fmt.Sprint(given)), name)
		}
		tasks = append(tasks, numbered(name, paths)...)
	}
	return tasks, nil
}

func pathsOf(geometry orb.Geometry) (paths [][]geo.Point, err error) {
	var lines orb.MultiLineString
	switch g := geometry.(type) {
	case orb.Point:
		lines = orb.MultiLineString{{g}}
	case orb.MultiPoint:
		for _, point := range g {
			lines = append(lines, orb.LineString{point})
		}
	case orb.LineString:
		lines = orb.MultiLineString{g}
	case orb.MultiLineString:
		lines = g
	}
	if len(lines) == 0 {
		return nil, errors.New("its geometry must be points or lines")
	}
	for _, line := range lines {
		var path []geo.Point
		for _, position := range line {
			point := geo.Point{Lat: position.Lat(), Lon: position.Lon()}
			if !point.Valid() {
				return nil, fmt.Errorf("%v is not a longitude and a latitude in degrees", position)
			}
			path = append(path, point)
		}
		if len(path) == 0 || geo.LengthM(path) > longestLineM {
			return nil, fmt.Errorf("a line must have points, and be at most %g km long", longestLineM/1000)
		}
		paths = append(paths, slices.Compact(path))
	}
	return paths, nil
}

func numbered(name string, paths [][]geo.Point) (tasks []patrol.Task) {
	name = strings.ToValidUTF8(name[:min(len(name), longestName)], "")
	for i, path := range paths {
		tasks = append(tasks, patrol.Task{Name: name, Path: path})
		if len(paths) > 1 {
			tasks[i].Name = fmt.Sprintf("%s (%d of %d)", name, i+1, len(paths))
		}
	}
	return tasks
}

// pieces halves a path until each piece is short, and too straight for a car to cut across.
func pieces(path []geo.Point) [][]geo.Point {
	lengthM := geo.LengthM(path)
	if lengthM <= 4*sightM || lengthM <= min(longestTaskM, 2*path[0].DistanceM(path[len(path)-1])) {
		return [][]geo.Point{path}
	}
	first, second := cut(path, lengthM/2)
	return append(pieces(first), pieces(second)...)
}

func thinned(path []geo.Point) []geo.Point {
	var line orb.LineString
	for _, point := range path {
		offset := path[0].To(point)
		line = append(line, orb.Point{offset.EastM, offset.NorthM})
	}
	var kept []geo.Point
	for _, corner := range simplify.DouglasPeucker(thinningM).LineString(line) {
		kept = append(kept, path[0].Add(geo.Vec{EastM: corner.X(), NorthM: corner.Y()}))
	}
	return kept
}

// SampleTasks draws up to count tasks, lines and points in turn, from roads that are open to the
// sky and at least 150 m apart. Main roads come first, and among them the longer links.
func SampleTasks(network *road.Network, count int, seed uint64) (tasks []patrol.Task) {
	const apartM = 150
	type draw struct {
		road.Link
		rank int
		luck float64
	}
	random := rand.New(rand.NewPCG(seed, 0))
	var draws []draw
	for i := range network.Links() {
		if link := network.Link(i); !link.Tunnel && link.LengthM > 0 {
			d := draw{link, 1, random.ExpFloat64() / link.LengthM}
			if slices.Contains([]string{"motorway", "trunk", "primary", "secondary", "tertiary"}, link.Class) {
				d.rank = 0
			}
			draws = append(draws, d)
		}
	}
	slices.SortFunc(draws, func(a, b draw) int { return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(a.luck, b.luck)) })
	for _, d := range draws {
		if len(tasks) >= count {
			break
		}
		path := pieces(d.Path)[0]
		if len(tasks)%2 == 1 {
			path = []geo.Point{geo.Along(d.Path, d.LengthM/2)}
		}
		if !slices.ContainsFunc(tasks, func(t patrol.Task) bool { return t.Path[0].DistanceM(path[0]) < apartM }) {
			tasks = append(tasks, patrol.Task{Name: fmt.Sprintf("%d %s", len(tasks)+1, cmp.Or(d.Name, "unnamed road")), Path: path})
		}
	}
	return tasks
}
