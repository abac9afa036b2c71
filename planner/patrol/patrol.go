// Package patrol is what every patrol method plans on and what it gives: a city and its
// fleet in, timed and checked flights out, in the file that the daemon launches.
package patrol

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"skypatrol/planner"
	"skypatrol/planner/geo"
)

// Format is the version of the patrol file.
const Format = 1

const (
	maxFlights        = 2000
	maxPointsInFlight = 5000
	maxHoldS          = 3600
)

// Patrol is a set of flights that together do a job.
type Patrol struct {
	Format int    `json:"format"`
	Method string `json:"method"`
	// MinAltM, if set, is the height from which the method counted on seeing. The daemon flies no lower.
	MinAltM   float64     `json:"min_alt_m,omitempty"`
	Flights   []Flight    `json:"flights"`
	Unreached []Unreached `json:"unreached"`
	// Car is the timed route of the car that carries the drone, if one does.
	Car []CarPoint `json:"car,omitempty"`
	// Figures are the method's own, with the unit in the name.
	Figures map[string]float64 `json:"figures,omitempty"`
}

// Flight is one sortie's work. The daemon plots the way between tasks again when it flies them.
type Flight struct {
	Drone string `json:"drone"`
	Tasks []Task `json:"tasks"`
	// Carried says that a car, not a depot, is at each end of the sortie.
	Carried bool           `json:"carried,omitempty"`
	Sortie  planner.Sortie `json:"sortie"`
}

// Task is a point to fly over or a line to fly along. It is done whole or not at all.
type Task struct {
	Name string      `json:"name,omitempty"`
	Path []geo.Point `json:"path"`
	// SpeedMPS applies along a line; 0 is the drone's cruise speed.
	SpeedMPS float64 `json:"speed_mps,omitempty"`
	// HoldS is spent at the end of the path.
	HoldS float64 `json:"hold_s,omitempty"`
}

// Unreached is a target that no flight sees.
type Unreached struct {
	Name string `json:"name"`
	geo.Point
	Reason string `json:"reason"`
}

// CarPoint is where the car is AtS after it sets off.
type CarPoint struct {
	geo.Point
	AtS float64 `json:"at_s"`
}

// Launch returns where a flight takes off.
func (f Flight) Launch() geo.Point { return f.Sortie.Waypoints[0].Point }

// Duration returns how long a flight takes.
func (f Flight) Duration() time.Duration {
	return time.Duration(f.Sortie.DurationS() * float64(time.Second))
}

// Parse reads a patrol file.
func Parse(text []byte) (Patrol, error) {
	var p Patrol
	if err := json.Unmarshal(text, &p); err != nil {
		return Patrol{}, fmt.Errorf("not a patrol file: %w", err)
	}
	switch {
	case p.Format == 0:
		return Patrol{}, errors.New("not a patrol file: it has no format")
	case p.Format != Format:
		return Patrol{}, fmt.Errorf("format: this release reads %d, not %d", Format, p.Format)
	case len(p.Flights) == 0 || len(p.Flights) > maxFlights:
		return Patrol{}, fmt.Errorf("flights: must be 1 to %d, not %d", maxFlights, len(p.Flights))
	}
	for i, flight := range p.Flights {
		if err := flight.validate(); err != nil {
			return Patrol{}, fmt.Errorf("flights[%d]: %w", i, err)
		}
		if flight.Carried != p.Flights[0].Carried {
			return Patrol{}, fmt.Errorf("flights[%d]: either all flights are carried or none", i)
		}
	}
	return p, nil
}

func (f Flight) validate() error {
	if len(f.Tasks) == 0 || len(f.Sortie.Waypoints) < 2 || !f.Launch().Valid() || !f.Sortie.Pad().Valid() {
		return errors.New("needs tasks, and a sortie with a position at each end")
	}
	points := 0
	for i, task := range f.Tasks {
		if len(task.Path) == 0 || task.SpeedMPS < 0 || task.HoldS < 0 || task.HoldS > maxHoldS || len(task.Name) > 256 {
			return fmt.Errorf("tasks[%d]: needs a path, a speed that is not negative, a hold of 0 to %d s and a name of at most 256 bytes", i, maxHoldS)
		}
		for _, point := range task.Path {
			if points++; !point.Valid() {
				return fmt.Errorf("tasks[%d]: %v, %v is not a position", i, point.Lat, point.Lon)
			}
		}
	}
	if points > maxPointsInFlight {
		return fmt.Errorf("its tasks have %d points; the limit is %d", points, maxPointsInFlight)
	}
	return nil
}
