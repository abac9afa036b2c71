package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/report"
)

func init() { commands = append(commands, newReportCommand) }

// shiftFlags choose a span of time. What they leave open, the daemon fills in.
type shiftFlags struct {
	from, until string
	last        time.Duration
}

type savedReport struct {
	File   string `json:"file"`
	Format string `json:"format"`
	Bytes  int    `json:"bytes"`
}

func newReportCommand() *cobra.Command {
	var shift shiftFlags
	var out string
	cmd := &cobra.Command{
		Use:   "report [SORTIE] --out FILE",
		Short: "Write the report of a sortie or a shift, as HTML, CSV, GeoJSON or KML",
		Example: `  skypatrol report --last 8h --out shift.html
  skypatrol report --from 2026-03-01T06:00 --until 2026-03-01T14:00 --out early.csv
  skypatrol report s12 --out s12.kml`,
		Args: cobra.MaximumNArgs(1),
	}
	daemon, flags := clientFlags(cmd), cmd.Flags()
	flags.StringVarP(&out, "out", "o", "", "the `file` to write: .html, .csv, .geojson or .kml")
	flags.StringVar(&shift.from, "from", "", "the `time` at which the shift begins: local, or RFC 3339 (default 8 hours before its end)")
	flags.StringVar(&shift.until, "until", "", "the `time` at which the shift ends (default now)")
	flags.DurationVar(&shift.last, "last", 0, "the shift's length, such as 8h, in place of --from")
	cmd.MarkFlagsMutuallyExclusive("from", "last")
	cmd.ValidArgsFunction = daemon.completeIDs("sortie")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		format := strings.ToLower(strings.TrimPrefix(filepath.Ext(out), "."))
		if _, err := report.ContentType(format); err != nil {
			return fmt.Errorf("--out %q: name a file that ends in .html, .csv, .geojson or .kml", out)
		}
		if flags.Changed("last") && shift.last <= 0 {
			return fmt.Errorf("--last %v: must be above zero", shift.last)
		}
		path, query := "/report", url.Values{"format": {format}}
		if len(args) == 1 {
			if shift != (shiftFlags{}) {
				return errors.New("a sortie's report takes no --from, --until or --last")
			}
			path = "/sorties/" + url.PathEscape(args[0]) + path
		} else if err := shift.addTo(query, func() (time.Time, error) { return daemon.now(cmd.Context()) }); err != nil {
			return err
		}
		var text bytes.Buffer
		if err := daemon.call(cmd.Context(), http.MethodGet, path+"?"+query.Encode(), nil, &text); err != nil {
			return err
		}
		if err := replaceFiles([]missionOutput{{path: out, text: text.Bytes()}}); err != nil {
			return err
		}
		return printResult(cmd, savedReport{out, format, text.Len()}, func(w io.Writer) {
			printRow(w, out, fmt.Sprintf("%d bytes", text.Len()))
		})
	}
	return cmd
}

func (f shiftFlags) addTo(query url.Values, now func() (time.Time, error)) error {
	from, badFrom := parseShiftTime("--from", f.from)
	until, badUntil := parseShiftTime("--until", f.until)
	err := cmp.Or(badFrom, badUntil)
	if err == nil && f.last > 0 {
		if until.IsZero() {
			until, err = now()
		}
		from = until.Add(-f.last)
	}
	for name, at := range map[string]time.Time{"from": from, "until": until} {
		if !at.IsZero() {
			query.Set(name, at.Format(time.RFC3339Nano))
		}
	}
	return err
}

func parseShiftTime(flag, text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if at, err := time.ParseInLocation(layout, strings.Replace(text, " ", "T", 1), time.Local); err == nil {
			return at, nil
		}
	}
	return time.Time{}, fmt.Errorf("%s %q: must be like 2026-03-01T06:00 or 2026-03-01T06:00:00+02:00", flag, text)
}

// now reads the daemon's clock, which under a time scale is not this machine's, from its first live state.
func (c *client) now(ctx context.Context) (time.Time, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	body, stream := io.Pipe()
	defer func() { _ = body.Close() }()
	go func() { stream.CloseWithError(c.call(ctx, http.MethodGet, "/live", nil, stream)) }()
	for lines := bufio.NewReader(body); ; {
		line, err := lines.ReadString('\n')
		if err != nil {
			return time.Time{}, fmt.Errorf("reading the daemon's clock: %w", err)
		}
		var state struct{ Now time.Time }
		if data, ok := strings.CutPrefix(line, "data:"); ok && json.Unmarshal([]byte(data), &state) == nil && !state.Now.IsZero() {
			return state.Now.Local(), nil
		}
	}
}
