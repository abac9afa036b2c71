package road

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"skypatrol/planner/geo"
)

// A zone with its connectors, a two-way road and a one-way road.
const (
	modelNet = "<NUMBER OF ZONES> 1\n<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 5\n<END OF METADATA>\n\n~\tinit_node\tterm_node\t;\n" +
		"\t1\t2\t9\t1.1\t1\t;\n\t2\t1\t9\t1.1\t1\t;\n\t2\t3\t9\t1.1\t1\t;\n\t3\t2\t9\t1.1\t1\t;\n\t3\t4\t9\t1.1\t1\t;\n"
	modelNodes = "node\tX\tY\t;\n1\t-96.7\t43.51\t;\n2\t-96.7\t43.52\t;\n3\t-96.7\t43.53\t;\n4\t-96.7\t43.54\t;\n"
)

func readModel(o Options, net, nodes string) (*Network, error) {
	o.OpenNodes = func() (io.ReadCloser, string, error) { return io.NopCloser(strings.NewReader(nodes)), "the_node", nil }
	return o.Read(strings.NewReader(net))
}

func TestTNTPVariantsGiveTheSameRoads(t *testing.T) {
	want := []Road{
		{Path: []geo.Point{{Lat: 43.52, Lon: -96.7}, {Lat: 43.53, Lon: -96.7}}},
		{Path: []geo.Point{{Lat: 43.53, Lon: -96.7}, {Lat: 43.54, Lon: -96.7}}, OneWay: true},
	}
	for _, changes := range [][]string{
		{}, {"\t", "  "}, {"\t", ","}, {"\t", ", "}, {"\t;", ";"}, {"\t;", ""}, {"\n", "\r\n\r\n"}, {"\n", "\r"}, {"\t", ";", ".", ","},
		{"NUMBER OF", "Number  of", "node\tX\tY\t;\n", ""}, {"<END OF METADATA>", ""}, {"~", ""},
		{"<NUMBER OF Z", "2024 model\n<NUMBER OF Z", "node\tX", "Nodes\n\nNode\tX"},
		{"NODE> 2", "NODE> 1", "1\t2\t9\t1.1\t1", "1\t2\t9\t1.1\t0", "2\t1\t9\t1.1\t1", "2\t1\t9\t1.1\t0"},
		{modelNodes, "id lat lon\n1 43.51 -96.7\n2 43.52 -96.7\n3 43.53 -96.7\n4 43.54 -96.7"},
	} {
		net, nodes := modelNet, modelNodes
		for pair := range slices.Chunk(changes, 2) {
			net, nodes = strings.ReplaceAll(net, pair[0], pair[1]), strings.ReplaceAll(nodes, pair[0], pair[1])
		}
		n, err := readModel(Options{}, net, nodes)
		if err != nil || n.Links() != 2 {
			t.Fatalf("%q: %v", changes, err)
		}
		if got := []Road{n.Link(0).Road, n.Link(1).Road}; !reflect.DeepEqual(got, want) || n.Summary().Model != (ModelCounts{4, 5, 2}) {
			t.Errorf("%q: %v, %v", changes, got, n.Summary().Model)
		}
	}
}

