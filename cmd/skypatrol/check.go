package main

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"

	"skypatrol/cmd/skypatrol/internal/survey"
	"skypatrol/control/config"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/planner/road"
)

func init() { commands = append(commands, newCheckCommand) }

type checkResult struct {
	LengthKm       float64      `json:"length_km"`
	Zones          int          `json:"zones"`
	Terrain        bool         `json:"terrain"`
	Signing        bool         `json:"signing"`
	ReachableShare float64      `json:"reachable_share"`
	Depots         []depotReach `json:"depots"`
	Warnings       []string     `json:"warnings"`
}

type depotReach struct {
	ID             string  `json:"id"`
	Drones         int     `json:"drones"`
	ToRoadM        float64 `json:"to_road_m"`
	ReachableShare float64 `json:"reachable_share"`
}

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Check a config and its files, and say how much road the fleet can reach",
		Long: "Check a config and the files that it names, and say what share of the roads a drone can fly to and\n" +
			"return from with its reserve left. It opens no socket, so it can run beside the daemon.",
		Example: "  skypatrol check --config skypatrol.yaml",
		Args:    cobra.NoArgs,
	}
	loadCity := cityFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, network, err := loadCity()
		if err != nil {
			return err
		}
		key, err := cfg.MAVLink.SigningKey()
		if err != nil {
			return err
		}
		result := checkCity(cfg, network)
		result.Signing = key != nil
		if err := printResult(cmd, result, result.print); err != nil || result.ReachableShare > 0 {
			return err
		}
		return errors.New("no drone can reach a road and return")
	}
	return cmd
}

func checkCity(cfg config.Config, network *road.Network) checkResult {
	result := checkResult{LengthKm: network.Summary().LengthKm, Zones: len(cfg.Zones), Terrain: cfg.Terrain.Dir != "", Warnings: []string{}}
	city := cfg.PatrolCity(network)
	groups := make([][]patrol.Drone, len(cfg.Depots))
	for i, depot := range cfg.Depots {
		for j, drone := range cfg.Drones {
			if drone.Depot == depot.ID {
				groups[i] = append(groups[i], city.Drones[j])
			}
		}
	}
	var shares []float64
	result.ReachableShare, shares = survey.Reach(city, groups)
	for i, depot := range cfg.Depots {
		reach := depotReach{depot.ID, len(groups[i]), toRoadM(network, depot.Point()), shares[i]}
		result.Depots = append(result.Depots, reach)
		swapped := geo.Point{Lat: depot.Lon, Lon: depot.Lat}
		switch {
		case reach.ReachableShare == 0 && toRoadM(network, swapped) < reach.ToRoadM/10:
			result.Warnings = append(result.Warnings, fmt.Sprintf("depot %s seems to have lat and lon swapped", depot.ID))
		case reach.ReachableShare == 0 && reach.Drones > 0:
			result.Warnings = append(result.Warnings, fmt.Sprintf("the drones of depot %s reach no road: it is too far from them, or a zone or the terrain is in the way", depot.ID))
		}
	}
	if cfg.Dispatch == config.DispatchAuto {
		result.Warnings = append(result.Warnings, "dispatch is auto: drones launch with no operator's approval")
	}
	return result
}

func toRoadM(network *road.Network, p geo.Point) float64 {
	at, found := network.Snap(p, math.Inf(1))
	if !found {
		return math.Inf(1)
	}
	return at.Point.DistanceM(p)
}

func (r checkResult) print(w io.Writer) {
	terrain, signing := "none: the ground is taken to be flat", "off"
	if r.Terrain {
		terrain = "read"
	}
	if r.Signing {
		signing = "on"
	}
	fmt.Fprintf(w, "roads\t%.1f km\nzones\t%d\nterrain\t%s\nsigning\t%s\n", r.LengthKm, r.Zones, terrain, signing)
	fmt.Fprintf(w, "reachable\t%.1f %% of the roads, there and back\n\nDEPOT\tDRONES\tTO A ROAD\tREACHES\n", 100*r.ReachableShare)
	for _, depot := range r.Depots {
		fmt.Fprintf(w, "%s\t%d\t%.0f m\t%.1f %%\n", depot.ID, depot.Drones, depot.ToRoadM, 100*depot.ReachableShare)
	}
	for _, warning := range r.Warnings {
		fmt.Fprintf(w, "warning: %s\n", warning)
	}
}
