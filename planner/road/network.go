// Package road is a city's road network: reading it, finding the road at a
// point, following a queue upstream, and flying along it.
package road

import (
	"sort"

	"skypatrol/planner/geo"
)

// Road is a line to build a network from.
type Road struct {
	Path   []geo.Point
	Name   string
	Class  string // an OpenStreetMap highway value such as "primary", or empty if unknown
	OneWay bool   // traffic runs only in the direction of Path
	Tunnel bool   // hidden from above
}

// Link is the stretch of a road between two nodes. Its Path runs from node From
// to node To; it belongs to the network and must not be changed.
type Link struct {
	Road
	From, To int
	LengthM  float64
}

// Summary describes a network. A two-way road counts once in Links and in every length.
type Summary struct {
	Nodes    int     `json:"nodes"`
	Links    int     `json:"links"`
	LengthKm float64 `json:"length_km"`
	OneWayKm float64 `json:"one_way_km"`
	TunnelKm float64 `json:"tunnel_km"`

	SouthWest geo.Point `json:"south_west"`
	NorthEast geo.Point `json:"north_east"`

	// Pieces counts the groups of links that no road joins. Drones cross the gaps between them.
	Pieces         int     `json:"pieces"`
	LargestPieceKm float64 `json:"largest_piece_km"`
	LongestGapM    float64 `json:"longest_gap_m"`

	// ClippedWays counts OpenStreetMap roads that have nodes missing from the file.
	ClippedWays int `json:"clipped_ways"`
	// SkippedFeatures counts GeoJSON features that hold no road.
	SkippedFeatures int `json:"skipped_features"`
	// JoinedEnds counts the ends of GeoJSON lines that were moved onto a line that they touch or nearly touch.
	JoinedEnds int `json:"joined_ends"`
	// Model is zero unless the network came from TNTP files.
	Model ModelCounts `json:"-"`
}

// Network is a road graph. It never changes, so goroutines may share it.
type Network struct {
	summary Summary
	links   []Link
	alongM  [][]float64 // per link, the distance from its start to each point of its path
	nodes   []geo.Point
	linksAt adjacency
	stray   []bool // per link, whether it is in a scrap of road cut off from the city
	index   index
	airways airways
}

// Summary returns the network's counts and extent.
func (n *Network) Summary() Summary { return n.summary }

// Links returns the number of links.
func (n *Network) Links() int { return len(n.links) }

// Link returns link i, for i from 0 to Links() - 1.
func (n *Network) Link(i int) Link { return n.links[i] }

// appendStretch appends the points of a link from fromM to toM along it, in either direction, without the first.
func (n *Network) appendStretch(path []geo.Point, link int, fromM, toM float64) []geo.Point {
	if fromM == toM {
		return path
	}
	points, alongM := n.links[link].Path, n.alongM[link]
	next := sort.SearchFloat64s(alongM, fromM)
	if fromM < toM {
		for ; alongM[next] < toM; next++ {
			if alongM[next] > fromM {
				path = append(path, points[next])
			}
		}
	} else {
		for next--; alongM[next] > toM; next-- {
			path = append(path, points[next])
		}
	}
	return append(path, n.pointAt(link, toM))
}

// pointAt returns the point at distanceM along a link, from 0 to its length.
func (n *Network) pointAt(link int, distanceM float64) geo.Point {
	points, alongM := n.links[link].Path, n.alongM[link]
	i := sort.SearchFloat64s(alongM, distanceM)
	if alongM[i] == distanceM {
		return points[i]
	}
	return points[i-1].Toward(points[i], (distanceM-alongM[i-1])/(alongM[i]-alongM[i-1]))
}

// adjacency lists the edges that meet at each node of a graph.
type adjacency struct{ first, edges []int32 }

func newAdjacency(nodes, edges int, ends func(edge int) (from, to int)) adjacency {
	a := adjacency{first: make([]int32, nodes+1), edges: make([]int32, 2*edges)}
	for edge := range edges {
		from, to := ends(edge)
		a.first[from]++
		a.first[to]++
	}
	for node := range nodes {
		a.first[node+1] += a.first[node]
	}
	for edge := edges - 1; edge >= 0; edge-- {
		from, to := ends(edge)
		for _, node := range [...]int{from, to} {
			a.first[node]--
			a.edges[a.first[node]] = int32(edge)
		}
	}
	return a
}

func (a adjacency) at(node int) []int32 { return a.edges[a.first[node]:a.first[node+1]] }
