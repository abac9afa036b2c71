package cruise

import (
	"context"
	"errors"
	"fmt"
	"math"

	"skypatrol/planner/internal/routing"
)

// Problem is the abstract form, the team orienteering problem in a plane. Pointers tell a null from a zero.
type Problem struct {
	// Targets are x, y and value.
	Targets [][]*float64 `json:"targets"`
	Start   []*float64   `json:"start"`
	End     []*float64   `json:"end"`
	Drones  int          `json:"drones"`
	Range   float64      `json:"range"`
}

// Solution answers a Problem.
type Solution struct {
	// Front is distance against value, the most value first.
	Front []Routes `json:"front"`
	// FleetFront is distance against drones, the fewest first. It is empty unless all targets in range can be seen at once.
	FleetFront []Routes `json:"fleet_front"`
	// OutOfRange lists the targets that no drone can see even alone.
	OutOfRange []int `json:"out_of_range"`
}

// Routes is a point of a front.
type Routes struct {
	Value    float64 `json:"value"`
	Distance float64 `json:"distance"`
	Routes   [][]int `json:"routes"`
}

// Solve returns the fronts found when the iterations or the context end.
func Solve(ctx context.Context, problem Problem, options Options) (Solution, error) {
	if err := problem.validate(); err != nil {
		return Solution{}, err
	}
	solution := Solution{FleetFront: []Routes{}, OutOfRange: []int{}}
	start, end := [2]float64{*problem.Start[0], *problem.Start[1]}, [2]float64{*problem.End[0], *problem.End[1]}
	var p routing.Problem
	var points [][2]float64
	var source []int
	for i, row := range problem.Targets {
		point := [2]float64{*row[0], *row[1]}
		alone := routing.Base{Cost: routing.Distances([][2]float64{point, start, end}), Start: 1, End: 2, Limit: problem.Range}
		if alone.Excess(alone.Measure([]int{0})) > 0 {
			solution.OutOfRange = append(solution.OutOfRange, i)
		} else if *row[2] > 0 {
			points, source, p.Values = append(points, point), append(source, i), append(p.Values, *row[2])
		}
	}
	n := len(points)
	p.Bases = []routing.Base{{Cost: routing.Distances(append(points, start, end)), Start: n, End: n + 1, Limit: problem.Range, Count: problem.Drones}}
	export := func(plan plan) Routes {
		point := Routes{Distance: plan.cost}
		for _, route := range plan.routes {
			targets := make([]int, len(route.Stops))
			for i, stop := range route.Stops {
				targets[i], point.Value = source[stop], point.Value+p.Values[stop]
			}
			point.Routes = append(point.Routes, targets)
		}
		return point
	}
	found := solve(ctx, p, options)
	for i := range found.byValue {
		solution.Front = append(solution.Front, export(found.byValue[len(found.byValue)-1-i]))
	}
	if n == 0 {
		solution.Front = []Routes{{Routes: [][]int{}}}
	}
	for _, plan := range found.fleetFront() {
		solution.FleetFront = append(solution.FleetFront, export(plan))
	}
	return solution, nil
}

func (p Problem) validate() error {
	switch {
	case !(p.Range > 0) || math.IsInf(p.Range, 0):
		return errors.New("range: must be given, and above 0")
	case p.Drones < 1:
		return errors.New("drones: must be given, and at least 1")
	case len(p.Targets) == 0 || len(p.Targets) > routing.MaxStops:
		return fmt.Errorf("targets: must be 1 to %d, not %d", routing.MaxStops, len(p.Targets))
	}
	for i, row := range p.Targets {
		if err := routing.Numbers(fmt.Sprintf("targets[%d]", i), row, 3); err != nil {
			return err
		}
		if *row[2] < 0 {
			return fmt.Errorf("targets[%d]: its value must not be negative", i)
		}
	}
	return errors.Join(routing.Numbers("start", p.Start, 2), routing.Numbers("end", p.End, 2))
}
