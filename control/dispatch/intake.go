package dispatch

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"skypatrol/control/incident"
	"skypatrol/control/incident/feed"
	"skypatrol/planner/geo"
)

// sameCrashWithin is how far apart in time two sources' starts may be for one incident.
const sameCrashWithin = 30 * time.Minute

// Message is what came in on an incident subject.
type Message struct {
	Source string
	// Batch and Err are feed.Decode's.
	Batch feed.Batch
	Err   error
	// Sequence is the message's place in its stream, and Received when the stream took it.
	Sequence uint64
	Received time.Time
	// Lead is how far the fleet's clock was then ahead of the sender's, which only a time scale makes other than zero.
	Lead time.Duration
}

// Take handles a message, and answers it with one event that carries its sequence.
func (d *Dispatcher) Take(now time.Time, message Message) {
	d.now = now
	key, at, err := incident.Key{Source: message.Source}, geo.Point{}, message.Err
	if message.Batch.Single && len(message.Batch.Reports) == 1 {
		report := message.Batch.Reports[0]
		if key.ID, at = report.ID, report.Point; err == nil {
			err = d.takeSingle(report, message)
		}
	} else if err == nil {
		d.takeBatch(message)
	}
	if err != nil && d.cfg.Owns(at) {
		d.reject(Rejection{Key: key, Time: now, Sequence: message.Sequence, Reason: err.Error()})
	}
}

func (d *Dispatcher) takeSingle(report incident.Report, message Message) error {
	// A sender that states a duration has said for itself how long the report is good for.
	asOf := message.Received.Add(-message.Lead)
	if report.Duration > 0 {
		asOf = time.Time{}
	}
	if reason := d.cfg.Unwanted(report, asOf); reason != "" {
		return errors.New(reason)
	}
	outcome, err := d.takeReport(report, message, message.Sequence)
	if outcome == outcomeRepeated {
		event := Event{Kind: "incident.repeated", Source: report.Source, ID: report.ID, Sequence: message.Sequence}
		d.emit(event, "%s is a repeat or out of date, and changes nothing", report.Key)
	}
	return err
}

// What came of a report.
const (
	outcomeOpened    = "opened"
	outcomeUpdated   = "updated"
	outcomeClosed    = "closed"
	outcomeRepeated  = "repeated"
	outcomeElsewhere = "in_other_sectors"
)

// takeBatch tells of each change, and sums up all else in its answer.
func (d *Dispatcher) takeBatch(message Message) {
	batch, counts := message.Batch, map[string]int{}
	for _, report := range batch.Reports {
		switch {
		case d.cfg.Unwanted(report, message.Received.Add(-message.Lead)) != "":
			counts["left_out"]++
		case report.Closed() && d.incidents.byKey[report.Key] == nil:
			counts[outcomeRepeated]++
		default:
			outcome, err := d.takeReport(report, message, 0)
			if err != nil {
				outcome = "off_the_map"
			}
			counts[outcome]++
		}
	}
	if batch.Complete {
		if closed := d.closeUnlisted(message); closed > 0 {
			counts[outcomeClosed] += closed
		}
	}
	var parts []string
	for _, outcome := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprintf("%d %s", counts[outcome], strings.ReplaceAll(outcome, "_", " ")))
	}
	if counts["unreadable"] = len(batch.Skipped); len(batch.Skipped) > 0 {
		parts = append(parts, fmt.Sprintf("%d unreadable, such as %s: %s", len(batch.Skipped), batch.Skipped[0].Place, batch.Skipped[0].Reason))
	}
	event := Event{Kind: "incident.batch", Source: message.Source, Sequence: message.Sequence, Counts: counts}
	d.emit(event, "%s: %s", message.Source, cmp.Or(strings.Join(parts, ", "), "no incidents"))
}

// closeUnlisted ends a source's incidents that its complete snapshot no longer has.
func (d *Dispatcher) closeUnlisted(message Message) (closed int) {
	listed := make(map[string]bool, len(message.Batch.Listed))
	for _, id := range message.Batch.Listed {
		listed[id] = true
	}
	for _, record := range slices.Clone(d.incidents.open) {
		if key := record.Report.Key; key.Source == message.Source && !listed[key.ID] && !record.follows(message) {
			_, _ = d.takeReport(incident.Report{Key: key, Status: incident.StatusClosed}, message, 0) // closing cannot fail
			record.Unlisted = true
			closed++
		}
	}
	return closed
}

