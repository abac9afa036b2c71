package main

import (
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
	return newGroup("incident", "Send and see incidents", newIncidentSendCommand(), newIncidentImportCommand(),
		newListCommand("incident", "/incidents", "List the incidents, and the messages that were rejected", printIncidents))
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
