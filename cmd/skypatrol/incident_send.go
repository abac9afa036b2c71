package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/incident"
	"skypatrol/control/store"
	"skypatrol/control/textfile"
)

func newIncidentSendCommand() *cobra.Command {
	var (
		report          incident.Report
		natsURL         string
		closed          bool
		lasts, patience time.Duration
		daemon          client
	)
	cmd := &cobra.Command{
		Use:   "send [FILE]",
		Short: "Publish an incident on NATS and print the daemon's answer",
		Long:  "Publish an incident, from flags or from a JSON file (- for standard input). It fails if the daemon rejects it.",
		Example: "  skypatrol incident send --id a17 --lat 43.545 --lon -96.731 --severity major --duration 20m\n" +
			"  skypatrol incident send --id a17 --close",
		Args: cobra.MaximumNArgs(1),
	}
	flags := cmd.Flags()
	flags.StringVarP(&daemon.configPath, "config", "c", "", "the daemon's config, if it does not use the default ports")
	flags.StringVar(&natsURL, "nats", "", "NATS URLs, with commas between, in place of the config's; its credentials are still used")
	flags.StringVar(&report.Source, "source", "cli", "the feed's name, which ends the subject")
	flags.StringVar(&report.ID, "id", "", "the incident's id at its source (default: a new one)")
	flags.Float64Var(&report.Lat, "lat", 0, "latitude in degrees")
	flags.Float64Var(&report.Lon, "lon", 0, "longitude in degrees")
	flags.StringVar((*string)(&report.Severity), "severity", "", "minor, moderate (the default) or major")
	flags.DurationVar(&lasts, "duration", 0, "how long it will last (default: by severity)")
	flags.StringVar(&report.Description, "description", "", "free text for operators")
	flags.BoolVar(&closed, "close", false, "end the incident")
	flags.DurationVar(&patience, "wait", 5*time.Second, "how long to wait for the answer")
	cmd.MarkFlagsRequiredTogether("lat", "lon")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := daemon.config()
		if err != nil {
			return err
		}
		cfg.NATS = cfg.NATS.Client(natsURL)
		report.Duration = incident.Duration(lasts)
		payload, err := incidentPayload(cmd, args, report, closed)
		if err != nil {
			return err
		}
		sender, err := store.Dial(cfg.NATS)
		if err != nil {
			return err
		}
		defer sender.Close()
		ctx, cancel := context.WithTimeout(cmd.Context(), patience)
		defer cancel()
		answer, err := sender.Ask(ctx, report.Source, payload)
		if err != nil {
			return err
		}
		if err := printResult(cmd, answer, func(w io.Writer) { printRow(w, answer.Text) }); err != nil || answer.Reason == "" {
			return err
		}
		return errors.New("rejected: " + textfile.Printable(answer.Reason))
	}
	return cmd
}

func incidentPayload(cmd *cobra.Command, args []string, report incident.Report, closed bool) ([]byte, error) {
	const maxBytes = 1 << 20
	switch {
	case len(args) == 1:
		for _, name := range []string{"id", "lat", "severity", "duration", "description", "close"} {
			if cmd.Flags().Changed(name) {
				return nil, fmt.Errorf("--%s cannot be used with a file", name)
			}
		}
		if args[0] == "-" {
			return io.ReadAll(io.LimitReader(cmd.InOrStdin(), maxBytes+1))
		}
		return textfile.Read(args[0], maxBytes)
	case closed && report.ID == "":
		return nil, errors.New("--close needs --id")
	case closed:
		report.Status = incident.StatusClosed
	case !cmd.Flags().Changed("lat"):
		return nil, errors.New("give --lat and --lon, or a file")
	}
	report.ID = cmp.Or(report.ID, strings.ToLower(rand.Text()[:8]))
	return json.Marshal(report)
}
