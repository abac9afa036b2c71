package road

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

func obstaclesOf(zones *airspace.Zones) *airspace.Obstacles {
	return zones.Obstacles(100, time.Time{}, time.Time{})
}

func zonesOf(marginM float64, volumes ...airspace.Volume) *airspace.Zones {
	var zones []airspace.Zone
	for i, v := range volumes {
		zones = append(zones, airspace.Zone{ID: fmt.Sprint(i), Volumes: []airspace.Volume{v}})
	}
	return airspace.NewZones(zones, marginM, nil)
}

func TestAZoneIsPassedByRoadUnlessTheDetourIsUnreasonable(t *testing.T) {
	o := obstaclesOf(zonesOf(20, airspace.Volume{Centre: at(1000, 0), RadiusM: 100}))
	legWithBypass := func(northM float64) []geo.Point {
		n := build(t, Road{Path: line(0, 0, 500, 0)}, Road{Path: line(500, 0, 1500, 0)}, Road{Path: line(1500, 0, 2000, 0)},
			Road{Path: line(500, 0, 500, northM, 1500, northM, 1500, 0)})
		return n.NewRouterAvoiding(0, o).Legs(at(0, 0), line(2000, 0))[0]
	}
	wantPath(t, legWithBypass(400), line(0, 0, 500, 0, 500, 400, 1500, 400, 1500, 0, 2000, 0))
	if leg := legWithBypass(3000); geo.LengthM(leg) < 2000 || geo.LengthM(leg) > 2300 || len(leg) > 7 {
		t.Errorf("with only a distant bypass, the leg is %.0f m with %d points", geo.LengthM(leg), len(leg))
	}
}

// star returns a ragged, concave ring.
func star(random *rand.Rand, centre geo.Point, leastM, mostM float64) []geo.Point {
	ring := make([]geo.Point, 6+random.IntN(14))
	for i := range ring {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.5*random.Float64()) / float64(len(ring)))
		ring[i] = centre.Add(geo.Vec{EastM: cos, NorthM: sin}.Scale(leastM + random.Float64()*(mostM-leastM)))
	}
	if random.IntN(2) == 0 {
		slices.Reverse(ring)
	}
	return ring
}

// scene is random airspace over a town, which it measures the slow and plain way.
type scene struct {
	volumes  []airspace.Volume
	boundary []geo.Point
	marginM  float64
}

const sceneM = 1500

func anywhere(random *rand.Rand) geo.Point {
	return at(sceneM*random.Float64(), sceneM*random.Float64())
}

func newScene(random *rand.Rand) scene {
	s := scene{marginM: 5 + 35*random.Float64()}
	for range 2 + random.IntN(6) {
		switch centre := anywhere(random); random.IntN(4) {
		case 0:
			s.volumes = append(s.volumes, airspace.Volume{Centre: centre, RadiusM: 1 + 250*random.Float64()})
		case 1:
			s.volumes = append(s.volumes, airspace.Volume{Rings: [][]geo.Point{star(random, centre, 280, 350), star(random, centre, 100, 190)}})
		default:
			s.volumes = append(s.volumes, airspace.Volume{Rings: [][]geo.Point{star(random, centre, 10, 400)}})
		}
	}
	if random.IntN(2) == 0 {
		s.boundary = star(random, at(sceneM/2, sceneM/2), 450, 1200)
	}
	return s
}

// clearanceM returns the distance from p to the nearest zone or the boundary, or 0 on the wrong side of one.
func (s scene) clearanceM(p geo.Point) float64 {
	clearM := math.Inf(1)
	measure := func(ring []geo.Point) {
		for i, a := range ring {
			_, distanceM := p.OnSegment(a, ring[(i+1)%len(ring)])
			clearM = min(clearM, distanceM)
		}
	}
	if s.boundary != nil && !p.Inside(s.boundary) {
		return 0
	}
	measure(s.boundary)
	for _, v := range s.volumes {
		switch {
		case v.Rings == nil:
			clearM = min(clearM, max(0, p.DistanceM(v.Centre)-v.RadiusM))
		case p.Inside(v.Rings[0]) && !slices.ContainsFunc(v.Rings[1:], p.Inside):
			return 0
		}
		for _, ring := range v.Rings {
			measure(ring)
		}
	}
	return clearM
}

// trespass returns a point of the path that is in a margin. It looks every 25 cm, except where the last look proved there is room.
func (s scene) trespass(path []geo.Point) (geo.Point, bool) {
	for alongM, lengthM := 0.0, geo.LengthM(path); alongM <= lengthM; {
		p := geo.Along(path, alongM)
		spareM := s.clearanceM(p) - s.marginM
		if spareM < -0.01 {
			return p, true
		}
		alongM += max(0.25, 0.99*spareM)
	}
	return geo.Point{}, false
}

