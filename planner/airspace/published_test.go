package airspace_test

import (
	"cmp"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"skypatrol/planner/airspace"
	"skypatrol/planner/airspace/zonefile"
	"skypatrol/planner/geo"
)

var published = []string{"cyprus_ver09.kml", "ed269-ch.json", "ed269-lu.json"}

// trips returns a country's zones, and pairs of points up to 4 km each way from them.
func trips(t testing.TB, name string) (*airspace.Zones, [][2]geo.Point) {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(cmp.Or(os.Getenv("SKYPATROL_DATA"), "../../../shared/data"), "geozones", name))
	if err != nil {
		t.Skipf("set SKYPATROL_DATA to test with published zones: %v", err)
	}
	zones, _, err := zonefile.Read(data)
	if err != nil {
		t.Fatal(err)
	}
	random, pairs := rand.New(rand.NewPCG(3, 3)), make([][2]geo.Point, 60)
	for i := range pairs {
		v := zones[random.IntN(len(zones))].Volumes[0]
		if len(v.Rings) > 0 {
			v.Centre = v.Rings[0][0]
		}
		away := geo.Vec{EastM: 8000 * (random.Float64() - 0.5), NorthM: 8000 * (random.Float64() - 0.5)}
		pairs[i] = [2]geo.Point{v.Centre.Add(away), v.Centre.Add(away.Scale(-1))}
	}
	return airspace.NewZones(zones, 30, nil), pairs
}

func TestLegsRoundPublishedZonesAreAllowed(t *testing.T) {
	for _, name := range published {
		zones, pairs := trips(t, name)
		router, detours := zones.Obstacles(100, time.Time{}, time.Time{}).NewRouter(), 0
		for _, pair := range pairs {
			var fixes []airspace.Fix
			for _, p := range router.Legs(pair[0], pair[1:])[0] {
				fixes = append(fixes, airspace.Fix{Point: p, AltM: 100})
			}
			if err := (airspace.Rules{CeilingM: 120, Zones: zones}).Allows(fixes); err != nil {
				t.Errorf("%s, %v: %v", name, pair, err)
			}
			if len(fixes) > 2 {
				detours++
			}
		}
		if detours == 0 {
			t.Errorf("%s: no leg met a zone", name)
		}
	}
}

func BenchmarkLegsRoundPublishedZones(b *testing.B) {
	for _, name := range published {
		zones, pairs := trips(b, name)
		b.Run(name, func(b *testing.B) {
			router := zones.Obstacles(100, time.Time{}, time.Time{}).NewRouter()
			for i := 0; b.Loop(); i++ {
				router.Legs(pairs[i%len(pairs)][0], pairs[i%len(pairs)][1:])
			}
		})
	}
}
