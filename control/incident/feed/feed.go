// Package feed reads the formats in which traffic incidents are published, telling them apart by content.
// It filters nothing and reads no clock.
package feed

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"skypatrol/control/incident"
	"skypatrol/control/textfile"
)

// Batch is what one document says.
type Batch struct {
	// Format is skypatrol, waze, open511 or datex2, whatever it was wrapped in. A batch of
	// CloudEvents that holds no format or several is cloudevents.
	Format  string
	Reports []incident.Report
	Skipped []incident.Skipped
	// Single says that the payload was one incident in skypatrol's own JSON, bare or in a CloudEvent.
	Single bool
	// Complete says that it lists all that its source has open: an incident that is not in Listed has ended.
	Complete bool
	// Listed holds every id that it names, those of unreadable entries too, so that a bad entry closes nothing.
	Listed []string
	// Next is the next page's URL, as given.
	Next string
	// Listing says that it is complete once a poller has fetched it and its other pages, if any.
	Listing bool
	// Continued says that an earlier page exists.
	Continued bool
}

const (
	formatNative      = "skypatrol"
	formatWaze        = "waze"
	formatOpen511     = "open511"
	formatDatex       = "datex2"
	formatCloudEvents = "cloudevents"
)

// Decode reads one document. header returns a header of the message that carried it, and may be nil.
// If the batch is Single and malformed, the error and Reports[0] are those of incident.Parse;
// with any other error the batch is empty.
func Decode(source string, payload []byte, header func(name string) string) (Batch, error) {
	if header == nil {
		header = func(string) string { return "" }
	}
	reader := reader{source: source, bytesLeft: MaxBytes, valuesLeft: maxValues}
	batch, err := reader.message(payload, header)
	if err != nil && !batch.Single {
		return Batch{}, err
	}
	slices.Sort(batch.Listed)
	batch.Listed = slices.Compact(batch.Listed)
	return batch, err
}

// reader holds what is left of the limits, which a message shares with all that is wrapped in it.
type reader struct {
	source     string
	bytesLeft  int
	valuesLeft int
	wrappers   int
}

func (r *reader) document(payload []byte, contentType string) (Batch, error) {
	text, err := r.text(payload, contentType)
	if err != nil {
		return Batch{}, err
	}
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")) {
		return r.xmlDocument(text)
	}
	if err := r.measureJSON(text); err != nil {
		return Batch{}, err
	}
	return r.jsonDocument(text)
}

func (r *reader) xmlDocument(text []byte) (Batch, error) {
	root, err := r.parseXML(text)
	if err != nil {
		return Batch{}, err
	}
	if root.name == "envelope" {
		if fault := root.child("body", "fault"); fault != nil {
			return Batch{}, fmt.Errorf("a SOAP fault: %.200q", fault.find("faultstring", "text").value())
		}
	}
	switch {
	case root.name == "open511":
		return readOpen511(r.source, root)
	case root.name == "rss" && root.child("channel") != nil:
		return readWazeRSS(r.source, root)
	case isDatex(root):
		return readDatex(r.source, root)
	}
	return Batch{}, fmt.Errorf("XML that begins with <%.40s> is not Waze, Open511 or DATEX II", textfile.Printable(root.name))
}

func (r *reader) jsonDocument(text []byte) (Batch, error) {
	trimmed := bytes.TrimSpace(text)
	if bytes.HasPrefix(trimmed, []byte("[")) {
		entries, err := arrayEntries(text)
		if err != nil {
			return Batch{}, err
		}
		return r.entries(entries)
	}
	fields, err := splitObject(text)
	if err != nil {
		if entries := streamEntries(text); len(entries) > 1 {
			return r.entries(entries)
		}
		return r.single(text)
	}
	switch {
	case fields.has("specversion"):
		return r.cloudEvent(fields)
	case fields.has("id") && fields.has("lat", "lon"):
		return r.single(text)
	case fields.has("error", "errors") && !fields.has("id"):
		return Batch{}, fmt.Errorf("an error document: %.200q", text)
	case fields.has("incidents"):
		return r.nativeBatch(fields)
	case fields.has("alerts", "jams", "irregularities") || fields.has("starttimemillis") && fields.has("endtimemillis"):
		return r.fromTree(text, readWaze)
	case fields.has("events"), fields.has("event_type") && fields.has("geography"):
		return r.fromTree(text, readOpen511)
	}
	return r.single(text)
}

func (r *reader) fromTree(text []byte, read func(source string, root *node) (Batch, error)) (Batch, error) {
	root, err := parseJSON(text)
	if err != nil {
		return Batch{}, err
	}
	return read(r.source, root)
}

// add takes a report made from another format. Passing it through incident.Parse holds it to the same rules as any other.
func (b *Batch) add(place string, report incident.Report, err error) {
	id := report.ID
	if err == nil {
		var text []byte
		if text, err = json.Marshal(report); err == nil {
			report, err = incident.Parse(report.Source, text)
		}
	}
	report.ID = id
	b.record(place, report, err)
}

// record lists an entry and keeps it or its fault. One with no id could be any open incident, so nothing may be closed.
func (b *Batch) record(place string, report incident.Report, err error) {
	if report.ID == "" {
		b.Complete, b.Listing = false, false
		if err == nil {
			err = errors.New("id: missing")
		}
	} else {
		b.Listed = append(b.Listed, report.ID)
		place = fmt.Sprintf("%s (%.80s)", place, report.ID)
	}
	if err != nil {
		b.Skipped = append(b.Skipped, incident.Skipped{Place: textfile.Printable(place), Reason: textfile.Printable(err.Error())})
		return
	}
	b.Reports = append(b.Reports, report)
}
