package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/incident"
	historyfile "skypatrol/control/incident/history"
)

// history is the flags that name a file of incidents and say how to read it.
type history struct {
	path, zone string
	columns    []string
	options    historyfile.Options
}

func tableFlags(cmd *cobra.Command) *history {
	h, flags := &history{}, cmd.Flags()
	flags.StringArrayVar(&h.columns, "column", nil, "a CSV column with an unusual name, as `FIELD=NAME`, such as lat=GPS_N; repeat it for more")
	flags.StringVar(&h.zone, "timezone", "", "the zone of a CSV's local times, such as America/Chicago (default: UTC)")
	flags.StringVar(&h.options.DateOrder, "date-order", "", "dmy, mdy or ymd, where a CSV's dates do not show it")
	flags.StringVar(&h.options.CoordinateOrder, "coordinate-order", "", "lat,lon or lon,lat, where one CSV column holds both")
	flags.DurationVar(&h.options.DurationUnit, "duration-unit", 0, "what a bare number in a CSV's duration column counts, such as 1m")
	return h
}

func historyFlags(cmd *cobra.Command) *history {
	h := tableFlags(cmd)
	cmd.Flags().StringVar(&h.path, "history", "", "a file of past incidents: CSV, JSON or a saved feed")
	return h
}

// read returns what the file holds, and says on standard error what it assumed.
func (h *history) read(cmd *cobra.Command) (historyfile.File, error) {
	options, err := h.readOptions()
	if err != nil {
		return historyfile.File{}, err
	}
	raw, err := readAtMost(h.path, historyfile.MaxBytes)
	if err != nil {
		return historyfile.File{}, err
	}
	file, err := historyfile.Read(raw, options)
	if err != nil {
		return file, fmt.Errorf("%s: %w", h.path, err)
	}
	for _, note := range file.Notes {
		printRow(cmd.ErrOrStderr(), h.path+": "+note)
	}
	return file, nil
}

func (h *history) readOptions() (options historyfile.Options, err error) {
	options = h.options
	options.Source, options.Columns = cmp.Or(options.Source, "history"), map[string]string{}
	for _, column := range h.columns {
		field, name, paired := strings.Cut(column, "=")
		if !paired {
			return options, fmt.Errorf("--column: must be FIELD=NAME, such as lat=GPS_N, not %q", column)
		}
		options.Columns[strings.ToLower(field)] = name
	}
	if h.zone != "" {
		if options.Zone, err = time.LoadLocation(h.zone); err != nil {
			return options, fmt.Errorf("--timezone: %q is not a zone's name, such as America/Chicago or UTC", h.zone)
		}
	}
	return options, nil
}

// readAtMost leaves the bytes as they are, since they may be packed or declare their own encoding.
func readAtMost(path string, limitBytes int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	tooLarge := fmt.Errorf("%s: larger than the limit of %d MiB", path, limitBytes>>20)
	if info, err := file.Stat(); err == nil && info.Size() > limitBytes {
		return nil, tooLarge
	}
	raw, err := io.ReadAll(io.LimitReader(file, limitBytes+1))
	if int64(len(raw)) > limitBytes { // a pipe has no size to ask for
		return nil, tooLarge
	}
	return raw, err
}

// load returns the past incidents by start, and says on standard error what it skipped.
func (h *history) load(cmd *cobra.Command) ([]incident.Report, error) {
	file, err := h.read(cmd)
	if err != nil {
		return nil, err
	}
	reports, skipped := file.Past()
	if h.reportSkipped(cmd, skipped); len(reports) == 0 {
		return nil, fmt.Errorf("%s: holds no incident", h.path)
	}
	return reports, nil
}

func (h *history) reportSkipped(cmd *cobra.Command, skipped []incident.Skipped) {
	const mostShown = 10
	for _, entry := range skipped[:min(len(skipped), mostShown)] {
		printRow(cmd.ErrOrStderr(), fmt.Sprintf("%s: %s is skipped: %s", h.path, entry.Place, entry.Reason))
	}
	if len(skipped) > 1 {
		printRow(cmd.ErrOrStderr(), fmt.Sprintf("%s: %d entries are skipped in all", h.path, len(skipped)))
	}
}
