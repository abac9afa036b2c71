package tours

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"skypatrol/planner/internal/routing"
)

// Problem is the abstract form: closed tours in a plane, with no depot. Pointers tell a null from a zero.
type Problem struct {
	Points [][]*float64 `json:"points"`
	Range  float64      `json:"range"`
}

// Solution answers a Problem.
type Solution struct {
	Tours     [][]int `json:"tours"`
	Length    float64 `json:"length"`
	Variation float64 `json:"coefficient_of_variation"`
}

// Solve returns the best tours found when the iterations or the context end.
func Solve(ctx context.Context, problem Problem, options Options) (Solution, error) {
	if !(problem.Range > 0) {
		return Solution{}, errors.New("range: must be given, and above 0")
	}
	if len(problem.Points) == 0 || len(problem.Points) > routing.MaxStops {
		return Solution{}, fmt.Errorf("points: must be 1 to %d, not %d", routing.MaxStops, len(problem.Points))
	}
	var points [][2]float64
	for i, row := range problem.Points {
		if err := routing.Numbers(fmt.Sprintf("points[%d]", i), row, 2); err != nil {
			return Solution{}, err
		}
		points = append(points, [2]float64{*row[0], *row[1]})
	}
	p := routing.Problem{
		Values: slices.Repeat([]float64{1}, len(points)),
		Bases:  []routing.Base{{Cost: routing.Distances(points), Start: routing.NoDepot, End: routing.NoDepot, Limit: problem.Range}},
	}
	var solution Solution
	var lengths []float64
	for _, route := range solve(ctx, p, points, options, options.part(0, 1)) {
		solution.Tours, lengths = append(solution.Tours, route.Stops), append(lengths, route.Cost)
		solution.Length += route.Cost
	}
	solution.Variation = variation(lengths)
	return solution, nil
}
