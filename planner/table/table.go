// Package table reads CSV as people and spreadsheets save it: with commas, semicolons, tabs or
// bars, any line ending, decimal commas, empty rows, and a title above the header.
package table

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"skypatrol/planner/internal/spelling"
)

const (
	maxTitleLines = 100
	// maxHeaderBytes bounds the search for the header: it ends within so many.
	maxHeaderBytes = 64 << 10
	maxLineBytes   = 1 << 20
)

// ErrNoHeader says that none of the first lines is the header that was looked for.
var ErrNoHeader = errors.New("no header line")

// Header is the names of the columns, as written.
type Header []string

// Find returns the column with the first of the names that is there, or -1. Only letters and
// digits are compared, in any case, so "crash date" finds CRASH_DATE.
func (h Header) Find(names ...string) int {
	folded := make([]string, len(h))
	for i, cell := range h {
		folded[i] = spelling.Fold(cell)
	}
	for _, name := range names {
		if i := slices.Index(folded, spelling.Fold(name)); i >= 0 && folded[i] != "" {
			return i
		}
	}
	return -1
}

// Lat returns the column with a usual name for a latitude, or -1.
func (h Header) Lat() int {
	return h.Find("lat", "latitude", "lat deg", "latitude deg", "start lat", "dec lat", "lat dd", "latitud", "breitengrad", "y", "point y")
}

// Lon returns the column with a usual name for a longitude, or -1.
func (h Header) Lon() int {
	return h.Find("lon", "longitude", "lng", "long", "lon deg", "longitude deg", "start lon", "start lng", "dec long", "long dd", "longitud", "längengrad", "x", "point x")
}

// HasPosition reports whether there are columns for both latitude and longitude.
func (h Header) HasPosition() bool { return h.Lat() >= 0 && h.Lon() >= 0 }

// Table is a header and the text below it.
type Table struct {
	Header
	body       string
	separator  rune
	headerLine int
}

// Open finds the header in UTF-8 text: the first line that isHeader accepts under some separator.
func Open(text []byte, isHeader func(Header) bool) (*Table, error) {
	rest := strings.ReplaceAll(strings.ReplaceAll(string(text), "\r\n", "\n"), "\r", "\n")
	if strings.HasPrefix(rest, "PK\x03\x04") || strings.HasPrefix(rest, "ÐÏ\x11à") {
		return nil, errors.New("is a workbook or a zip archive; save the table as CSV")
	}
	number := 0
	for line := range strings.Lines(rest) {
		if number++; len(line) > maxLineBytes {
			return nil, fmt.Errorf("line %d: longer than the limit of %d MiB", number, maxLineBytes>>20)
		}
	}
	for number, size := 1, len(rest); number <= maxTitleLines && rest != ""; number++ {
		var line string
		if line, rest, _ = strings.Cut(rest, "\n"); size-len(rest) > maxHeaderBytes {
			break
		}
		var best *Table
		for _, separator := range ",;\t|" {
			cells := splitLeniently(line, separator)
			if (best == nil || len(cells) > len(best.Header)) && isHeader(cells) {
				best = &Table{Header: cells, body: rest, separator: separator, headerLine: number}
			}
		}
		if best != nil {
			return best, nil
		}
	}
	return nil, ErrNoHeader
}

func newReader(text string, separator rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = separator, -1, separator != '\t'
	return reader
}

// splitLeniently lets a quote stand anywhere. On a whole file, that would let one stray quote swallow the rest.
func splitLeniently(line string, separator rune) []string {
	reader := newReader(line, separator)
	reader.LazyQuotes = true
	cells, _ := reader.Read() // only an empty line fails
	return trimmed(cells)
}

func trimmed(cells []string) []string {
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	return cells
}

// Row is a line of the table that is not empty.
type Row struct {
	// Line counts from the top of the file.
	Line int
	// Misfit says why the cells cannot be matched with the header, if they cannot.
	Misfit error
	cells  []string
}

// Cell returns the trimmed text in a column, which is empty for column -1 and past the row's end.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

// Rows yields the rows, less empty ones and repeats of the header. An error ends it.
func (t *Table) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		reader, line := newReader(t.body, t.separator), t.headerLine+1
		for {
			from := reader.InputOffset()
			cells, err := reader.Read()
			written := t.body[from:reader.InputOffset()]
			row := Row{Line: line + len(written) - len(strings.TrimLeft(written, "\n")), cells: trimmed(cells)}
			line += strings.Count(written, "\n")
			switch {
			case errors.Is(err, io.EOF):
				return
			case errors.Is(err, csv.ErrBareQuote):
				row.cells = splitLeniently(written, t.separator)
			case err != nil:
				yield(row, fmt.Errorf("line %d: a quoted cell is not closed, or has text after its closing quote", row.Line))
				return
			}
			if !anyFilled(row.cells) || slices.Equal(row.cells, t.Header) {
				continue
			}
			if len(row.cells) > len(t.Header) && anyFilled(row.cells[len(t.Header):]) {
				row.Misfit = fmt.Errorf("has more cells than the header: %d cells under %d; quote those that hold %q", len(row.cells), len(t.Header), t.separator)
			}
			if !yield(row, nil) {
				return
			}
		}
	}
}

func anyFilled(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool { return cell != "" })
}
