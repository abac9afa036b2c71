package road

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"skypatrol/planner/geo"
)

var origin = geo.Point{Lat: 48.2, Lon: 16.4}

// at returns the point so many metres east and north of the tests' origin.
func at(eastM, northM float64) geo.Point { return origin.Add(geo.Vec{EastM: eastM, NorthM: northM}) }

// line returns the points for pairs of metres east and north.
func line(metres ...float64) (path []geo.Point) {
	for i := 0; i < len(metres); i += 2 {
		path = append(path, at(metres[i], metres[i+1]))
	}
	return path
}

func build(t testing.TB, roads ...Road) *Network {
	t.Helper()
	n, err := New(roads)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// town returns a grid of crooked 150 m streets, of which the given share is missing.
func town(random *rand.Rand, side int, missing float64) (roads []Road) {
	jitter := func() geo.Vec {
		return geo.Vec{EastM: 50 * (random.Float64() - 0.5), NorthM: 50 * (random.Float64() - 0.5)}
	}
	junctions := make([]geo.Point, side*side)
	for i := range junctions {
		junctions[i] = at(float64(i%side)*150, float64(i/side)*150).Add(jitter())
	}
	street := func(a, b geo.Point) {
		if random.Float64() >= missing {
			path := []geo.Point{a, a.Toward(b, 0.33).Add(jitter()), a.Toward(b, 0.67).Add(jitter()), b}
			roads = append(roads, Road{Path: path, OneWay: random.IntN(3) == 0})
		}
	}
	for i, p := range junctions {
		if i%side > 0 {
			street(junctions[i-1], p)
		}
		if i >= side {
			street(p, junctions[i-side])
		}
	}
	return roads
}

func onRoad(random *rand.Rand, n *Network) Position {
	link := random.IntN(n.Links())
	alongM := random.Float64() * n.Link(link).LengthM
	return Position{link, alongM, geo.Along(n.Link(link).Path, alongM)}
}

func distanceToPathM(p geo.Point, path []geo.Point) float64 {
	nearestM := math.Inf(1)
	for i := 1; i < len(path); i++ {
		_, distanceM := p.OnSegment(path[i-1], path[i])
		nearestM = min(nearestM, distanceM)
	}
	return nearestM
}

func wantPath(t *testing.T, got, want []geo.Point) {
	t.Helper()
	same := len(got) == len(want)
	for i := 0; same && i < len(got); i++ {
		same = got[i].DistanceM(want[i]) < 1
	}
	if !same {
		var metres []geo.Vec
		for _, p := range got {
			metres = append(metres, origin.To(p))
		}
		t.Errorf("unexpected path %.0f", metres)
	}
}

func readFile(t testing.TB, path string) *Network {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	n, err := Read(file)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func readCity(t testing.TB, name string) *Network {
	t.Helper()
	dir := os.Getenv("SKYPATROL_DATA")
	if dir == "" {
		dir = "../../../shared/data"
	}
	path := filepath.Join(dir, "networks", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("set SKYPATROL_DATA to test real maps: %v", err)
	}
	return readFile(t, path)
}
