package geo

import (
	"math"
	"testing"
)

func TestDistanceAgreesWithTheGreatCircle(t *testing.T) {
	for _, pair := range [][2]Point{
		{{60.17, 24.94}, {60.25, 25.10}}, {{-33.9, 151.2}, {-33.7, 151.0}}, {{-16.8, 179.99}, {-16.8, -179.98}},
	} {
		p, q := pair[0], pair[1]
		const rad = math.Pi / 180
		want := earthRadiusM * math.Acos(math.Sin(p.Lat*rad)*math.Sin(q.Lat*rad)+math.Cos(p.Lat*rad)*math.Cos(q.Lat*rad)*math.Cos((q.Lon-p.Lon)*rad))
		if got := p.DistanceM(q); math.Abs(got-want) > 0.1 {
			t.Errorf("%v to %v = %.2f m, want %.2f", p, q, got, want)
		}
		if back := p.Add(p.To(q)); back.DistanceM(q) > 1e-6 {
			t.Errorf("Add does not undo To: %v, want %v", back, q)
		}
		if half := p.DistanceM(Along([]Point{p, q}, want/2)); math.Abs(half/want-0.5) > 0.001 {
			t.Errorf("halfway is %.1f m of %.1f", half, want)
		}
	}
}

func TestOnSegmentStopsAtTheEnds(t *testing.T) {
	a := Point{50, 8}
	b := a.Add(Vec{EastM: 100})
	for _, c := range []struct {
		at               Vec
		share, distanceM float64
	}{{Vec{25, 10}, 0.25, 10}, {Vec{-30, 40}, 0, 50}, {Vec{103, -4}, 1, 5}} {
		if share, m := a.Add(c.at).OnSegment(a, b); math.Abs(share-c.share) > 0.001 || math.Abs(m-c.distanceM) > 0.01 {
			t.Errorf("%v: share %.3f at %.2f m", c.at, share, m)
		}
	}
}

func TestNoPosition(t *testing.T) {
	for _, p := range []Point{{}, {91, 0}, {0, -181}, {math.NaN(), 1}} {
		if p.Valid() {
			t.Errorf("%v is valid", p)
		}
	}
}
