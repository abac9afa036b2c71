package rehearsal

import (
	"encoding/json"
	"maps"
	"slices"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/control/vehicle"
	"skypatrol/planner"
)

// archive is the store, with what the referee reads out of its records.
type archive struct {
	records map[[2]string]dispatch.Record
	// sorties has the stored sorties that have not ended; unread, the keys of those written since they were read.
	sorties map[string]storedSortie
	unread  map[string]bool
	// awaitsHandBack has the drones whose stored record gives control to a pilot or a failsafe.
	awaitsHandBack map[string]bool
	// rejected is the sequence of the last message whose rejection is stored.
	rejected uint64
}

// storedSortie is the referee's own reading of the stored format.
type storedSortie struct {
	ID, Drone      string
	Cleared, Ended time.Time
	Plan, Pending  *storedCourse
}

type storedCourse struct {
	planner.Sortie
	Own *vehicle.Mission
}

func (c *storedCourse) mission() vehicle.Mission {
	switch {
	case c == nil:
		return vehicle.Mission{}
	case c.Own != nil:
		return *c.Own
	}
	return vehicle.Compile(c.Sortie)
}

func newArchive() archive {
	return archive{records: map[[2]string]dispatch.Record{}, sorties: map[string]storedSortie{}, unread: map[string]bool{}, awaitsHandBack: map[string]bool{}}
}

func (a *archive) write(records []dispatch.Record) {
	for _, record := range records {
		key := [2]string{record.Kind, record.Key}
		if a.records[key] = record; record.Value == nil || record.Append {
			delete(a.records, key)
		}
		var rejection dispatch.Rejection
		var drone struct{ Control string }
		switch {
		case record.Kind == "sortie":
			a.unread[record.Key] = true
		case record.Kind == "drone" && json.Unmarshal(record.Value, &drone) == nil:
			a.awaitsHandBack[record.Key] = drone.Control != "daemon"
		case record.Kind == "rejection" && json.Unmarshal(record.Value, &rejection) == nil:
			a.rejected = max(a.rejected, rejection.Sequence)
		}
	}
}

func (a *archive) all() []dispatch.Record {
	var records []dispatch.Record
	for _, key := range slices.SortedFunc(maps.Keys(a.records), func(x, y [2]string) int { return slices.Compare(x[:], y[:]) }) {
		records = append(records, a.records[key])
	}
	return records
}

// sortieOf returns the drone's newest stored sortie that has not ended, or the zero value.
func (a *archive) sortieOf(drone string) (newest storedSortie) {
	for key := range a.unread {
		var s storedSortie
		err := json.Unmarshal(a.records[[2]string{"sortie", key}].Value, &s)
		if a.sorties[key] = s; err != nil || !s.Ended.IsZero() {
			delete(a.sorties, key)
		}
	}
	clear(a.unread)
	for _, s := range a.sorties {
		if s.Drone == drone && (len(s.ID) > len(newest.ID) || len(s.ID) == len(newest.ID) && s.ID > newest.ID) {
			newest = s
		}
	}
	return newest
}

// answers reports whether a message of one report has left its incident or its rejection in the store.
func (a *archive) answers(message dispatch.Message) bool {
	if !message.Batch.Single || len(message.Batch.Reports) != 1 {
		return true
	}
	report := message.Batch.Reports[0]
	_, held := a.records[[2]string{"incident", report.Source + " " + report.ID}]
	return held || a.rejected >= message.Sequence
}
