package main

import (
	"io"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/dispatch"
)

func init() { commands = append(commands, newAuditCommand) }

type auditList struct {
	Audit []dispatch.AuditEntry `json:"audit"`
}

func newAuditCommand() *cobra.Command {
	cmd := newListCommand("audit", "/audit", "List the commands that the daemon was given, and by whom", printAudit)
	cmd.Use, cmd.Example = "audit", "  skypatrol audit\n  skypatrol audit --state refused --json"
	return cmd
}

func printAudit(w io.Writer, list auditList) {
	printRow(w, "TIME", "USER", "ROLE", "FROM", "ACTION", "DETAIL", "OUTCOME")
	for _, e := range list.Audit {
		printRow(w, e.Time.Local().Format(time.DateTime), e.User, e.Role, e.Remote, e.Action, e.Detail, e.Outcome)
	}
}