// wideWays returns the points that a search on a grid reaches from one of them, and how far it flew to each.
func (s scene) wideWays(random *rand.Rand) (points []geo.Point, lengthsM []float64) {
	const cellM = 40
	type cell struct{ x, y, steps int }
	seen := map[[2]int]bool{}
	for queue := []cell{{random.IntN(sceneM / cellM), random.IntN(sceneM / cellM), 0}}; len(queue) > 0; queue = queue[1:] {
		c := queue[0]
		if seen[[2]int{c.x, c.y}] || min(c.x, c.y) < 0 || max(c.x, c.y) > sceneM/cellM {
			continue
		}
		seen[[2]int{c.x, c.y}] = true
		if p := at(float64(c.x*cellM), float64(c.y*cellM)); s.clearanceM(p) > 1.5*s.marginM+cellM/2+2 {
			points, lengthsM = append(points, p), append(lengthsM, float64(c.steps*cellM))
			queue = append(queue, cell{c.x + 1, c.y, c.steps + 1}, cell{c.x - 1, c.y, c.steps + 1}, cell{c.x, c.y + 1, c.steps + 1}, cell{c.x, c.y - 1, c.steps + 1})
		}
	}
	return points, lengthsM
}

type legFinder interface {
	Legs(from geo.Point, to []geo.Point) [][]geo.Point
}

// check tests a leg, which may begin with a way out of a zone, by sampling and by the rules.
func (s scene) check(rules airspace.Rules, leg []geo.Point, from, to geo.Point) error {
	if leg[0] != from || leg[len(leg)-1] != to {
		return fmt.Errorf("the leg %v has the wrong ends", leg)
	}
	free := leg
	if s.clearanceM(from) < s.marginM {
		free = leg[1:]
	}
	if p, found := s.trespass(free); found {
		return fmt.Errorf("%v is %.2f m from a zone, with a margin of %.2f m", p, s.clearanceM(p), s.marginM)
	}
	if s.boundary != nil && from.Inside(s.boundary) {
		rules.Boundary = s.boundary
	}
	var fixes []airspace.Fix
	for _, p := range leg {
		fixes = append(fixes, airspace.Fix{Point: p, AltM: 100})
	}
	return rules.Allows(fixes)
}

func TestNoLegEntersARandomZoneAndWideWaysAreFound(t *testing.T) {
	n := build(t, town(rand.New(rand.NewPCG(1, 1)), 11, 0.2)...)
	var detours, escapes, refusals int
	for seed := range uint64(80) {
		random := rand.New(rand.NewPCG(seed, 5))
		s := newScene(random)
		rules := airspace.Rules{CeilingM: 120, Zones: zonesOf(s.marginM, s.volumes...)}
		o := obstaclesOf(rules.Zones).Within(s.boundary)
		wide, gridM := s.wideWays(random)
		for kind, router := range []legFinder{o.NewRouter(), n.NewRouterAvoiding(0, o)} {
			for i := len(wide) - 1; i > 0; i -= 1 + len(wide)/5 {
				leg := router.Legs(wide[0], wide[i:i+1])[0]
				if leg == nil || kind == 0 && geo.LengthM(leg) > 1.1*gridM[i] {
					t.Fatalf("seed %d, router %d: the grid has a way of %.0f m to %v, but the leg is %v", seed, kind, gridM[i], wide[i], leg)
				}
				if err := s.check(rules, leg, wide[0], wide[i]); err != nil {
					t.Fatalf("seed %d, router %d: %v", seed, kind, err)
				}
				if _, found := s.trespass([]geo.Point{wide[0], wide[i]}); found {
					detours++
				}
			}
			for range 3 {
				from, to := anywhere(random), []geo.Point{anywhere(random), anywhere(random), anywhere(random)}
				for i, leg := range router.Legs(from, to) {
					if leg == nil {
						refusals++
						continue
					}
					if err := s.check(rules, leg, from, to[i]); err != nil {
						t.Fatalf("seed %d, router %d, from %v: %v", seed, kind, from, err)
					}
					if s.clearanceM(from) == 0 {
						escapes++
					}
				}
			}
		}
	}
	t.Logf("%d detours, %d escapes, %d refusals", detours, escapes, refusals)
	if min(detours, escapes, refusals) < 50 {
		t.Error("the scenes are too easy to prove anything")
	}
}

func BenchmarkLegsRoundZones(b *testing.B) {
	random := rand.New(rand.NewPCG(2, 2))
	n := build(b, town(random, 60, 0.1)...)
	somewhere := func() geo.Point { return at(9000*random.Float64(), 9000*random.Float64()) }
	var volumes []airspace.Volume
	for range 40 {
		volumes = append(volumes, airspace.Volume{Rings: [][]geo.Point{star(random, somewhere(), 100, 400)}})
	}
	o := obstaclesOf(zonesOf(30, volumes...))
	points := make([]geo.Point, 256)
	for i := range points {
		points[i] = somewhere()
	}
	for i, router := range []legFinder{n.NewRouter(0), n.NewRouterAvoiding(0, o), o.NewRouter()} {
		b.Run([]string{"no zones", "roads", "direct"}[i], func(b *testing.B) {
			for j := 0; b.Loop(); j++ {
				router.Legs(points[j%256], []geo.Point{points[(j+1)%256]})
			}
		})
	}
}
