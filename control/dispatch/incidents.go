package dispatch

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/incident"
)

// The states of an incident.
const (
	incidentOpen    = "open"
	incidentClosed  = "closed"
	incidentExpired = "expired"
	// incidentElsewhere is another sector's. It is filed with the ended ones, and never shown.
	incidentElsewhere = "elsewhere"
)

// An ended incident is remembered so that a late repeat is known for one.
const (
	maxEndedIncidents = 20000
	maxRejections     = 200
)

// Rejection is a message that was not taken, and why.
type Rejection struct {
	incident.Key
	Time     time.Time `json:"time"`
	Sequence uint64    `json:"sequence"`
	Reason   string    `json:"reason"`
}

type incidentRecord struct {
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
	// Priority is an operator's word on its severity, and RefusedUntil on sending a drone.
	Priority     incident.Severity `json:"priority,omitempty"`
	RefusedUntil time.Time         `json:"refused_until,omitzero"`
	// Twin is another source's earlier report of the same thing.
	Twin incident.Key `json:"twin,omitzero"`

	ObservedS     float64   `json:"observed_s"`
	AreaObservedS float64   `json:"area_observed_s"`
	FirstSeen     time.Time `json:"first_seen,omitzero"`

	// lead is the report that is planned for in this one's place, or nil.
	lead    *incidentRecord
	verdict assign.Verdict
	watcher string
	savedAt time.Time
}

func (r *incidentRecord) severity() incident.Severity { return cmp.Or(r.Priority, r.Report.Severity) }

// reweigh makes the spots worth what the severity now says. A search may be reading the old ones.
func (r *incidentRecord) reweigh() {
	spots := slices.Clone(r.Impact.Spots)
	for i := range spots {
		spots[i].Weight *= r.severity().Weight() / r.Impact.Spots[0].Weight
	}
	r.Impact.Spots = spots
}

func (r *incidentRecord) moveBy(span time.Duration) {
	r.Received, r.Opened, r.Start = r.Received.Add(span), r.Opened.Add(span), r.Start.Add(span)
	for i, spot := range r.Impact.Spots {
		r.Impact.Spots[i].From, r.Impact.Spots[i].Until = spot.From.Add(span), spot.Until.Add(span)
	}
}

type incidentBook struct {
	byKey map[incident.Key]*incidentRecord
	// open is in order of opening, ended in order of ending.
	open, ended []*incidentRecord
	rejections  []Rejection
	tendedAt    time.Time
}

func (b *incidentBook) insert(r *incidentRecord) {
	b.byKey[r.Report.Key] = r
	if r.State == incidentOpen {
		b.open = append(b.open, r)
	} else {
		b.ended = append(b.ended, r)
	}
}

func (b *incidentBook) sort() {
	slices.SortStableFunc(b.open, func(x, y *incidentRecord) int { return x.Opened.Compare(y.Opened) })
	slices.SortStableFunc(b.ended, func(x, y *incidentRecord) int { return x.Ended.Compare(y.Ended) })
	slices.SortStableFunc(b.rejections, func(x, y Rejection) int { return cmp.Compare(x.Sequence, y.Sequence) })
}

func (b *incidentBook) anyOpen(keys []incident.Key) bool {
	return slices.ContainsFunc(keys, func(key incident.Key) bool { return b.byKey[key] != nil && b.byKey[key].State == incidentOpen })
}

// follows reports whether the record has already seen past a message, which is then a redelivery.
// The time tells a new stream, whose sequence starts again, from an old message.
func (r *incidentRecord) follows(message Message) bool {
	return message.Sequence <= r.Sequence && !message.Received.After(r.Received.Add(time.Second))
}

// startOf keeps the start that an incident had, unless the report states another or reopens it.
func startOf(report incident.Report, message Message, held *incidentRecord) time.Time {
	switch {
	case held != nil && (held.State != incidentClosed || held.Unlisted) && (report.Start.IsZero() || report.Start.Equal(held.Report.Start)):
		return held.Start
	case report.Start.IsZero():
		return message.Received
	}
	return report.Start.Add(message.Lead).UTC()
}

// close also remembers an incident that it has not heard of, in case the opening message is merely late.
func (d *Dispatcher) close(record *incidentRecord, report incident.Report) *incidentRecord {
	if record == nil {
		record = &incidentRecord{Report: report, Opened: d.now, Start: d.now, State: incidentOpen}
		d.incidents.insert(record)
	}
	record.markClosed(report)
	if record.State == incidentOpen {
		d.incidents.open = slices.DeleteFunc(d.incidents.open, func(r *incidentRecord) bool { return r == record })
		d.end(record, incidentClosed)
	}
	record.State = incidentClosed
	return record
}

func (r *incidentRecord) markClosed(by incident.Report) {
	if r.Report.Status = incident.StatusClosed; !by.Updated.IsZero() {
		r.Report.Updated = by.Updated
	}
}

func (d *Dispatcher) reopen(record *incidentRecord) {
	if record.State != incidentOpen {
		d.incidents.ended = slices.DeleteFunc(d.incidents.ended, func(r *incidentRecord) bool { return r == record })
		record.State, record.Ended = incidentOpen, time.Time{}
		d.incidents.insert(record)
	}
}

// end files a record that has been taken out of the open ones.
func (d *Dispatcher) end(record *incidentRecord, state string) {
	record.State, record.Ended, record.verdict, record.watcher = state, d.now, assign.Verdict{}, ""
	d.saveIncident(record)
	book := &d.incidents
	if book.ended = append(book.ended, record); len(book.ended) > maxEndedIncidents {
		oldest := book.ended[0].Report.Key
		book.ended = book.ended[1:]
		delete(book.byKey, oldest)
		d.save(kindIncident, oldest.Source+" "+oldest.ID, nil)
	}
}

// saveIncident joins source and id with a space, which no NATS subject, and so no source, can hold.
func (d *Dispatcher) saveIncident(record *incidentRecord) {
	record.savedAt = d.now
	d.save(kindIncident, record.Report.Source+" "+record.Report.ID, record)
}

func (d *Dispatcher) reject(rejection Rejection) {
	book := &d.incidents
	book.rejections = slices.DeleteFunc(book.rejections, func(r Rejection) bool { return r.Sequence == rejection.Sequence })
	if book.rejections = append(book.rejections, rejection); len(book.rejections) > maxRejections {
		d.save(kindRejection, strconv.FormatUint(book.rejections[0].Sequence, 10), nil)
		book.rejections = book.rejections[1:]
	}
	d.save(kindRejection, strconv.FormatUint(rejection.Sequence, 10), rejection)
	event := Event{Kind: "incident.rejected", Source: rejection.Source, ID: rejection.ID, Sequence: rejection.Sequence, Reason: rejection.Reason}
	d.emit(event, "%s is rejected: %s", rejection.Key, rejection.Reason)
}
