// Package cover finds the fewest places from which a drone sees every road: the model of
// Christodoulou and Kolios, "Optimized tour planning for drone-based urban traffic monitoring".
package cover

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
)

// maxCost keeps sums of whole costs exact.
const maxCost = 1e9

// Problem is set covering: choose places, at the least cost, so that every point is seen.
type Problem struct {
	// Costs has an entry for each place.
	Costs []float64
	// SeenFrom lists, for each point, the places that see it.
	SeenFrom [][]int32
}

// ParseProblem reads a problem from JSON. Solve checks its values.
func ParseProblem(text []byte) (Problem, error) {
	// Pointers tell a null from a zero.
	var file struct {
		Costs    []*float64 `json:"costs"`
		SeenFrom [][]*int32 `json:"seen_from"`
	}
	if err := json.Unmarshal(text, &file); err != nil {
		return Problem{}, withLine(text, err)
	}
	if file.Costs == nil || file.SeenFrom == nil {
		return Problem{}, errors.New("a cover problem needs costs and seen_from")
	}
	costs, err := withoutNulls(file.Costs)
	if err != nil {
		return Problem{}, fmt.Errorf("costs%w", err)
	}
	p := Problem{Costs: costs, SeenFrom: make([][]int32, len(file.SeenFrom))}
	for point, places := range file.SeenFrom {
		if p.SeenFrom[point], err = withoutNulls(places); err != nil {
			return Problem{}, fmt.Errorf("seen_from[%d]%w", point, err)
		}
	}
	return p, nil
}

func withoutNulls[T any](list []*T) ([]T, error) {
	values := make([]T, len(list))
	for i, value := range list {
		if value == nil {
			return nil, fmt.Errorf("[%d]: must be a number, not null", i)
		}
		values[i] = *value
	}
	return values, nil
}

// withLine adds its place in the text to an error of encoding/json.
func withLine(text []byte, err error) error {
	var offset int64
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = syntax.Offset
	} else if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		offset, err = mismatch.Offset, fmt.Errorf("%s: unexpected %s", mismatch.Field, mismatch.Value)
	} else {
		return err
	}
	return fmt.Errorf("line %d: %w", 1+bytes.Count(text[:min(int(offset), len(text))], []byte("\n")), err)
}

func (p Problem) validate() error {
	for place, cost := range p.Costs {
		if !(cost >= 0 && cost <= maxCost) {
			return fmt.Errorf("costs[%d]: must be from 0 to %g, not %g", place, maxCost, cost)
		}
	}
	for point, places := range p.SeenFrom {
		if len(places) == 0 {
			return fmt.Errorf("seen_from[%d]: no place sees this point", point)
		}
		for _, place := range places {
			if place < 0 || int(place) >= len(p.Costs) {
				return fmt.Errorf("seen_from[%d]: there is no place %d among the %d costs", point, place, len(p.Costs))
			}
		}
	}
	return nil
}
