package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"strings"

	"github.com/spf13/cobra"

	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/planner/tours"
)

func init() {
	planMethods = append(planMethods, newPlanToursCommand)
	solversByKind["tours"] = solveTours
}

// tourSearch is the flags that tours and cruise share.
type tourSearch struct {
	method     string
	iterations int
	seed       uint64
}

func tourSearchFlags(cmd *cobra.Command) *tourSearch {
	s := &tourSearch{}
	cmd.Flags().StringVar(&s.method, "method", "", "paper: the published algorithm in place of ours")
	cmd.Flags().IntVar(&s.iterations, "iterations", 0, "how long to search for routes (default: by the number of places)")
	cmd.Flags().Uint64Var(&s.seed, "seed", 0, "the same seed gives the same routes")
	return s
}

func (s *tourSearch) validate() error {
	if s.method != "" && s.method != "paper" {
		return fmt.Errorf("--method: the only choice is paper, not %q", s.method)
	}
	if s.iterations < 0 {
		return errors.New("--iterations must not be negative")
	}
	return nil
}

// sparesInput refuses an --out whose files would replace one of the inputs.
func (p *patrolPlanning) sparesInput(paths ...string) error {
	stem := strings.TrimSuffix(p.out, ".json")
	for _, path := range paths {
		if isSameFile(path, stem+".json") || isSameFile(path, stem+".geojson") {
			return fmt.Errorf("%s would be overwritten; choose another --out", path)
		}
	}
	return nil
}

func newPlanToursCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "tours",
		Short: "Plan the fewest tours that see every road, or that visit your own places",
		Example: "  skypatrol plan tours --config city.yaml --revisit 20m\n" +
			"  skypatrol plan tours --config city.yaml --places places.csv --range-km 15",
		Args: cobra.NoArgs,
	}
	planning, search, covering := planFlags(cmd), tourSearchFlags(cmd), coverFlags(cmd)
	path := cmd.Flags().String("places", "", "a CSV or GeoJSON file of places to visit (default: the fewest that see every road)")
	rangeKm := cmd.Flags().Float64("range-km", 0, "the longest tour (default: what each drone can fly)")
	revisit := cmd.Flags().Duration("revisit", 0, "the most time that a tour may take, climb and landing included")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := cmp.Or(search.validate(), planning.sparesInput(*path)); err != nil {
			return err
		}
		if !(*rangeKm >= 0) || *revisit < 0 {
			return errors.New("--range-km and --revisit must not be negative")
		}
		city, err := planning.city()
		if err != nil {
			return err
		}
		var tasks []patrol.Task
		var unseen []patrol.Unreached
		var figures map[string]float64
		if *path == "" {
			tasks, unseen, figures, err = covering.places(cmd, planning.cfg, city)
		} else {
			tasks, err = readTourPlaces(*path)
		}
		if err != nil {
			return err
		}
		report, done := showProgress(cmd, "tours")
		plan, err := tours.Plan(cmd.Context(), city, tasks, tours.Options{
			Paper: search.method != "", Iterations: search.iterations, Seed: search.seed, RangeM: *rangeKm * 1000, Revisit: *revisit, Progress: report,
		})
		done()
		if err := cmp.Or(err, cmd.Context().Err()); err != nil {
			return err
		}
		if *path == "" {
			plan.MinAltM, plan.Unreached = city.AltM, append(plan.Unreached, unseen...)
			maps.Copy(plan.Figures, figures)
		}
		return planning.finish(city, plan, nil)
	}
	return cmd
}

func readTourPlaces(path string) ([]patrol.Task, error) {
	targets, err := readCruiseTargets(path)
	tasks := make([]patrol.Task, len(targets))
	for i, target := range targets {
		tasks[i] = patrol.Task{Name: target.Name, Path: []geo.Point{target.Point}}
	}
	return tasks, err
}

func solveTours(cmd *cobra.Command, data []byte, limits solveLimits) error {
	var problem struct {
		Kind, Name string
		tours.Problem
	}
	if err := decodeTourProblem(data, &problem); err != nil {
		return err
	}
	ctx, cancel := limits.start(cmd.Context())
	defer cancel()
	solution, err := tours.Solve(ctx, problem.Problem, tours.Options{Paper: limits.method != "", Iterations: limits.iterations})
	if err != nil {
		return err
	}
	return printResult(cmd, solution, func(w io.Writer) {
		fmt.Fprintf(w, "tours\t%d\nlength\t%.8g\ncoefficient of variation\t%.3f\n", len(solution.Tours), solution.Length, solution.Variation)
		for i, tour := range solution.Tours {
			fmt.Fprintf(w, "tour %d\t%v\n", i+1, tour)
		}
	})
}

func decodeTourProblem(data []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		field := mismatch.Field[strings.LastIndex(mismatch.Field, ".")+1:]
		return fmt.Errorf("line %d: unexpected %s for %q", 1+bytes.Count(data[:mismatch.Offset], []byte("\n")), mismatch.Value, field)
	}
	return err
}
