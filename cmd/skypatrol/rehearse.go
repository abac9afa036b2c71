package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"

	"skypatrol/control/config"
	"skypatrol/planner/road"
	"skypatrol/sim/rehearsal"
)

func init() { commands = append(commands, newRehearseCommand) }

type rehearsalReport struct {
	Runs      int               `json:"runs"`
	Incidents int               `json:"incidents"`
	BySensor  int               `json:"by_sensor"`
	Rejected  int               `json:"rejected"`
	Fleets    []fleetComparison `json:"fleets"`
}

type fleetComparison struct {
	Drones   int           `json:"drones"`
	Solver   policyFigures `json:"solver"`
	Baseline policyFigures `json:"baseline"`
	// Gain is how much more weighted time the solver observed; absent if the baseline observed none.
	Gain *float64 `json:"gain,omitempty"`
	// Wins counts the runs in which it observed more.
	Wins int `json:"wins"`
}

type policyFigures struct {
	WeightedShare     float64 `json:"weighted_share_observed"`
	Share             float64 `json:"share_observed"`
	Seen              int     `json:"incidents_seen"`
	FirstSightMedianS float64 `json:"first_sight_median_s"`
	FirstSightP90S    float64 `json:"first_sight_p90_s"`
	FlightHours       float64 `json:"flight_hours"`
}

func newRehearseCommand() *cobra.Command {
	var (
		sizes   []int
		runs    int
		seed    uint64
		perHour float64
		span    time.Duration
	)
	cmd := &cobra.Command{
		Use:   "rehearse --config FILE",
		Short: "Run past or made-up incidents through the real dispatch code, against a baseline",
		Long: "Fly a simulated fleet on a virtual clock, once with the solver and once sending the nearest free drone that has\n" +
			"the battery. A fleet of N repeats the config's drones, in their order, until there are N.",
		Example: "  skypatrol rehearse --config configs/demo.yaml --drones 2,4,8 --per-hour 30 --runs 20\n" +
			"  skypatrol rehearse --config city.yaml --history march.json",
		Args: cobra.NoArgs,
	}
	loadCity, past := cityFlag(cmd), historyFlags(cmd)
	cmd.Flags().IntSliceVar(&sizes, "drones", nil, "the fleet sizes to try (default: the config's)")
	cmd.Flags().Float64Var(&perHour, "per-hour", 20, "how many incidents to make up in an hour")
	cmd.Flags().DurationVar(&span, "duration", 3*time.Hour, "for how long to make them up")
	cmd.Flags().Uint64Var(&seed, "seed", 1, "the seed of the first run")
	cmd.Flags().IntVar(&runs, "runs", 1, "how many streams to make up, each from the next seed")
	for _, name := range []string{"per-hour", "duration", "seed", "runs"} {
		cmd.MarkFlagsMutuallyExclusive("history", name)
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !(perHour > 0) || span <= 0 || runs < 1 || perHour*span.Hours()*float64(runs) > 1e6 {
			return errors.New("--per-hour, --duration and --runs must be above zero, and make at most a million incidents")
		}
		cfg, network, err := loadCity()
		if err != nil {
			return err
		}
		var streams [][]rehearsal.Arrival
		if past.path != "" {
			reports, err := past.load(cmd)
			if err != nil {
				return err
			}
			streams = append(streams, rehearsal.Replay(reports))
		}
		for run := len(streams); run < runs; run++ {
			streams = append(streams, rehearsal.Stream(network, seed+uint64(run), perHour, span))
		}
		if sizes == nil {
			sizes = []int{len(cfg.Drones)}
		}
		progress, done := showProgress(cmd, "rehearsing")
		report, err := compareFleets(cmd.Context(), cfg, network, streams, sizes, progress)
		if done(); err != nil {
			return err
		}
		return printResult(cmd, report, report.print)
	}
	return cmd
}

