package main

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
)

func init() { commands = append(commands, newIncidentCommand) }

type incidentList struct {
	Incidents []dispatch.IncidentView `json:"incidents"`
	Rejected  []dispatch.Rejection    `json:"rejected"`
}

func newIncidentCommand() *cobra.Command {
	return newGroup("incident", "Send, see, close and reprioritise incidents", newIncidentSendCommand(), newIncidentImportCommand(),
		newListCommand("incident", "/incidents", "List the incidents, and the messages that were rejected", printIncidents),
		newIncidentCloseCommand(), newIncidentPrioritiseCommand())
}

func newIncidentCloseCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "close SOURCE/ID", Short: "End an incident", Example: "  skypatrol incident close waze/a17", Args: cobra.ExactArgs(1)}
	daemon := clientFlags(cmd)
	cmd.ValidArgsFunction = daemon.completeIDs("incident", "open")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		key, err := parseIncidentKey(args[0])
		if err != nil {
			return err
		}
		return daemon.post(cmd, "/incidents/close", args[0], key)
	}
	return cmd
}

func newIncidentPrioritiseCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "prioritise SOURCE/ID minor|moderate|major", Short: "Set an incident's severity, whatever its source says",
		Example: "  skypatrol incident prioritise waze/a17 major", Args: cobra.ExactArgs(2),
	}
	daemon := clientFlags(cmd)
	cmd.ValidArgsFunction = func(cmd *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
		if len(args) == 1 {
			return []cobra.Completion{"minor", "moderate", "major"}, cobra.ShellCompDirectiveNoFileComp
		}
		return daemon.completeIDs("incident", "open")(cmd, args, typed)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		key, err := parseIncidentKey(args[0])
		if err != nil {
			return err
		}
		return daemon.post(cmd, "/incidents/prioritise", args[0], map[string]string{"source": key.Source, "id": key.ID, "severity": args[1]})
	}
	return cmd
}

func parseIncidentKey(text string) (incident.Key, error) {
	source, id, found := strings.Cut(text, "/")
	if !found {
		return incident.Key{}, fmt.Errorf("an incident is named SOURCE/ID, as incident list shows it, not %q", text)
	}
	return incident.Key{Source: source, ID: id}, nil
}

func printIncidents(w io.Writer, list incidentList) {
	printRow(w, "INCIDENT", "SEVERITY", "STATE", "ROAD", "FIRST SIGHT", "OBSERVED", "COVER")
	for _, v := range list.Incidents {
		sight := "never"
		if !v.FirstSeen.IsZero() {
			sight = "after " + v.FirstSeen.Sub(v.Start).Round(time.Second).String()
		}
		printRow(w, v.Key, v.Severity, v.State, v.Road, sight, time.Duration(v.ObservedS)*time.Second, cover(v))
	}
	for _, r := range list.Rejected {
		printRow(w, r.Key, "", "rejected", "", "", "", r.Reason)
	}
}

func cover(v dispatch.IncidentView) string {
	switch {
	case v.WatchedBy != "":
		return v.WatchedBy + " is watching"
	case v.Drone != "":
		return v.Drone + " arrives at " + v.Arrives.Local().Format(time.TimeOnly)
	case len(v.OutweighedBy) > 0:
		return "outweighed by " + joinKeys(v.OutweighedBy)
	}
	return strings.ReplaceAll(v.Reason, "_", " ")
}

func joinKeys(keys []incident.Key) string {
	names := make([]string, len(keys))
	for i, key := range keys {
		names[i] = key.String()
	}
	return strings.Join(names, ", ")
}
