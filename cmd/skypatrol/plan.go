package main

import "github.com/spf13/cobra"

func init() { commands = append(commands, newPlanCommand) }

// planMethods is filled by the file of each patrol method.
var planMethods []func() *cobra.Command

func newPlanCommand() *cobra.Command {
	group := newGroup("plan", "Plan patrols and sites, with no daemon running", newPlanSitesCommand())
	for _, newMethod := range planMethods {
		group.AddCommand(newMethod())
	}
	return group
}
