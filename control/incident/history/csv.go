package history

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"skypatrol/control/incident"
	"skypatrol/planner/table"
)

const maxRows = 5_000_000

// record is the cells of a row that stand for something.
type record struct {
	line   int
	cells  [fieldCount]string
	misfit error
}

// sheet is a table on its way to becoming incidents. What its Options leave open is settled from whole columns.
type sheet struct {
	Options
	header    table.Header
	columns   columns
	ofCrashes bool
	records   []record
	notes     []note
}

// note is an assumption, and the rows that it was made for.
type note struct {
	text            string
	first, last, of int
}

// blanks are what exports write in a cell that has no value.
var blanks = []string{"null", "na", "n/a", "#n/a", "nan", "-", `\n`}

// needlessDecimals is a whole number that has been through a column of floats.
var needlessDecimals = regexp.MustCompile(`^(\d+)[.,]0$`)

func readCSV(text []byte, options Options) (File, error) {
	t, columns, err := openTable(text, options.Columns)
	if err != nil {
		return File{}, err
	}
	s := &sheet{Options: options, header: t.Header, columns: columns, ofCrashes: slices.ContainsFunc(t.Header, crashWords.MatchString)}
	if lines := max(bytes.Count(text, []byte("\n")), bytes.Count(text, []byte("\r"))); lines > maxRows {
		return File{}, fmt.Errorf("has %d lines; the limit is %d", lines, maxRows)
	}
	for row, err := range t.Rows() {
		if err != nil {
			return File{}, err
		}
		r := record{line: row.Line, misfit: row.Misfit}
		for f, column := range columns {
			if cell := row.Cell(column); row.Misfit == nil && !slices.Contains(blanks, strings.ToLower(cell)) {
				r.cells[f] = strings.Clone(cell) // lets go of the rest of the row
			}
		}
		r.cells[fieldID] = needlessDecimals.ReplaceAllString(r.cells[fieldID], "$1")
		s.records = append(s.records, r)
	}
	if err := cmp.Or(s.settleCoordinateOrder(), s.settleDateOrder(), s.settleDurationUnit()); err != nil {
		return File{}, err
	}
	return s.file(), nil
}

func (s *sheet) file() File {
	var file File
	file.Format = formatCSV
	uses, lineOf := map[string]int{}, map[string]int{}
	for _, r := range s.records {
		report, fingerprint, err := s.report(r)
		if id := r.cells[fieldID]; err == nil && id != "" {
			// Many records have a row for each vehicle or person in a crash.
			if first := lineOf[id+fingerprint]; first > 0 {
				err = fmt.Errorf("repeats the id, time and position of line %d", first)
			} else {
				lineOf[id+fingerprint] = r.line
			}
		}
		if err != nil {
			file.Skipped = append(file.Skipped, incident.Skipped{Place: fmt.Sprint("line ", r.line), Reason: err.Error()})
			continue
		}
		if uses[report.ID]++; uses[report.ID] > 1 {
			report.ID += fmt.Sprint("~", uses[report.ID])
		}
		file.Reports = append(file.Reports, report)
	}
	for _, n := range s.notes {
		place := fmt.Sprint("line ", n.first)
		if n.of > 1 {
			place += fmt.Sprintf(" and %d more", n.of-1)
		}
		file.Notes = append(file.Notes, place+": "+n.text)
	}
	return file
}

// report reads a row. Its fingerprint is of the time as written and the position alone, so that
// it outlasts a change of spelling, of row order, of --timezone or of severity.
func (s *sheet) report(r record) (report incident.Report, fingerprint string, err error) {
	if r.misfit != nil {
		return report, "", r.misfit
	}
	if report.Point, err = s.position(r); err != nil {
		return report, "", err
	}
	var wall time.Time
	if report.Start, wall, err = s.start(r); err != nil {
		return report, "", err
	}
	lasted, err := s.lasted(r, report.Start, wall)
	if err != nil {
		return report, "", err
	}
	fingerprint = fmt.Sprintf("%.8x", sha256.Sum256(fmt.Appendf(nil, "%d %.6f %.6f", wall.Unix(), report.Lat, report.Lon)))
	report.ID, report.Duration, report.Severity = cmp.Or(r.cells[fieldID], fingerprint), incident.Duration(lasted), s.severity(r)
	report.Description = fmt.Sprintf("%.1000s", r.cells[fieldDescription])
	// A row must pass the checks that the daemon will make.
	payload, err := json.Marshal(report)
	if err == nil {
		_, err = incident.Parse(s.Source, payload)
	}
	if report.Source, report.Kind = s.Source, s.kind(r); closedWords.MatchString(r.cells[fieldStatus]) {
		report.Status = incident.StatusClosed
	}
	return report, fingerprint, err
}

func (s *sheet) heading(f field) string {
	if !s.columns.has(f) {
		return ""
	}
	return s.header[s.columns[f]]
}

// quote names a cell in a message.
func (s *sheet) quote(r record, f field) string {
	return fmt.Sprintf("%.40s %.60q", s.heading(f), r.cells[f])
}

func (s *sheet) note(r record, text string) {
	i := slices.IndexFunc(s.notes, func(n note) bool { return n.text == text })
	if i < 0 {
		s.notes = append(s.notes, note{text: text, first: r.line, last: r.line, of: 1})
	} else if n := &s.notes[i]; n.last != r.line {
		n.last, n.of = r.line, n.of+1
	}
}