func TestTNTPFaults(t *testing.T) {
	for _, c := range []struct {
		old, replacement, want string
		counted                bool
	}{
		{"\t3\t4", "\t3\tx", `line 11: "x" is not a node's number`, false},
		{"43.53", "NaN", `the_node: line 4: "NaN" is not a number`, false},
		{"4\t-96.7", "3\t-96.7", "node 3 has another position on line 4", false},
		{"LINKS> 5", "LINKS> many", "line 3: <NUMBER OF LINKS> needs", false},
		{"LINKS> 5", "LINKS> 6", "cut short", true},
		{"\t3\t4", "\t3\t7", "line 11: node 7 is not in the_node", true},
		{"X\tY", "Y\tX", "latitude first", true},
		{"-96.7\t43.54", "0\t0", "not a position", true},
		{"-96.7", "712475", "EPSG code", true},
		{"\t1.1\t", "\t20\t", "do not seem to be degrees", true},
	} {
		_, err := readModel(Options{}, strings.ReplaceAll(modelNet, c.old, c.replacement), strings.ReplaceAll(modelNodes, c.old, c.replacement))
		var counts *UnflyableError
		if !strings.Contains(fmt.Sprint(err), c.want) || errors.As(err, &counts) != c.counted || c.counted && (counts.Nodes != 4 || counts.Links != 5) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func readSharedModel(t *testing.T, name string, code int) *Network {
	t.Helper()
	n, err := readModel(Options{EPSG: code}, string(sharedData(t, "networks/"+name+"_net.tntp")), string(sharedData(t, "networks/"+name+"_node.tntp")))
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func sharedData(t *testing.T, name string) []byte {
	t.Helper()
	dir := os.Getenv("SKYPATROL_DATA")
	if dir == "" {
		dir = "../../../shared/data"
	}
	data, err := os.ReadFile(dir + "/" + name)
	if err != nil {
		t.Skipf("set SKYPATROL_DATA to test real maps: %v", err)
	}
	return data
}

// The positions are those that the files give to nodes of their roads, as osmium or a text editor shows them,
// and for Chicago those of PROJ's cs2cs.
func TestRealCitiesLieWhereTheyShould(t *testing.T) {
	for name, c := range map[string]struct {
		network *Network
		withinM float64
		places  []geo.Point
	}{
		"Sioux Falls":    {readSharedModel(t, "SiouxFalls", 0), 0.1, []geo.Point{{Lat: 43.61282792, Lon: -96.77041974}, {Lat: 43.50316422, Lon: -96.74920028}}},
		"Anaheim":        {readCity(t, "anaheim.geojson"), 0.1, []geo.Point{{Lat: 33.8711555, Lon: -117.8801417}, {Lat: 33.8662659, Lon: -117.878846}}},
		"Monaco":         {readCity(t, "monaco.osm"), 0.1, []geo.Point{{Lat: 43.7370125, Lon: 7.422028}, {Lat: 43.7387613, Lon: 7.4194123}}},
		"Helsinki":       {readCity(t, "helsinki.osm.pbf"), 0.1, []geo.Point{{Lat: 60.164349, Lon: 24.9404286}, {Lat: 60.1670267, Lon: 24.942557}}},
		"Chicago":        {readSharedModel(t, "ChicagoRegional", 26771), 1, []geo.Point{{Lat: 41.920929, Lon: -87.638899}, {Lat: 41.425152, Lon: -87.963265}}},
		"Chicago sketch": {readSharedModel(t, "ChicagoSketch", 26771), 1, []geo.Point{{Lat: 41.916964, Lon: -87.625568}}},
	} {
		for _, p := range c.places {
			if !slices.ContainsFunc(c.network.links, func(l Link) bool { return distanceToPathM(p, l.Path) < c.withinM }) {
				t.Errorf("%s has no road at %v", name, p)
			}
		}
	}
}

// The model has main roads only, and many crashes are on side streets. So the test is that
// the crashes fit the roads better where they are than moved a little in any direction.
func TestChicagoCrashesLandOnTheModelsStreets(t *testing.T) {
	n := readSharedModel(t, "ChicagoRegional", 26771)
	rows, err := csv.NewReader(bytes.NewReader(sharedData(t, "crashes/chicago_a.csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	medianM := func(shift geo.Vec) float64 {
		var distancesM []float64
		for _, row := range rows[1:] {
			lat, _ := strconv.ParseFloat(row[1], 64)
			lon, _ := strconv.ParseFloat(row[2], 64)
			if p := (geo.Point{Lat: lat, Lon: lon}); p.Valid() {
				at, _ := n.Snap(p.Add(shift), 1e5)
				distancesM = append(distancesM, at.Point.DistanceM(p.Add(shift)))
			}
		}
		slices.Sort(distancesM)
		return distancesM[len(distancesM)/2]
	}
	inPlaceM := medianM(geo.Vec{})
	t.Logf("median distance to a road: %.1f m", inPlaceM)
	for _, shift := range []geo.Vec{{EastM: 100}, {EastM: -100}, {NorthM: 100}, {NorthM: -100}} {
		if movedM := medianM(shift); movedM <= inPlaceM {
			t.Errorf("the median is %.0f m, and %.0f m when moved by %v", inPlaceM, movedM, shift)
		}
	}
}

func FuzzTNTP(f *testing.F) {
	f.Add(modelNet, modelNodes, 0)
	f.Add("<NUMBER OF LINKS> 1\n1,2", "1 500000 5000000\n2 500100 5000000", 32631)
	f.Fuzz(func(t *testing.T, net, nodes string, code int) {
		n, err := readModel(Options{EPSG: code}, net, nodes)
		if err != nil {
			return
		}
		if s := n.Summary(); !s.SouthWest.Valid() && !s.NorthEast.Valid() || s.Model.Links > 0 && s.Links > s.Model.Links-s.Model.Connectors {
			t.Errorf("%+v", s)
		}
	})
}
