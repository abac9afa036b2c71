package road

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestBuildingHeightsFromTags(t *testing.T) {
	for tags, wantM := range map[string]float64{
		"": 0, "height=12": 12, "height=12,5 m": 12.5, "height=100 ft": 30.48, `height=10'6&quot;`: 3.2004, "building:height=9": 9,
		"building:levels=4": 13.5, "height=20|building:levels=4": 20, "height=tall|building:levels=2": 7.5,
		"height=-4": 0, "height=NaN": 0, "height=1,200": 0, "building:levels=Inf": 0,
	} {
		text := `<osm><node id="1" lat="52" lon="5"/><node id="2" lat="52.001" lon="5"/>` +
			`<way><nd ref="1"/><tag k="building" v="no"/></way><way><nd ref="9"/><tag k="building" v="yes"/></way>` +
			`<way><nd ref="1"/><nd ref="2"/><nd ref="9"/><tag k="building" v="house"/>`
		for tag := range strings.SplitSeq(tags, "|") {
			key, value, _ := strings.Cut(tag, "=")
			text += fmt.Sprintf(`<tag k="%s" v="%s"/>`, key, value)
		}
		got, err := ReadBuildings(strings.NewReader(text + "</way></osm>"))
		if err != nil || len(got) != 1 || len(got[0].Outline) != 2 || math.Abs(got[0].HeightM-wantM) > 1e-9 {
			t.Errorf("%s: got %v, %v; want one building of %v m", tags, got, err, wantM)
		}
	}
}

func TestOnlyOpenStreetMapHasBuildings(t *testing.T) {
	for text, wantErr := range map[string]string{
		`{"type": "LineString", "coordinates": [[5, 52], [5, 52.1]]}`:                                   "",
		"<NUMBER OF NODES> 2\n<END OF METADATA>\n1 2 100 1 1 ;\n":                                       "",
		`<osm><node id="1" lat="95" lon="5"/><way><nd ref="1"/><tag k="building" v="yes"/></way></osm>`: "",
		"<html></html>": "not an OpenStreetMap file",
		" ":             "the file is empty",
	} {
		got, err := ReadBuildings(strings.NewReader(text))
		if len(got) > 0 || (err == nil) != (wantErr == "") || err != nil && !strings.Contains(err.Error(), wantErr) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}
