package report

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"html"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

var (
	pad     = geo.Point{Lat: 41.88, Lon: -87.63}
	morning = time.Date(2026, 5, 4, 6, 0, 0, 0, time.UTC)
	formats = []string{"html", "csv", "geojson", "kml"}
)

func east(m float64) geo.Point         { return pad.Add(geo.Vec{EastM: m}) }
func minute(minutes float64) time.Time { return morning.Add(seconds(60 * minutes)) }

// eastward is a sortie that flies east at 10 m/s.
func eastward(id string, launched time.Time, lastsS int) Sortie {
	s := Sortie{Planned: []geo.Point{pad, east(10 * float64(lastsS))}, SortieView: dispatch.SortieView{
		ID: id, Drone: "d1", State: "landed", Launched: launched, Ended: launched.Add(seconds(float64(lastsS))), FlownM: 10 * float64(lastsS),
	}}
	for i := range lastsS + 1 {
		s.Samples = append(s.Samples, dispatch.Sample{
			Time: launched.Add(seconds(float64(i))), Point: east(10 * float64(i)), AltM: min(3*float64(i), 60), BatteryPct: new(100 - i/60),
		})
	}
	return s
}

// smallShift can be worked by hand: 60 minutes of incidents, of which 15 were observed.
func smallShift() Data {
	first, second := eastward("s1", minute(1), 600), eastward("s2", minute(20), 300)
	first.CrossTrackMaxM, first.SlipMaxS, second.CrossTrackMaxM, second.SlipMaxS = 4.2, 3, 1, -7
	key := func(id string) incident.Key { return incident.Key{Source: "city", ID: id} }
	return Data{
		Title: "Morning", From: morning, Until: minute(60), Sorties: []Sortie{first, second},
		Incidents: []dispatch.IncidentView{
			{Key: key("closed"), Point: east(500), Start: minute(0), Ended: minute(20), FirstSeen: minute(2), ObservedS: 600},
			{
				Key: key("queue-outlasts-scene"), Point: east(900), Start: minute(10), Ended: minute(55), FirstSeen: minute(14), ObservedS: 300,
				Area: []incident.Spot{{Until: minute(40)}},
			},
			{Key: key("open"), Point: east(2000), Start: minute(50)},
			{Key: key("double"), Point: east(2000), Start: minute(50), SameAs: key("open")},
			{Key: key("future"), Point: east(3000), Start: minute(90)},
		},
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func render(t testing.TB, format string, d Data) string {
	t.Helper()
	var out bytes.Buffer
	check(t, Write(&out, format, d))
	return out.String()
}

func wantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing", part)
		}
	}
}

func csvRecords(t *testing.T, d Data) []map[string]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(render(t, "csv", d), "\uFEFF"))).ReadAll()
	check(t, err)
	var records []map[string]string
	for _, row := range rows[1:] {
		named := map[string]string{}
		for i, cell := range row {
			named[rows[0][i]] = cell
		}
		records = append(records, named)
	}
	return records
}

func TestHeadlinesOfAShiftWorkedByHand(t *testing.T) {
	wantAll(t, render(t, "html", smallShift()),
		"<dd>2 of 3<", "<dd>3 min 00 s<small>median; longest 4 min 00 s", "<dd>25 %<small>15 min 00 s of 1 h 00 min",
		"<dd>15 min 00 s<small>9.0 km in 2 sorties", "<dd>4.2 m<small>sortie s1", "<dd>7.0 s early<small>sortie s2")
}

func TestAnOpenIncidentCountsUntilTheFiguresWereRead(t *testing.T) {
	d := smallShift()
	d.Now = minute(80)
	if got := csvRecords(t, d)[2]["duration_s"]; got != "1800" {
		t.Errorf("it lasted %s s, want 1800", got)
	}
}

func TestThePageKeepsTheTimeZoneAskedIn(t *testing.T) {
	d := smallShift()
	d.From = d.From.In(time.FixedZone("", 5*3600+1800))
	wantAll(t, html.UnescapeString(render(t, "html", d)), "11:30:00 to 12:30:00 (UTC+05:30)", ">11:31:00<", ">11:35<")
}

func TestReportsWithLittleToTell(t *testing.T) {
	refused := Sortie{SortieView: dispatch.SortieView{ID: "s1", State: "cancelled", Reason: "refused"}, Planned: []geo.Point{pad, east(400)}}
	blind := eastward("s1", morning, 0)
	blind.Samples[0].Point, blind.Samples[0].BatteryPct = geo.Point{}, nil
	for want, d := range map[string]Data{
		"no incidents and no sorties":             {From: morning, Until: minute(60)},
		"No drone flew":                           {Incidents: smallShift().Incidents[:1]},
		"has not flown. It is cancelled: refused": {Sorties: []Sortie{refused}},
		"not reported":                            {From: morning, Sorties: []Sortie{blind}},
	} {
		wantAll(t, render(t, "html", d), want)
		for _, format := range formats {
			for _, nonsense := range []string{"NaN", "Inf", "0001", "null", "ZgotmplZ"} {
				if strings.Contains(render(t, format, d), nonsense) {
					t.Errorf("%s: the %s holds %s", want, format, nonsense)
				}
			}
		}
	}
}

