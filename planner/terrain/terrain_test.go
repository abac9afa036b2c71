package terrain_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/fstest"

	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/terrain"
)

// hgt makes a tile from heights by sample, counted north and east from its south-west corner.
func hgt(perDegree int, heightM func(north, east int) int) []byte {
	raw := make([]byte, 0, 2*(perDegree+1)*(perDegree+1))
	for north := perDegree; north >= 0; north-- {
		for east := range perDegree + 1 {
			raw = binary.BigEndian.AppendUint16(raw, uint16(heightM(north, east)))
		}
	}
	return raw
}

func level(heightM int) []byte { return hgt(1200, func(_, _ int) int { return heightM }) }

func gzipped(t testing.TB, raw []byte) []byte {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	if _, err := w.Write(raw); errors.Join(err, w.Close()) != nil {
		t.Fatal("cannot pack")
	}
	return packed.Bytes()
}

func zipped(t testing.TB, name string, raw []byte) []byte {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	w, err := archive.Create(name)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := w.Write(raw); errors.Join(err, archive.Close()) != nil {
		t.Fatal("cannot pack")
	}
	return packed.Bytes()
}

func at(lat, lon float64) geo.Point { return geo.Point{Lat: lat, Lon: lon} }

func load(t *testing.T, tiles fstest.MapFS, southWest, northEast geo.Point) airspace.Terrain {
	t.Helper()
	ground, err := terrain.Load(tiles, southWest, northEast)
	if err != nil {
		t.Fatal(err)
	}
	return ground
}

func wantHeight(t *testing.T, ground airspace.Terrain, p geo.Point, wantM float64) {
	t.Helper()
	if got := ground.ElevationM(p); !(math.Abs(got-wantM) < 1e-3) {
		t.Fatalf("%v is %v m high, want %v", p, got, wantM)
	}
}

func TestASlopeRunsOnAcrossHemispheresAndResolutions(t *testing.T) {
	slopeM := func(p geo.Point) float64 { return 1000 + 3600*p.Lat - 7200*p.Lon }
	tile := func(lat, lon, perDegree int) []byte {
		return hgt(perDegree, func(north, east int) int { return 1000 + 3600*lat - 7200*lon + (north-2*east)*3600/perDegree })
	}
	ground := load(t, fstest.MapFS{
		"N00E000.hgt":             {Data: tile(0, 0, 3600)},
		"n00w001.HGT":             {Data: tile(0, -1, 1200)},
		"S01E000.hgt.gz":          {Data: gzipped(t, tile(-1, 0, 1200))},
		"S01W001.SRTMGL3.hgt.zip": {Data: zipped(t, "tiles/s01w001.hgt", tile(-1, -1, 1200))},
	}, at(-0.05, -0.05), at(0.05, 0.05))
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		p := at(random.Float64()/10-0.05, random.Float64()/10-0.05)
		for _, p := range []geo.Point{p, at(0, p.Lon), at(p.Lat, 0)} {
			wantHeight(t, ground, p, slopeM(p))
		}
	}
	wantHeight(t, ground, at(40, 0.01), slopeM(at(0.05, 0.01)))
	wantHeight(t, ground, at(math.NaN(), math.Inf(-1)), slopeM(at(-0.05, -0.05)))
	if count := testing.AllocsPerRun(10, func() { ground.ElevationM(at(0.01, 0.01)) }); count != 0 {
		t.Errorf("a look-up allocates %v times", count)
	}
}

func TestAVoidTakesTheHighestPointOfItsRim(t *testing.T) {
	tiles := fstest.MapFS{"N43E007.hgt": {Data: hgt(1200, func(north, east int) int {
		switch {
		case north == 600 && east >= 600 && east < 900:
			return math.MinInt16
		case north == 600 && east == 900: // outside the box
			return 500
		}
		return 100
	})}}
	ground := load(t, tiles, at(43.4, 7.4), at(43.6, 7.6))
	wantHeight(t, ground, at(43.5, 7.5), 500)
	wantHeight(t, ground, at(43.5-0.5/1200, 7.5-0.5/1200), 200)
	wantHeight(t, ground, at(43.45, 7.5), 100)
}

func TestABoxOnATilesEdgeNeedsNoNeighbour(t *testing.T) {
	tiles := fstest.MapFS{"S34W071.hgt": {Data: level(-20)}}
	wantHeight(t, load(t, tiles, at(-34, -71), at(-33, -70)), at(-33, -70), -20)
	wantHeight(t, load(t, tiles, at(-34, -71), at(-34, -71)), at(-34, -71), -20)
}

func TestRefusals(t *testing.T) {
	southWest, inside := at(43.5, 7.5), at(43.6, 7.6)
	for _, c := range []struct {
		tile      []byte
		northEast geo.Point
		want      string
	}{
		{level(0), at(44.1, 7.6), "lacks N44E007.hgt"},
		{level(0), at(50, 20), "limit of 9"},
		{level(0), at(43, 7), "south-west and north-east"},
		{nil, inside, "N43E007.hgt: 0 bytes"},
		{level(math.MinInt16), inside, "every sample is void"},
		{level(-2000), inside, "sea floor"},
		{zipped(t, "N44E007.hgt", nil), inside, "holds no N43E007.hgt"},
		{gzipped(t, make([]byte, 33<<20)), inside, "32 MiB"},
	} {
		_, err := terrain.Load(fstest.MapFS{"N43E007.hgt": {Data: c.tile}}, southWest, c.northEast)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(gzipped(f, level(7)), 43.5, 7.5)
	f.Add(zipped(f, "N43E007.hgt", level(7)), 43.0, 7.99)
	f.Fuzz(func(t *testing.T, tile []byte, lat, lon float64) {
		ground, err := terrain.Load(fstest.MapFS{"N43E007.hgt": {Data: tile}}, at(lat, lon), at(lat+0.01, lon+0.01))
		if err == nil && !(math.Abs(ground.ElevationM(at(lat, lon))) <= 9000) {
			t.Errorf("the ground is %v m high", ground.ElevationM(at(lat, lon)))
		}
	})
}
