package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/control/incident/feed"
	historyfile "skypatrol/control/incident/history"
	"skypatrol/control/store"
	"skypatrol/control/textfile"
)

// importPreview is what a dry run prints.
type importPreview struct {
	Format    string             `json:"format"`
	Incidents []incident.Report  `json:"incidents"`
	Skipped   []incident.Skipped `json:"skipped"`
}

// importResult is what was sent, and the daemon's answer to each message.
type importResult struct {
	Source  string             `json:"source"`
	Sent    int                `json:"sent"`
	Skipped []incident.Skipped `json:"skipped"`
	Answers []dispatch.Event   `json:"answers"`
}

type importer struct {
	*history
	daemon          client
	source, natsURL string
	dryRun, replay  bool
	speed           float64
	patience        time.Duration
}

func newIncidentImportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Send the incidents of a CSV file or a saved feed to the daemon",
		Long: "Read crash records as CSV, Waze, Open511, DATEX II, CloudEvents or skypatrol's own JSON, plain or gzipped, and send\n" +
			"them to a running daemon. The daemon leaves out old entries; --replay sends a history as if it were happening now.",
		Example: "  skypatrol incident import crashes.csv --timezone America/Chicago --dry-run\n" +
			"  skypatrol incident import waze.json --config city.yaml\n" +
			"  skypatrol incident import crashes.csv --timezone America/Chicago --replay --speed 10",
		Args: cobra.ExactArgs(1),
	}
	i, flags := &importer{history: tableFlags(cmd)}, cmd.Flags()
	flags.StringVarP(&i.daemon.configPath, "config", "c", "", "the daemon's config; a dry run then skips what it would leave out")
	flags.StringVar(&i.natsURL, "nats", "", "NATS URLs, with commas between, in place of the config's; its credentials are still used")
	flags.StringVar(&i.source, "source", "", "the feed's name (default: a feed's format, or else the file's name)")
	flags.BoolVar(&i.dryRun, "dry-run", false, "print the incidents and what is skipped, and send nothing")
	flags.BoolVar(&i.replay, "replay", false, "send them one by one, as far apart as they began")
	flags.Float64Var(&i.speed, "speed", 1, "how many times faster than life to replay")
	flags.DurationVar(&i.patience, "wait", 30*time.Second, "how long to wait for each answer")
	cmd.MarkFlagsMutuallyExclusive("dry-run", "replay")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if i.path = args[0]; !(i.speed >= 0.01) || flags.Changed("speed") && !i.replay {
			return errors.New("--speed goes with --replay, and must be at least 0.01")
		}
		return i.run(cmd)
	}
	return cmd
}

func (i *importer) run(cmd *cobra.Command) error {
	cfg, err := i.daemon.config()
	if err != nil {
		return err
	}
	file, err := i.read(cmd)
	if err != nil {
		return err
	}
	result := importResult{Source: cmp.Or(i.source, defaultSource(i.path, file)), Answers: []dispatch.Event{}}
	for n := range file.Reports {
		file.Reports[n].Source = result.Source
	}
	if i.dryRun {
		preview := i.preview(file, cfg, time.Now())
		return printResult(cmd, preview, preview.print)
	}
	messages, err := i.messages(file, &result)
	if i.reportSkipped(cmd, result.Skipped); err != nil {
		return err
	}
	cfg.NATS = cfg.NATS.Client(i.natsURL)
	if err := i.send(cmd, cfg.NATS, messages, &result); err != nil {
		return fmt.Errorf("after %d of %d messages: %w", len(result.Answers), len(messages), err)
	}
	return printResult(cmd, result, func(w io.Writer) {
		printRow(w, fmt.Sprintf("%d sent as %s, %d skipped", result.Sent, result.Source, len(result.Skipped)))
	})
}

var notInSource = regexp.MustCompile(`[^a-z0-9_-]+`)

// defaultSource is one for all of a feed's snapshots, so that each updates the last. Tables are
// kept apart by name, since the ids of two may well be the same.
func defaultSource(path string, file historyfile.File) string {
	name := file.Format
	if name == "csv" || name == "skypatrol" {
		name, _, _ = strings.Cut(filepath.Base(path), ".")
	}
	return cmp.Or(strings.Trim(notInSource.ReplaceAllString(strings.ToLower(name), "-"), "-"), "import")
}

