package main

import (
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	covering "skypatrol/planner/cover"
)

func init() { solversByKind["cover"] = solveCover }

type coverSolved struct {
	covering.Solution
	Optimal bool    `json:"optimal"`
	SolveMS float64 `json:"solve_ms"`
}

func solveCover(cmd *cobra.Command, data []byte, limits solveLimits) error {
	problem, err := covering.ParseProblem(data)
	if err != nil {
		return err
	}
	began := time.Now()
	ctx, cancel := limits.start(cmd.Context())
	defer cancel()
	solution, err := covering.Solve(ctx, problem, covering.Options{MaxIterations: limits.iterations, BranchOnly: limits.method == "paper"})
	if err != nil {
		return err
	}
	result := coverSolved{solution, solution.Cost == solution.LowerBound, float64(time.Since(began).Microseconds()) / 1000}
	return printResult(cmd, result, func(w io.Writer) {
		verdict := "not proved optimal"
		if result.Optimal {
			verdict = "optimal"
		}
		fmt.Fprintf(w, "cost\t%.10g (%s)\nlower bound\t%.10g\n", result.Cost, verdict, result.LowerBound)
		fmt.Fprintf(w, "stopped\tat iteration %d after %.1f ms\nchosen\t%v\n", result.Iterations, result.SolveMS, result.Chosen)
	})
}