func TestCSVGivesASortiesSamplesAndAShiftsRecords(t *testing.T) {
	d := Data{From: morning, Sorties: []Sortie{eastward("s1", morning, 30)}}
	d.Sorties[0].Samples[0].SlipS = -1.5
	want := map[string]string{
		"time": "2026-05-04 06:00:00", "elapsed_s": "0", "lat": "41.88", "lon": "-87.63",
		"alt_m": "0", "cross_track_m": "0", "slip_s": "-1.5", "battery_pct": "100",
	}
	if got := csvRecords(t, d); len(got) != 31 || !maps.Equal(got[0], want) {
		t.Errorf("%d samples, the first %v", len(got), got[0])
	}
	d.From = minute(-1)
	if got := csvRecords(t, d); len(got) != 1 {
		t.Errorf("a shift of one sortie has %d records", len(got))
	}
	got := csvRecords(t, smallShift())
	if len(got) != 7 || got[0]["first_sight_s"] != "120" || got[0]["observed_pct"] != "50" || got[2]["first_sight_s"] != "" || got[6]["slip_max_s"] != "-7" {
		t.Errorf("records: %v", got)
	}
}

func TestGeoJSONAndKMLPutLongitudeFirstAndKeepTheClimb(t *testing.T) {
	var collection struct {
		Features []struct {
			Properties map[string]any
			Geometry   struct{ Coordinates json.RawMessage }
		}
	}
	check(t, json.Unmarshal([]byte(render(t, "geojson", smallShift())), &collection))
	var line [][3]float64
	flown := collection.Features[1]
	check(t, json.Unmarshal(flown.Geometry.Coordinates, &line))
	if len(collection.Features) != 9 || flown.Properties["role"] != "flown" || flown.Properties["flown_m"] != 6000.0 {
		t.Errorf("%d features, the second %v", len(collection.Features), flown.Properties)
	}
	if len(line) != 3 || line[0] != [3]float64{-87.63, 41.88, 0} || line[1][2] != 60 {
		t.Errorf("flown line: %v", line)
	}
	wantAll(t, render(t, "kml", smallShift()), "<coordinates>-87.63,41.88,0 ", "relativeToGround", "<begin>2026-05-04T06:01:00Z</begin>")
}

// saying returns a shift in which every piece of outside text is the given one.
func saying(text string) Data {
	d := smallShift()
	in, s := &d.Incidents[0], &d.Sorties[0]
	in.Source, in.ID, in.Description, in.Road, in.Kind, in.SameAs.ID = text, text, text, text, text, text
	d.Title, s.Drone, s.Reason, s.Patrol, s.Incidents = text, text, text, text, []incident.Key{in.Key}
	d.Zones = []airspace.Zone{{Name: text, Volumes: []airspace.Volume{{Centre: east(800), RadiusM: 200}}}}
	return d
}

// structure returns the names of a page's elements and attributes, in order.
func structure(t *testing.T, markup string) (names []string) {
	t.Helper()
	decoder := xml.NewDecoder(strings.NewReader(markup))
	decoder.Strict, decoder.AutoClose = false, xml.HTMLAutoClose
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return names
		}
		check(t, err)
		if element, ok := token.(xml.StartElement); ok {
			names = append(names, element.Name.Local)
			for _, attribute := range element.Attr {
				names = append(names, attribute.Name.Local)
			}
		}
	}
}

const markup = `"></title></svg>]]><script>alert(1)</script><img src=x> &amp; Töölö`

func TestFeedTextStaysTextInThePage(t *testing.T) {
	page := render(t, "html", saying(markup))
	names := structure(t, page)
	if !slices.Equal(names, structure(t, render(t, "html", saying("plain")))) {
		t.Error("the text changed the page's elements")
	}
	if slices.Contains(names, "script") || slices.Contains(names, "src") || slices.Contains(names, "link") {
		t.Error("the page is not self-contained")
	}
	wantAll(t, html.UnescapeString(page), "<small>"+markup+"</small>", "<title>"+markup+"</title>")
}

func TestFeedTextStaysTextInKML(t *testing.T) {
	var file kmlFile
	check(t, xml.Unmarshal([]byte(render(t, "kml", saying(markup+"\x00"))), &file))
	shown := file.Name
	for _, place := range file.Placemarks {
		shown += place.Name + strings.ReplaceAll(place.Description, "<br>", "\n")
	}
	if strings.ContainsAny(shown, "<>") {
		t.Errorf("a viewer would find markup in %s", shown)
	}
	wantAll(t, html.UnescapeString(shown), "description: "+markup)
}

func TestFeedTextIsNoFormulaInCSV(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", " =1": "' =1", "\t=1": "'\t=1", "＝1": "'＝1",
		"a;=1": "a;'=1", "a\n=1": "a\n'=1", "I-90, \"Töölö\"": "I-90, \"Töölö\"",
	} {
		records := csvRecords(t, saying(text))
		for _, field := range []string{"id", "source", "kind", "road", "description"} {
			if got := records[0][field]; got != want {
				t.Errorf("%s is %q, want %q", field, got, want)
			}
		}
		if records[5]["drone"] != want || records[0]["lon"][0] != '-' {
			t.Errorf("drone %q, longitude %q", records[5]["drone"], records[0]["lon"])
		}
	}
}

func TestAnUnknownFormatIsRefused(t *testing.T) {
	if _, err := ContentType("pdf"); err == nil || Write(io.Discard, "pdf", Data{}) == nil {
		t.Error("pdf was taken")
	}
}