func compareFleets(ctx context.Context, cfg config.Config, network *road.Network, streams [][]rehearsal.Arrival, sizes []int, progress func(float64)) (rehearsalReport, error) {
	var scenarios []rehearsal.Scenario
	for _, size := range sizes {
		resized, err := withFleetOf(cfg, size)
		if err != nil {
			return rehearsalReport{}, err
		}
		for _, arrivals := range streams {
			for _, baseline := range []bool{false, true} {
				scenarios = append(scenarios, rehearsal.Scenario{Config: resized, Network: network, Arrivals: arrivals, Baseline: baseline})
			}
		}
	}
	tallies, finished := make([]rehearsal.Tally, len(scenarios)), atomic.Int64{}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, scenario := range scenarios {
		group.Go(func() (err error) {
			if tallies[i], err = rehearsal.Run(ctx, scenario); err != nil {
				return fmt.Errorf("run %d with %d drones: %w", i/2%len(streams)+1, len(scenario.Config.Drones), err)
			}
			progress(float64(finished.Add(1)) / float64(len(scenarios)))
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return rehearsalReport{}, err
	}
	report := rehearsalReport{Runs: len(streams)}
	for ofSize := range slices.Chunk(tallies, 2*len(streams)) {
		var solver, baseline rehearsal.Tally
		fleet := fleetComparison{Drones: sizes[len(report.Fleets)]}
		for pair := range slices.Chunk(ofSize, 2) {
			solver.Add(pair[0])
			baseline.Add(pair[1])
			if pair[0].WeightedObservedS > pair[1].WeightedObservedS {
				fleet.Wins++
			}
		}
		if fleet.Solver, fleet.Baseline = figuresOf(solver), figuresOf(baseline); baseline.WeightedObservedS > 0 {
			fleet.Gain = new(solver.WeightedObservedS/baseline.WeightedObservedS - 1)
		}
		report.Incidents, report.BySensor, report.Rejected = solver.Incidents, solver.BySensor, solver.Rejected
		report.Fleets = append(report.Fleets, fleet)
	}
	return report, nil
}

func withFleetOf(cfg config.Config, size int) (config.Config, error) {
	if size < 1 || size > 253 {
		return cfg, fmt.Errorf("--drones: must be from 1 to 253, not %d", size)
	}
	drones := make([]config.Drone, size)
	for i := range drones {
		drones[i] = cfg.Drones[i%len(cfg.Drones)]
		drones[i].ID, drones[i].SystemID = "d"+strconv.Itoa(i+1), i+1
	}
	cfg.Drones, cfg.MAVLink.SystemID = drones, 254
	return cfg, cfg.Validate()
}

func figuresOf(t rehearsal.Tally) policyFigures {
	figures := policyFigures{Seen: len(t.FirstSightS), FlightHours: t.FlownS / 3600}
	if figures.Seen > 0 {
		slices.Sort(t.FirstSightS)
		figures.WeightedShare, figures.Share = t.WeightedObservedS/t.WeightedLastedS, t.ObservedS/t.LastedS
		figures.FirstSightMedianS = stat.Quantile(0.5, stat.Empirical, t.FirstSightS, nil)
		figures.FirstSightP90S = stat.Quantile(0.9, stat.Empirical, t.FirstSightS, nil)
	}
	return figures
}

func (r rehearsalReport) print(w io.Writer) {
	fmt.Fprintf(w, "%d incidents in %d runs; %d more were seen by fixed sensors and %d were off the map.\n\n", r.Incidents, r.Runs, r.BySensor, r.Rejected)
	printRow(w, "DRONES", "POLICY", "OBSERVED, WEIGHTED", "OBSERVED", "SEEN", "FIRST SIGHT, MEDIAN", "90TH", "FLIGHT HOURS", "GAIN")
	row := func(drones any, policy string, f policyFigures, gain string) {
		printRow(w, drones, policy, fmt.Sprintf("%.1f %%", 100*f.WeightedShare), fmt.Sprintf("%.1f %%", 100*f.Share), f.Seen,
			time.Duration(f.FirstSightMedianS)*time.Second, time.Duration(f.FirstSightP90S)*time.Second, fmt.Sprintf("%.1f", f.FlightHours), gain)
	}
	for _, fleet := range r.Fleets {
		gain := ""
		if fleet.Gain != nil {
			gain = fmt.Sprintf("%+.1f %%, ahead in %d of %d", 100**fleet.Gain, fleet.Wins, r.Runs)
		}
		row(fleet.Drones, "solver", fleet.Solver, gain)
		row("", "nearest", fleet.Baseline, "")
	}
}
