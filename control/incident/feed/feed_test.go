package feed

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// summary spells a batch in one line, leaving out the usual severity, kind, position and start.
func summary(b Batch) string {
	var words []string
	say := func(when bool, word any) {
		if when {
			words = append(words, fmt.Sprint(word))
		}
	}
	for _, r := range b.Reports {
		position, start := fmt.Sprintf("%.3f,%.3f", r.Lat, r.Lon), r.Start.Format("2006-01-02T15:04")
		say(true, r.ID+":")
		say(r.Kind != "" && r.Kind != "hazard", r.Kind)
		say(r.Severity != "moderate", r.Severity)
		say(r.Valid() && position != "48.100,11.500", position)
		say(!r.Start.IsZero() && start != "2026-03-01T08:00", start)
		say(r.Duration != 0, time.Duration(r.Duration))
		say(r.Ongoing, "ongoing")
		say(r.Test, "test")
		say(r.Closed(), "closed")
	}
	for _, skipped := range b.Skipped {
		say(true, "skipped "+skipped.Place)
	}
	say(b.Single, "single")
	say(b.Complete, "complete")
	say(b.Next != "", "next "+b.Next)
	return strings.Join(words, " ")
}

func TestDecode(t *testing.T) {
	intervals := func(list string) string { return events(`"schedule":{"intervals":[` + list + `]}`) }
	geography := func(kind, coordinates string) string {
		return events(`"geography":{"type":"` + kind + `","coordinates":` + coordinates + `}`)
	}
	validity := func(content string) string {
		return datex("", situationRecord("1", "Accident", at(48.1)+"<validity>"+content+"</validity>"))
	}
	const until9 = "<validityTimeSpecification><overallEndTime>2026-03-01T10:00:00+01:00</overallEndTime></validityTimeSpecification>"
	crash := situationRecord("2", "Accident", at(48.1))
	for name, c := range map[string]struct{ payload, want string }{
		"one":                 {native, "a: single"},
		"array":               {"[" + native + `,{"id":"b"}]`, "a: skipped entry 2 (b)"},
		"lines":               {native + "\r\n\r\n{\"id\":\n" + native, "a: a: skipped line 3"},
		"bad first line":      {"{\"lat\":NaN}\n" + native, "a: skipped line 1"},
		"entry with no id":    {`{"complete":true,"incidents":[{}]}`, "skipped entry 1"},
		"batch of events":     {"[" + cloudEvent("data", wazeJSON) + `,{"specversion":"1.0"}]`, "w: accident major ongoing skipped entry 2"},
		"one in an event":     {cloudEvent("data", json.RawMessage(native)), "a: single"},
		"waze":                {wazeJSON, "w: accident major ongoing complete"},
		"waze XML":            {wazeXML, "w: accident major ongoing complete"},
		"waze at night":       {`{"startTimeMillis":1,"endTimeMillis":2}`, "complete"},
		"waze at 0, 0":        {`{"alerts":[{"uuid":"w","location":{"x":0,"y":0}}]}`, "skipped alert 1 (w) complete"},
		"waze in seconds":     {strings.Replace(wazeJSON, "000}", "}", 1), "skipped alert 1 (w) complete"},
		"open511":             {open511JSON, "e: accident ongoing complete"},
		"open511 XML":         {open511XML, "e: accident ongoing complete"},
		"archived":            {events(`"status":"ARCHIVED","geography":null`), "e: closed complete"},
		"first page":          {`{"events":[],"pagination":{"offset":0,"next_url":"?offset=9"}}`, "next ?offset=9"},
		"last page":           {`{"events":[],"pagination":{"offset":"10"}}`, ""},
		"one event asked for": {strings.Replace(open511JSON, "{", `{"meta":{"up_url":"/events"},`, 1), "e: accident ongoing"},
		"line":                {geography("MultiLineString", "[[[11,48],[11,48.1],[11,48.6]]]"), "e: 48.300,11.000 ongoing complete"},
		"area":                {geography("Polygon", "[[[11,48],[12,48],[12,49],[11,49],[11,48]]]"), "e: 48.500,11.500 ongoing complete"},
		"interval":            {intervals(`"2026-03-01T09:00/2026-03-01T09:30"`), "e: 2026-03-01T09:00 30m0s complete"},
		"two intervals":       {intervals(`"2026-03-01T08:00/2026-03-01T09:00","2026-03-05T08:00/"`), "e@20260301T0800Z: 1h0m0s e@20260305T0800Z: 2026-03-05T08:00 ongoing complete"},
		"began years ago":     {intervals(`"2020-01-01T00:00/2026-04-01T00:00"`), "e: 2025-04-01T00:00 8760h0m0s complete"},
		"ends in years":       {intervals(`"2026-03-01T08:00/2030-01-01T00:00"`), "e: ongoing complete"},
		"backwards":           {intervals(`"2026-03-02T08:00/2026-03-01T08:00"`), "skipped event 1 (e) complete"},
		"recurs by night": {events(`"timezone":"Europe/Berlin","schedules":[{"start_date":"2026-03-02","end_date":"2026-03-03","daily_start_time":"22:00","daily_end_time":"05:00"}]`),
			"e: 2026-03-02T21:00 31h0m0s complete"},
		"datex 2":         {datexV2, "s: accident ongoing complete"},
		"datex 3":         {datexV3, "s: accident ongoing complete"},
		"one place":       {datex("", situationRecord("1", "AbnormalTraffic", at(48.101)+"<severity>high</severity>"), crash, situationRecord("3", "X", "")), "s: accident major ongoing"},
		"two places":      {datex("", situationRecord("1", "ConstructionWorks", at(48.2)), crash), "s: roadworks 48.200,11.500 ongoing s/2: accident ongoing"},
		"one record ends": {datex("", situationRecord("1", "Accident", at(48.1)+ended), situationRecord("2", "AbnormalTraffic", at(48.1))), "s: congestion ongoing"},
		"all end":         {datex("", situationRecord("1", "Accident", ended)), "s: accident closed"},
		"one bad record":  {datex("", crash, situationRecord("3", "Accident", at(99))), "s: accident ongoing skipped situation 1 (s/3)"},
		"no coordinates":  {datex(snapshotV2, situationRecord("1", "Accident", "")), "skipped situation 1 (s) complete"},
		"exercise":        {datex("", "<headerInformation><informationStatus>technicalExercise</informationStatus></headerInformation>", crash), "s: accident ongoing test"},
		"stated end":      {validity(until9), "s: accident 1h0m0s"},
		"overrunning":     {validity("<overrunning>true</overrunning>" + until9), "s: accident ongoing"},
		"keep-alive":      {"<d2LogicalModel>" + snapshotV2 + "</d2LogicalModel>", ""},
		"ended by reference": {`<messageContainer><informationManagement><elementReference><managementStatus>cancelled</managementStatus><reference id="s"/>` +
			`</elementReference></informationManagement></messageContainer>`, "s: closed"},
	} {
		t.Run(name, func(t *testing.T) {
			if got := summary(decode(t, c.payload)); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

func TestWrappersAndEncodingsChangeNothing(t *testing.T) {
	for _, plain := range snapshots {
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
		windows, _ := charmap.Windows1252.NewEncoder().String(plain)
		forms := []string{"\ufeff\r\n" + plain, utf16, windows, gzipped(plain), cloudEvent("data", plain), cloudEvent("data_base64", []byte(gzipped(plain)))}
		if plain[0] == '<' {
			mac, _ := charmap.Macintosh.NewEncoder().String(plain)
			forms = append(forms, `<?xml version="1.0" encoding="macintosh"?>`+mac)
		}
		if strings.Contains(plain, "SituationPublication") {
			forms = append(forms, "<soap:Envelope><soap:Body>"+plain+"</soap:Body></soap:Envelope>")
		}
		want := decode(t, plain)
		for _, form := range forms {
			if got := decode(t, form); !reflect.DeepEqual(got, want) {
				t.Errorf("%.80q: got %+v, want %+v", form, got, want)
			}
		}
	}
}

func TestBinaryCloudEvent(t *testing.T) {
	for version, good := range map[string]bool{"1.0": true, "2.0": false} {
		batch, err := Decode("city", []byte(datexV2), func(name string) string { return map[string]string{"ce-specversion": version}[name] })
		if (err == nil) != good || batch.Complete != good {
			t.Errorf("version %s: %+v, %v", version, batch, err)
		}
	}
}

func TestTruncatedDocumentIsAnError(t *testing.T) {
	for _, whole := range append([]string{gzipped(datexV2)}, snapshots...) {
		for size := range len(whole) {
			if batch, err := Decode("city", []byte(whole[:size]), nil); err == nil || batch.Complete {
				t.Fatalf("%q gave %+v", whole[:size], batch)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for payload, cause := range map[string]string{
		`{"error":"quota","alerts":[]}`: "an error document",
		`{"alerts":"down"}`:             "must be a list",
		`{"events":{}}`:                 "must be a list",
		`<html><body/></html>`:          "<html>",
		`<rss><channel/></rss>`:         "not Waze's",
		`<Envelope><Body><Fault><faultstring>busy</faultstring></Fault></Body></Envelope>`:            "busy",
		`<d2LogicalModel><payloadPublication xsi:type="MeasuredDataPublication"/></d2LogicalModel>`:   "MeasuredDataPublication",
		`<d2LogicalModel><exchange><denyReason>wrongPartner</denyReason></exchange></d2LogicalModel>`: "wrongPartner",
		`<!DOCTYPE open511 [<!ENTITY a "b">]><open511><events>&a;</events></open511>`:                 "entity",
		strings.Repeat("[", maxDepth+1):                     "nested deeper",
		strings.Repeat("<a>", maxDepth+1):                   "nested deeper",
		"[" + strings.Repeat("0,", maxValues):               "values",
		"[" + strings.Repeat("0,", maxEntries) + "0]":       "entries",
		gzipped(gzipped(gzipped(gzipped(gzipped(native))))): "layers",
	} {
		if _, err := Decode("city", []byte(payload), nil); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.80q: got %v, want %q", payload, err, cause)
		}
	}
}

func TestEventsShareTheUnpackedLimit(t *testing.T) {
	event := cloudEvent("data_base64", []byte(gzipped(native+strings.Repeat(" ", 600))))
	small := reader{source: "city", bytesLeft: 1000, valuesLeft: maxValues}
	if _, err := small.document([]byte("["+event+","+event+"]"), ""); err == nil || !strings.Contains(err.Error(), "unpacked") {
		t.Errorf("got %v", err)
	}
}

func TestMalformedSingleKeepsItsID(t *testing.T) {
	batch, err := Decode("city", []byte(`{"id":"a","lat":1}`), nil)
	if err == nil || err.Error() != "lon: missing" || !batch.Single || batch.Reports[0].ID != "a" {
		t.Errorf("got %+v, %v", batch, err)
	}
}

func TestEncodeSplits(t *testing.T) {
	var lines string
	for i := range 30 {
		lines += fmt.Sprintf(`{"id":%d,"lat":1,"lon":2}`, i)
	}
	want := decode(t, lines+`{"id":"bad"}`)
	want.Complete = true
	for maxBytes := 100; maxBytes < 3000; maxBytes += 37 {
		var got, last Batch
		for _, message := range Encode(want, maxBytes) {
			if last.Complete || len(message) > maxBytes {
				t.Fatalf("limit %d: too large, or after the complete one: %s", maxBytes, message)
			}
			last = decode(t, string(message))
			got.Reports = append(got.Reports, last.Reports...)
		}
		idsFit := maxBytes > 200
		if !reflect.DeepEqual(got.Reports, want.Reports) || last.Complete != idsFit || idsFit && !reflect.DeepEqual(last.Listed, want.Listed) {
			t.Fatalf("limit %d: %d reports, ending in %+v", maxBytes, len(got.Reports), last)
		}
	}
}
