package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"skypatrol/control/config"
	"skypatrol/control/textfile"
	"skypatrol/planner/road"
)

func init() { commands = append(commands, newNetworkCommand) }

func newNetworkCommand() *cobra.Command {
	var source config.Network
	info := &cobra.Command{
		Use:   "info FILE",
		Short: "Count the roads in an .osm.pbf, .osm, GeoJSON or TNTP _net file",
		Example: "  skypatrol network info configs/sioux-falls.geojson\n" +
			"  skypatrol network info ChicagoRegional_net.tntp --epsg 26771 --box=-87.94,41.64,-87.52,42.02",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			source.File = args[0]
			network, err := source.Load()
			if unflyable := (*road.UnflyableError)(nil); errors.As(err, &unflyable) {
				return printUnflyable(cmd, unflyable)
			}
			if err != nil {
				return err
			}
			info := newNetworkInfo(network.Summary())
			return printResult(cmd, info, info.print)
		},
	}
	networkFlags(info, &source)
	return newGroup("network", "Inspect road networks", info)
}

// networkFlags adds the flags that stand for network.epsg, network.box and network.classes.
func networkFlags(cmd *cobra.Command, into *config.Network) {
	cmd.Flags().IntVar(&into.EPSG, "epsg", 0, "the EPSG `code` of projected coordinates")
	cmd.Flags().Float64SliceVar(&into.Box, "box", nil, "cut the roads to `WEST,SOUTH,EAST,NORTH`, in degrees")
	cmd.Flags().StringSliceVar(&into.Classes, "classes", nil, "keep only these highway `classes`, such as motorway,trunk,primary")
}

// networkInfo is a summary whose nodes and links are, for a TNTP model, the rows of its files.
type networkInfo struct {
	road.Summary
	Flyable    bool `json:"flyable"`
	Connectors int  `json:"connectors,omitempty"`
	GraphNodes int  `json:"graph_nodes,omitempty"`
	GraphLinks int  `json:"graph_links,omitempty"`
}

func newNetworkInfo(s road.Summary) networkInfo {
	info := networkInfo{Summary: s, Flyable: true}
	if s.Model.Links > 0 {
		info.Nodes, info.Links, info.Connectors = s.Model.Nodes, s.Model.Links, s.Model.Connectors
		info.GraphNodes, info.GraphLinks = s.Nodes, s.Links
	}
	return info
}

func (s networkInfo) print(w io.Writer) {
	fmt.Fprintf(w, "nodes\t%d\nlinks\t%d\n", s.Nodes, s.Links)
	if s.GraphLinks > 0 {
		fmt.Fprintf(w, "connectors\t%d (links to the centres of zones, which are not roads)\n", s.Connectors)
		fmt.Fprintf(w, "graph_nodes\t%d\ngraph_links\t%d (what drones fly along; a two-way road counts once)\n", s.GraphNodes, s.GraphLinks)
	}
	fmt.Fprintf(w, "length_km\t%.2f\none_way_km\t%.2f\ntunnel_km\t%.2f\n", s.LengthKm, s.OneWayKm, s.TunnelKm)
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
	if s.JoinedEnds > 0 {
		fmt.Fprintf(w, "joined_ends\t%d (moved onto a line that they touch or nearly touch)\n", s.JoinedEnds)
	}
}

func printUnflyable(cmd *cobra.Command, e *road.UnflyableError) error {
	document := map[string]any{"nodes": e.Nodes, "links": e.Links, "length_km": nil, "flyable": false, "reason": e.Error()}
	return printResult(cmd, document, func(w io.Writer) {
		fmt.Fprintf(w, "nodes\t%d\nlinks\t%d\nlength_km\tunknown\nflyable\tno: %s\n", e.Nodes, e.Links, textfile.Printable(e.Error()))
	})
}