// takeReport emits an event, with the given sequence, for every outcome but a repeat.
func (d *Dispatcher) takeReport(report incident.Report, message Message, sequence uint64) (outcome string, err error) {
	event := Event{Source: report.Source, ID: report.ID, Sequence: sequence}
	record := d.incidents.byKey[report.Key]
	switch {
	case d.isElsewhere(report, record, message):
		d.noteElsewhere(report, record, message)
		return outcomeElsewhere, nil
	case record != nil && record.follows(message):
		return outcomeRepeated, nil
	case record != nil && !report.Supersedes(record.Report) && (!record.Unlisted || report.Closed()):
		d.prolong(record, message)
		return outcomeRepeated, nil
	case report.Closed():
		record, outcome, event.Kind = d.close(record, report), outcomeClosed, "incident.closed"
		d.emit(event, "%s is closed, observed for %.0f s", report.Key, record.ObservedS)
	default:
		start := startOf(report, message, record)
		impact, err := d.estimate(report, start, message)
		if err != nil {
			return "", err
		}
		if outcome = outcomeUpdated; record == nil {
			outcome, record = outcomeOpened, &incidentRecord{Report: report, Opened: d.now, State: incidentOpen}
			d.incidents.insert(record)
		} else if record.State == incidentElsewhere {
			outcome = outcomeOpened
		}
		d.reopen(record)
		record.Report, record.Start, record.Impact, event.Kind = report, start, impact, "incident."+outcome
		record.reweigh()
		d.findTwin(record)
		d.emit(event, "%s: %s, for %v, on %s", report.Key, report.Severity, report.Lasts(), cmp.Or(impact.Road, "an unnamed road"))
	}
	record.Sequence, record.Received, record.Unlisted = message.Sequence, message.Received, false
	d.saveIncident(record)
	d.replans.request(d.now)
	return outcome, nil
}

// isElsewhere reports whether another sector has the incident, once the report has had its effect.
func (d *Dispatcher) isElsewhere(report incident.Report, held *incidentRecord, message Message) bool {
	if held != nil && (report.Closed() || held.follows(message) || !report.Supersedes(held.Report)) {
		return held.State == incidentElsewhere
	}
	return !d.cfg.Owns(report.Point)
}

// noteElsewhere keeps the latest version of another sector's incident, so that every
// sector agrees on whose it is when it moves or its messages come out of order.
func (d *Dispatcher) noteElsewhere(report incident.Report, record *incidentRecord, message Message) {
	switch {
	case record == nil:
		record = &incidentRecord{Report: report, Opened: d.now, Start: startOf(report, message, nil)}
		d.incidents.byKey[report.Key] = record
		d.end(record, incidentElsewhere)
	case record.follows(message) || !report.Supersedes(record.Report):
		return
	case report.Closed():
		record.markClosed(report)
	default:
		if record.State == incidentOpen {
			d.close(record, incident.Report{})
			d.emit(Event{Kind: "incident.moved", Source: report.Source, ID: report.ID}, "%s has moved to another sector", report.Key)
			d.replans.request(d.now)
		}
		record.Report, record.State = report, incidentElsewhere
	}
	record.Sequence, record.Received = message.Sequence, message.Received
	d.saveIncident(record)
}

// estimate gives an ongoing incident its usual duration from the moment that it was last listed.
func (d *Dispatcher) estimate(report incident.Report, start time.Time, message Message) (incident.Impact, error) {
	if report.Ongoing && report.Duration == 0 {
		report.Duration = incident.Duration(max(message.Received.Sub(start), 0) + report.Lasts())
	}
	return d.estimator.Impact(report, start)
}

// prolong keeps an ongoing incident open while its feed goes on listing it.
func (d *Dispatcher) prolong(record *incidentRecord, message Message) {
	report := record.Report
	if !report.Ongoing || report.Duration > 0 || report.Closed() || record.Impact.Spots[0].Until.Sub(message.Received) > report.Lasts()/2 {
		return
	}
	if impact, err := d.estimate(report, record.Start, message); err == nil {
		record.Impact = impact
		record.reweigh()
		d.reopen(record)
		d.saveIncident(record)
		d.replans.request(d.now)
	}
}

// findTwin notes the open incident, if any, that is another source's report of the same thing.
func (d *Dispatcher) findTwin(record *incidentRecord) {
	record.Twin = incident.Key{}
	report, nearestM := record.Report, d.cfg.Incidents.MergeM
	for _, other := range d.incidents.open {
		if other.Twin == report.Key {
			record.Twin = incident.Key{} // it is itself the first report
			return
		}
		if other.Report.Source == report.Source || other.Twin != (incident.Key{}) || other.Start.Sub(record.Start).Abs() > sameCrashWithin ||
			report.Kind != other.Report.Kind && report.Kind != "" && other.Report.Kind != "" {
			continue
		}
		if apartM := other.Report.DistanceM(report.Point); apartM < nearestM {
			record.Twin, nearestM = other.Report.Key, apartM
		}
	}
}

// leads returns, for each open incident that is one of several reports of the same thing, the gravest of them.
func (b *incidentBook) leads() map[*incidentRecord]*incidentRecord {
	groups := map[incident.Key][]*incidentRecord{}
	for _, record := range b.open {
		if record.Twin != (incident.Key{}) {
			groups[record.Twin] = append(groups[record.Twin], record)
		}
	}
	leads := map[*incidentRecord]*incidentRecord{}
	for first, group := range groups {
		if record := b.byKey[first]; record != nil && record.State == incidentOpen {
			group = slices.Insert(group, 0, record)
		}
		lead := slices.MaxFunc(group, func(x, y *incidentRecord) int {
			return cmp.Compare(x.severity().Weight(), y.severity().Weight())
		})
		for _, record := range group {
			if record != lead {
				leads[record] = lead
			}
		}
	}
	return leads
}
