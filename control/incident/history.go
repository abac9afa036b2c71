package incident

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
)

// Skipped is an entry of a file that gave no incident.
type Skipped struct {
	// Place says where the entry is, such as "line 12".
	Place  string `json:"place"`
	Reason string `json:"reason"`
}

// ReadHistory reads past incidents from UTF-8 text: a JSON array of them, or one after another.
// It returns them by start, which each must state.
func ReadHistory(text []byte) ([]Report, []Skipped, error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	line, counted := 1, int64(0)
	lineAt := func(offset int64) int {
		line, counted = line+bytes.Count(text[counted:offset], []byte("\n")), offset
		return line
	}
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("[")) {
		_, _ = decoder.Token() // the bracket
	}
	var reports []Report
	var skipped []Skipped
	for decoder.More() {
		var entry json.RawMessage
		if err := decoder.Decode(&entry); err != nil && !errors.Is(err, io.EOF) {
			return nil, nil, fmt.Errorf("after line %d: %w", lineAt(decoder.InputOffset()), err)
		}
		report, err := Parse("history", entry)
		if err == nil && (report.Start.IsZero() || !report.Valid()) {
			err = errors.New("a past incident needs a start and a position")
		}
		if err != nil {
			skipped = append(skipped, Skipped{fmt.Sprint("line ", lineAt(decoder.InputOffset()-int64(len(entry)))), err.Error()})
			continue
		}
		report.Status = ""
		reports = append(reports, report)
	}
	slices.SortStableFunc(reports, func(a, b Report) int { return a.Start.Compare(b.Start) })
	return reports, skipped, nil
}
