package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"skypatrol/cmd/skypatrol/internal/chart"
	"skypatrol/control/textfile"
	"skypatrol/planner/cruise"
	"skypatrol/planner/patrol"
)

func init() {
	planMethods = append(planMethods, newPlanCruiseCommand)
	solversByKind["cruise"] = solveCruise
}

type cruiseSettings struct {
	path        string
	past        *history
	count, pick int
}

func newPlanCruiseCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cruise",
		Short: "Plan one flight for each drone over chosen targets, trading distance against drones or targets seen",
		Example: "  skypatrol plan cruise --config city.yaml\n" +
			"  skypatrol plan cruise --config city.yaml --targets targets.csv --pick 4",
		Args: cobra.NoArgs,
	}
	planning, search, s := planFlags(cmd), tourSearchFlags(cmd), cruiseSettings{past: historyFlags(cmd)}
	cmd.Flags().StringVar(&s.path, "targets", "", "a CSV or GeoJSON file of targets (default: the main junctions)")
	cmd.Flags().IntVar(&s.count, "count", 60, "the most junctions, or hotspots of --history, to take as targets")
	cmd.Flags().IntVar(&s.pick, "pick", 1, "the point of the front to write as the patrol; 1 sees the most")
	cmd.MarkFlagsMutuallyExclusive("targets", "history")
	cmd.MarkFlagsMutuallyExclusive("targets", "count")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := search.validate(); err != nil {
			return err
		}
		if s.count < 1 || s.pick < 1 {
			return fmt.Errorf("--count and --pick must be at least 1, not %d", min(s.count, s.pick))
		}
		if err := planning.sparesInput(s.path, s.past.path); err != nil {
			return err
		}
		city, err := planning.city()
		if err != nil {
			return err
		}
		targets, source, err := s.targets(cmd, city)
		if err != nil {
			return err
		}
		report, done := showProgress(cmd, "cruise")
		choices, err := cruise.Plan(cmd.Context(), city, targets, cruise.Options{Paper: search.method != "", Iterations: search.iterations, Seed: search.seed, Progress: report})
		done()
		if err := cmp.Or(err, cmd.Context().Err()); err != nil {
			return err
		}
		if s.pick > len(choices) {
			return fmt.Errorf("--pick: the front's last point is %d", len(choices))
		}
		return planning.finish(city, choices[s.pick-1].Patrol, cruiseFront{Targets: source, Picked: s.pick, Front: choices},
			sideFile{"-front.png", func(w io.Writer) error { return chart.Front(w, choices, s.pick) }})
	}
	return cmd
}

// targets also says where they come from.
func (s cruiseSettings) targets(cmd *cobra.Command, city patrol.City) (targets []cruise.Target, source string, err error) {
	switch {
	case s.path != "":
		targets, err = readCruiseTargets(s.path)
		source = "from " + s.path
	case s.past.path != "":
		reports, err := s.past.load(cmd)
		if err != nil {
			return nil, "", err
		}
		for _, report := range reports {
			targets = append(targets, cruise.Target{Point: report.Point, Value: report.Severity.Weight()})
		}
		targets, source = cruise.Hotspots(city, targets, s.count), fmt.Sprintf("hotspots of %d past incidents", len(reports))
	default:
		targets, source = cruise.Junctions(city, s.count), "main junctions"
	}
	if err == nil && len(targets) == 0 {
		err = fmt.Errorf("there are no %s out of the fixed sensors' view; name some targets with --targets", source)
	}
	return targets, fmt.Sprint(len(targets), " ", source), err
}

func readCruiseTargets(path string) ([]cruise.Target, error) {
	text, err := textfile.Read(path, maxProblemBytes)
	if err != nil {
		return nil, err
	}
	targets, err := cruise.ReadTargets(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return targets, nil
}

type cruiseFront struct {
	Targets string          `json:"targets"`
	Picked  int             `json:"picked"`
	Front   []cruise.Choice `json:"front"`
}

func (f cruiseFront) String() string {
	var text strings.Builder
	printRow(&text, "targets", f.Targets)
	text.WriteString("\nPICK\tTARGETS\tVALUE\tDRONES\tKM\n")
	for i, choice := range f.Front {
		mark := ""
		if i+1 == f.Picked {
			mark = " *"
		}
		fmt.Fprintf(&text, "%d%s\t%d\t%.6g\t%d\t%.1f\n", i+1, mark, choice.Targets, choice.Value, choice.Drones, choice.LengthKm)
	}
	return text.String()
}

func solveCruise(cmd *cobra.Command, data []byte, limits solveLimits) error {
	var problem struct {
		Kind, Name string
		cruise.Problem
	}
	if err := decodeTourProblem(data, &problem); err != nil {
		return err
	}
	ctx, cancel := limits.start(cmd.Context())
	defer cancel()
	solution, err := cruise.Solve(ctx, problem.Problem, cruise.Options{Paper: limits.method != "", Iterations: limits.iterations})
	if err != nil {
		return err
	}
	return printResult(cmd, solution, func(w io.Writer) {
		fmt.Fprintln(w, "VALUE\tDRONES\tDISTANCE")
		// The last point of the one front is the first of the other.
		for _, point := range slices.Concat(solution.FleetFront[:max(len(solution.FleetFront)-1, 0)], solution.Front) {
			fmt.Fprintf(w, "%.10g\t%d\t%.6g\n", point.Value, len(point.Routes), point.Distance)
		}
		if len(solution.OutOfRange) > 0 {
			fmt.Fprintln(w, "\nout of range:", solution.OutOfRange)
		}
	})
}
