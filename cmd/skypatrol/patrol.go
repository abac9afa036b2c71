package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/api"
	"skypatrol/control/dispatch"
	"skypatrol/control/textfile"
	"skypatrol/planner/patrol"
)

func init() { commands = append(commands, newPatrolCommand) }

type patrolList struct {
	Patrols []dispatch.PatrolView `json:"patrols"`
}

func newPatrolCommand() *cobra.Command {
	return newGroup("patrol", "Launch, see and cancel patrols", newPatrolLaunchCommand(),
		newListCommand("patrol", "/patrols", "List the patrols and how far each has come", printPatrols),
		newVerbCommand("patrol", "p3", "cancel", "End a patrol and bring its drones home"),
		newVerbCommand("patrol", "p3", "ready", "Say that an escort's car is in place, which launches its next flight"))
}

func newPatrolLaunchCommand() *cobra.Command {
	var request api.PatrolRequest
	var start string
	cmd := &cobra.Command{
		Use:     "launch FILE",
		Short:   "Fly a patrol file from skypatrol plan, once or on a schedule",
		Example: "  skypatrol patrol launch tours.json\n  skypatrol patrol launch links.json --start 07:00 --every 24h",
		Args:    cobra.ExactArgs(1),
	}
	daemon := clientFlags(cmd)
	cmd.Flags().StringVar(&request.Name, "name", "", "what to call it (default: the file's name)")
	cmd.Flags().StringVar(&start, "start", "", "when to begin: a local time of day such as 07:00, or RFC 3339 (default: now)")
	cmd.Flags().DurationVar((*time.Duration)(&request.Every), "every", 0, "repeat it this often")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if request.Start, err = parseStart(start, time.Now()); err != nil {
			return err
		}
		if request.Patrol, err = textfile.Read(args[0], maxProblemBytes); err != nil {
			return err
		}
		if _, err := patrol.Parse(request.Patrol); err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		request.Name = cmp.Or(request.Name, strings.TrimSuffix(filepath.Base(args[0]), ".json"))
		body, err := json.Marshal(request)
		if err != nil {
			return err
		}
		var view dispatch.PatrolView
		if err := daemon.call(cmd.Context(), http.MethodPost, "/patrols", bytes.NewReader(body), &view); err != nil {
			return err
		}
		return printResult(cmd, view, func(w io.Writer) { printPatrols(w, patrolList{[]dispatch.PatrolView{view}}) })
	}
	return cmd
}

// parseStart takes a time of day to mean the next one.
func parseStart(text string, now time.Time) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	if clock, err := time.Parse("15:04", text); err == nil {
		start := time.Date(now.Year(), now.Month(), now.Day(), clock.Hour(), clock.Minute(), 0, 0, now.Location())
		if start.Before(now) {
			start = start.AddDate(0, 0, 1)
		}
		return start, nil
	}
	start, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return start, fmt.Errorf("--start: must be like 07:00 or 2026-03-01T07:00:00Z, not %q", text)
	}
	return start, nil
}

func printPatrols(w io.Writer, list patrolList) {
	printRow(w, "PATROL", "NAME", "STATE", "ROUNDS", "TASKS FLOWN", "SKIPPED", "DRONES", "NEXT")
	for _, p := range list.Patrols {
		next := ""
		if !p.NextAt.IsZero() {
			next = p.NextAt.Local().Format(time.DateTime)
		} else if p.CarTo.Valid() {
			next = fmt.Sprintf("car to %.5f, %.5f", p.CarTo.Lat, p.CarTo.Lon)
		}
		printRow(w, p.ID, cmp.Or(p.Name, p.Method), p.State, p.Rounds, fmt.Sprintf("%d of %d", p.TasksFlown, p.Tasks), p.TasksSkipped, strings.Join(p.Drones, ", "), next)
	}
	for _, p := range list.Patrols {
		for _, skipped := range p.Skipped {
			printRow(w, fmt.Sprintf("%s skipped %s: %s", p.ID, skipped.Name, skipped.Reason))
		}
	}
}
