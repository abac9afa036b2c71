package record

import (
	"time"

	"skypatrol/control/incident"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

// Incident is the latest report of an incident, and what has been seen of it.
type Incident struct {
	Report incident.Report `json:"report"`
	// Sequence and Received are those of the message that Report came in.
	Sequence uint64          `json:"sequence"`
	Received time.Time       `json:"received"`
	Opened   time.Time       `json:"opened"`
	Start    time.Time       `json:"start"`
	Impact   incident.Impact `json:"impact"`
	State    string          `json:"state"`
	Ended    time.Time       `json:"ended,omitzero"`
	// Unlisted says that it was closed only by leaving its feed's snapshot, and so may come back.
	Unlisted bool `json:"unlisted,omitempty"`
	// Priority is the severity that an operator set. RefusedUntil is the end of an operator's refusal to send a drone.
	Priority     incident.Severity `json:"priority,omitempty"`
	RefusedUntil time.Time         `json:"refused_until,omitzero"`
	// DuplicateOf is another source's earlier report of the same incident.
	DuplicateOf   incident.Key `json:"twin,omitzero"`
	ObservedS     float64      `json:"observed_s"`
	AreaObservedS float64      `json:"area_observed_s"`
	FirstSeen     time.Time    `json:"first_seen,omitzero"`
}

// Rejection is a message that was not taken, and why.
type Rejection struct {
	incident.Key
	Time     time.Time `json:"time"`
	Sequence uint64    `json:"sequence"`
	Reason   string    `json:"reason"`
}

// Schedule says when a patrol is flown.
type Schedule struct {
	Name string `json:"name,omitempty"`
	// Start is the first round's; zero is at once.
	Start time.Time `json:"start,omitzero"`
	// Every, if set, is the time from the start of one round to the next. A round that overruns misses its turn.
	Every incident.Duration `json:"every,omitzero"`
}

// Patrol is a patrol's schedule and progress.
type Patrol struct {
	Number int    `json:"number"`
	ID     string `json:"id"`
	Schedule
	Method  string  `json:"method"`
	MinAltM float64 `json:"min_alt_m,omitempty"`
	// CarDrone is the drone that a car carries, for a patrol of that kind.
	CarDrone string    `json:"carrier,omitempty"`
	State    string    `json:"state"`
	NextAt   time.Time `json:"next_at,omitzero"`
	Rounds   int       `json:"rounds"`
	// Tasks counts each flight's tasks, and Done those that have been flown or skipped in this round.
	Tasks      []int              `json:"tasks"`
	Done       []int              `json:"done"`
	SkipsCount int                `json:"skips_count"`
	Skips      []patrol.Unreached `json:"skips,omitempty"`
}

// PatrolFlight is one flight of a patrol file. It is stored apart from its patrol, since it is large and never changes.
type PatrolFlight struct {
	Patrol   string        `json:"patrol"`
	Index    int           `json:"index"`
	Drone    string        `json:"drone"`
	Launch   geo.Point     `json:"launch"`
	Recovery geo.Point     `json:"recovery"`
	Tasks    []patrol.Task `json:"tasks"`
}

// Zone is a zone that was added while the daemon ran.
type Zone struct {
	airspace.Zone
	// Removed is set while the zone still applies only because a drone took off with it in its fence.
	Removed time.Time `json:"removed,omitzero"`
}

// Alert is an event that stays before the operator until it is acknowledged.
type Alert struct {
	ID     string    `json:"id"`
	Number int       `json:"number"`
	Time   time.Time `json:"time"`
	Kind   string    `json:"kind"`
	Reason string    `json:"reason,omitempty"`
	Text   string    `json:"text"`
	Drone  string    `json:"drone,omitempty"`
	Sortie string    `json:"sortie,omitempty"`
	Source string    `json:"source,omitempty"`
	// Count is how often it has been raised; Time and Text are those of the last.
	Count          int       `json:"count"`
	Acknowledged   time.Time `json:"acknowledged,omitzero"`
	AcknowledgedBy string    `json:"acknowledged_by,omitempty"`
}
