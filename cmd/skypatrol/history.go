package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"skypatrol/control/incident"
	"skypatrol/control/textfile"
)

const maxHistoryBytes = 512 << 20

// history is the flags that name a file of past incidents and say how to read it.
type history struct{ path string }

func historyFlags(cmd *cobra.Command) *history {
	h := &history{}
	cmd.Flags().StringVar(&h.path, "history", "", "a file of past incidents")
	return h
}

// load returns the incidents by start, and says on standard error what it skipped.
func (h *history) load(cmd *cobra.Command) ([]incident.Report, error) {
	text, err := textfile.Read(h.path, maxHistoryBytes)
	if err != nil {
		return nil, err
	}
	reports, skipped, err := incident.ReadHistory(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", h.path, err)
	}
	const mostShown = 10
	for _, entry := range skipped[:min(len(skipped), mostShown)] {
		printRow(cmd.ErrOrStderr(), fmt.Sprintf("%s: %s is skipped: %s", h.path, entry.Place, entry.Reason))
	}
	if len(skipped) > mostShown {
		fmt.Fprintf(cmd.ErrOrStderr(), "%s: %d entries are skipped in all\n", h.path, len(skipped))
	}
	if len(reports) == 0 {
		return nil, fmt.Errorf("%s: holds no incident", h.path)
	}
	return reports, nil
}
