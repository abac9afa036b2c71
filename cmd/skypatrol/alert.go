package main

import (
	"io"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/dispatch"
)

func init() { commands = append(commands, newAlertCommand) }

type alertList struct {
	Alerts []dispatch.Alert `json:"alerts"`
}

func newAlertCommand() *cobra.Command {
	list := newListCommand("alert", "/alerts", "List the alerts, open and acknowledged", printAlerts)
	list.Example = "  skypatrol alert list --state open"
	return newGroup("alert", "See and acknowledge alerts", list,
		newVerbCommand("alert", "a4", "acknowledge", "Take an alert off the operators' list", "open"))
}

func printAlerts(w io.Writer, list alertList) {
	printRow(w, "ALERT", "LAST RAISED", "TIMES", "ACKNOWLEDGED BY", "TEXT")
	for _, a := range list.Alerts {
		printRow(w, a.ID, a.Time.Local().Format(time.DateTime), a.Count, a.AcknowledgedBy, a.Text)
	}
}
