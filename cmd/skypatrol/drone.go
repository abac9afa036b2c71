package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"skypatrol/control/dispatch"
)

func init() { commands = append(commands, newDroneCommand) }

type droneList struct {
	Drones []dispatch.DroneView `json:"drones"`
}

func newDroneCommand() *cobra.Command {
	return newGroup("drone", "See the fleet", newListCommand("drone", "/drones", "List the drones", printDrones))
}

func printDrones(w io.Writer, list droneList) {
	printRow(w, "DRONE", "STATE", "POSITION", "HEIGHT", "BATTERY", "SORTIE", "FAULTS")
	for _, d := range list.Drones {
		battery := "unknown"
		if d.BatteryPct != nil {
			battery = fmt.Sprintf("%d %%", *d.BatteryPct)
		}
		printRow(w, d.ID, d.State, fmt.Sprintf("%.5f, %.5f", d.Lat, d.Lon), fmt.Sprintf("%.0f m", d.AltM), battery, d.Sortie, strings.Join(d.Faults, "; "))
	}
}
