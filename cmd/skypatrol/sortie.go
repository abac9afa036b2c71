package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"skypatrol/control/dispatch"
)

func init() { commands = append(commands, newSortieCommand) }

type sortieList struct {
	Sorties []dispatch.SortieView `json:"sorties"`
}

func newSortieCommand() *cobra.Command {
	return newGroup("sortie", "See, approve and refuse sorties",
		newListCommand("sortie", "/sorties", "List the sorties, with planned against flown", printSorties),
		newVerbCommand("sortie", "s12", "approve", "Launch a proposed sortie", "proposed"),
		newVerbCommand("sortie", "s12", "refuse", "Cancel a proposed sortie, which is then not proposed again for a while", "proposed"))
}

func printSorties(w io.Writer, list sortieList) {
	printRow(w, "SORTIE", "DRONE", "STATE", "PLANNED", "FLOWN", "CROSS-TRACK RMS", "WORST SLIP", "DIVERSIONS", "FOR")
	for _, s := range list.Sorties {
		printRow(w, s.ID, s.Drone, s.State, fmt.Sprintf("%.1f km", s.PlannedM/1000), fmt.Sprintf("%.1f km", s.FlownM/1000),
			fmt.Sprintf("%.2f m", s.CrossTrackRMSM), fmt.Sprintf("%+.0f s", s.SlipMaxS), s.Diversions, strings.Trim(s.Patrol+", "+joinKeys(s.Incidents), ", "))
	}
}
