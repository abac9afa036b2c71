package main

import (
	"fmt"
	"io"
	"net/url"

	"github.com/spf13/cobra"

	"skypatrol/control/dispatch"
)

func init() { commands = append(commands, newSortieCommand) }

type sortieList struct {
	Sorties []dispatch.SortieView `json:"sorties"`
}

func newSortieCommand() *cobra.Command {
	return newGroup("sortie", "See and approve sorties",
		newListCommand("sortie", "/sorties", "List the sorties, with planned against flown", printSorties),
		newSortieVerb("approve", "Launch a proposed sortie"))
}

func newSortieVerb(verb, short string) *cobra.Command {
	cmd := &cobra.Command{Use: verb + " SORTIE", Short: short, Example: "  skypatrol sortie " + verb + " s12", Args: cobra.ExactArgs(1)}
	daemon := clientFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return daemon.post(cmd, "/sorties/"+url.PathEscape(args[0])+"/"+verb, args[0])
	}
	return cmd
}

func printSorties(w io.Writer, list sortieList) {
	printRow(w, "SORTIE", "DRONE", "STATE", "PLANNED", "FLOWN", "CROSS-TRACK RMS", "WORST SLIP", "DIVERSIONS", "FOR")
	for _, s := range list.Sorties {
		printRow(w, s.ID, s.Drone, s.State, fmt.Sprintf("%.1f km", s.PlannedM/1000), fmt.Sprintf("%.1f km", s.FlownM/1000),
			fmt.Sprintf("%.2f m", s.CrossTrackRMSM), fmt.Sprintf("%+.0f s", s.SlipMaxS), s.Diversions, joinKeys(s.Incidents))
	}
}
