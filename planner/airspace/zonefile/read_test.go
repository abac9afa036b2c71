package zonefile_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"skypatrol/planner/airspace"
	"skypatrol/planner/airspace/zonefile"
	"skypatrol/planner/geo"
)

const triangle = `{"type": "Polygon", "coordinates": [[[7,46], [8,46], [8,47], [7,46]]]}`

// The same zone in each format.
const (
	geoJSON = `{"type": "FeatureCollection", "features": [{"type": "Feature", "id": "Z1",
 "properties": {"Name": "Hôpital", "Height Limit": 100, "units": "ft", "top": "900 m AMSL", "from": "2026-08-01T08:00:00+02:00", "until": "2026-08-02 18:00Z"},
 "geometry": {"type": "MultiPolygon", "coordinates": [
  [[[7,46], [8,46], [8,47], [7,46]], [[7.7,46.1], [7.9,46.1], [7.9,46.3]]], [[[-9,-4,5], [-8,-4,5], [-8,-3,5]]]]}}]}`
	kml = `<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<TimeSpan><begin>2026-08-01T06:00:00Z</begin><end>2026-08-02T18:00:00Z</end></TimeSpan>
<Folder><Placemark id="Z1"><name>Hôpital</name>
<ExtendedData><Data name="floor_ft"><value>100</value></Data><SchemaData><SimpleData name="TOP">900,0 AMSL</SimpleData></SchemaData></ExtendedData>
<MultiGeometry><Polygon><outerBoundaryIs><LinearRing><coordinates>7,46 8, 46 8,47 7,46</coordinates></LinearRing></outerBoundaryIs>
<innerBoundaryIs><LinearRing><coordinates>7.7,46.1 7.9,46.1 7.9,46.3</coordinates></LinearRing></innerBoundaryIs></Polygon>
<LinearRing><coordinates>-9,-4,5 -8,-4,5 -8,-3,5</coordinates></LinearRing></MultiGeometry>
</Placemark></Folder></Folder></Document></kml>`
	ed269 = `{"UASZoneList": [{"identifier": "Z1", "name": "Hôpital", "restriction": "PROHIBITED",
 "applicability": [{"permanent": "NO", "startDateTime": "2026-08-01T06:00:00.00Z", "endDateTime": "2026-08-02T18:00:00Z"}],
 "geometry": [{"uomDimensions": "M", "lowerLimit": 30.48, "lowerVerticalReference": "AGL", "upperLimit": 900, "upperVerticalReference": "AMSL",
  "horizontalProjection": {"type": "Polygon", "coordinates": [[[7,46], [8,46], [8,47], [7,46]], [[7.7,46.1], [7.9,46.1], [7.9,46.3]]]}},
 {"uomDimensions": "M", "lowerLimit": 30.48, "upperLimit": 900, "upperVerticalReference": "AMSL",
  "horizontalProjection": {"type": "Polygon", "coordinates": [[[-9,-4], [-8,-4], [-8,-3]]]}}]}]}`
	ed318 = `{"type": "Feature", "properties": {"identifier": "Z1", "name": [{"text": "Hôpital", "lang": "fr"}], "type": "PROHIBITED",
 "limitedApplicability": [{"startDateTime": "2026-08-01T06:00:00Z", "endDateTime": "2026-08-02T18:00:00Z"}]},
 "geometry": {"type": "MultiPolygon", "layer": {"lower": 30.48, "lowerReference": "AGL", "upper": 900, "upperReference": "AMSL", "uom": "m"},
  "coordinates": [[[[7,46], [8,46], [8,47], [7,46]], [[7.7,46.1], [7.9,46.1], [7.9,46.3]]], [[[-9,-4], [-8,-4], [-8,-3]]]]}}`
)

func august(day, hour int) time.Time { return time.Date(2026, 8, day, hour, 0, 0, 0, time.UTC) }

func feature(properties, geometry string) string {
	return `{"type": "Feature", "properties": {` + properties + `}, "geometry": ` + geometry + `}`
}

func placemark(shape string) string { return "<kml><Placemark>" + shape + "</Placemark></kml>" }

func scheduled(schedule string) string {
	return feature(`"applicability": [{"schedule": [{`+schedule+`}]}]`, triangle)
}

// kmz packs pairs of a name and a content.
func kmz(t testing.TB, files ...string) string {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for i := 0; i < len(files); i += 2 {
		file, err := archive.Create(files[i])
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprint(file, files[i+1])
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return packed.String()
}

func read(t *testing.T, text string) ([]airspace.Zone, []string) {
	t.Helper()
	zones, notes, err := zonefile.Read([]byte(text))
	if err != nil {
		t.Fatalf("%.200s: %v", text, err)
	}
	return zones, notes
}

func equal[V any](t *testing.T, what string, got, want V) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%.200s:\n got %+v\nwant %+v", what, got, want)
	}
}

