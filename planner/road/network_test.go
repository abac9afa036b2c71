package road

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"skypatrol/planner/geo"
)

func TestNewCutsRoadsIntoLinks(t *testing.T) {
	bend := line(0, 0, 100, 0, 100, 100)
	for name, c := range map[string]struct {
		roads                []Road
		nodes, links, pieces int
		lengthM, oneWayM     float64
	}{
		"a bend is no node": {[]Road{{Path: bend}}, 2, 1, 1, 200, 0},
		"a shared point":    {[]Road{{Path: bend}, {Path: line(100, 0, 200, 0)}}, 4, 3, 1, 300, 0},
		"a bridge":          {[]Road{{Path: bend}, {Path: line(50, -50, 50, 50)}}, 4, 2, 2, 300, 0},
		"once each way":     {[]Road{{Path: bend, OneWay: true}, {Path: line(100, 100, 100, 0, 0, 0), OneWay: true}}, 2, 1, 1, 200, 0},
		"twice one way":     {[]Road{{Path: bend, OneWay: true}, {Path: bend, OneWay: true}}, 2, 1, 1, 200, 200},
		"part of it back":   {[]Road{{Path: bend, OneWay: true}, {Path: line(100, 0, 0, 0)}}, 3, 2, 1, 200, 100},
		"there and back":    {[]Road{{Path: line(0, 0, 100, 0, 0, 0)}}, 2, 1, 1, 100, 0},
		"a ring":            {[]Road{{Path: line(0, 0, 30, 0, 30, 40, 0, 0)}}, 1, 1, 1, 120, 0},
		"a repeated point":  {[]Road{{Path: line(0, 0, 0, 0, 100, 0)}}, 2, 1, 1, 100, 0},
	} {
		s := build(t, c.roads...).Summary()
		if s.Nodes != c.nodes || s.Links != c.links || s.Pieces != c.pieces ||
			math.Abs(s.LengthKm*1000-c.lengthM) > 0.1 || math.Abs(s.OneWayKm*1000-c.oneWayM) > 0.1 {
			t.Errorf("%s: %+v", name, s)
		}
	}
}

