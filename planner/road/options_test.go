package road

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"skypatrol/planner/geo"
)

func feature(properties string, path []geo.Point) string {
	var positions [][2]float64
	for _, p := range path {
		positions = append(positions, [2]float64{p.Lon, p.Lat})
	}
	text, _ := json.Marshal(positions)
	return fmt.Sprintf(`{"type": "Feature", "properties": {%s}, "geometry": {"type": "LineString", "coordinates": %s}}`, properties, text)
}

func TestLinesThatMeetAreJoined(t *testing.T) {
	street := feature("", line(0, 0, 200, 0))
	for name, c := range map[string]struct {
		others               string
		nodes, links, pieces int
	}{
		"in mid-segment":       {feature("", line(100, 0, 100, 50)), 4, 3, 1},
		"falling short":        {feature("", line(100, 50, 100, 2)), 4, 3, 1},
		"overshooting":         {feature("", line(100, 50, 100, -2)), 4, 3, 1},
		"end to end":           {feature(`"bridge": "yes"`, line(201, 1, 300, 0)), 3, 2, 1},
		"three ends":           {feature("", line(201, 1, 300, 0)) + feature("", line(201, -1, 200, -90)), 4, 3, 1},
		"from both sides":      {feature("", line(100, 0, 100, 50)) + feature("", line(100, 0, 100, -50)), 5, 4, 1},
		"twice, out of order":  {feature("", line(150, 1, 150, 50)) + feature("", line(50, 1, 50, 50)), 6, 5, 1},
		"a line per direction": {feature("", line(200, 0, 0, 0)) + feature("", line(100, 1, 100, 50)) + feature("", line(100, 50, 100, 1)), 4, 3, 1},
		"too far":              {feature("", line(100, 5, 100, 50)), 4, 2, 2},
		"crossing":             {feature("", line(100, -50, 100, 50)), 4, 2, 2},
		"on another level":     {feature(`"layer": 1`, line(100, 0, 100, 50)), 4, 2, 2},
	} {
		for _, text := range []string{street + c.others, c.others + street} {
			n, err := Read(strings.NewReader(text))
			if err != nil {
				t.Fatal(err)
			}
			if s := n.Summary(); s.Nodes != c.nodes || s.Links != c.links || s.Pieces != c.pieces {
				t.Errorf("%s: %+v", name, s)
			}
		}
	}
}

func TestABoxKeepsTheLengthInsideIt(t *testing.T) {
	roads := town(rand.New(rand.NewPCG(1, 2)), 8, 0.1)
	low, high := at(210, 130), at(790, 660)
	wantM := 0.0
	for _, road := range roads {
		const stepM = 0.5
		for m := stepM / 2; m < geo.LengthM(road.Path); m += stepM {
			if p := geo.Along(road.Path, m); p.Lon > low.Lon && p.Lon < high.Lon && p.Lat > low.Lat && p.Lat < high.Lat {
				wantM += stepM
			}
		}
	}
	n, err := Options{Box: []float64{low.Lon, low.Lat, high.Lon, high.Lat}}.build(roads)
	if err != nil {
		t.Fatal(err)
	}
	if s := n.Summary(); math.Abs(s.LengthKm*1000-wantM) > 5 || s.SouthWest.DistanceM(low) > 0.1 || s.NorthEast.DistanceM(high) > 0.1 {
		t.Errorf("%+v, want %.0f m", s, wantM)
	}
	n, err = Options{Box: []float64{179.99, -17, -179.99, -16}}.build([]Road{{Path: []geo.Point{{Lat: -16.5, Lon: 179.9}, {Lat: -16.5, Lon: -179.9}}}})
	if err != nil || math.Abs(n.Summary().LengthKm-2.13) > 0.01 {
		t.Errorf("astride the 180th meridian: %v", err)
	}
}

func TestClassesChooseRoads(t *testing.T) {
	for _, name := range villages {
		n, err := Options{Classes: []string{"Motorway", "service"}}.Read(bytes.NewReader(testdata(t, name)))
		if err != nil || n.Links() != 3 || n.Link(2).Class != "service" {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestBadOptions(t *testing.T) {
	for want, o := range map[string]Options{
		"EPSG:2056 is not":       {EPSG: 2056},
		"seems to be in degrees": {EPSG: 32631},
		"not 2 numbers":          {Box: []float64{1, 2}},
		"longitude first":        {Box: []float64{5, 52, 4, 53}},
		"no road is in the box":  {Box: []float64{10, -21, 11, -20}},
		`"footway" is not one`:   {Classes: []string{"footway"}},
		"no road has one":        {Classes: []string{"trunk"}},
	} {
		if _, err := o.Read(bytes.NewReader(testdata(t, "village.geojson"))); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestProjectedGeoJSON(t *testing.T) {
	with := func(crs string) *strings.Reader { // zone 31's meridian is 3° east, and 45° north is 4,982,950 m up it
		return strings.NewReader(`{"features": [{"type": "LineString", "coordinates": [[500000, 4982950.4, 7], [500000, 4984000, 8]]}], "crs": ` + crs + `}`)
	}
	for crs, o := range map[string]Options{
		`{"properties": {"name": "urn:ogc:def:crs:EPSG::32631"}}`: {},
		`{"properties": {"name": "EPSG:25831"}}`:                  {},
		`{"type": "EPSG", "properties": {"code": 32631}}`:         {},
		`{"properties": {"name": "EPSG:3857"}}`:                   {EPSG: 32631},
		`null`:                                                    {EPSG: 32631},
	} {
		if n, err := o.Read(with(crs)); err != nil || n.Link(0).Path[0].DistanceM(geo.Point{Lat: 45, Lon: 3}) > 0.1 {
			t.Errorf("%s: %v", crs, err)
		}
	}
	for crs, want := range map[string]string{`null`: "projected", `{"properties": {"name": "EPSG:28992"}}`: "EPSG:28992", `{"properties": {"name": "ours"}}`: `"ours"`} {
		var counts *UnflyableError
		if _, err := Read(with(crs)); !errors.As(err, &counts) || counts.Nodes != 2 || counts.Links != 1 || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", crs, err)
		}
	}
}

func gzipped(data []byte) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write(data)
	_ = w.Close()
	return packed.Bytes()
}

func TestPackedFiles(t *testing.T) {
	files := [][]byte{testdata(t, "village.osm.bz2")}
	for _, name := range villages {
		files = append(files, gzipped(testdata(t, name)))
	}
	for _, file := range files {
		n, err := Read(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		wantVillage(t, n)
		if _, err := Read(bytes.NewReader(file[:len(file)-20])); !strings.Contains(fmt.Sprint(err), "cut short") {
			t.Errorf("cut short: %v", err)
		}
	}
	blanks := bytes.Repeat(gzipped(bytes.Repeat([]byte(" "), 1<<20)), 5000)
	if _, err := Read(bytes.NewReader(blanks)); !strings.Contains(fmt.Sprint(err), "unpacks to more") {
		t.Error(err)
	}
}