func TestEveryFormatAndEncodingGivesTheSameZone(t *testing.T) {
	floor, top := airspace.Height{M: 30.48}, airspace.Height{M: 900, AMSL: true}
	want := []airspace.Zone{{ID: "Z1", Name: "Hôpital", Windows: []airspace.Window{{From: august(1, 6), Until: august(2, 18)}}, Volumes: []airspace.Volume{
		{Floor: floor, Top: top, Rings: [][]geo.Point{
			{{Lat: 46, Lon: 7}, {Lat: 46, Lon: 8}, {Lat: 47, Lon: 8}},
			{{Lat: 46.1, Lon: 7.7}, {Lat: 46.1, Lon: 7.9}, {Lat: 46.3, Lon: 7.9}},
		}},
		{Floor: floor, Top: top, Rings: [][]geo.Point{{{Lat: -4, Lon: -9}, {Lat: -4, Lon: -8}, {Lat: -3, Lon: -8}}}},
	}}}
	files := []string{kmz(t, "doc.kml", "<kml><NetworkLink><Link><href>files/a.KML</href></Link></NetworkLink></kml>", "files/a.KML", kml)}
	for _, text := range []string{geoJSON, kml, ed269, ed318} {
		for _, code := range []encoding.Encoding{
			unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
			unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		} {
			saved, err := code.NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
			if err != nil {
				t.Fatal(err)
			}
			files = append(files, saved)
		}
	}
	for _, file := range files {
		zones, notes := read(t, file)
		equal(t, file, zones, want)
		equal(t, file, len(notes) > 0, strings.Contains(file, "H\xf4pital")) // only Windows-1252 is a guess
	}
}

func TestCircles(t *testing.T) {
	for _, text := range []string{
		feature(`"radius": "0,5 km"`, `{"type": "Point", "coordinates": [7, 46]}`),
		feature(``, `{"type": "Point", "coordinates": [7, 46], "extent": {"subType": "Circle", "radius": 500}}`),
		placemark(`<ExtendedData><Data name="radius_m"><value>500</value></Data></ExtendedData><Point><coordinates>7,46</coordinates></Point>`),
		`{"identifier": "a", "geometry": [{"uomDimensions": "FT", "horizontalProjection": {"type": "Circle", "center": [7, 46], "radius": 500}}]}`,
	} {
		zones, _ := read(t, text)
		equal(t, text, zones[0].Volumes, []airspace.Volume{{Centre: geo.Point{Lat: 46, Lon: 7}, RadiusM: 500}})
	}
}

func TestTimes(t *testing.T) {
	daily := func(hours airspace.DailyHours) []airspace.Window {
		return []airspace.Window{{Daily: []airspace.DailyHours{hours}}}
	}
	for text, want := range map[string][]airspace.Window{
		feature(`"from": "2026-08-13", "until": "13/08/2026"`, triangle):                {{From: august(12, 10), Until: august(14, 12)}},
		feature(`"from": "02.08.2026 06:00 UTC", "until": "9999-12-31"`, triangle):      {{From: august(2, 6)}},
		feature(`"applicability": [{"end": "2026"}, {"permanent": "YES"}]`, triangle):   nil,
		scheduled(`"day": ["ANY"], "startTime": "00:00Z", "endTime": "23:59:59.00Z"`):   daily(airspace.DailyHours{UntilS: 86400}),
		scheduled(`"day": ["MON"], "startEvent": "SR", "endEvent": "SS"`):               daily(airspace.DailyHours{UntilS: 86400}),
		scheduled(`"day": ["SAT"], "startTime": "22:00-02:00", "endTime": "05:00:00Z"`): daily(airspace.DailyHours{Days: []time.Weekday{time.Saturday}, FromS: 22 * 3600, UntilS: 3 * 3600, OffsetS: -7200}),
	} {
		zones, _ := read(t, text)
		equal(t, text, zones[0].Windows, want)
	}
}

func TestWhatIsPassedOverIsNoted(t *testing.T) {
	zones, notes := read(t, "["+strings.Join([]string{
		feature(`"name": "mast"`, `{"type": "Point", "coordinates": [7, 46]}`),
		feature(``, `{"type": "LineString", "coordinates": [[7,46], [8,46]]}`),
		feature(`"restriction": "NO_RESTRICTION"`, triangle),
		feature(`"ceiling": 50`, `{"type": "LineString", "coordinates": [[7,46], [8,46], [8,47], [7,46]]}`),
	}, ",")+"]")
	equal(t, "zones", len(zones), 1)
	equal(t, "heights", [2]airspace.Height{zones[0].Volumes[0].Floor, zones[0].Volumes[0].Top}, [2]airspace.Height{})
	equal(t, "notes", notes, []string{
		`feature 1 ("mast"): a point with no radius was passed over`,
		"feature 2: a line was passed over",
		"feature 3: it restricts nothing, and was passed over",
		"feature 4: ceiling could be a floor or a top, and is not read: name it height_limit or top",
		"feature 4: a closed line was read as an outline",
	})
}

