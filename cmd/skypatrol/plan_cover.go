package main

import (
	"fmt"
	"maps"
	"os"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/config"
	"skypatrol/control/textfile"
	covering "skypatrol/planner/cover"
	"skypatrol/planner/patrol"
	"skypatrol/planner/road"
	"skypatrol/planner/tours"
)

func init() { planMethods = append(planMethods, newPlanCoverCommand) }

const maxCoverAreasBytes = 64 << 20

func newPlanCoverCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cover",
		Short: "Find the fewest places that see every road, and hover at each in turn",
		Example: "  skypatrol plan cover --config skypatrol.yaml\n" +
			"  skypatrol plan cover --config skypatrol.yaml --roads primary,secondary --building-areas heights.geojson --hold 30s",
		Args: cobra.NoArgs,
	}
	planning, settings := planFlags(cmd), coverFlags(cmd)
	hold := cmd.Flags().Duration("hold", 5*time.Second, "how long to hover at each place")
	method := cmd.Flags().String("method", "", "paper: branch and bound alone, then k-means and cheapest insertion")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *method != "" && *method != "paper" {
			return fmt.Errorf("--method: the only choice is paper, not %q", *method)
		}
		if *hold < 0 || *hold > time.Hour {
			return fmt.Errorf("--hold: must be from 0s to 1h, not %v", *hold)
		}
		settings.survey.HoldS, settings.options.BranchOnly = hold.Seconds(), *method == "paper"
		city, err := planning.city()
		if err != nil {
			return err
		}
		tasks, unreached, figures, err := settings.places(cmd, planning.cfg, city)
		if err != nil {
			return err
		}
		var plan patrol.Patrol
		if len(tasks) > 0 {
			report, done := showProgress(cmd, "planning flights")
			plan, err = tours.Plan(cmd.Context(), city, tasks, tours.Options{Paper: *method == "paper", Progress: report})
			if done(); err != nil {
				return err
			}
		}
		maps.Insert(figures, maps.All(plan.Figures))
		plan.MinAltM, plan.Figures, plan.Unreached = city.AltM, figures, append(plan.Unreached, unreached...)
		return planning.finish(city, plan, nil)
	}
	return cmd
}

// coverSettings are the flags that choose places, which plan cover and plan tours share.
type coverSettings struct {
	survey    covering.Survey
	options   covering.Options
	areasFile string
}

func coverFlags(cmd *cobra.Command) *coverSettings {
	s, flags := new(coverSettings), cmd.Flags()
	flags.StringVar(&s.areasFile, "building-areas", "", "GeoJSON polygons with the height_m of their tallest building; they count before the map's tags")
	flags.Float64Var(&s.survey.Heights.DefaultM, "building-height", 12, "metres, where neither an area nor the map gives a height")
	flags.Float64Var(&s.survey.StreetWidthM, "street-width", 16, "metres from building to building")
	flags.Float64Var(&s.survey.Granularity, "granularity", 5, "the radius of sight over the spacing of candidate places")
	flags.StringSliceVar(&s.survey.Classes, "roads", nil, "the classes of road to see, such as primary,secondary (default: all)")
	flags.IntVar(&s.options.MaxIterations, "cover-iterations", 300, "how long to search for fewer places")
	return s
}

func (s *coverSettings) validate() error {
	for _, flag := range []struct {
		name             string
		value, low, high float64
	}{
		{"building-height", s.survey.Heights.DefaultM, 0, 1000},
		{"street-width", s.survey.StreetWidthM, 2, 500},
		{"granularity", s.survey.Granularity, 1, 20},
		{"cover-iterations", float64(s.options.MaxIterations), 1, 1e6},
	} {
		if !(flag.value >= flag.low && flag.value <= flag.high) {
			return fmt.Errorf("--%s: must be from %.0f to %.0f, not %g", flag.name, flag.low, flag.high, flag.value)
		}
	}
	return nil
}

// places returns a task for each of the fewest places that see the roads, and the roads that none can see.
func (s *coverSettings) places(cmd *cobra.Command, cfg config.Config, city patrol.City) (tasks []patrol.Task, unreached []patrol.Unreached, figures map[string]float64, err error) {
	if err := s.validate(); err != nil {
		return nil, nil, nil, err
	}
	survey, options := s.survey, s.options
	survey.CorridorM = cfg.Network.CorridorM
	if survey.Heights.Areas, err = s.readAreas(); err != nil {
		return nil, nil, nil, err
	}
	if survey.Heights.Buildings, err = readCoverBuildings(cfg.Network.File); err != nil {
		return nil, nil, nil, err
	}
	report, done := showProgress(cmd, "choosing places")
	defer done()
	options.Progress = report
	c, err := covering.Places(cmd.Context(), city, survey, options)
	return c.Tasks, c.Unreached, map[string]float64{
		"places": float64(len(c.Tasks)), "places_lower_bound": float64(c.LowerBound), "candidate_places": float64(c.Candidates),
		"radius_least_m": c.LeastRadiusM, "radius_mean_m": c.MeanRadiusM, "radius_greatest_m": c.GreatestRadiusM,
		"road_seen_km": c.SeenM / 1000, "road_sensor_km": c.SensorM / 1000, "road_unseen_km": c.UnseenM / 1000,
		"road_known_height_km": c.KnownHeightM / 1000, "default_building_height_m": survey.Heights.DefaultM,
		"street_width_m": survey.StreetWidthM, "flying_height_m": city.AltM,
	}, err
}

func (s *coverSettings) readAreas() ([]covering.Area, error) {
	if s.areasFile == "" {
		return nil, nil
	}
	text, err := textfile.Read(s.areasFile, maxCoverAreasBytes)
	if err != nil {
		return nil, err
	}
	areas, err := covering.ParseAreas(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.areasFile, err)
	}
	return areas, nil
}

func readCoverBuildings(path string) ([]road.Building, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	buildings, err := road.ReadBuildings(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return buildings, nil
}
