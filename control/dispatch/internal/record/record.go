// Package record defines what the dispatcher stores. The kinds and the JSON fields are the
// stored format, version 1, which every later release must open: add to them, and change nothing.
package record

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"skypatrol/control/dispatch/internal/coverage"
)

// Record is one piece of state, encoded. It replaces the earlier one of its kind and key.
type Record struct {
	Kind, Key string
	// Value is JSON, or nil to delete the record.
	Value []byte
	// Append marks an entry for a log, which replaces nothing.
	Append bool
}

// The kinds of record. Tracks and audit entries are appended to logs, and not read back at a restart.
const (
	KindIncident     = "incident"
	KindRejection    = "rejection"
	KindSortie       = "sortie"
	KindPatrol       = "patrol"
	KindPatrolFlight = "patrol_flight"
	KindAlert        = "alert"
	KindZone         = "zone"
	KindRoads        = "roads"
	KindDrone        = "drone"
	KindFleet        = "fleet"
	KindTrack        = "track"
	KindAudit        = "audit"
)

// ErrUnknown is wrapped by the error for an id that names nothing.
var ErrUnknown = errors.New("not found")

// Writer collects the records that have changed. The zero value is ready to use.
type Writer struct {
	changed map[[2]string]any
	entries []Record
}

// Save marks a value to be stored as it is at the next Drain. A nil value deletes the record.
func (w *Writer) Save(kind, key string, value any) {
	if w.changed == nil {
		w.changed = map[[2]string]any{}
	}
	w.changed[[2]string{kind, key}] = value
}

// Append adds an entry to a log.
func (w *Writer) Append(kind, key string, value any) {
	if encoded, err := json.Marshal(value); err == nil { // entries hold only text, times and finite numbers
		w.entries = append(w.entries, Record{Kind: kind, Key: key, Value: encoded, Append: true})
	}
}

// Drain returns the log entries and then the changed records, and an error for those that cannot be encoded.
func (w *Writer) Drain() (records []Record, failures error) {
	for key, value := range w.changed {
		record, err := Record{Kind: key[0], Key: key[1]}, error(nil)
		if value != nil {
			record.Value, err = json.Marshal(value)
		}
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s %s cannot be stored: %w", record.Kind, record.Key, err))
			continue
		}
		records = append(records, record)
	}
	slices.SortFunc(records, func(a, b Record) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Key, b.Key)) })
	records, *w = append(w.entries, records...), Writer{}
	return records, failures
}

// State is everything that a store held, decoded and in no order.
type State struct {
	Incidents     []Incident
	Rejections    []Rejection
	Sorties       []Sortie
	Patrols       []Patrol
	PatrolFlights []PatrolFlight
	Alerts        []Alert
	Zones         []Zone
	Roads         []coverage.Chunk
	Drones        []Drone
	Fleets        []Fleet
}

// Read decodes stored records. It ignores kinds that are not the dispatcher's.
func Read(records []Record) (s State, _ error) {
	readers := map[string]func([]byte) error{
		KindIncident: into(&s.Incidents), KindRejection: into(&s.Rejections), KindSortie: into(&s.Sorties),
		KindPatrol: into(&s.Patrols), KindPatrolFlight: into(&s.PatrolFlights), KindAlert: into(&s.Alerts),
		KindZone: into(&s.Zones), KindRoads: into(&s.Roads), KindDrone: into(&s.Drones), KindFleet: into(&s.Fleets),
	}
	for _, record := range records {
		if read := readers[record.Kind]; read != nil {
			if err := read(record.Value); err != nil {
				return State{}, fmt.Errorf("stored %s %q: %w", record.Kind, record.Key, err)
			}
		}
	}
	return s, nil
}

func into[T any](list *[]T) func([]byte) error {
	return func(value []byte) error {
		*list = append(*list, *new(T))
		return json.Unmarshal(value, &(*list)[len(*list)-1])
	}
}
