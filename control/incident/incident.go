// Package incident is the traffic incident: its wire format, its versions and its impact area.
package incident

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"time"

	"skypatrol/planner/geo"
)

// Severity is how grave an incident is.
type Severity string

// The severities, least grave first.
const (
	Minor    Severity = "minor"
	Moderate Severity = "moderate"
	Major    Severity = "major"
)

// traits is what a severity stands for when a report says no more.
type traits struct {
	weight   float64
	duration time.Duration
	// queueMPS is how fast the tail of the queue moves upstream.
	queueMPS float64
}

var traitsOf = map[Severity]traits{
	Minor:    {weight: 1, duration: 15 * time.Minute, queueMPS: 0.2},
	Moderate: {weight: 2, duration: 30 * time.Minute, queueMPS: 0.5},
	Major:    {weight: 5, duration: 60 * time.Minute, queueMPS: 1.2},
}

// Weight is the worth of watching for one second, in seconds of watching a minor incident.
func (s Severity) Weight() float64 { return traitsOf[s].weight }

// Kinds returns the kinds of incident.
func Kinds() []string {
	return []string{"accident", "hazard", "closure", "congestion", "roadworks", "event", "weather", "other"}
}

// StatusClosed is the status that ends an incident.
const StatusClosed = "closed"

// Key names an incident.
type Key struct {
	Source string `json:"source"`
	ID     string `json:"id"`
}

func (k Key) String() string { return k.Source + "/" + k.ID }

// Report is one message about an incident.
type Report struct {
	Key
	geo.Point
	Severity Severity `json:"severity,omitempty"`
	// Kind is one of Kinds, or empty if the source does not say.
	Kind string `json:"kind,omitempty"`
	// Test marks a test or exercise record, which launches nothing.
	Test bool `json:"test,omitempty"`
	// Ongoing says that it has no stated end, and lasts for as long as its feed goes on listing it.
	Ongoing bool `json:"ongoing,omitempty"`
	// Status is empty or StatusClosed.
	Status      string    `json:"status,omitempty"`
	Start       time.Time `json:"start,omitzero"`
	Updated     time.Time `json:"updated,omitzero"`
	Duration    Duration  `json:"duration,omitzero"`
	Description string    `json:"description,omitempty"`
	// Area, if given, stands in for the estimated queue.
	Area []AreaPoint `json:"area,omitempty"`
}

// AreaPoint is a place that an incident affects, and when, counted from the incident's start.
type AreaPoint struct {
	geo.Point
	From Duration `json:"from,omitzero"`
	// Until defaults to the incident's duration.
	Until Duration `json:"until,omitzero"`
}

// Closed reports whether the message ends its incident.
func (r Report) Closed() bool { return r.Status == StatusClosed }

// Lasts returns the stated duration, or the one usual for the severity.
func (r Report) Lasts() time.Duration {
	if r.Duration > 0 {
		return time.Duration(r.Duration)
	}
	return traitsOf[r.Severity].duration
}

// Supersedes reports whether r, received after held, replaces it.
func (r Report) Supersedes(held Report) bool {
	switch {
	case r.Closed():
		return !held.Closed() && (r.Updated.IsZero() || !r.Updated.Before(held.Updated))
	case !r.Updated.IsZero():
		return r.Updated.After(held.Updated)
	case held.Closed() || !held.Updated.IsZero():
		return false
	}
	// With no versions to go by, the later of two different messages stands.
	sameStart := r.Start.Equal(held.Start)
	r.Start, r.Updated = held.Start, held.Updated
	return !sameStart || !reflect.DeepEqual(r, held)
}

// Duration is a span of time that JSON spells like "20m" or "1h30m".
type Duration time.Duration

// MarshalJSON implements json.Marshaler.
func (d Duration) MarshalJSON() ([]byte, error) { return json.Marshal(time.Duration(d).String()) }

// UnmarshalJSON implements json.Unmarshaler.
func (d *Duration) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) == nil {
		if parsed, err := time.ParseDuration(text); err == nil {
			*d = Duration(parsed)
			return nil
		}
	}
	return fmt.Errorf("%w, not %.40s", errDuration, data)
}

var errDuration = errors.New(`must be a duration with its unit, such as "20m"`)
