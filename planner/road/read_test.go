package road

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"skypatrol/planner/geo"
)

// The PBF files are village.osm converted by osmium cat; the plain one with
// -f pbf,pbf_dense_nodes=false,pbf_compression=none.
var villages = []string{"village.osm", "village.geojson", "village.osm.pbf", "village-plain.osm.pbf"}

func testdata(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func wantVillage(t *testing.T, n *Network) {
	t.Helper()
	node := []geo.Point{
		1: {Lat: 10.001, Lon: -20.001}, {Lat: 10.001, Lon: -20.002}, {Lat: 10.001, Lon: -20.003}, {Lat: 10.002, Lon: -20.003},
		{Lat: 10.003, Lon: -20.002}, {Lat: 10.003, Lon: -20.001}, {Lat: 10.002, Lon: -20.001},
	}
	want := []Road{
		{Path: []geo.Point{node[3], node[2], node[1]}, Name: "Töölö", Class: "primary", OneWay: true},
		{Path: node[3:5], Name: "A1", Class: "motorway", OneWay: true},
		{Path: node[5:7], Name: "A1", Class: "motorway", OneWay: true},
		{Path: []geo.Point{node[1], node[7]}, Class: "service", Tunnel: true},
		{Path: node[6:8], Class: "tertiary", OneWay: true},
	}
	var got []Road
	for i := range n.Links() {
		got = append(got, n.Link(i).Road)
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestEveryFormatGivesTheSameVillage(t *testing.T) {
	for _, name := range villages {
		t.Run(name, func(t *testing.T) {
			n := readFile(t, "testdata/"+name)
			wantVillage(t, n)
			want := [2]int{1, 0}
			if name == "village.geojson" {
				want = [2]int{0, 3}
			}
			if s := n.Summary(); [2]int{s.ClippedWays, s.SkippedFeatures} != want {
				t.Errorf("%+v", s)
			}
		})
	}
}

func TestEveryEncodingGivesTheSameVillage(t *testing.T) {
	for _, name := range villages[:2] {
		for _, saved := range []encoding.Encoding{
			unicode.UTF8BOM, charmap.Windows1252,
			unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
			unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		} {
			data, err := saved.NewEncoder().Bytes(testdata(t, name))
			if err != nil {
				t.Fatal(err)
			}
			n, err := Read(iotest.OneByteReader(bytes.NewReader(data))) // which cannot seek
			if err != nil {
				t.Fatalf("%s as %v: %v", name, saved, err)
			}
			wantVillage(t, n)
		}
	}
}

func TestOtherLayouts(t *testing.T) {
	const bare = `{"type": "LineString", "coordinates": [[1, 2], [1, 2.01]]}`
	for _, text := range []string{
		bare,
		bare + "\r\n" + bare,
		`{"type": "Feature", "geometry": ` + bare + `}`,
		`<osm><way><nd ref="1" lat="2" lon="1"/><nd ref="2" lat="2.01" lon="1"/><tag k="highway" v="trunk"/></way></osm>`,
	} {
		if n, err := Read(strings.NewReader(text)); err != nil || n.Links() != 1 || math.Round(n.Link(0).LengthM) != 1112 {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestErrorsNameThePlaceAndCause(t *testing.T) {
	swap := func(name, old, replacement string) string {
		return strings.Replace(string(testdata(t, name)), old, replacement, 1)
	}
	pbf := string(testdata(t, "village.osm.pbf"))
	for _, c := range [][2]string{
		{" \n", "empty"},
		{"from,to\n1,2", "not a road network"},
		{"<gpx/>", "not a road network"},
		{`{"a": 1}`, "not a road network"},
		{"\x1f\x8b\x08", "damaged or cut short"},
		{"PK\x03\x04", "unpack it"},
		{"<osm/>", "no roads"},
		{"<osm>" + strings.Repeat("<a>", 99), "nested"},
		{`<osm><way><nd ref="1"/><nd ref="2"/><tag k="highway" v="trunk"/></way></osm>`, "nodes of all 1 roads are missing"},
		{`<osm><way action="delete"><nd ref="1"/><nd ref="2"/><tag k="highway" v="trunk"/></way></osm>`, "no roads"},
		{swap("village.osm", "10.002", "10,002"), `line 12: node 4: lat "10,002" is not a number`},
		{swap("village.osm", "10.002", "100"), "line 12: node 4: latitude 100"},
		{swap("village.osm", "</osm>", ""), "unexpected EOF"},
		{swap("village.geojson", "-20.003, 10.002", "583000, 4507000"), "line 3: feature 2: point 2: [583000.0, 4507000.0] is not in degrees"},
		{swap("village.geojson", "-20.003, 10.002", "33.8, -117.9"), "latitude first"},
		{swap("village.geojson", "-20.003, 10.002", "0, 0"), "not a position"},
		{swap("village.geojson", "-20.003, 10.002", "null, 1"), "needs a longitude"},
		{swap("village.geojson", "-20.003, 10.002", `"a", 1`), "in numbers"},
		{swap("village.geojson", `"A1",`, "\n\nA1,"), "line 5: feature 2: invalid character 'A'"},
		{swap("village.geojson", `"geometry": null`, `"geometry": 5`), `feature 6: "geometry" cannot be a JSON number`},
		{string(testdata(t, "village.geojson")[:300]), "line 3: feature 2: the file is cut short"},
		{`{"type": "Point", "coordinates": [1, 2]}`, "no roads"},
		{pbf[:len(pbf)-5], "the file is cut short"},
		{pbf[:len(pbf)-5] + "wrong", "damaged"},
		{pbf + "\xff\xff\xff\xff", "where the format allows"},
		{pbf + oversizedBlock(), "unpacks to more"},
	} {
		if _, err := Read(strings.NewReader(c[0])); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("got %v, want %q", err, c[1])
		}
	}
}

// oversizedBlock returns a PBF block of 33 MiB of zeros.
func oversizedBlock() string {
	var packed bytes.Buffer
	w, _ := zlib.NewWriterLevel(&packed, zlib.BestSpeed)
	_, _ = w.Write(make([]byte, 33<<20))
	_ = w.Close()
	blob := append(binary.AppendUvarint([]byte{0x1a}, uint64(packed.Len())), packed.Bytes()...)
	header := binary.AppendUvarint([]byte("\x0a\x07OSMData\x18"), uint64(len(blob)))
	return string(slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(header))), header, blob))
}

// The figures come from a separate count of osmium's OPL output, and of the GeoJSON's node numbers.
func TestRealCities(t *testing.T) {
	for name, want := range map[string]Summary{
		"helsinki.osm.pbf": {Nodes: 1009, Links: 1112, LengthKm: 32.184},
		"monaco.osm":       {Nodes: 582, Links: 735, LengthKm: 60.676},
		"anaheim.geojson":  {Nodes: 416, Links: 634, LengthKm: 486.619},
	} {
		t.Run(name, func(t *testing.T) {
			if s := readCity(t, name).Summary(); s.Nodes != want.Nodes || s.Links != want.Links || math.Abs(s.LengthKm-want.LengthKm) > 0.001 {
				t.Errorf("%+v", s)
			}
		})
	}
}

func TestSiouxFalls(t *testing.T) {
	if s := readFile(t, "../../configs/sioux-falls.geojson").Summary(); s.Nodes != 24 || s.Links != 38 || s.Pieces != 1 {
		t.Errorf("%+v", s)
	}
}

// FuzzRead checks that whatever is accepted can be flown and queued on.
func FuzzRead(f *testing.F) {
	for _, name := range villages {
		f.Add(testdata(f, name))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		n, err := Read(bytes.NewReader(data))
		if err != nil {
			return
		}
		from, to := n.Link(0).Path[0], n.Link(n.Links() - 1).Path[1]
		if leg := n.NewRouter(0).Legs(from, []geo.Point{to})[0]; len(leg) < 2 || leg[0] != from || leg[len(leg)-1] != to {
			t.Errorf("leg %v", leg)
		}
		if start, ok := n.Snap(to, 1); !ok || n.Upstream(start, 500)[0] != start.Point {
			t.Errorf("no queue at %v", to)
		}
	})
}
