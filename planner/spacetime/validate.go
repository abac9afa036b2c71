package spacetime

import (
	"fmt"
	"math"
)

// The size limits, which docs/solver.md states.
const (
	maxDrones       = 1000
	maxLinks        = 2_000_000
	maxHorizonSteps = 10_000
	maxVertices     = 2_000_000   // key nodes × steps
	maxKeyNodes     = 4000        // with a cost, a launch or a landing
	maxDistances    = 200_000_000 // key nodes × nodes × classes, and nodes × steps
	maxArcs         = 100_000_000
	maxStep         = 1 << 40 // so that sums of steps cannot overflow
	maxCost         = 1e12
)

func tooLarge(what string, count, limit int) error {
	if count > limit {
		return fmt.Errorf("%w: %d %s, and the limit is %d", ErrTooLarge, count, what, limit)
	}
	return nil
}

func validate(p Problem) error {
	if err := tooLarge("drones", len(p.Drones), maxDrones); err != nil {
		return err
	}
	if err := tooLarge("links", len(p.Links), maxLinks); err != nil {
		return err
	}
	for i, l := range p.Links {
		if l.Steps < 1 {
			return fmt.Errorf("links[%d]: the link from %d to %d takes %d steps, and must take at least 1", i, l.From, l.To, l.Steps)
		}
	}
	seen := make(map[string]bool, len(p.Drones))
	for i, d := range p.Drones {
		if fault := droneFault(d, seen[d.ID]); fault != "" {
			return fmt.Errorf("drones[%d] (%q): %s", i, d.ID, fault)
		}
		seen[d.ID] = true
	}
	for i, in := range p.Incidents {
		if math.IsNaN(in.Cost) || in.Cost < 0 || in.Cost > maxCost {
			return fmt.Errorf("incidents[%d] (%q): cost %v is not between 0 and %g", i, in.ID, in.Cost, maxCost)
		}
		for j, s := range in.Impact {
			if fault := windowFault("first", s.First, "last", s.Last); fault != "" {
				return fmt.Errorf("incidents[%d] (%q), impact[%d]: %s", i, in.ID, j, fault)
			}
		}
	}
	return nil
}

func droneFault(d Drone, repeated bool) string {
	switch {
	case d.ID == "":
		return "the id is missing"
	case repeated:
		return "another drone has the same id"
	case d.Endurance < 0 || d.FreshEndurance < 0 || d.Turnaround < 0:
		return "endurance and turnaround must not be negative"
	}
	return windowFault("earliest", d.Earliest, "latest", d.Latest)
}

func windowFault(startName string, start int, endName string, end int) string {
	switch {
	case start > end:
		return fmt.Sprintf("%s (%d) is after %s (%d)", startName, start, endName, end)
	case int64(start) < -maxStep || int64(end) > maxStep:
		return fmt.Sprintf("%s and %s must lie within ±%d", startName, endName, int64(maxStep))
	}
	return ""
}
