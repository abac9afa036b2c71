package main

import "github.com/spf13/cobra"

func init() { commands = append(commands, newPlanCommand) }

func newPlanCommand() *cobra.Command {
	return newGroup("plan", "Plan ahead, with no daemon running", newPlanSitesCommand())
}
