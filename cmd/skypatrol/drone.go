package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"skypatrol/control/api"
	"skypatrol/control/dispatch"
)

func init() { commands = append(commands, newDroneCommand) }

type droneList struct {
	Drones []dispatch.DroneView `json:"drones"`
}

func newDroneCommand() *cobra.Command {
	return newGroup("drone", "See and command the fleet",
		newListCommand("drone", "/drones", "List the drones, with what stops each from launching", printDrones),
		newDroneVerb(dispatch.Hold, "Stop a drone where it is, or keep it on the ground"),
		newDroneVerb(dispatch.Return, "Bring a drone back to its pad by a checked course, and keep it there"),
		newDroneVerb(dispatch.Land, "Land a drone where it is, whatever is below"),
		newDroneVerb(dispatch.Resume, "End a hold, return or land, and let the planner have the drone again"),
		newDroneVerb(dispatch.HandBack, "Give the daemon a drone that a pilot or a failsafe took"))
}

func newDroneVerb(command dispatch.Command, short string) *cobra.Command {
	cmd := &cobra.Command{Use: string(command) + " DRONE", Short: short, Example: "  skypatrol drone " + string(command) + " d1", Args: cobra.MaximumNArgs(1)}
	daemon, all := clientFlags(cmd), false
	cmd.ValidArgsFunction = daemon.completeIDs("drone")
	if command != dispatch.HandBack {
		cmd.Flags().BoolVar(&all, "all", false, "command the whole fleet, except drones that a pilot or a failsafe has")
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if all == (len(args) == 1) {
			return errors.New("name one drone, or give --all")
		}
		if !all {
			return daemon.post(cmd, "/drones/"+url.PathEscape(args[0])+"/"+string(command), args[0], nil)
		}
		var answer api.FleetAnswer
		if err := daemon.call(cmd.Context(), http.MethodPost, "/fleet/"+string(command), nil, &answer); err != nil {
			return err
		}
		return printResult(cmd, answer, func(w io.Writer) {
			for _, id := range answer.Commanded {
				printRow(w, id, "done")
			}
			for _, id := range slices.Sorted(maps.Keys(answer.Refused)) {
				printRow(w, id, "left alone: "+answer.Refused[id])
			}
		})
	}
	return cmd
}

func printDrones(w io.Writer, list droneList) {
	printRow(w, "DRONE", "STATE", "POSITION", "HEIGHT", "BATTERY", "SORTIE", "FAULTS", "WARNINGS")
	for _, d := range list.Drones {
		battery := "unknown"
		if d.BatteryPct != nil {
			battery = fmt.Sprintf("%d %%", *d.BatteryPct)
		}
		printRow(w, d.ID, d.State, fmt.Sprintf("%.5f, %.5f", d.Lat, d.Lon), fmt.Sprintf("%.0f m", d.AltM), battery, d.Sortie,
			strings.Join(d.Faults, "; "), strings.Join(d.Warnings, "; "))
	}
}