func TestNewRefusesBadRoads(t *testing.T) {
	for want, roads := range map[string][]Road{
		"no roads":        {{Path: line(5, 5, 5, 5)}},
		"road 1: needs":   {{Path: line(5, 5)}},
		"road 1, point 2": {{Path: []geo.Point{origin, {Lat: math.NaN()}}}},
	} {
		if _, err := New(roads); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNetworkAstrideTheDateLine(t *testing.T) {
	west, east := geo.Point{Lat: -16.8, Lon: 179.99}, geo.Point{Lat: -16.8, Lon: -179.99}
	n := build(t, Road{Path: []geo.Point{west, {Lat: -16.8, Lon: 180}}}, Road{Path: []geo.Point{{Lat: -16.8, Lon: -180}, east}})
	if s := n.Summary(); s.Pieces != 1 || s.SouthWest != west || s.NorthEast != east {
		t.Errorf("%+v", s)
	}
	if got, ok := n.Snap(geo.Point{Lat: -16.8001, Lon: -179.995}, 20); !ok || got.Link != 1 {
		t.Errorf("snapped to %+v, %v", got, ok)
	}
}

func TestSnapEqualsBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	n := build(t, town(random, 10, 0.3)...)
	for range 300 {
		p, wantM := at(random.Float64()*2000-300, random.Float64()*2000-300), math.Inf(1)
		for i := range n.Links() {
			wantM = min(wantM, distanceToPathM(p, n.Link(i).Path))
		}
		got, ok := n.Snap(p, wantM+0.1)
		if !ok || math.Abs(got.Point.DistanceM(p)-wantM) > 0.1 || geo.Along(n.Link(got.Link).Path, got.AlongM).DistanceM(got.Point) > 0.01 {
			t.Fatalf("%v snapped to %+v, %v; the nearest road is %.1f m away", p, got, ok, wantM)
		}
		if _, ok := n.Snap(p, wantM-0.1); ok {
			t.Fatalf("%v snapped to a road out of reach", p)
		}
	}
}

func TestSnapPrefersOpenSky(t *testing.T) {
	n := build(t, Road{Path: line(0, 0, 500, 0), Tunnel: true}, Road{Path: line(0, 6, 100, 6)})
	for _, c := range []struct {
		eastM, withinM float64
		tunnel         bool
	}{{50, 500, false}, {300, 500, true}, {50, 3, true}} {
		if got, ok := n.Snap(at(c.eastM, 0), c.withinM); !ok || n.Link(got.Link).Tunnel != c.tunnel {
			t.Errorf("%+v: snapped to %+v, %v", c, got, ok)
		}
	}
}

func TestUpstream(t *testing.T) {
	high := Road{Path: line(0, 0, 200, 0), Name: "High", OneWay: true}
	straight, slanted := Road{Path: line(-500, 0, 0, 0)}, Road{Path: line(-300, 400, 0, 0)}
	for name, c := range map[string]struct {
		roads []Road
		want  []geo.Point
	}{
		"ends with the road":    {[]Road{high}, line(100, 0, 0, 0)},
		"takes the straightest": {[]Road{high, slanted, straight}, line(100, 0, 0, 0, -250, 0)},
		"keeps to its name":     {[]Road{high, straight, {Path: slanted.Path, Name: "High"}}, line(100, 0, 0, 0, -150, 200)},
		"is not fed by an exit": {[]Road{high, slanted, {Path: line(0, 0, -500, 0), OneWay: true}}, line(100, 0, 0, 0, -150, 200)},
		"makes no U-turn":       {[]Road{high, slanted, {Path: line(200, 20, 0, 0), Name: "High", OneWay: true}}, line(100, 0, 0, 0, -150, 200)},
		"does not loop":         {[]Road{{Path: line(90, 0, 120, 0, 120, 30, 90, 0), OneWay: true}}, line(100, 0, 90, 0)},
		"more road ahead":       {[]Road{{Path: line(0, 0, 900, 0)}}, line(100, 0, 450, 0)},
		"more road behind":      {[]Road{{Path: line(-900, 0, 600, 0)}}, line(100, 0, -250, 0)},
	} {
		t.Run(name, func(t *testing.T) {
			n := build(t, c.roads...)
			start, _ := n.Snap(at(100, 0), 1)
			wantPath(t, n.Upstream(start, 350), c.want)
		})
	}
}

func TestGrowingQueueKeepsItsCourse(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	n := build(t, town(random, 10, 0.2)...)
	for range 200 {
		start := onRoad(random, n)
		short, long := n.Upstream(start, 200), n.Upstream(start, 4000)
		if short[len(short)-1].DistanceM(geo.Along(long, 200)) > 0.1 || geo.LengthM(long) > 4000.1 {
			t.Fatalf("from %+v the longer queue does not extend the shorter", start)
		}
		for i, p := range long {
			if slices.Contains(long[:i], p) {
				t.Fatalf("from %+v the queue passes %v twice", start, p)
			}
		}
	}
}

func TestGapsAreTheMinimumSpanningTree(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	var roads []Road
	for range 60 {
		p := at(random.Float64()*2000, random.Float64()*2000)
		roads = append(roads, Road{Path: []geo.Point{p, p.Add(geo.Vec{EastM: 20 + random.Float64()*400})}})
	}
	all := simple.NewWeightedUndirectedGraph(0, math.Inf(1))
	for i, a := range roads {
		for j, b := range roads[:i] {
			gapM := min(distanceToPathM(a.Path[0], b.Path), distanceToPathM(a.Path[1], b.Path),
				distanceToPathM(b.Path[0], a.Path), distanceToPathM(b.Path[1], a.Path))
			all.SetWeightedEdge(all.NewWeightedEdge(simple.Node(i), simple.Node(j), gapM))
		}
	}
	wantM, gotM := path.Kruskal(simple.NewWeightedUndirectedGraph(0, math.Inf(1)), all), 0.0
	for _, edge := range build(t, roads...).airways.edges {
		if edge.link == noLink {
			gotM += edge.toM
		}
	}
	if math.Abs(gotM-wantM) > 0.1 {
		t.Errorf("the gaps add up to %.1f m, want %.1f m", gotM, wantM)
	}
}
