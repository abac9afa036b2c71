package feed

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"skypatrol/control/incident"
)

const (
	native   = `{"id":"a","lat":48.1,"lon":11.5}`
	wazeJSON = `{"alerts":[{"uuid":"w","type":"ACCIDENT","subtype":"ACCIDENT_MAJOR","street":"Allée","location":{"x":11.5,"y":48.1},"pubMillis":1772352000000}],"jams":[{"uuid":7}]}`
	wazeXML  = `<rss><channel><item><pubDate>Sun Mar 01 08:00:00 +0000 2026</pubDate><georss:point>48.1 11.5</georss:point><linqmap:uuid>w</linqmap:uuid>
		<linqmap:type>ACCIDENT</linqmap:type><linqmap:subtype>ACCIDENT_MAJOR</linqmap:subtype><linqmap:street>Allée</linqmap:street></item>
		<item><linqmap:uuid>7</linqmap:uuid><georss:line>48 11 48.1 11</georss:line></item></channel></rss>`
	open511XML = `<open511><events><event><id>e</id><headline>Allée</headline><event_type>INCIDENT</event_type><updated>2026-03-01T08:00:00Z</updated>
		<event_subtypes><event_subtype>ACCIDENT</event_subtype></event_subtypes>
		<geography><gml:Point><gml:pos>48.1 11.5</gml:pos></gml:Point></geography></event></events></open511>`
	snapshotV2 = `<exchange><subscription><updateMethod>snapshot</updateMethod></subscription></exchange>`
	ended      = `<management><lifeCycleManagement><end>true</end></lifeCycleManagement></management>`
)

var (
	open511JSON = events(`"headline":"Allée","event_subtypes":["ACCIDENT"]`)
	datexV2     = datex(snapshotV2, situationRecord("1", "Accident", at(48.1)+`<accidentType>Allée</accidentType>`))
	datexV3     = `<mc:messageContainer><mc:payload xsi:type="sit:SituationPublication"><sit:situation id="s">
		<sit:situationRecord id="1" xsi:type="sit:Accident"><sit:locationReference><loc:gmlLineString srsDimension="3">
		<loc:posList>48 11.5 500 48.2 11.5 510</loc:posList></loc:gmlLineString></sit:locationReference></sit:situationRecord></sit:situation></mc:payload>
		<mc:exchangeInformation><ex:codedExchangeProtocol>snapshotPull</ex:codedExchangeProtocol></mc:exchangeInformation></mc:messageContainer>`
	snapshots = []string{wazeJSON, wazeXML, open511JSON, open511XML, datexV2, datexV3, `{"complete":true,"incidents":[` + native + `]}`}
)

// events returns a list of one Open511 event, in which fields override the usual ones.
func events(fields string) string {
	return `{"events":[{"id":"e","event_type":"INCIDENT","updated":"2026-03-01T08:00:00Z",
		"geography":{"type":"Point","coordinates":[11.5,48.1]},` + fields + `}]}`
}

func datex(exchange string, records ...string) string {
	return `<d2LogicalModel>` + exchange + `<payloadPublication xsi:type="SituationPublication"><situation id="s">` +
		`<situationVersionTime>2026-03-01T08:00:00Z</situationVersionTime>` + strings.Join(records, "") + `</situation></payloadPublication></d2LogicalModel>`
}

func situationRecord(id, kind, content string) string {
	return fmt.Sprintf(`<situationRecord id=%q xsi:type=%q>%s</situationRecord>`, id, kind, content)
}

func at(lat float64) string {
	return fmt.Sprintf(`<groupOfLocations><pointCoordinates><latitude>%v</latitude><longitude>11.5</longitude></pointCoordinates></groupOfLocations>`, lat)
}

func cloudEvent(field string, data any) string {
	text, _ := json.Marshal(map[string]any{"specversion": "1.0", "id": "message", field: data})
	return string(text)
}

func gzipped(text string) string {
	var packed bytes.Buffer
	writer, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	_, _ = writer.Write([]byte(text))
	_ = writer.Close()
	return packed.String()
}

func decode(t *testing.T, payload string) Batch {
	t.Helper()
	batch, err := Decode("city", []byte(payload), nil)
	if err != nil {
		t.Fatalf("%v, in %.200q", err, payload)
	}
	checkReports(t, batch)
	return batch
}

// checkReports holds a batch to what all must meet: each report is listed, and comes through Parse unchanged.
func checkReports(t *testing.T, batch Batch) {
	t.Helper()
	for _, report := range batch.Reports {
		text, err := json.Marshal(report)
		if err != nil {
			t.Fatal(err)
		}
		again, err := incident.Parse(report.Source, text)
		if err != nil || batch.Format != formatNative && batch.Format != formatCloudEvents && !reflect.DeepEqual(again, report) {
			t.Fatalf("%s came back as %+v, %v", text, again, err)
		}
		if _, listed := slices.BinarySearch(batch.Listed, report.ID); !listed {
			t.Fatalf("%q is not in %q", report.ID, batch.Listed)
		}
	}
}

func fuzz(f *testing.F, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		batch, err := Decode("city", payload, nil)
		if err == nil {
			checkReports(t, batch)
		} else if batch.Complete || batch.Listing {
			t.Fatalf("a snapshot in spite of %v", err)
		}
	})
}

func FuzzNative(f *testing.F) { fuzz(f, native, "["+native+"]", native+"\n"+native, snapshots[6]) }
func FuzzWaze(f *testing.F)   { fuzz(f, wazeJSON, wazeXML) }
func FuzzDatex(f *testing.F)  { fuzz(f, datexV2, datexV3, gzipped(datexV2)) }

func FuzzOpen511(f *testing.F) {
	fuzz(f, open511JSON, open511XML, events(`"schedule":{"intervals":["2026-03-01T08:00/2026-03-02T08:00"]}`),
		events(`"schedules":[{"start_date":"2026-03-01","end_date":"2026-03-09"}],"geography":{"type":"Polygon","coordinates":[[[1,1],[2,1],[2,2],[1,1]]]}`))
}

func FuzzCloudEvents(f *testing.F) {
	fuzz(f, cloudEvent("data", json.RawMessage(native)), cloudEvent("data_base64", []byte(wazeJSON)), "["+cloudEvent("data", datexV3)+"]")
}
