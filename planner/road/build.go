package road

import (
	"errors"
	"fmt"
	"math"

	"skypatrol/planner/geo"
)

// New builds a network from roads. They join where they share a point, to seven
// decimals, and a stretch that is given twice becomes one link.
func New(roads []Road) (*Network, error) {
	m := newMesh(roads)
	lines := make([][]int32, len(roads))
	for i, road := range roads {
		if len(road.Path) < 2 {
			return nil, fmt.Errorf("road %d: needs at least two points", i+1)
		}
		for j, p := range road.Path {
			if !p.Valid() {
				return nil, fmt.Errorf("road %d, point %d: latitude %v, longitude %v is not a position", i+1, j+1, p.Lat, p.Lon)
			}
		}
		lines[i] = m.add(road)
	}
	n := &Network{links: make([]Link, 0, len(roads)), alongM: make([][]float64, 0, len(roads))}
	for i, road := range roads {
		m.cut(n, road, lines[i])
	}
	if len(n.links) == 0 {
		return nil, errors.New("there are no roads")
	}
	n.linksAt = newAdjacency(len(n.nodes), len(n.links), func(i int) (int, int) { return n.links[i].From, n.links[i].To })
	n.index = newIndex(n.links, m.segments)
	n.measure()
	n.airways = newAirways(n, n.joinPieces())
	return n, nil
}

// mesh is the roads point by point, before they are cut into links.
type mesh struct {
	vertexAt  map[[2]int32]int32
	vertices  []vertex
	stretches map[[2]int32]stretch // by the two vertices, lower first
	segments  int                  // at most
}

// newMesh returns an empty mesh with room for roads.
func newMesh(roads []Road) mesh {
	segments := 0
	for _, road := range roads {
		segments += max(len(road.Path)-1, 0)
	}
	return mesh{
		vertexAt:  make(map[[2]int32]int32, segments),
		vertices:  make([]vertex, 0, segments),
		stretches: make(map[[2]int32]stretch, segments),
		segments:  segments,
	}
}

type vertex struct {
	point  geo.Point
	degree int32
	node   int32 // negative until it is given a number
	isEnd  bool
}

// stretch records the directions in which traffic runs between two neighbouring vertices.
type stretch struct{ up, down bool }

// add enters a road and returns its vertices, without repeats in a row.
func (m *mesh) add(road Road) []int32 {
	line := make([]int32, 0, len(road.Path))
	for _, p := range road.Path {
		if v := m.vertex(p); len(line) == 0 || v != line[len(line)-1] {
			line = append(line, v)
		}
	}
	for i := 1; i < len(line); i++ {
		a, b := line[i-1], line[i]
		s, known := m.stretches[ordered(a, b)]
		if !known {
			m.vertices[a].degree++
			m.vertices[b].degree++
		}
		m.stretches[ordered(a, b)] = stretch{up: s.up || a < b || !road.OneWay, down: s.down || a > b || !road.OneWay}
		if i == 1 {
			m.vertices[a].isEnd = true
		}
		if i == len(line)-1 || line[i+1] == a { // a line that turns back on itself ends there too
			m.vertices[b].isEnd = true
		}
	}
	return line
}

func (m *mesh) vertex(p geo.Point) int32 {
	if p.Lon == -180 { // files cut their lines at this meridian, and name it both ways
		p.Lon = 180
	}
	key := [2]int32{int32(math.Round(p.Lat * 1e7)), int32(math.Round(p.Lon * 1e7))}
	v, known := m.vertexAt[key]
	if !known {
		v = int32(len(m.vertices))
		m.vertexAt[key] = v
		m.vertices = append(m.vertices, vertex{point: p, node: -1})
	}
	return v
}

// cut adds to n the links of a road, leaving out those that an earlier road gave.
func (m *mesh) cut(n *Network, road Road, line []int32) {
	start := 0
	for end := 1; end < len(line); end++ {
		if v := m.vertices[line[end]]; v.degree == 2 && !v.isEnd {
			continue
		}
		run := line[start : end+1]
		start = end
		s, fresh := m.stretches[ordered(run[0], run[1])]
		if !fresh {
			continue
		}
		link := Link{Road: road, From: m.node(n, run[0]), To: m.node(n, run[len(run)-1])}
		link.OneWay = s.up != s.down
		link.Path = make([]geo.Point, len(run))
		alongM := make([]float64, len(run))
		for i, v := range run {
			link.Path[i] = m.vertices[v].point
			if i > 0 {
				link.LengthM += link.Path[i-1].DistanceM(link.Path[i])
				alongM[i] = link.LengthM
				delete(m.stretches, ordered(run[i-1], v))
			}
		}
		n.links, n.alongM = append(n.links, link), append(n.alongM, alongM)
	}
}

func (m *mesh) node(n *Network, v int32) int {
	if m.vertices[v].node < 0 {
		m.vertices[v].node = int32(len(n.nodes))
		n.nodes = append(n.nodes, m.vertices[v].point)
	}
	return int(m.vertices[v].node)
}

func ordered(a, b int32) [2]int32 { return [2]int32{min(a, b), max(a, b)} }

// measure fills in the summary's counts, lengths and bounds.
func (n *Network) measure() {
	s := &n.summary
	s.Nodes, s.Links = len(n.nodes), len(n.links)
	s.SouthWest, s.NorthEast = n.nodes[0], n.nodes[0]
	for _, link := range n.links {
		s.LengthKm += link.LengthM / 1000
		if link.OneWay {
			s.OneWayKm += link.LengthM / 1000
		}
		if link.Tunnel {
			s.TunnelKm += link.LengthM / 1000
		}
		for _, p := range link.Path {
			s.SouthWest.Lat, s.NorthEast.Lat = min(s.SouthWest.Lat, p.Lat), max(s.NorthEast.Lat, p.Lat)
			if n.index.east(p) < n.index.east(s.SouthWest) {
				s.SouthWest.Lon = p.Lon
			}
			if n.index.east(p) > n.index.east(s.NorthEast) {
				s.NorthEast.Lon = p.Lon
			}
		}
	}
}