func (i *importer) preview(file historyfile.File, cfg config.Config, now time.Time) importPreview {
	preview := importPreview{Format: file.Format, Incidents: []incident.Report{}, Skipped: append([]incident.Skipped{}, file.Skipped...)}
	for _, report := range file.Reports {
		reason := ""
		if report.Test {
			reason = "is a test record"
		} else if i.daemon.configPath != "" {
			reason = cfg.Unwanted(report, now)
		}
		if reason == "" {
			preview.Incidents = append(preview.Incidents, report)
		} else {
			preview.Skipped = append(preview.Skipped, historyfile.Skip(report, reason))
		}
	}
	return preview
}

func (p importPreview) print(w io.Writer) {
	printRow(w, "INCIDENT", "START", "LAT", "LON", "KIND", "SEVERITY", "LASTS", "DESCRIPTION")
	for _, r := range p.Incidents {
		start, lasts := "now", r.Lasts().String()
		if !r.Start.IsZero() {
			start = r.Start.Format(time.RFC3339)
		}
		if r.Closed() {
			lasts = r.Status
		} else if r.Ongoing {
			lasts = "while listed"
		}
		printRow(w, r.ID, start, fmt.Sprintf("%.5f", r.Lat), fmt.Sprintf("%.5f", r.Lon), r.Kind, r.Severity, lasts, fmt.Sprintf("%.60s", r.Description))
	}
	for _, entry := range p.Skipped {
		printRow(w, entry.Place+" is skipped: "+entry.Reason)
	}
	printRow(w, fmt.Sprintf("%d read as %s, %d skipped", len(p.Incidents), p.Format, len(p.Skipped)))
}

// timedMessage is a payload and how long after the first it is due.
type timedMessage struct {
	after   time.Duration
	payload []byte
}

// messages returns what to send, and counts it in result.
func (i *importer) messages(file historyfile.File, result *importResult) ([]timedMessage, error) {
	const maxMessageBytes = 512 << 10
	reports, skipped := file.Reports, file.Skipped
	if i.replay {
		reports, skipped = file.Past()
	}
	result.Sent, result.Skipped = len(reports), append([]incident.Skipped{}, skipped...)
	// An empty snapshot still says that all that it listed before is over.
	if len(reports) == 0 && (i.replay || !file.Complete) {
		return nil, fmt.Errorf("%s: holds no incident", i.path)
	}
	var messages []timedMessage
	if !i.replay {
		for _, payload := range feed.Encode(file.Batch, maxMessageBytes) {
			messages = append(messages, timedMessage{payload: payload})
		}
		return messages, nil
	}
	for _, report := range reports {
		after := time.Duration(min(float64(report.Start.Sub(reports[0].Start))/i.speed, 1<<62))
		report.Start, report.Updated = time.Time{}, time.Time{}
		payload, err := json.Marshal(report)
		if err != nil {
			return nil, err
		}
		messages = append(messages, timedMessage{after, payload})
	}
	return messages, nil
}

// send shows each answer as it comes, since a replay may last for days.
func (i *importer) send(cmd *cobra.Command, settings config.NATS, messages []timedMessage, result *importResult) error {
	sender, err := store.Dial(settings)
	if err != nil {
		return err
	}
	defer sender.Close()
	progress, began := cmd.OutOrStdout(), time.Now()
	if wantsJSON(cmd) {
		progress = cmd.ErrOrStderr()
	}
	for _, message := range messages {
		select {
		case <-cmd.Context().Done():
			return cmd.Context().Err()
		case <-time.After(time.Until(began.Add(message.after))):
		}
		ctx, cancel := context.WithTimeout(cmd.Context(), i.patience)
		answer, err := sender.Ask(ctx, result.Source, message.payload)
		if cancel(); err != nil {
			return err
		}
		printRow(progress, answer.Text)
		if answer.Reason != "" && !i.replay {
			return errors.New("rejected: " + textfile.Printable(answer.Reason))
		}
		result.Answers = append(result.Answers, answer)
	}
	return nil
}
