package spacetime

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
)

// Pointers tell a missing field from a zero: a drone with no "origin" is not at node 0.
type problemFile struct {
	Name      string
	Links     [][]*int
	Sensors   []int
	Depots    []int
	Drones    []droneFile
	Incidents []struct {
		ID     string
		Cost   *float64
		Impact []struct{ Node, First, Last *int }
	}
}

type droneFile struct {
	ID                                               string
	Origin, Destination, Earliest, Latest, Endurance *int
	Airborne                                         bool
	Alternates                                       []int
	Turnaround                                       int
	FreshEndurance                                   int `json:"fresh_endurance"`
}

// ParseProblem reads a problem from JSON, in the format of docs/solver.md.
func ParseProblem(data []byte) (Problem, error) {
	var file problemFile
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if len(bytes.TrimSpace(data)) == 0 {
		return Problem{}, errors.New("the file is empty")
	}
	if err := decoder.Decode(&file); err != nil {
		return Problem{}, locate(data, err)
	}
	if rest := bytes.TrimSpace(data[decoder.InputOffset():]); len(rest) > 0 {
		return Problem{}, fmt.Errorf("line %d: text after the end of the problem", lineAt(data, decoder.InputOffset()))
	}
	if file.Links == nil || file.Drones == nil || file.Incidents == nil {
		return Problem{}, errors.New(`a problem needs "links", "drones" and "incidents"`)
	}
	p := Problem{Sensors: file.Sensors, Depots: file.Depots}
	for i, l := range file.Links {
		if len(l) != 3 || !present(l...) {
			return Problem{}, fmt.Errorf("links[%d]: a link must be [from, to, steps]", i)
		}
		p.Links = append(p.Links, Link{From: *l[0], To: *l[1], Steps: *l[2]})
	}
	for i, d := range file.Drones {
		if !present(d.Origin, d.Destination, d.Earliest, d.Latest, d.Endurance) {
			return Problem{}, fmt.Errorf("drones[%d]: a drone needs origin, destination, earliest, latest and endurance", i)
		}
		p.Drones = append(p.Drones, Drone{
			ID: d.ID, Origin: *d.Origin, Destination: *d.Destination, Earliest: *d.Earliest, Latest: *d.Latest,
			Endurance: *d.Endurance, Airborne: d.Airborne, Alternates: d.Alternates,
			Turnaround: d.Turnaround, FreshEndurance: d.FreshEndurance,
		})
	}
	for i, in := range file.Incidents {
		if in.Cost == nil || in.Impact == nil {
			return Problem{}, fmt.Errorf("incidents[%d]: an incident needs cost and impact", i)
		}
		incident := Incident{ID: in.ID, Cost: *in.Cost}
		for j, s := range in.Impact {
			if !present(s.Node, s.First, s.Last) {
				return Problem{}, fmt.Errorf("incidents[%d].impact[%d]: a span needs node, first and last", i, j)
			}
			incident.Impact = append(incident.Impact, Span{*s.Node, *s.First, *s.Last})
		}
		p.Incidents = append(p.Incidents, incident)
	}
	return p, validate(p)
}

func present(fields ...*int) bool {
	for _, field := range fields {
		if field == nil {
			return false
		}
	}
	return true
}

// locate adds the line to an error of the JSON decoder, and leaves out Go's type names.
func locate(data []byte, err error) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: %w", lineAt(data, syntax.Offset), err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("line %d: unexpected %s for %q", lineAt(data, mismatch.Offset), mismatch.Value, strings.ToLower(mismatch.Field))
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("line %d: the file ends before the problem does", lineAt(data, int64(len(data))))
	}
	if name, unknown := strings.CutPrefix(err.Error(), "json: unknown field "); unknown {
		return fmt.Errorf("line %d: unknown field %s", lineAt(data, int64(max(0, bytes.Index(data, []byte(name))))), name)
	}
	return err
}

func lineAt(data []byte, offset int64) int {
	return 1 + bytes.Count(data[:min(offset, int64(len(data)))], []byte("\n"))
}
