package incidents

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/incident"
	"skypatrol/control/incident/feed"
	"skypatrol/planner/geo"
)

const (
	maxRejections = 200
	// Beyond maxOpen only major incidents are taken, so that a flood of slight ones cannot shut them out.
	maxOpen, maxOpenWithMajor = 20000, 25000
)

// What came of a report.
const (
	outcomeOpened    = "opened"
	outcomeUpdated   = "updated"
	outcomeClosed    = "closed"
	outcomeRepeated  = "repeated"
	outcomeElsewhere = "in_other_sectors"
	outcomeOffMap    = "off_the_map"
	outcomeOverLimit = "over_the_limit"
)

// Message is what came in on an incident subject.
type Message struct {
	Source string
	// Batch and Err are feed.Decode's.
	Batch feed.Batch
	Err   error
	// Sequence is the message's place in its stream, and Received when the stream took it.
	Sequence uint64
	Received time.Time
	// Lead is how far the fleet's clock was then ahead of the sender's. It is zero unless time is scaled.
	Lead time.Duration
}

// intake is the handling of one message.
type intake struct {
	*Book
	Message
	now time.Time
}

// Take handles a message, and answers it with one event that carries its sequence.
func (b *Book) Take(now time.Time, message Message) {
	t := intake{b, message, now}
	key, at, err := incident.Key{Source: message.Source}, geo.Point{}, message.Err
	if message.Batch.Single && len(message.Batch.Reports) == 1 {
		report := message.Batch.Reports[0]
		if key.ID, at = report.ID, report.Point; err == nil {
			err = t.takeSingle(report)
		}
	} else if err == nil {
		t.takeBatch()
	}
	if err != nil && b.cfg.Owns(at) {
		t.reject(record.Rejection{Key: key, Time: now, Sequence: message.Sequence, Reason: err.Error()})
	}
}

func (t intake) takeSingle(report incident.Report) error {
	// A report that states its duration is never too old: its sender has said how long it is good for.
	asOf := t.Received.Add(-t.Lead)
	if report.Duration > 0 {
		asOf = time.Time{}
	}
	if reason := t.cfg.Unwanted(report, asOf); reason != "" {
		return errors.New(reason)
	}
	outcome, err := t.takeReport(report, t.Sequence)
	if outcome == outcomeRepeated {
		event := alerts.Event{Kind: "incident.repeated", Source: report.Source, ID: report.ID, Sequence: t.Sequence}
		t.log.Emit(t.now, event, "%s is a repeat or out of date, and changes nothing", report.Key)
	}
	return err
}

// takeBatch emits an event for each change, and counts every entry in its answer.
func (t intake) takeBatch() {
	counts := map[string]int{}
	for _, report := range t.Batch.Reports {
		switch {
		case t.cfg.Unwanted(report, t.Received.Add(-t.Lead)) != "":
			counts["left_out"]++
		case report.Closed() && t.ByKey[report.Key] == nil:
			counts[outcomeRepeated]++
		default:
			outcome, _ := t.takeReport(report, 0) // the outcome names the error
			counts[outcome]++
		}
	}
	for _, in := range t.unlisted() {
		_, _ = t.takeReport(incident.Report{Key: in.Report.Key, Status: incident.StatusClosed}, 0) // closing cannot fail
		in.Unlisted = true
		counts[outcomeClosed]++
	}
	var parts []string
	for _, outcome := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprintf("%d %s", counts[outcome], strings.ReplaceAll(outcome, "_", " ")))
	}
	skipped := t.Batch.Skipped
	if counts["unreadable"] = len(skipped); len(skipped) > 0 {
		parts = append(parts, fmt.Sprintf("%d unreadable, such as %s: %s", len(skipped), skipped[0].Place, skipped[0].Reason))
	}
	event := alerts.Event{Kind: "incident.batch", Source: t.Source, Sequence: t.Sequence, Counts: counts}
	t.log.Emit(t.now, event, "%s: %s", t.Source, cmp.Or(strings.Join(parts, ", "), "no incidents"))
}

// unlisted returns the source's open incidents that a complete snapshot no longer has.
func (t intake) unlisted() []*Incident {
	if !t.Batch.Complete {
		return nil
	}
	listed := make(map[string]bool, len(t.Batch.Listed))
	for _, id := range t.Batch.Listed {
		listed[id] = true
	}
	return slices.DeleteFunc(slices.Clone(t.Open), func(in *Incident) bool {
		return in.Report.Source != t.Source || listed[in.Report.ID] || t.redelivered(in)
	})
}

// redelivered reports whether the incident has had this message or a later one.
// The time tells an old message from one of a new stream, whose sequence starts again.
func (t intake) redelivered(in *Incident) bool {
	return t.Sequence <= in.Sequence && !t.Received.After(in.Received.Add(time.Second))
}

