package escort

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
)

// Problem is a patrol on two-way roads between numbered nodes. The drone follows the roads too.
type Problem struct {
	ids   []int // of each node, as the file numbers it
	roads graph // in minutes by car
	depot int
	// tasks are the roads to pass along. A point is a road from a node to itself.
	tasks []arc
	// airShare is the drone's time on a road, as a share of the car's.
	airShare, handlingMin, enduranceMin float64
}

type problemFile struct {
	Segments     [][]float64 `json:"segments"`
	Depot        *int        `json:"depot"`
	Points       []int       `json:"points"`
	Lines        [][]int     `json:"lines"`
	VehicleKmh   float64     `json:"vehicle_kmh"`
	DroneKmh     float64     `json:"drone_kmh"`
	LaunchMin    *float64    `json:"launch_min"`
	RecoverMin   *float64    `json:"recover_min"`
	EnduranceMin *float64    `json:"endurance_min"`
}

// largestValue keeps every sum of times far from overflow.
const largestValue = 1e6

// ParseProblem reads a problem of kind "escort".
func ParseProblem(text []byte) (*Problem, error) {
	var file problemFile
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, located(text, err)
	}
	if err := file.checkNumbers(); err != nil {
		return nil, err
	}
	p := &Problem{airShare: file.VehicleKmh / file.DroneKmh, handlingMin: *file.LaunchMin + *file.RecoverMin, enduranceMin: *file.EnduranceMin}
	nodes, minutes := newSiteList(*file.Depot), map[[2]int]float64{}
	var arcs []arc
	for i, s := range file.Segments {
		if len(s) != 3 || !isNodeID(s[0]) || !isNodeID(s[1]) || s[2] < 0 || s[2] > largestValue {
			return nil, fmt.Errorf("segments[%d]: must be two whole node numbers and a length of 0 to %g km", i, largestValue)
		}
		a, b, time := nodes.of(int(s[0])), nodes.of(int(s[1])), s[2]*60/file.VehicleKmh
		if earlier, given := minutes[[2]int{a, b}]; given && earlier != time {
			return nil, fmt.Errorf("segments[%d]: %g to %g is given twice, with different lengths", i, s[0], s[1])
		}
		minutes[[2]int{a, b}], minutes[[2]int{b, a}] = time, time
		arcs = append(arcs, arc{from: a, to: b, time: time}, arc{from: b, to: a, time: time})
	}
	p.ids, p.roads = nodes.nodes, make(graph, len(nodes.nodes))
	for _, a := range arcs {
		p.roads.add(a)
	}
	fromDepot := p.roads.explore(nil, p.depot)
	joined := func(id int) bool { node, known := nodes.byNode[id]; return known && fromDepot.reaches(node) }
	for i, id := range file.Points {
		if !joined(id) {
			return nil, fmt.Errorf("points[%d]: no road leads from the depot to node %d", i, id)
		}
		p.tasks = append(p.tasks, arc{from: nodes.of(id), to: nodes.of(id)})
	}
	for i, line := range file.Lines {
		if len(line) != 2 || !joined(line[0]) || !joined(line[1]) {
			return nil, fmt.Errorf("lines[%d]: must be two nodes that roads lead to from the depot, not %v", i, line)
		}
		a, b := nodes.of(line[0]), nodes.of(line[1])
		time, given := minutes[[2]int{a, b}]
		if !given || a == b {
			return nil, fmt.Errorf("lines[%d]: %v is not a segment between two nodes", i, line)
		}
		p.tasks = append(p.tasks, arc{from: a, to: b, time: time})
	}
	return p, nil
}

func isNodeID(value float64) bool { return value == math.Trunc(value) && math.Abs(value) < 1<<53 }

func (f problemFile) checkNumbers() error {
	if f.Depot == nil {
		return errors.New("depot: missing")
	}
	if tasks := len(f.Points) + len(f.Lines); tasks > maxTasks {
		return fmt.Errorf("there are %d points and lines; the limit is %d", tasks, maxTasks)
	}
	for _, field := range []struct {
		name  string
		value *float64
		least float64
	}{
		{"vehicle_kmh", &f.VehicleKmh, 0.1}, {"drone_kmh", &f.DroneKmh, 0.1},
		{"launch_min", f.LaunchMin, 0}, {"recover_min", f.RecoverMin, 0}, {"endurance_min", f.EnduranceMin, 0},
	} {
		if field.value == nil || *field.value < field.least || *field.value > largestValue {
			return fmt.Errorf("%s: must be given, from %g to %g", field.name, field.least, largestValue)
		}
	}
	return nil
}

// located adds the line to an error of the JSON decoder, where that is known.
func located(text []byte, err error) error {
	var offset int64
	var syntax *json.SyntaxError
	var mistyped *json.UnmarshalTypeError
	switch {
	case errors.As(err, &syntax):
		offset = syntax.Offset
	case errors.As(err, &mistyped):
		offset, err = mistyped.Offset, fmt.Errorf("%s: a JSON %s does not belong here", mistyped.Field, mistyped.Value)
	default:
		return err
	}
	return fmt.Errorf("line %d: %w", 1+bytes.Count(text[:min(int(offset), len(text))], []byte("\n")), err)
}
