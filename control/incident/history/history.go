// Package history reads a file of incidents, whatever its format: crash records as CSV, a saved
// feed, or a list in skypatrol's own JSON.
package history

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"time"
	_ "time/tzdata" // for machines that have no zone files
	"unicode/utf8"

	"skypatrol/control/incident"
	"skypatrol/control/incident/feed"
	"skypatrol/control/textfile"
)

// MaxBytes is the limit on a file, before and after it is unpacked.
const MaxBytes = 512 << 20

const (
	formatCSV = "csv"
	latLon    = "lat,lon"
	lonLat    = "lon,lat"
)

// Options say what a table does not say itself. All but Source apply to CSV alone, and each may be left out.
type Options struct {
	Source string
	// Columns maps a field, such as "lat", to its heading. An empty heading turns the field off.
	Columns map[string]string
	// Zone is that of the times that state none. Without it they are UTC, and a note says so.
	Zone *time.Location
	// DateOrder is "dmy", "mdy" or "ymd".
	DateOrder string
	// CoordinateOrder is "lat,lon" or "lon,lat", for a column that holds both.
	CoordinateOrder string
	// DurationUnit is what a bare number in the duration column counts.
	DurationUnit time.Duration
}

// File is what a file holds, in the file's order.
type File struct {
	feed.Batch
	// Notes say what was assumed, and where.
	Notes []string
}

var structured = regexp.MustCompile(`^\s*(<|\{|\[\s*[\[{\]])`)

// Read reads a file's bytes, which may be packed with gzip. An entry that gives no incident is
// skipped, with a reason; what could be read in two ways is an error that names the flag to settle it.
func Read(raw []byte, options Options) (File, error) {
	switch {
	case !slices.Contains([]string{"", "dmy", "mdy", "ymd"}, options.DateOrder):
		return File{}, fmt.Errorf("--date-order: must be dmy, mdy or ymd, not %q", options.DateOrder)
	case !slices.Contains([]string{"", latLon, lonLat}, options.CoordinateOrder):
		return File{}, fmt.Errorf("--coordinate-order: must be %s or %s, not %q", latLon, lonLat, options.CoordinateOrder)
	case options.DurationUnit < 0:
		return File{}, errors.New("--duration-unit: must be above zero")
	}
	raw, err := unpack(raw, MaxBytes)
	if err != nil {
		return File{}, err
	}
	text := textfile.Decode(raw)
	switch {
	case len(bytes.TrimSpace(text)) == 0:
		return File{}, errors.New("is empty")
	case !structured.Match(text):
		file, err := readCSV(text, options)
		if !utf8.Valid(raw) && !bytes.Contains(raw, []byte{0}) { // UTF-16 has zero bytes
			file.Notes = append(file.Notes, "it is not UTF-8, so it is read as Windows-1252; if descriptions look wrong, save it as UTF-8")
		}
		return file, err
	}
	batch, err := feed.Decode(options.Source, raw, nil)
	if err != nil {
		return File{}, err
	}
	return File{Batch: batch}, nil
}

// unpack measures what gzip holds before it keeps any, so that a refusal costs no memory.
func unpack(raw []byte, limitBytes int64) ([]byte, error) {
	if !bytes.HasPrefix(raw, []byte{0x1f, 0x8b}) {
		return raw, nil
	}
	unpackTo := func(w io.Writer) (int64, error) {
		reader, err := gzip.NewReader(bytes.NewReader(raw))
		if err != nil {
			return 0, err
		}
		return io.Copy(w, io.LimitReader(reader, limitBytes+1))
	}
	size, err := unpackTo(io.Discard)
	if err != nil {
		return nil, fmt.Errorf("is damaged gzip: %w", err)
	} else if size > limitBytes {
		return nil, fmt.Errorf("unpacks to more than the limit of %d MiB", limitBytes>>20)
	}
	unpacked := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	_, err = unpackTo(unpacked)
	return unpacked.Bytes(), err
}

// Past returns the file's incidents as a history: by start, and open as they were then. It skips,
// besides what Read did, test records and those with no start or position.
func (f File) Past() ([]incident.Report, []incident.Skipped) {
	var past []incident.Report
	skipped := slices.Clone(f.Skipped)
	for _, report := range f.Reports {
		switch {
		case report.Test:
			skipped = append(skipped, Skip(report, "is a test record"))
		case report.Start.IsZero() || !report.Valid():
			skipped = append(skipped, Skip(report, "a past incident needs a start and a position"))
		default:
			report.Status, report.Ongoing = "", false
			past = append(past, report)
		}
	}
	slices.SortStableFunc(past, func(a, b incident.Report) int { return a.Start.Compare(b.Start) })
	return past, skipped
}

// Skip records that an incident which was read is left out after all.
func Skip(report incident.Report, reason string) incident.Skipped {
	return incident.Skipped{Place: "incident " + report.ID, Reason: reason}
}
