package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"skypatrol/control/config"
	"skypatrol/planner/road"
)

func init() { commands = append(commands, newNetworkCommand) }

func newNetworkCommand() *cobra.Command {
	return newGroup("network", "Inspect road networks", &cobra.Command{
		Use:     "info FILE",
		Short:   "Count the roads in an .osm.pbf, .osm or GeoJSON file",
		Example: "  skypatrol network info configs/sioux-falls.geojson",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			network, err := config.Network{File: args[0]}.Load()
			if err != nil {
				return err
			}
			summary := network.Summary()
			return printResult(cmd, summary, func(w io.Writer) { printNetworkSummary(w, summary) })
		},
	})
}

func printNetworkSummary(w io.Writer, s road.Summary) {
	fmt.Fprintf(w, "nodes\t%d\nlinks\t%d\nlength_km\t%.2f\n", s.Nodes, s.Links, s.LengthKm)
	fmt.Fprintf(w, "one_way_km\t%.2f\ntunnel_km\t%.2f\n", s.OneWayKm, s.TunnelKm)
	fmt.Fprintf(w, "south_west\t%.5f, %.5f\n", s.SouthWest.Lat, s.SouthWest.Lon)
	fmt.Fprintf(w, "north_east\t%.5f, %.5f\n", s.NorthEast.Lat, s.NorthEast.Lon)
	fmt.Fprintf(w, "pieces\t%d\n", s.Pieces)
	if s.Pieces > 1 {
		fmt.Fprintf(w, "largest_piece_km\t%.2f\n", s.LargestPieceKm)
		fmt.Fprintf(w, "longest_gap_m\t%.0f (drones fly straight across the gaps between pieces)\n", s.LongestGapM)
	}
	if s.ClippedWays > 0 {
		fmt.Fprintf(w, "clipped_ways\t%d (split where their nodes are missing from the file)\n", s.ClippedWays)
	}
	if s.SkippedFeatures > 0 {
		fmt.Fprintf(w, "skipped_features\t%d (not lines, or not for cars)\n", s.SkippedFeatures)
	}
}
