package main

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/url"

	"github.com/spf13/cobra"

	"skypatrol/control/api"
	"skypatrol/mavlink"
)

func newMissionExportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "export SORTIE OUT",
		Short:   "Save a sortie's latest course as a .plan or .waypoints file",
		Example: "  skypatrol mission export s12 s12.plan",
		Args:    cobra.ExactArgs(2),
	}
	daemon := clientFlags(cmd)
	cmd.ValidArgsFunction = thenFile(daemon.completeIDs("sortie"))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var plan json.RawMessage
		if err := daemon.call(cmd.Context(), http.MethodGet, "/sorties/"+url.PathEscape(args[0])+"/mission", nil, &plan); err != nil {
			return err
		}
		file, err := mavlink.ReadMissionFile(plan)
		if err != nil {
			return err
		}
		return saveMissionFile(cmd, args[1], file)
	}
	return cmd
}

func newMissionLaunchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "launch DRONE FILE",
		Short:   "Fly your own .plan or .waypoints file, if it passes the safety check",
		Example: "  skypatrol mission launch d1 bridge.plan",
		Args:    cobra.ExactArgs(2),
	}
	daemon := clientFlags(cmd)
	cmd.ValidArgsFunction = thenFile(daemon.completeIDs("drone", "ready"))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, err := readMissionFile(args[1])
		if err != nil {
			return err
		}
		var plan bytes.Buffer
		if err := mavlink.WritePlan(&plan, file); err != nil {
			return err
		}
		var answer api.LaunchAnswer
		if err := daemon.call(cmd.Context(), http.MethodPost, "/drones/"+url.PathEscape(args[0])+"/mission", &plan, &answer); err != nil {
			return err
		}
		return printResult(cmd, answer, func(w io.Writer) {
			printRow(w, args[0]+" is launching as sortie "+answer.Sortie)
			for _, note := range answer.Notes {
				printRow(w, "note: "+note)
			}
		})
	}
	return cmd
}

// thenFile leaves the arguments after the first to the shell's own completion of files.
func thenFile(first cobra.CompletionFunc) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, prefix string) ([]cobra.Completion, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveDefault
		}
		return first(cmd, args, prefix)
	}
}
