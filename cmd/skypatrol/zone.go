package main

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"os"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/api"
	"skypatrol/control/dispatch"
)

func init() { commands = append(commands, newZoneCommand) }

type zoneList struct {
	Zones []dispatch.ZoneView `json:"zones"`
}

func newZoneCommand() *cobra.Command {
	return newGroup("zone", "Add, see and remove no-fly zones", newZoneAddCommand(),
		newListCommand("zone", "/zones", "List the zones", printZones),
		newVerbCommand("zone", "stadium", "remove", "Remove a zone that was added"))
}

func newZoneAddCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "add FILE",
		Short:   "Add the zones of a GeoJSON, KML or ED-269 file; flights that would enter one are replanned",
		Example: "  skypatrol zone add stadium.geojson --for 3h",
		Args:    cobra.ExactArgs(1),
	}
	daemon := clientFlags(cmd)
	lasts := cmd.Flags().Duration("for", 0, "how long they apply from now, in place of the file's own times")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, err := os.ReadFile(args[0])
		if err != nil {
			return err
		}
		path := "/zones"
		if *lasts != 0 {
			path += "?for=" + lasts.Round(time.Second).String()
		}
		var answer api.ZonesAnswer
		if err := daemon.call(cmd.Context(), http.MethodPost, path, bytes.NewReader(file), &answer); err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		return printResult(cmd, answer, func(w io.Writer) {
			for _, id := range answer.Added {
				printRow(w, "added", id)
			}
			for _, note := range answer.Notes {
				printRow(w, "note", note)
			}
		})
	}
	return cmd
}

func printZones(w io.Writer, list zoneList) {
	printRow(w, "ZONE", "NAME", "APPLIES NOW", "FROM")
	for _, zone := range list.Zones {
		from := "the config"
		if !zone.Removed.IsZero() {
			from = "removed; applies until the drones in the air have landed"
		} else if zone.Added {
			from = "added"
		}
		printRow(w, zone.ID, zone.Name, zone.Active, from)
	}
}
