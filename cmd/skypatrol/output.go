package main

import (
	"encoding/json"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"
)

// printResult writes a command's result: document under --json, otherwise what forPeople
// writes, with its tab-separated cells lined up in columns.
func printResult(cmd *cobra.Command, document any, forPeople func(io.Writer)) error {
	if wantsJSON(cmd) {
		return json.NewEncoder(cmd.OutOrStdout()).Encode(document)
	}
	table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	forPeople(table)
	return table.Flush()
}

func wantsJSON(cmd *cobra.Command) bool {
	wanted, _ := cmd.Flags().GetBool("json")
	return wanted
}

// newGroup returns a command that only holds others. Unlike cobra's default, it fails on an unknown one.
func newGroup(name, short string, members ...*cobra.Command) *cobra.Command {
	group := &cobra.Command{Use: name, Short: short, Example: members[0].Example}
	group.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			return fmt.Errorf("unknown command %q; see %q", args[0], cmd.CommandPath()+" --help")
		}
		return cmd.Help()
	}
	group.AddCommand(members...)
	return group
}
