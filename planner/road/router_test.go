package road

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"skypatrol/planner/geo"
)

func TestLegs(t *testing.T) {
	elbow := Road{Path: line(0, 0, 500, 5, 1000, 0, 1000, 1000), OneWay: true}
	for name, c := range map[string]struct {
		roads []Road
		want  []geo.Point
	}{
		"within one link":         {[]Road{elbow}, line(100, 1, 1000, 0, 1000, 700)},
		"against the traffic":     {[]Road{elbow}, line(1000, 700, 1000, 0, 100, 1)},
		"to where it is":          {[]Road{elbow}, line(100, 1, 100, 1)},
		"from a depot":            {[]Road{elbow}, line(1300, 200, 1000, 200, 1000, 900)},
		"between two depots":      {[]Road{elbow}, line(1300, 200, 1300, 500)},
		"round a ring's near end": {[]Road{{Path: line(0, 0, 900, 0, 900, 900, 0, 900, 0, 0)}}, line(200, 0, 0, 0, 0, 200)},
		"to the other carriageway": {
			[]Road{{Path: line(0, 0, 2000, 0, 2000, 25, 0, 25)}}, line(100, 0, 600, 25),
		},
		"past a hairpin": {
			[]Road{{Path: line(0, -900, 0, 0, 600, 0, 600, 30, 0, 30, 0, 900)}}, line(0, -800, 0, 800),
		},
		"over a gap in mid-link": {
			[]Road{{Path: line(0, 0, 2000, 0)}, {Path: line(800, 100, 800, 2000)}}, line(100, 0, 800, 0, 800, 900),
		},
		"over a bridge": {
			[]Road{{Path: line(0, 0, 2000, 0)}, {Path: line(800, -900, 800, 900)}}, line(100, 0, 800, 0, 800, 700),
		},
		"past a stray piece": {
			[]Road{{Path: line(-5000, 0, 5000, 0)}, {Path: line(0, 210, 400, 210, 400, 150)}}, line(0, 200, 0, 0, -900, 0),
		},
	} {
		t.Run(name, func(t *testing.T) {
			wantPath(t, build(t, c.roads...).NewRouter(0).Legs(c.want[0], c.want[len(c.want)-1:])[0], c.want)
		})
	}
}

func TestLegsAreNilOnlyForInvalidPoints(t *testing.T) {
	router := build(t, Road{Path: line(0, 0, 900, 0)}).NewRouter(0)
	legs := router.Legs(origin, []geo.Point{{}, at(500, 0), {Lat: math.NaN()}, at(90000, 90000)})
	if legs[0] != nil || legs[1] == nil || legs[2] != nil || legs[3] == nil || router.Legs(geo.Point{}, line(5, 5))[0] != nil {
		t.Errorf("got %v", legs)
	}
}

// With next to no corridor, a leg is the shortest road path itself.
func TestLegsAreAsShortAsGonums(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	n := build(t, town(random, 9, 0.05)...)
	router := n.NewRouter(0.001)
	for range 20 {
		oracle := simple.NewWeightedUndirectedGraph(0, math.Inf(1))
		join := func(a, b int, lengthM float64) {
			oracle.SetWeightedEdge(oracle.NewWeightedEdge(simple.Node(a), simple.Node(b), lengthM))
		}
		for i := range n.Links() {
			join(n.Link(i).From, n.Link(i).To, n.Link(i).LengthM)
		}
		var ends []Position
		var points []geo.Point
		for i := range 20 {
			end := onRoad(random, n)
			link := n.Link(end.Link)
			join(-1-i, link.From, end.AlongM)
			join(-1-i, link.To, link.LengthM-end.AlongM)
			for j, other := range ends {
				if other.Link == end.Link {
					join(-1-i, -1-j, math.Abs(end.AlongM-other.AlongM))
				}
			}
			ends, points = append(ends, end), append(points, end.Point)
		}
		shortest := path.DijkstraFrom(simple.Node(-1), oracle)
		for i, leg := range router.Legs(points[0], points) {
			// Dropping a corner that crowds an end may save a little.
			if gotM, wantM := geo.LengthM(leg), shortest.WeightTo(int64(-1-i)); gotM > wantM+0.01 || gotM < wantM-2*minSpacingM {
				t.Fatalf("%+v to %+v: %.2f m, want %.2f m", ends[0], ends[i], gotM, wantM)
			}
			if alone := router.Legs(points[0], points[i:i+1])[0]; !slices.Equal(alone, leg) {
				t.Fatalf("%+v to %+v: A* and Dijkstra disagree", ends[0], ends[i])
			}
		}
	}
}

func TestLegsAreFlyable(t *testing.T) {
	t.Run("generated", func(t *testing.T) { checkFlyable(t, build(t, town(rand.New(rand.NewPCG(5, 5)), 14, 0.45)...)) })
	for _, name := range []string{"helsinki.osm.pbf", "monaco.osm", "anaheim.geojson"} {
		t.Run(name, func(t *testing.T) { checkFlyable(t, readCity(t, name)) })
	}
}

