package history

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var chicago = must(time.LoadLocation("America/Chicago"))

func gzipped(text string) string {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	must(writer.Write([]byte(text)))
	must(0, writer.Close())
	return packed.String()
}

// describe gives all that came of a file as text, with times in UTC.
func describe(text string, options Options) string {
	options.Source = "test"
	file, err := Read([]byte(text), options)
	if err != nil {
		return "refused: " + err.Error()
	}
	for i := range file.Reports {
		file.Reports[i].Start = file.Reports[i].Start.UTC()
	}
	return fmt.Sprint(string(must(json.Marshal(file.Reports))), file.Skipped, file.Notes)
}

const clean = "crash_date,latitude,longitude,severity,duration,description\n" +
	"2024-06-26T14:50:00,41.5,-87.25,major,20m,Café\n2024-06-07T00:05:00,41.75,-87.5,minor,1h30m,\n"

func TestAFileAsPeopleSaveItGivesTheCleanResult(t *testing.T) {
	want := describe(clean, Options{Zone: chicago})
	if !strings.Contains(want, `"lat":41.5,"lon":-87.25,"severity":"major","kind":"accident","start":"2024-06-26T19:50:00Z","duration":"20m0s","description":"Café"`) {
		t.Fatal(want)
	}
	dated := func(first, second string) string {
		return strings.NewReplacer("2024-06-26T14:50:00", `"`+first+`"`, "2024-06-07T00:05:00", `"`+second+`"`).Replace(clean)
	}
	for _, text := range []string{
		"\ufeff" + clean, gzipped(clean), strings.ReplaceAll(clean, ",", "\t"),
		must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)),
		must(charmap.Windows1252.NewEncoder().String(clean)),
		"[Crashes] of 2024\nLocation;Chicago\n\n" + strings.NewReplacer(",", ";", ".", ",", "\n", "\r\n;;;\r\n").Replace(clean),
		dated("06/26/2024 02:50:00 PM", "06/07/2024 12:05:00 AM"), dated("26.06.24 14.50", "7.6.24 0.05"),
		dated("Wed, 26th June 2024 at 2:50 p.m.", "Jun 7, 2024 00:05"), dated("26-Jun-24 14h50", "2024/06/07 00:05:00.000"),
		dated("45469.6180556", "45450,0034722"), dated("20240626T145000", "202406070005"),
		dated("2024-06-26 14:50 CDT", "2024-06-07T00:05:00-05:00"),
		"CRASH DATE,CRASH TIME,Location,Killed,Injured,End Time,Notes\n" +
			"2024-06-26T00:00:00.000,1450,POINT (-87.25 41.5),1,0,15:10,Café\n2024-06-07,0:05,POINT(-87.5 41.75),0,0,2024-06-07 01:35,NULL\n",
		"Start_Time;Lon/Lat;Crash severity;Duration (min);Summary\n2024-06-26 14:50;-87,25 41,5;FATAL;20;Café\n2024-06-07 00:05;-87.5, 41.75;No injury;1:30\n",
		strings.NewReplacer("41.5", "41°30'N", "-87.25", "87.25 W", "20m", "20 minutes").Replace(clean),
	} {
		got := describe(text, Options{Zone: chicago})
		if got, _, _ = strings.Cut(got, "it is not UTF-8"); strings.TrimSuffix(got, "]")+"]" != want {
			t.Errorf("%q:\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestWhatIsUnclearIsRefusedSkippedOrNoted(t *testing.T) {
	const dated = "lat,lon,date\n"
	for _, c := range []struct {
		text, want string
		options    Options
	}{
		{text: dated + "1,2,03/03/2024\n1,2,03/04/2024", want: `refused: line 3: date "03/04/2024" is ambiguous`},
		{dated + "1,2,03/04/2024", "2024-04-03T", Options{DateOrder: "dmy"}},
		{dated + "1,2,03/04/2024", "2024-03-04T", Options{DateOrder: "mdy"}},
		{dated, "refused: --date-order", Options{DateOrder: "us"}},
		{text: dated + "1,2,13/04/2024\n1,2,04/13/2024", want: "has the day first, but line 3"},
		{text: dated + "1,2,24-06-26", want: "the year may be first or last"},
		{text: dated + "1,2,2023-02-29", want: `{line 2 date "2023-02-29" is not a date`},
		{text: dated + "1,2,2024-01-01 25:00", want: "is not a date or time"},
		{text: dated + "1,2,2024-01-01 10:00", want: "UTC is assumed"},
		{text: dated + "1,2,2024-01-01 10:00 CST", want: `"CST" needs a --timezone`},
		{text: dated + "1,2,1719431400000", want: "2024-06-26T19:50:00Z"},
		{dated + "1,2,2024-03-10 02:30", `2024-03-10T08:30:00Z"}][] [line 2: a time in the hour that the clocks skipped`, Options{Zone: chicago}},
		{dated + "1,2,2024-11-03 01:30", `2024-11-03T06:30:00Z"}][] [line 2: a time in the hour that the clocks repeated`, Options{Zone: chicago}},
		{dated + "1,2,2024-11-03 01:30 CST", "2024-11-03T07:30:00Z", Options{Zone: chicago}},
		{"lat,lon,start,end\n1,2,2024-11-03 01:50,2024-11-03 01:10", `"20m0s"`, Options{Zone: chicago}},
		{text: "lat,lon,start,end\n1,2,2024-01-01 23:50,00:10", want: `"20m0s"`},
		{text: "lat,lon,start,end\n1,2,2024-01-02 10:00,2024-01-01 10:00", want: "ends before it starts"},
		{text: "lat,lon,date,time\n1,2,2024-01-01,", want: "has no time of day"},
		{text: "lat,lon,duration\n1,2,20", want: `refused: line 2: duration "20" has no unit`},
		{"lat,lon,duration\n1,2,20", `"20m0s"`, Options{DurationUnit: time.Minute}},
		{text: "lat,lon,duration\n1,2,9999h", want: "at most a year"},
		{text: "lat,lon\n0,0\n,\n,3\n1,x\n1,5,2,5", want: `null[{line 2 0, 0 is no position} {line 4 has no position} {line 5 longitude: "x" is not a plain number} {line 6 has more cells`},
		{text: "lat,lon\n-122,37", want: "look swapped"},
		{"lat,lon\n-122,37", `"lat":37,"lon":-122`, Options{Columns: map[string]string{"lat": "lon", "lon": "lat"}}},
		{text: "x,y\n1144000,1914000", want: "is not in degrees"},
		{text: "id;location\na;52, 5", want: "either number may be the latitude"},
		{"id;location\na;52, 5", `"lat":5,"lon":52`, Options{CoordinateOrder: lonLat}},
		{text: "id;location\na;-122, 37\nc;-100, 37\nb;-80, 37", want: `"lat":37,"lon":-80`},
		{text: "id;location\na;(52, 5)", want: `"lat":52,"lon":5`},
		{text: "n,e\n1,2", want: "--column lat=NAME"},
		{dated, `there is no "grade"`, Options{Columns: map[string]string{"severity": "grade"}}},
		{dated, `"colour" is not one of`, Options{Columns: map[string]string{"colour": "lat"}}},
		{text: "lat,lon,severity\n1,2,3", want: "not a known word"},
		{text: "lat,lon,type,status\n1,2,Road works,Cleared", want: `"kind":"roadworks","status":"closed"`},
		{text: "id,lat,lon\na,1,2\na,1,2\na,3,4", want: `"id":"a~2","lat":3,"lon":4,"severity":"moderate"}][{line 3 repeats`},
		{text: gzipped(clean)[:30], want: "damaged gzip"},
		{text: `[{"id": "a", "lat": 1, "lon": 1}`, want: "refused: "},
		{text: "lat,lon,notes\n1,2,caf\xe9", want: "read as Windows-1252"},
		{text: "id,lat,lon\n17.0,1,2", want: `"id":"17"`},
		{text: " \n", want: "refused: is empty"},
	} {
		if got := describe(c.text, c.options); !strings.Contains(got, c.want) {
			t.Errorf("%q:\n got %s\nwant %s", c.text, got, c.want)
		}
	}
}

func TestSeverityWords(t *testing.T) {
	for want, cells := range map[string]string{
		"minor":    "NO INDICATION OF INJURY;Property Damage Only;No Apparent Injury;Low;O",
		"moderate": "NONINCAPACITATING INJURY;REPORTED, NOT EVIDENT;Suspected Minor Injury;Non-fatal injury;Slight",
		"major":    "INCAPACITATING INJURY;Fatal;Suspected Serious Injury;K",
	} {
		for cell := range strings.SplitSeq(cells, ";") {
			if got := lookUp(severities, cell); got != want {
				t.Errorf("%s: got %q, want %s", cell, got, want)
			}
		}
	}
}

func TestAnIDFromContentOutlastsALaterExport(t *testing.T) {
	first := must(Read([]byte(clean), Options{})).Reports
	later := must(Read([]byte("lon,lat,date\n1,2,2024-01-01\n"+strings.Repeat("-87.25,41.5,26/06/2024 14:50\n", 2)), Options{Zone: chicago})).Reports
	if id := first[0].ID; later[1].ID != id || later[2].ID != id+"~2" || later[0].ID == id {
		t.Errorf("%+v, then %+v", first, later)
	}
}

func TestPackedInputHasTheSameLimit(t *testing.T) {
	packed := []byte(gzipped(strings.Repeat("a", 1000)))
	if _, err := unpack(packed, 999); err == nil || len(must(unpack(packed, 1000))) != 1000 {
		t.Errorf("one byte over the limit gave %v", err)
	}
}

func TestAHistoryIsSortedAndSkipsAreExplained(t *testing.T) {
	entries := []string{
		`{"id": "b", "lat": 1, "lon": 1, "start": "2030-01-02T00:00:00Z"}`,
		`{"id": "nowhere"}`,
		`{"id": "undated", "lat": 1, "lon": 1}`,
		`{"id": "a", "lat": 1, "lon": 1, "start": "2030-01-01T00:00:00Z", "status": "closed"}`,
	}
	for _, text := range []string{strings.Join(entries, "\n"), "[" + strings.Join(entries, ",\n") + "]"} {
		past, skipped := must(Read([]byte(text), Options{})).Past()
		if len(past) != 2 || past[0].ID != "a" || past[0].Closed() || len(skipped) != 2 || !strings.Contains(skipped[0].Place, " 2") || skipped[1].Place != "incident undated" {
			t.Errorf("%+v, %+v", past, skipped)
		}
	}
}

func FuzzReadCSV(f *testing.F) {
	f.Add(clean)
	f.Add("id;location;date;time;end;duration_min\na;(52, 5);26/6/24;2 pm;45470.5;\nb;POINT (5 52);Jun 7 2024;0.5;;3")
	f.Fuzz(func(t *testing.T, text string) {
		file, _ := readCSV([]byte(text), Options{Zone: chicago})
		for _, report := range file.Reports {
			if _, err := json.Marshal(report); err != nil || report.ID == "" || !report.Valid() || report.Lasts() <= 0 {
				t.Fatalf("%+v: %v", report, err)
			}
		}
	})
}
