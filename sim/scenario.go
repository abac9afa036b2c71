package sim

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"skypatrol/sim/internal/px4"
)

// ApplyScenario lays a YAML scenario over c: what it names replaces what c holds, and its events are
// added. It calls c.Drones by droneIDs, in the same order. An error names the line, and leaves c as it was.
func (c *Config) ApplyScenario(text []byte, droneIDs []string) error {
	if len(droneIDs) != len(c.Drones) {
		return fmt.Errorf("%d ids were given for %d drones", len(droneIDs), len(c.Drones))
	}
	var document, extra yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return errors.New("the scenario is empty")
	} else if err != nil {
		return err
	}
	if err := decoder.Decode(&extra); !errors.Is(err, io.EOF) {
		return errors.Join(err, errors.New("a scenario is one YAML document, and this has more"))
	}
	s := scenario{Config: *c, droneIDs: droneIDs}
	s.Drones, s.Events = slices.Clone(c.Drones), slices.Clone(c.Events)
	if err := s.read(document.Content[0]); err != nil {
		return err
	}
	*c = s.Config
	return nil
}

type scenario struct {
	Config
	droneIDs []string
}

// reader takes the value of a key.
type reader = func(*yaml.Node) error

func (s *scenario) read(root *yaml.Node) error {
	var droneParams *yaml.Node // read last, since they override those of the whole fleet
	f, q := &s.Faults, &s.Quirks
	err := readFields(root, nil, map[string]reader{
		"seed": scalar(&s.Seed),
		"faults": func(node *yaml.Node) error {
			return readFields(node, func() error { return f.check() }, map[string]reader{
				"loss": scalar(&f.Loss), "latency": scalar(&f.Latency), "duplication": scalar(&f.Duplication),
				"jitter": scalar(&f.Jitter), "bandwidth_baud": scalar(&f.BandwidthBaud), "wind_mps": scalar(&f.WindMPS),
				"wind_from_deg": scalar(&f.WindFromDeg), "gps_noise_m": scalar(&f.GPSNoiseM),
			})
		},
		"quirks": func(node *yaml.Node) error {
			return readFields(node, func() error { return q.check() }, map[string]reader{
				"no_mission_id": scalar(&q.NoMissionID), "other_mission_id": scalar(&q.OtherMissionID),
				"chatty": scalar(&q.Chatty), "sih_battery": scalar(&q.SIHBattery),
			})
		},
		"params":       func(node *yaml.Node) error { return readParams(node, s.Drones) },
		"drone_params": func(node *yaml.Node) error { droneParams = node; return nil },
		"events":       s.readEvents,
	})
	if err != nil || droneParams == nil {
		return err
	}
	return readPairs(droneParams, func(key, value *yaml.Node) error {
		i, err := s.findDrone(key)
		if err != nil {
			return err
		}
		return readParams(value, s.Drones[i:i+1])
	})
}

func (s *scenario) findDrone(node *yaml.Node) (int, error) {
	i := slices.Index(s.droneIDs, node.Value)
	if i < 0 {
		return 0, fmt.Errorf("the config has no drone %q, only %q", node.Value, s.droneIDs)
	}
	return i, nil
}

func (s *scenario) readEvents(list *yaml.Node) error {
	if list.Kind != yaml.SequenceNode && !isNull(list) {
		return errors.New("want a list of events")
	}
	for _, node := range list.Content {
		e := Event{Drone: -1}
		err := readFields(node, nil, map[string]reader{
			"at": scalar(&e.At), "kind": scalar(&e.Kind), "for": scalar(&e.For), "value": scalar(&e.Value),
			"heading_deg": scalar(&e.HeadingDeg),
			"drone":       func(id *yaml.Node) (err error) { e.Drone, err = s.findDrone(id); return err },
		})
		switch {
		case err != nil:
		case e.Drone < 0:
			err = errors.New("the event names no drone")
		default:
			err = e.check(len(s.Drones))
		}
		if err != nil {
			return locate(node, err)
		}
		s.Events = append(s.Events, e)
	}
	return nil
}

func readParams(node *yaml.Node, drones []DroneConfig) error {
	return readPairs(node, func(name, number *yaml.Node) error {
		var value float64
		if err := scalar(&value)(number); err != nil {
			return fmt.Errorf("parameter %q: %w", name.Value, err)
		}
		for i := range drones {
			params := map[string]float64{} // a copy, since drones may share a map
			maps.Copy(params, drones[i].Params)
			params[name.Value], drones[i].Params = value, params
		}
		return px4.CheckParam(name.Value, value)
	})
}

// readFields reads a mapping with known keys. It runs check, if any, after each, to blame the right line.
func readFields(node *yaml.Node, check func() error, fields map[string]reader) error {
	return readPairs(node, func(key, value *yaml.Node) error {
		read, known := fields[key.Value]
		if !known {
			return fmt.Errorf("unknown key %q; the keys here are %s", key.Value, strings.Join(slices.Sorted(maps.Keys(fields)), ", "))
		}
		if err := read(value); err != nil {
			if errors.As(err, new(lineError)) {
				return err
			}
			return fmt.Errorf("%s: %w", key.Value, err)
		}
		if check == nil {
			return nil
		}
		return check()
	})
}

func readPairs(node *yaml.Node, read func(key, value *yaml.Node) error) error {
	if node = resolve(node); node.Kind != yaml.MappingNode && !isNull(node) {
		return locate(node, errors.New(`want keys with values, as in "key: value"`))
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(node.Content, 2) {
		key := pair[0]
		if seen[key.Value] {
			return locate(key, fmt.Errorf("key %q is given twice", key.Value))
		}
		seen[key.Value] = true
		if err := read(key, resolve(pair[1])); err != nil {
			return locate(key, err)
		}
	}
	return nil
}

func scalar[T any](into *T) reader {
	return func(node *yaml.Node) error {
		want, fits := "a number", true
		switch any(into).(type) {
		case *time.Duration:
			want = "a time with its unit, such as 300ms or 2m"
		case *bool:
			want = "true or false"
		case *int, *uint64:
			want, fits = "a whole number", node.ShortTag() == "!!int" // the decoder would cut off a fraction
		case *EventKind:
			want = "the name of a kind"
		}
		if !fits || isNull(node) || node.Decode(into) != nil {
			return fmt.Errorf("%q is not %s", node.Value, want)
		}
		return nil
	}
}

func isNull(node *yaml.Node) bool { return node.ShortTag() == "!!null" }

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

type lineError struct {
	line  int
	cause error
}

func (e lineError) Error() string { return fmt.Sprintf("line %d: %v", e.line, e.cause) }

// locate gives an error the line of a node, unless it has a more exact one.
func locate(node *yaml.Node, err error) error {
	if errors.As(err, new(lineError)) {
		return err
	}
	return lineError{node.Line, err}
}