func TestIDsAreUniqueAndSurviveReordering(t *testing.T) {
	low, high := feature(`"name": "Old Town", "floor": 30`, triangle), feature(`"name": "Old Town", "floor": 60`, triangle)
	before, _ := read(t, "["+low+","+high+","+triangle+"]")
	after, _ := read(t, "["+triangle+","+high+","+low+","+low+"]")
	equal(t, "ids", []string{after[2].ID, after[1].ID, after[0].ID, after[3].ID}, []string{before[0].ID, before[1].ID, before[2].ID, before[0].ID + "-2"})
}

func TestRefusals(t *testing.T) {
	polygon := func(rings string) string { return `{"type": "Polygon", "coordinates": [` + rings + `]}` }
	for _, c := range [][2]string{
		{"", "empty"},
		{"lat,lon", "not a GeoJSON"},
		{"<gpx/>", "not KML"},
		{"{\n\"a\" 1}", "line 2"},
		{kml[:len(kml)-20], "line 9"},
		{`{"type": "Topology"}`, "neither"},
		{`{"crs": {"properties": {"name": "EPSG:2056"}}, "features": []}`, "EPSG:2056"},
		{polygon(`[[41,-87.6], [41,-97], [42,-97]]`), "corner 2: 41, -97 looks swapped"},
		{polygon(`[[2600000,1200000]]`), "projected"},
		{polygon(`[[7,46], [0,0], [8,47]]`), "no position"},
		{polygon(`[[7,46], [8,46], [7,46]]`), "fewer than 3"},
		{polygon(`[[7,86], [8,86], [8,87]]`), "beyond 85"},
		{polygon(`[[179,46], [-179,46], [179,47]]`), "180th"},
		{polygon(`[[7,46], [8,46], [8,47]], [[1,6], [2,6], [2,7]]`), "hole lies outside"},
		{feature(`"name": "Port"`, "null"), `feature 1 ("Port"): it has no geometry`},
		{feature(``, `{"type": "Point", "coordinates": [7, 46]}`), "no zones"},
		{feature(`"radius": -1`, `{"type": "Point", "coordinates": [7, 46]}`), "not above zero"},
		{feature(`"floor": "1,500"`, triangle), "thousands"},
		{feature(`"floor": "FL65"`, triangle), "flight level"},
		{feature(`"floor": 50, "top": 40`, triangle), "not above its floor"},
		{feature(`"floor": 50, "height_limit": 40`, triangle), "contradict"},
		{feature(`"floor": 50, "einheit": "ft"`, triangle), "no unit"},
		{feature(`"floor": 50, "reference": "WGS84"`, triangle), "neither AGL nor AMSL"},
		{feature(`"from": "01/02/2026"`, triangle), "day or the month"},
		{feature(`"from": "2026-08-02T00:00Z", "until": "2026-08-01T00:00Z"`, triangle), "does not end after"},
		{scheduled(`"day": ["HOL"]`), "HOL"},
		{scheduled(`"startTime": "25:00"`), "not a time of day"},
		{placemark("<LinearRing><coordinates>7,1,46,2,0</coordinates></LinearRing>"), "decimal points"},
		{"<kml><NetworkLink><Link><href>more.kml</href></Link></NetworkLink></kml>", "more.kml"},
		{kmz(t, "a.shp", ""), "no .kml"},
		{kmz(t, "doc.kml", strings.Repeat(" ", 64<<20+1)), "64 MiB"},
		{strings.Repeat("[", 65), "nested"},
		{strings.Repeat("<kml>", 65), "nested"},
		{"[" + strings.Repeat(",", 5_000_000), "5000000"},
	} {
		if _, _, err := zonefile.Read([]byte(c[0])); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%.100q gave %v, want an error with %q", c[0], err, c[1])
		}
	}
}

func FuzzJSON(f *testing.F) {
	fuzz(f, geoJSON, ed269, ed318, scheduled(`"day": ["SAT"], "startTime": "22:00+01:00", "endTime": "05:00Z"`))
}

func FuzzKML(f *testing.F) { fuzz(f, kml, kmz(f, "doc.kml", kml)) }

func fuzz(f *testing.F, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		zones, _, _ := zonefile.Read(data)
		taken := map[string]bool{"": true}
		for _, zone := range zones {
			if _, err := json.Marshal(zone); err != nil || zone.Validate() != nil || taken[zone.ID] {
				t.Fatalf("read %+v: %v", zone, err)
			}
			taken[zone.ID] = true
		}
	})
}
