package escort

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

const (
	// sightM is how far from its road a car's crew can do a task.
	sightM = 30.0
	// A place within junctionM of a node is taken to be at it.
	junctionM = 10.0
	drivewayM = 500.0
	sampleM   = 20.0
)

// streets are the roads that a car can both reach from its depot and come back from.
type streets struct {
	links  []road.Link
	points []geo.Point // of each node
	depot  int
	carMPS float64
	// graph is built by connect, once every place has its node. An arc's id is its link.
	graph graph
}

func newStreets(network *road.Network, pad geo.Point, carMPS float64) (*streets, error) {
	s := &streets{carMPS: carMPS}
	for i := range network.Links() {
		link := network.Link(i)
		for len(s.points) <= max(link.From, link.To) {
			s.points = append(s.points, geo.Point{})
		}
		s.links, s.points[link.From], s.points[link.To] = append(s.links, link), link.Path[0], link.Path[len(link.Path)-1]
	}
	s.connect()
	s.links = s.largestPartNear(pad)
	gate, found := s.nodeAt(pad, drivewayM)
	if !found {
		return nil, fmt.Errorf("within %g m of the depot there is no road that a car can leave by and come back on", drivewayM)
	}
	s.depot, s.points = len(s.points), append(s.points, pad)
	driveway := road.Road{Path: []geo.Point{pad, s.points[gate]}}
	s.links = append(s.links, road.Link{Road: driveway, From: s.depot, To: gate, LengthM: geo.LengthM(driveway.Path)})
	return s, nil
}

func (s *streets) connect() {
	s.graph = make(graph, len(s.points))
	for i, link := range s.links {
		s.graph.add(arc{link.From, link.To, link.LengthM / s.carMPS, i})
		if !link.OneWay {
			s.graph.add(arc{link.To, link.From, link.LengthM / s.carMPS, i})
		}
	}
}

// largestPartNear returns the links of the largest strongly connected part that comes near a point.
func (s *streets) largestPartNear(p geo.Point) (largest []road.Link) {
	back, seen := s.graph.reversed(), make([]bool, len(s.points))
	for _, near := range s.links {
		if _, offM := project(near.Path, p); seen[near.From] || offM > drivewayM {
			continue
		}
		out, home := s.graph.explore(nil, near.From), back.explore(nil, near.From)
		var part []road.Link
		for _, link := range s.links {
			if out.reaches(link.From) && home.reaches(link.To) {
				part, seen[link.From], seen[link.To] = append(part, link), true, true
			}
		}
		if len(part) > len(largest) {
			largest = part
		}
	}
	return largest
}

// nodeAt returns a node on the road nearest to p, and cuts that road in two if it has none there.
func (s *streets) nodeAt(p geo.Point, withinM float64) (node int, found bool) {
	nearest, atM := -1, 0.0
	for i, link := range s.links {
		if p.DistanceM(link.Path[0]) > link.LengthM+withinM {
			continue
		}
		if alongM, offM := project(link.Path, p); offM <= withinM {
			nearest, atM, withinM = i, alongM, offM
		}
	}
	if nearest < 0 {
		return 0, false
	}
	first, second := s.links[nearest], s.links[nearest]
	switch {
	case atM <= min(junctionM, first.LengthM/2):
		return first.From, true
	case atM >= first.LengthM-junctionM:
		return first.To, true
	}
	node = len(s.points)
	first.Path, second.Path = cut(first.Path, atM)
	first.To, first.LengthM, second.From, second.LengthM = node, atM, node, second.LengthM-atM
	s.links[nearest] = first
	s.links, s.points = append(s.links, second), append(s.points, second.Path[0])
	return node, true
}

// follow returns the way from one node to another that keeps all of a line in sight.
func (s *streets) follow(line []geo.Point, from, to int) (way []arc, found bool) {
	beside := s.graph.explore(func(a arc) bool { return inSight(s.links[a.id].Path, line) }, from)
	way = beside.wayTo(to)
	return way, beside.reaches(to) && inSight(line, append([]geo.Point{s.points[from]}, s.trace(way)...))
}

// trace returns the points of a way, after its first.
func (s *streets) trace(way []arc) (points []geo.Point) {
	for _, a := range way {
		path := slices.Clone(s.links[a.id].Path)
		if s.links[a.id].From != a.from {
			slices.Reverse(path)
		}
		points = append(points, path[1:]...)
	}
	return points
}

// stoppingPlaces returns the nodes at which no tunnel or motorway ends, and the name of a road at each node.
func (s *streets) stoppingPlaces() (nodes []int, names []string) {
	barred, names := make([]bool, len(s.points)), make([]string, len(s.points))
	for _, link := range s.links {
		for _, node := range []int{link.From, link.To} {
			barred[node] = barred[node] || link.Tunnel || strings.HasPrefix(link.Class, "motorway")
			names[node] = cmp.Or(names[node], link.Name)
		}
	}
	for node := range s.points {
		if len(s.graph[node]) > 0 && !barred[node] && node != s.depot {
			nodes = append(nodes, node)
		}
	}
	return nodes, names
}

// project returns how far along a path, and how far from it, a point lies.
func project(path []geo.Point, p geo.Point) (alongM, offM float64) {
	offM = p.DistanceM(path[0])
	passedM := 0.0
	for i := 1; i < len(path); i++ {
		lengthM := path[i-1].DistanceM(path[i])
		if share, distanceM := p.OnSegment(path[i-1], path[i]); distanceM < offM {
			alongM, offM = passedM+share*lengthM, distanceM
		}
		passedM += lengthM
	}
	return alongM, offM
}

// cut divides a path at a distance along it.
func cut(path []geo.Point, atM float64) (first, second []geo.Point) {
	at, next := geo.Along(path, atM), 1
	for ; next < len(path)-1; next++ {
		if atM -= path[next-1].DistanceM(path[next]); atM <= 0 {
			break
		}
	}
	return slices.Compact(append(slices.Clone(path[:next]), at)), slices.Compact(append([]geo.Point{at}, path[next:]...))
}

// samples returns a path's corners, and points between them at most sampleM apart.
func samples(path []geo.Point) []geo.Point {
	points := []geo.Point{path[0]}
	for i := 1; i < len(path); i++ {
		parts := math.Ceil(path[i-1].DistanceM(path[i]) / sampleM)
		for part := 1.0; part <= parts; part++ {
			points = append(points, path[i-1].Toward(path[i], part/parts))
		}
	}
	return points
}

// inSight reports whether all of one path can be seen from another.
func inSight(seen, from []geo.Point) bool {
	return !slices.ContainsFunc(samples(seen), func(p geo.Point) bool {
		_, offM := project(from, p)
		return offM > sightM+junctionM
	})
}