// takeReport emits an event, with the given sequence, for each report that changes an incident of this sector.
func (t intake) takeReport(report incident.Report, sequence uint64) (outcome string, err error) {
	event := alerts.Event{Source: report.Source, ID: report.ID, Sequence: sequence}
	in := t.ByKey[report.Key]
	stale := in != nil && (t.redelivered(in) || !report.Supersedes(in.Report))
	elsewhere := !t.cfg.Owns(report.Point)
	if in != nil && (stale || report.Closed()) {
		elsewhere = in.State == Elsewhere // such a report does not move it
	}
	switch {
	case elsewhere:
		if !stale {
			t.noteElsewhere(report, in)
		}
		return outcomeElsewhere, nil
	case in != nil && t.redelivered(in):
		return outcomeRepeated, nil
	case stale && (!in.Unlisted || report.Closed()):
		t.prolong(in)
		return outcomeRepeated, nil
	case report.Closed():
		if in == nil { // it is remembered, in case the message that opens it is only late
			in = &Incident{Incident: record.Incident{Report: report, Opened: t.now, Start: t.now}}
			t.end(t.now, in, Closed)
		}
		t.close(t.now, in, report.Updated)
		outcome, event.Kind = outcomeClosed, "incident.closed"
		t.log.Emit(t.now, event, "%s is closed, observed for %.0f s", report.Key, in.ObservedS)
	default:
		in = cmp.Or(in, &Incident{Incident: record.Incident{Opened: t.now}})
		if outcome, err = t.open(in, report, t.startOf(report, in)); err != nil {
			return outcome, err
		}
		event.Kind = "incident." + outcome
		t.log.Emit(t.now, event, "%s: %s, for %v, on %s", report.Key, report.Severity, report.Lasts(), cmp.Or(in.Impact.Road, "an unnamed road"))
	}
	in.Sequence, in.Received, in.Unlisted = t.Sequence, t.Received, false
	t.save(t.now, in)
	t.replan.Request(t.now)
	return outcome, nil
}

// startOf keeps the start that an incident had, unless the report states another or reopens it.
func (t intake) startOf(report incident.Report, in *Incident) time.Time {
	switch {
	case in.State != "" && (in.State != Closed || in.Unlisted) && (report.Start.IsZero() || report.Start.Equal(in.Report.Start)):
		return in.Start
	case report.Start.IsZero():
		return t.Received
	}
	return report.Start.Add(t.Lead).UTC()
}

// open gives a new, ended or open incident its report and impact area. After an error it is unchanged.
func (t intake) open(in *Incident, report incident.Report, start time.Time) (outcome string, _ error) {
	if count := len(t.Open); in.State != Open && (count >= maxOpenWithMajor || count >= maxOpen && report.Severity != incident.Major) {
		t.log.Emit(t.now, alerts.Event{Kind: "incident.overflow", Source: t.Source, Alert: true}, "%d incidents are open, so %s is not taken", count, report.Key)
		return outcomeOverLimit, fmt.Errorf("%d incidents are open already; close some, or narrow incidents.kinds", count)
	}
	// An ongoing incident lasts for its usual duration from when it was last listed.
	timed := report
	if report.Ongoing && report.Duration == 0 {
		timed.Duration = incident.Duration(max(t.Received.Sub(start), 0) + report.Lasts())
	}
	impact, err := t.estimator.Impact(timed, start)
	if err != nil {
		return outcomeOffMap, err
	}
	if outcome = outcomeUpdated; in.State == "" || in.State == Elsewhere {
		outcome = outcomeOpened
	}
	if in.State != Open && in.State != "" {
		t.Ended = without(t.Ended, in)
	}
	if t.nearby.remove(in); in.State != Open {
		t.ByKey[report.Key], t.Open = in, append(t.Open, in)
	}
	in.Report, in.Start, in.Impact, in.State, in.Ended = report, start, impact, Open, time.Time{}
	in.reweigh()
	in.DuplicateOf = t.nearby.original(in)
	t.nearby.add(in)
	return outcome, nil
}

// prolong keeps an ongoing incident open while its feed goes on listing it.
func (t intake) prolong(in *Incident) {
	report := in.Report
	if !report.Ongoing || report.Duration > 0 || report.Closed() || in.Impact.Spots[0].Until.Sub(t.Received) > report.Lasts()/2 {
		return
	}
	if _, err := t.open(in, report, in.Start); err == nil {
		t.save(t.now, in)
		t.replan.Request(t.now)
	}
}

// noteElsewhere keeps the latest version of another sector's incident, so that all sectors
// agree on whose it is when it moves or its messages come out of order.
func (t intake) noteElsewhere(report incident.Report, in *Incident) {
	switch {
	case in == nil:
		in = &Incident{Incident: record.Incident{Report: report, Opened: t.now, Start: t.startOf(report, &Incident{})}}
		t.end(t.now, in, Elsewhere)
	case report.Closed():
		t.close(t.now, in, report.Updated)
	case in.State == Open:
		t.close(t.now, in, time.Time{})
		t.log.Emit(t.now, in.event("incident.moved"), "%s has moved to another sector", report.Key)
		t.replan.Request(t.now)
		fallthrough
	default:
		in.Report = report
	}
	in.State, in.Sequence, in.Received = Elsewhere, t.Sequence, t.Received
	t.save(t.now, in)
}

func (t intake) reject(rejection record.Rejection) {
	t.Rejections = slices.DeleteFunc(t.Rejections, func(r record.Rejection) bool { return r.Sequence == rejection.Sequence })
	if t.Rejections = append(t.Rejections, rejection); len(t.Rejections) > maxRejections {
		t.log.Save(record.KindRejection, strconv.FormatUint(t.Rejections[0].Sequence, 10), nil)
		t.Rejections = t.Rejections[1:]
	}
	t.log.Save(record.KindRejection, strconv.FormatUint(rejection.Sequence, 10), rejection)
	event := alerts.Event{Kind: "incident.rejected", Source: rejection.Source, ID: rejection.ID, Sequence: rejection.Sequence, Reason: rejection.Reason}
	t.log.Emit(t.now, event, "%s is rejected: %s", rejection.Key, rejection.Reason)
}
