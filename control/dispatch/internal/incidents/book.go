// Package incidents keeps every incident from its first report to its end, and credits it with what the drones see.
package incidents

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/coverage"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/incident"
	"skypatrol/planner/road"
)

// The states of an incident. One that is Elsewhere belongs to another sector: it is filed with the ended ones, and never shown.
const (
	Open      = "open"
	Closed    = "closed"
	Expired   = "expired"
	Elsewhere = "elsewhere"
)

// maxEnded incidents are remembered, so that a late repeat is recognised as one.
const maxEnded = 20000

// Incident is a stored incident, and what the latest plan makes of it.
type Incident struct {
	record.Incident
	// Primary is the report of the same incident that is planned for instead of this one, or nil.
	Primary *Incident
	Verdict assign.Verdict
	// WatchedBy is the drone that has its scene in view now.
	WatchedBy string
	savedAt   time.Time
}

// Severity is the operator's, or else the report's.
func (in *Incident) Severity() incident.Severity { return cmp.Or(in.Priority, in.Report.Severity) }

// Target describes the incident to the solver.
func (in *Incident) Target() assign.Target {
	return assign.Target{Key: in.Report.Key, Start: in.Start, Spots: in.Impact.Spots}
}

// reweigh scales the spots to the severity. It copies them, since a search may be reading the old ones.
func (in *Incident) reweigh() {
	spots := slices.Clone(in.Impact.Spots)
	for i := range spots {
		spots[i].Weight *= in.Severity().Weight() / in.Impact.Spots[0].Weight
	}
	in.Impact.Spots = spots
}

func (in *Incident) event(kind string) alerts.Event {
	return alerts.Event{Kind: kind, Source: in.Report.Source, ID: in.Report.ID}
}

// Book has all incidents. Others may read its exported fields.
type Book struct {
	ByKey map[incident.Key]*Incident
	// Open is in order of opening, Ended in order of ending, and Rejections oldest first.
	Open, Ended []*Incident
	Rejections  []record.Rejection
	Roads       *coverage.Map

	cfg                      config.Config
	log                      *alerts.Log
	replan                   *assign.Trigger
	estimator                incident.Estimator
	nearby                   grid
	creditedAt, roadsSavedAt time.Time
}

// New returns an empty book.
func New(cfg config.Config, network *road.Network, log *alerts.Log, replan *assign.Trigger) *Book {
	return &Book{
		ByKey: map[incident.Key]*Incident{}, Roads: coverage.New(network, cfg.Fleet.FootprintM), cfg: cfg, log: log, replan: replan, nearby: newGrid(cfg),
		estimator: incident.Estimator{Network: network, SnapM: cfg.Network.SnapM, FootprintM: cfg.Fleet.FootprintM},
	}
}

// Restore takes back what was stored.
func (b *Book) Restore(now time.Time, stored record.State) {
	for _, chunk := range stored.Roads {
		b.Roads.Restore(&chunk)
	}
	slices.SortStableFunc(stored.Incidents, func(x, y record.Incident) int { return x.Opened.Compare(y.Opened) })
	for _, held := range stored.Incidents {
		in := &Incident{Incident: held}
		if b.ByKey[in.Report.Key] = in; in.State != Open {
			b.Ended = append(b.Ended, in)
			continue
		}
		b.Open = append(b.Open, in)
		b.nearby.add(in)
		// A clock that ran fast, under another time scale, has left it in the future.
		if back := now.Sub(in.Received); back < -time.Minute {
			in.Received, in.Opened, in.Start = now, in.Opened.Add(back), in.Start.Add(back)
			for i, spot := range in.Impact.Spots {
				in.Impact.Spots[i].From, in.Impact.Spots[i].Until = spot.From.Add(back), spot.Until.Add(back)
			}
			b.save(now, in)
		}
	}
	slices.SortStableFunc(b.Ended, func(x, y *Incident) int { return x.Ended.Compare(y.Ended) })
	b.Rejections = slices.SortedFunc(slices.Values(stored.Rejections), func(x, y record.Rejection) int { return cmp.Compare(x.Sequence, y.Sequence) })
}

// IsOpen reports whether the key names an incident that has not ended.
func (b *Book) IsOpen(key incident.Key) bool {
	return b.ByKey[key] != nil && b.ByKey[key].State == Open
}

// end files an incident that is not, or is no longer, in b.Open.
func (b *Book) end(now time.Time, in *Incident, state string) {
	b.nearby.remove(in)
	b.ByKey[in.Report.Key], in.State, in.Ended, in.Verdict, in.WatchedBy = in, state, now, assign.Verdict{}, ""
	b.save(now, in)
	if b.Ended = append(b.Ended, in); len(b.Ended) > maxEnded {
		oldest := b.Ended[0].Report.Key
		b.Ended = b.Ended[1:]
		delete(b.ByKey, oldest)
		b.log.Save(record.KindIncident, storedKey(oldest), nil)
	}
}

// close ends an incident, and keeps the version of the report that closed it.
func (b *Book) close(now time.Time, in *Incident, updated time.Time) {
	in.Report.Status, in.Report.Updated = incident.StatusClosed, cmp.Or(updated, in.Report.Updated)
	if in.State == Open {
		b.Open = without(b.Open, in)
		b.end(now, in, Closed)
	}
	in.State = Closed
}

func without(list []*Incident, in *Incident) []*Incident {
	if i := slices.Index(list, in); i >= 0 {
		return slices.Delete(list, i, i+1)
	}
	return list
}

// storedKey joins source and id with a space, which no NATS subject, and so no source, can hold.
func storedKey(key incident.Key) string { return key.Source + " " + key.ID }

func (b *Book) save(now time.Time, in *Incident) {
	in.savedAt = now
	b.log.Save(record.KindIncident, storedKey(in.Report.Key), &in.Incident)
}

// edit applies an operator's change to an open incident.
func (b *Book) edit(now time.Time, key incident.Key, change func(*Incident)) error {
	in := b.ByKey[key]
	if in == nil {
		return fmt.Errorf("incident %q: %w", key, record.ErrUnknown)
	} else if in.State != Open {
		return fmt.Errorf("incident %q is already %s", key, in.State)
	}
	change(in)
	b.save(now, in)
	b.replan.Request(now)
	return nil
}

// Close ends an incident for an operator. Only a later version from its source opens it again.
func (b *Book) Close(now time.Time, key incident.Key) error {
	return b.edit(now, key, func(in *Incident) {
		b.close(now, in, time.Time{})
		b.log.Emit(now, in.event("incident.closed"), "%s is closed by an operator, observed for %.0f s", key, in.ObservedS)
	})
}

// Prioritise sets an incident's severity, whatever its source says then or later. It also ends a refusal.
func (b *Book) Prioritise(now time.Time, key incident.Key, severity incident.Severity) error {
	if severity.Weight() == 0 && b.IsOpen(key) {
		return fmt.Errorf("severity: must be minor, moderate or major, not %.40q", severity)
	}
	return b.edit(now, key, func(in *Incident) {
		in.Priority, in.RefusedUntil = severity, time.Time{}
		in.reweigh()
		b.log.Emit(now, in.event("incident.updated"), "%s is set to %s by an operator", key, severity)
	})
}

// Refuse keeps drones from an incident until a time.
func (b *Book) Refuse(now time.Time, key incident.Key, until time.Time) {
	_ = b.edit(now, key, func(in *Incident) { in.RefusedUntil = until }) // one that has ended needs no refusal
}