// checkFlyable also has several routers share the network, for the race detector to watch.
func checkFlyable(t *testing.T, n *Network) {
	var group sync.WaitGroup
	for seed := range uint64(4) {
		group.Go(func() {
			random, router := rand.New(rand.NewPCG(seed, 6)), n.NewRouter(0)
			from, to := onRoad(random, n).Point, randomTargets(random, n, 32)
			for i, leg := range router.Legs(from, to) {
				if err := flaw(n, leg, from, to[i]); err != nil {
					t.Errorf("%v to %v: %v", from, to[i], err)
				}
			}
		})
	}
	group.Wait()
}

func flaw(n *Network, leg []geo.Point, from, to geo.Point) error {
	if len(leg) < 2 || leg[0] != from || leg[len(leg)-1] != to {
		return fmt.Errorf("wrong ends in %v", leg)
	}
	for i := 1; i < len(leg); i++ {
		if len(leg) > 2 && leg[i-1].DistanceM(leg[i]) < minSpacingM {
			return fmt.Errorf("corner %d is crowded", i)
		}
		if i > 1 && leg[i-2].To(leg[i-1]).TurnDeg(leg[i-1].To(leg[i])) > 170 {
			return fmt.Errorf("doubles back at corner %d", i-1)
		}
	}
	for alongM := geo.LengthM(leg); alongM > 0; alongM -= 50 {
		if _, ok := n.Snap(geo.Along(leg, alongM), defaultCorridorM+n.Summary().LongestGapM/2); !ok {
			return fmt.Errorf("leaves the corridor after %.0f m", alongM)
		}
	}
	return nil
}

func randomTargets(random *rand.Rand, n *Network, count int) []geo.Point {
	targets := make([]geo.Point, count)
	for i := range targets {
		targets[i] = onRoad(random, n).Point
	}
	return targets
}

func TestCutKeepsToTheCorridorWithFewestCorners(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	var cutter cornerCutter
	for range 200 {
		walk, heading := line(0, 0), 0.0
		for range 30 {
			heading += random.NormFloat64() * 0.8
			step := geo.Vec{EastM: math.Cos(heading), NorthM: math.Sin(heading)}.Scale(5 + 60*random.Float64())
			walk = append(walk, walk[len(walk)-1].Add(step))
		}
		leg := cutter.cut(walk, 40, nil)
		for alongM := geo.LengthM(leg); alongM > 0; alongM -= 10 {
			if offM := distanceToPathM(geo.Along(leg, alongM), walk); offM > 40.1 {
				t.Fatalf("the leg strays %.1f m from the path", offM)
			}
		}

		var corners []corner
		for _, p := range walk {
			corners = append(corners, corner{at: origin.To(p)})
		}
		linkFewest(corners, 40, nil)
		points := 1
		for i := len(corners) - 1; i > 0; i = corners[i].previous {
			points++
		}
		if points < fewestPoints(walk, 40.05) || points > fewestPoints(walk, 39.95) {
			t.Fatalf("%d points where exhaustive search finds %d", points, fewestPoints(walk, 40))
		}
	}
}

func fewestPoints(walk []geo.Point, corridorM float64) int {
	fewest := slices.Repeat([]int{len(walk)}, len(walk))
	fewest[0] = 1
	for j := range walk {
		for i := range j {
			chord := []geo.Point{walk[i], walk[j]}
			if !slices.ContainsFunc(walk[i:j], func(p geo.Point) bool { return distanceToPathM(p, chord) > corridorM }) {
				fewest[j] = min(fewest[j], fewest[i]+1)
			}
		}
	}
	return fewest[len(walk)-1]
}

// The two towns are given the same job, within 3 km of a corner, to show that their size does not matter.
func BenchmarkLegs(b *testing.B) {
	run := func(b *testing.B, n, area *Network) {
		points, router := randomTargets(rand.New(rand.NewPCG(8, 8)), area, 256), n.NewRouter(0)
		for _, targets := range []int{1, 32} {
			b.Run(fmt.Sprintf("targets=%d", targets), func(b *testing.B) {
				b.ReportAllocs()
				corners := 0
				for i := 0; b.Loop(); i++ {
					for _, leg := range router.Legs(points[i%100], points[100+i%97:][:targets]) {
						corners += len(leg) - 2
					}
				}
				b.ReportMetric(float64(corners)/float64(b.N*targets), "corners/leg")
			})
		}
	}
	b.Run("helsinki", func(b *testing.B) { n := readCity(b, "helsinki.osm.pbf"); run(b, n, n) })
	for _, side := range []int{50, 500} {
		b.Run(fmt.Sprintf("links=%d", 2*side*side), func(b *testing.B) {
			random := rand.New(rand.NewPCG(9, 9))
			area := build(b, town(random, 20, 0)...)
			run(b, build(b, town(random, side, 0)...), area)
		})
	}
}

func BenchmarkNew(b *testing.B) {
	for _, side := range []int{167, 527} {
		b.Run(fmt.Sprintf("side=%d", side), func(b *testing.B) {
			roads := town(rand.New(rand.NewPCG(10, 10)), side, 0.1)
			b.ReportAllocs()
			for b.Loop() {
				build(b, roads...)
			}
			b.ReportMetric(float64(len(roads)), "links")
		})
	}
}
