package feed

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"skypatrol/control/incident"
)

// object is a JSON object's fields by lower-case name, less those that are null.
type object map[string]json.RawMessage

func splitObject(text []byte) (object, error) {
	var given object
	if err := json.Unmarshal(text, &given); err != nil {
		return nil, err
	}
	fields := make(object, len(given))
	for name, raw := range given {
		if string(raw) != "null" {
			fields[strings.ToLower(name)] = raw
		}
	}
	return fields, nil
}

// has reports whether any of the fields is given.
func (o object) has(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return o[name] != nil })
}

// entry is one item of an array or of JSON lines.
type entry struct {
	place string
	text  []byte
}

func arrayEntries(text []byte) ([]entry, error) {
	var items []json.RawMessage
	if err := json.Unmarshal(text, &items); err != nil {
		var syntax *json.SyntaxError
		if errors.As(err, &syntax) {
			return nil, fmt.Errorf("not JSON: %w, at byte %d", err, syntax.Offset)
		}
		return nil, errors.New("must be a list")
	}
	if len(items) > maxEntries {
		return nil, errTooManyEntries
	}
	entries := make([]entry, len(items))
	for i, item := range items {
		entries[i] = entry{fmt.Sprint("entry ", i+1), item}
	}
	return entries, nil
}

// streamEntries splits objects that follow one another, up to one more than the limit.
// A line that is not JSON is an entry of its own, so that it costs no other.
func streamEntries(text []byte) []entry {
	var entries []entry
	for line, byLine := 1, false; len(entries) <= maxEntries; {
		rest := bytes.TrimSpace(text)
		if len(rest) == 0 {
			break
		}
		line += bytes.Count(text[:bytes.IndexByte(text, rest[0])], []byte("\n"))
		var item json.RawMessage
		if byLine || json.NewDecoder(bytes.NewReader(rest)).Decode(&item) != nil || item[0] != '{' {
			if len(entries) == 0 && !isJSONLines(rest) {
				return nil
			}
			item, _, _ = bytes.Cut(rest, []byte("\n"))
			byLine = true
		}
		entries = append(entries, entry{fmt.Sprint("line ", line), item})
		line, text = line+bytes.Count(item, []byte("\n")), rest[len(item):]
	}
	return entries
}

// isJSONLines tells lines of which the first is faulty from one broken document.
func isJSONLines(text []byte) bool {
	first, rest, _ := bytes.Cut(text, []byte("\n"))
	second, _, _ := bytes.Cut(bytes.TrimSpace(rest), []byte("\n"))
	return bytes.HasSuffix(bytes.TrimSpace(first), []byte("}")) && bytes.HasPrefix(second, []byte("{")) && json.Valid(second)
}

func (r *reader) single(text []byte) (Batch, error) {
	report, err := incident.Parse(r.source, text)
	batch := Batch{Format: formatNative, Single: true, Reports: []incident.Report{report}}
	if report.ID != "" {
		batch.Listed = []string{report.ID}
	}
	return batch, err
}

// entries reads a list of incidents or CloudEvents. It is never complete.
func (r *reader) entries(entries []entry) (Batch, error) {
	if len(entries) > maxEntries {
		return Batch{}, errTooManyEntries
	}
	batch := Batch{Format: formatNative}
	for i, entry := range entries {
		var part Batch
		fields, err := splitObject(entry.text)
		if err == nil && fields.has("specversion") {
			part, err = r.cloudEvent(fields)
		} else {
			part, err = r.single(entry.text)
		}
		if r.bytesLeft < 0 || r.valuesLeft < 0 {
			return Batch{}, err
		}
		switch {
		case part.Single:
			batch.record(entry.place, part.Reports[0], err)
		case err != nil:
			batch.record(entry.place, incident.Report{}, err)
			continue
		default:
			batch.Reports = append(batch.Reports, part.Reports...)
			batch.Listed = append(batch.Listed, part.Listed...)
			for _, skipped := range part.Skipped {
				skipped.Place = entry.place + ", " + skipped.Place
				batch.Skipped = append(batch.Skipped, skipped)
			}
		}
		if i > 0 && part.Format != batch.Format {
			part.Format = formatCloudEvents
		}
		batch.Format = part.Format
	}
	return batch, nil
}

func (r *reader) nativeBatch(fields object) (Batch, error) {
	entries, err := arrayEntries(fields["incidents"])
	if err != nil {
		return Batch{}, fmt.Errorf("incidents: %w", err)
	}
	batch := Batch{Format: formatNative}
	if fields.has("complete") && json.Unmarshal(fields["complete"], &batch.Complete) != nil {
		return Batch{}, errors.New("complete: must be true or false")
	}
	if fields.has("listed") && json.Unmarshal(fields["listed"], &batch.Listed) != nil {
		return Batch{}, errors.New("listed: must be a list of ids, as text")
	}
	batch.Listing = batch.Complete
	for _, entry := range entries {
		report, err := incident.Parse(r.source, entry.text)
		batch.record(entry.place, report, err)
	}
	return batch, nil
}

// Encode writes a batch's reports as skypatrol's own JSON, in messages of at most maxBytes that Decode reads back.
// Only the last is complete, and none is if the ids alone do not fit in one. A report too large for any message
// gets one to itself.
func Encode(b Batch, maxBytes int) [][]byte {
	const head, tail = `{"incidents":[`, `]}`
	var messages [][]byte
	open := []byte(head)
	makeRoom := func(size int) {
		if len(open) > len(head) && len(open)+size > maxBytes {
			messages, open = append(messages, append(open, tail...)), []byte(head)
		}
	}
	listed := append([]string{}, b.Listed...)
	for _, report := range b.Reports {
		listed = append(listed, report.ID)
		text, err := json.Marshal(report)
		if err != nil {
			// Decode makes no such report. Its id alone has it counted as skipped where it arrives.
			text, _ = json.Marshal(report.Key)
		}
		if makeRoom(len(",") + len(text) + len(tail)); len(open) > len(head) {
			open = append(open, ',')
		}
		open = append(open, text...)
	}
	slices.Sort(listed)
	ids, _ := json.Marshal(slices.Compact(listed))
	last := fmt.Sprintf(`],"complete":true,"listed":%s}`, ids)
	if !b.Complete || len(head)+len(last) > maxBytes {
		last = tail
	}
	makeRoom(len(last))
	return append(messages, append(open, last...))
}
