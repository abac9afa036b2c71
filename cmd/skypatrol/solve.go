package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/textfile"
	"skypatrol/planner/spacetime"
)

func init() { commands = append(commands, newSolveCommand) }

const maxProblemBytes = 64 << 20

// solveLimits end a search early. Zero means no limit.
type solveLimits struct {
	time       time.Duration
	iterations int
	// method is "paper" for a patrol problem's published algorithm, and otherwise empty.
	method string
}

// start begins the time limit. A solver calls it once its problem is parsed.
func (l solveLimits) start(ctx context.Context) (context.Context, context.CancelFunc) {
	if l.time == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, l.time)
}

// solversByKind holds a solver for each value of a problem's "kind". It prints its own result.
var solversByKind = map[string]func(cmd *cobra.Command, problem []byte, limits solveLimits) error{
	"": solveIncidentRouting,
}

func newSolveCommand() *cobra.Command {
	var limits solveLimits
	cmd := &cobra.Command{
		Use:   "solve PROBLEM.json",
		Short: "Solve a routing problem, and bound how far from optimal the plan is",
		Example: "  skypatrol solve problem.json --time-limit 100ms\n" +
			"  skypatrol solve problem.json --iterations 50 --json",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if limits.time < 0 || limits.iterations < 0 {
				return errors.New("--time-limit and --iterations must not be negative")
			}
			if limits.method != "" && limits.method != "paper" {
				return fmt.Errorf("--method: the only choice is paper, not %q", limits.method)
			}
			if limits.iterations > 0 && !cmd.Flags().Changed("time-limit") {
				limits.time = 0
			}
			problem, err := textfile.Read(args[0], maxProblemBytes)
			if err != nil {
				return err
			}
			if err := solveByKind(cmd, problem, limits); err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			return nil
		},
	}
	cmd.Flags().DurationVar(&limits.time, "time-limit", time.Second, "stop with the best plan so far after this long; 0 for no limit")
	cmd.Flags().IntVar(&limits.iterations, "iterations", 0, "stop after this many iterations, with a repeatable result; lifts the default time limit")
	cmd.Flags().StringVar(&limits.method, "method", "", "paper: for a patrol problem, the published algorithm in place of ours")
	return cmd
}

func solveByKind(cmd *cobra.Command, problem []byte, limits solveLimits) error {
	var header struct{ Kind string }
	_ = json.Unmarshal(problem, &header) // the solver's own parser says what is wrong, and where
	solve, known := solversByKind[header.Kind]
	if !known {
		return fmt.Errorf("unknown kind of problem %q", header.Kind)
	}
	return solve(cmd, problem, limits)
}

func solveIncidentRouting(cmd *cobra.Command, data []byte, limits solveLimits) error {
	problem, err := spacetime.ParseProblem(data)
	if err != nil {
		return err
	}
	began := time.Now()
	ctx, cancel := limits.start(cmd.Context())
	defer cancel()
	solution, err := new(spacetime.Solver).Solve(ctx, problem, spacetime.Options{MaxIterations: limits.iterations})
	if err != nil {
		return err
	}
	elapsedMS := float64(time.Since(began).Microseconds()) / 1000
	document := map[string]any{
		"total": solution.Total, "undetected": solution.Undetected, "lower_bound": solution.LowerBound,
		"gap": solution.Gap(), "iterations": solution.Iterations, "stopped": solution.Stopped,
		"solve_ms": elapsedMS, "routes": append([]spacetime.Route{}, solution.Routes...),
	}
	return printResult(cmd, document, func(w io.Writer) {
		fmt.Fprintf(w, "undetected\t%.10g of %.10g\n", solution.Undetected, solution.Total)
		fmt.Fprintf(w, "lower bound\t%.10g (gap %.2f %%)\n", solution.LowerBound, 100*solution.Gap())
		fmt.Fprintf(w, "stopped\t%s, at iteration %d after %.1f ms\n", solution.Stopped, solution.Iterations, elapsedMS)
		if len(solution.Routes) > 0 {
			fmt.Fprintln(w, "\nDRONE\tFROM NODE\tAT STEP\tTO NODE\tAT STEP")
		}
		for _, route := range solution.Routes {
			from, to := route.Path[0], route.Path[len(route.Path)-1]
			fmt.Fprintf(w, "%q\t%d\t%d\t%d\t%d\n", route.Drone, from.Node, from.Step, to.Node, to.Step)
		}
	})
}
