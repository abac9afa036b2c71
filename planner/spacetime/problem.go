// Package spacetime routes drones through a space-time network so that they see as much of a
// set of incidents as they can, and proves how far from the best possible its plan may be.
//
// A vertex is a node at a step. A drone follows a link or hovers for a step, and sees the
// vertices that it visits. No two drones share a vertex. docs/solver.md describes the method.
package spacetime

import (
	"encoding/json"
	"errors"
	"fmt"
)

// Link is a one-way flight that takes Steps steps, at least one, for drones of its Class.
type Link struct {
	From, To, Steps int
	Class           int
}

// Drone is what one aircraft may do. A sortie starts no sooner than Earliest, ends no later
// than Latest, and lasts at most Endurance steps.
type Drone struct {
	ID                  string
	Origin, Destination int
	Earliest, Latest    int
	Endurance           int
	// Airborne drones start at (Origin, Earliest). The others may launch later, or not at all.
	Airborne bool
	// Class selects the links that the drone may use.
	Class int
	// Alternates are other nodes where it may land instead of Destination.
	Alternates []int
	// If FreshEndurance is positive the drone may launch again with that endurance, any number
	// of times, from where it landed and at least Turnaround steps (and at least one) later.
	Turnaround, FreshEndurance int
}

// Span is a node from step First to step Last, both included.
type Span struct {
	Node, First, Last int
}

// Incident puts Cost on each vertex of its Impact. Costs that overlap add up.
type Incident struct {
	ID     string
	Cost   float64
	Impact []Span
}

// Problem asks for the routes that leave the least cost unseen. Nodes are any integers.
type Problem struct {
	Links []Link
	// Sensors are nodes that are watched from the ground, and so carry no cost.
	Sensors []int
	// Depots are nodes that hold any number of drones at once, and carry no cost.
	Depots    []int
	Drones    []Drone
	Incidents []Incident
}

// Vertex is a node at a step. Its JSON form is [node, step].
type Vertex struct {
	Node, Step int
}

// MarshalJSON writes [node, step].
func (v Vertex) MarshalJSON() ([]byte, error) {
	return fmt.Appendf(nil, "[%d,%d]", v.Node, v.Step), nil
}

// UnmarshalJSON reads [node, step].
func (v *Vertex) UnmarshalJSON(data []byte) error {
	var pair []int
	if err := json.Unmarshal(data, &pair); err != nil || len(pair) != 2 {
		return errors.New("a vertex must be [node, step]")
	}
	*v = Vertex{pair[0], pair[1]}
	return nil
}

// Route is one sortie, with every vertex that it visits.
type Route struct {
	Drone string   `json:"drone"`
	Path  []Vertex `json:"path"`
}

// Options say when to stop short of a proven optimum; so does the context.
type Options struct {
	// MaxIterations limits the rounds of pricing. At zero there is no limit.
	MaxIterations int
	// MinIterations are finished even if the context has ended, unless the search stops for another reason.
	MinIterations int
	// Gap stops the search once Solution.Gap is no larger.
	Gap float64
}

// Stop is the reason why a search ended.
type Stop string

// The reasons why a search ends.
const (
	StopOptimal    Stop = "optimal"    // the bound meets the plan
	StopGap        Stop = "gap"        // Options.Gap was reached
	StopIterations Stop = "iterations" // Options.MaxIterations was reached
	StopContext    Stop = "context"    // the context expired or was cancelled
	StopStalled    Stop = "stalled"    // neither plan nor bound still improves
)

// Solution is a feasible plan and a bound on every other.
type Solution struct {
	// Routes follow the order of the drones, and each drone's sorties the order of time.
	// A drone that stays on the ground has none.
	Routes []Route
	// Total is the cost of all vertices, and Undetected that of those which no route visits.
	Total, Undetected float64
	// LowerBound is a cost that no plan can leave less than.
	LowerBound float64
	Iterations int
	Stopped    Stop
}

// Gap is the share of the coverable cost that the plan may be missing, from 0 to 1.
func (s Solution) Gap() float64 {
	if s.Undetected <= s.LowerBound {
		return 0
	}
	return (s.Undetected - s.LowerBound) / (s.Total - s.LowerBound)
}

// ErrTooLarge is wrapped by the error for a problem past a size limit.
var ErrTooLarge = errors.New("problem too large")

// StrandedError reports an airborne drone for which there is no way to a landing.
type StrandedError struct {
	Drone string
	// Blocked is set if the drone could get home alone, but no plan was found that also
	// keeps it apart from the other airborne drones.
	Blocked bool
}

func (e *StrandedError) Error() string {
	if e.Blocked {
		return fmt.Sprintf("airborne drone %q: found no way to a landing that avoids the other airborne drones", e.Drone)
	}
	return fmt.Sprintf("airborne drone %q cannot reach a landing within its time window and endurance", e.Drone)
}
