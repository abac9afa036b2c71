package dispatch

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

// Record is a piece of state to store. It replaces the earlier one of its kind and key.
type Record struct {
	Kind, Key string
	// Value is JSON, or nil to delete the record.
	Value []byte
	// Append marks an entry for the log, which replaces nothing.
	Append bool
}

// The kinds of record. With their JSON fields they are the stored format, which every later release must open.
const (
	kindIncident     = "incident"
	kindRejection    = "rejection"
	kindSortie       = "sortie"
	kindPatrol       = "patrol"
	kindPatrolFlight = "patrol_flight"
	kindAlert        = "alert"
	kindZone         = "zone"
	kindRoads        = "roads"
	kindDrone        = "drone"
)

type recordKey struct{ kind, key string }

// save marks a record to be stored as it stands at the next Drain. A nil value deletes it.
func (d *Dispatcher) save(kind, key string, value any) { d.unsaved[recordKey{kind, key}] = value }

func (d *Dispatcher) drainRecords() []Record {
	var records []Record
	unsaved := d.unsaved
	if len(unsaved) > 0 {
		d.unsaved = map[recordKey]any{}
	}
	for key, value := range unsaved {
		record := Record{Kind: key.kind, Key: key.key}
		if value != nil {
			var err error
			if record.Value, err = json.Marshal(value); err != nil {
				d.emit(Event{Kind: "store.failed", Alert: true}, "%s %s cannot be stored: %v", key.kind, key.key, err)
				continue
			}
		}
		records = append(records, record)
	}
	slices.SortFunc(records, func(a, b Record) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Key, b.Key)) })
	return records
}

// Restore must be called first. It takes up where the dispatcher that wrote the records, if any, left off.
// It ignores kinds that are not its own.
func (d *Dispatcher) Restore(now time.Time, records []Record) error {
	d.now = now
	var flights []*patrolFlight
	for _, record := range records {
		var err error
		switch record.Kind {
		case kindIncident:
			err = restore(record, d.incidents.insert)
		case kindRejection:
			err = restore(record, func(r *Rejection) { d.incidents.rejections = append(d.incidents.rejections, *r) })
		case kindSortie:
			err = restore(record, func(s *sortie) { d.sorties.all = append(d.sorties.all, s) })
		case kindPatrol:
			err = restore(record, func(p *patrolRecord) { d.patrols = append(d.patrols, p) })
		case kindPatrolFlight:
			err = restore(record, func(f *patrolFlight) { flights = append(flights, f) })
		case kindAlert:
			err = restore(record, d.restoreAlert)
		case kindZone:
			err = restore(record, func(z *zoneRecord) { d.sky.added = append(d.sky.added, z) })
		case kindRoads:
			err = restore(record, d.roads.Restore)
		case kindDrone:
			err = restore(record, d.restoreDrone)
		}
		if err != nil {
			return fmt.Errorf("stored %s %q: %w", record.Kind, record.Key, err)
		}
	}
	d.incidents.sort()
	for _, record := range d.incidents.open {
		// A clock that ran fast, under another time scale, has left it in the future.
		if ahead := record.Received.Sub(now); ahead > time.Minute {
			record.moveBy(-ahead)
			d.saveIncident(record)
		}
	}
	d.adoptPatrols(flights)
	d.adoptSorties()
	d.rebuildSky()
	return nil
}

// Checkpoint stores the running figures, which are otherwise stored only now and then.
func (d *Dispatcher) Checkpoint() {
	d.saveRoads()
	for _, record := range d.incidents.open {
		if record.AreaObservedS > 0 {
			d.saveIncident(record)
		}
	}
	for _, dr := range d.drones {
		if dr.flying() {
			d.saveSortie(dr.sortie)
		}
	}
}

func restore[T any](record Record, take func(*T)) error {
	value := new(T)
	if err := json.Unmarshal(record.Value, value); err != nil {
		return err
	}
	take(value)
	return nil
}
