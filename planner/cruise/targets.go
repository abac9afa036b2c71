package cruise

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

// classWeights say how much a road adds to the value of a junction. Any other road adds 1.
var classWeights = map[string]float64{"motorway": 5, "trunk": 5, "primary": 4, "secondary": 3, "tertiary": 2, "service": 0.25}

// Junctions returns up to count of the main junctions: the nodes where three or more roads meet under
// the open sky, valued by the classes of those roads. None is in view of another or of a fixed sensor.
func Junctions(city patrol.City, count int) []Target {
	type node struct {
		Target
		arms  int
		names []string
	}
	nodes := make([]node, city.Network.Summary().Nodes)
	for i := range city.Network.Links() {
		link := city.Network.Link(i)
		if link.Tunnel {
			continue
		}
		for end, point := range [2]geo.Point{link.Path[0], link.Path[len(link.Path)-1]} {
			n := &nodes[[2]int{link.From, link.To}[end]]
			n.Point, n.arms, n.Value = point, n.arms+1, n.Value+cmp.Or(classWeights[link.Class], 1)
			if link.Name != "" && len(n.names) < 2 && !slices.Contains(n.names, link.Name) {
				n.names = append(n.names, link.Name)
			}
		}
	}
	var junctions []Target
	for i, n := range nodes {
		if n.arms >= 3 {
			n.Name = clip(cmp.Or(strings.Join(n.names, " / "), fmt.Sprint("junction ", i)))
			junctions = append(junctions, n.Target)
		}
	}
	slices.SortStableFunc(junctions, moreValuable)
	var kept []Target
	for _, junction := range junctions {
		inView := func(other Target) bool { return other.DistanceM(junction.Point) <= city.FootprintM }
		if len(kept) < count && !sensed(city, junction.Point) && !slices.ContainsFunc(kept, inView) {
			kept = append(kept, junction)
		}
	}
	return kept
}

// Hotspots merges past incidents into up to count places, the most valuable first, with each
// incident counted once. Incidents that a fixed sensor sees do not count.
func Hotspots(city patrol.City, incidents []Target, count int) []Target {
	incidents = slices.DeleteFunc(slices.Clone(incidents), func(in Target) bool { return sensed(city, in.Point) })
	if len(incidents) == 0 {
		return nil
	}
	// Squares whose diagonal is the footprint's radius: any point of one sees all of it.
	sideM := max(city.FootprintM/math.Sqrt2, 1)
	var squares []Target
	index := map[[2]float64]int{}
	for _, in := range incidents {
		offset := incidents[0].To(in.Point)
		key := [2]float64{math.Floor(offset.EastM / sideM), math.Floor(offset.NorthM / sideM)}
		if i, known := index[key]; known {
			squares[i].Point = squares[i].Toward(in.Point, in.Value/(squares[i].Value+in.Value))
			squares[i].Value += in.Value
		} else {
			index[key], squares = len(squares), append(squares, in)
		}
	}
	slices.SortStableFunc(squares, moreValuable)
	var kept []Target
	for _, square := range squares {
		if i := slices.IndexFunc(kept, func(t Target) bool { return t.DistanceM(square.Point) <= city.FootprintM }); i >= 0 {
			kept[i].Value += square.Value
		} else if len(kept) < count {
			square.Name = fmt.Sprint("hotspot ", len(kept)+1)
			kept = append(kept, square)
		}
	}
	return kept
}

func moreValuable(a, b Target) int { return cmp.Compare(b.Value, a.Value) }

func sensed(city patrol.City, p geo.Point) bool {
	return slices.ContainsFunc(city.Sensors, func(sensor geo.Point) bool { return sensor.DistanceM(p) <= city.FootprintM })
}

// clip fits a name to the patrol file.
func clip(name string) string {
	const maxNameBytes = 256
	return strings.ToValidUTF8(name[:min(len(name), maxNameBytes)], "")
}
