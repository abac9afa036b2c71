// Package alerts collects the dispatcher's events, and keeps those that an operator must see until they are acknowledged.
package alerts

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/incident"
	"skypatrol/control/textfile"
)

const maxAlerts = 1000

// Event is something that the daemon decided or saw. docs/api.md lists the kinds.
type Event struct {
	Time time.Time `json:"time"`
	Kind string    `json:"kind"`
	// Text is for people, and may quote a feed.
	Text string `json:"text"`
	// Alert marks what an operator should look at.
	Alert  bool   `json:"alert,omitempty"`
	Drone  string `json:"drone,omitempty"`
	Sortie string `json:"sortie,omitempty"`
	Patrol string `json:"patrol,omitempty"`
	Zone   string `json:"zone,omitempty"`
	// Source and ID name an incident.
	Source string `json:"source,omitempty"`
	ID     string `json:"id,omitempty"`
	// Incidents are what the course of a sortie is for.
	Incidents []incident.Key `json:"incidents,omitempty"`
	// Sequence is the JetStream sequence of the message that the event answers.
	Sequence uint64 `json:"sequence,omitempty"`
	// Reason says why. In an alert it is a fixed word that tells apart the causes of one kind.
	Reason string `json:"reason,omitempty"`
	// Counts says what came of the entries of a batch.
	Counts map[string]int `json:"counts,omitempty"`
}

// Log takes events. It also carries the records to store, since every part that reports a change stores it too.
type Log struct {
	record.Writer
	// Events are those that nobody has collected yet.
	Events []Event
	// Alerts are oldest first. Only the Log changes them.
	Alerts []*record.Alert
}

// Emit dates an event and gives it its text.
func (l *Log) Emit(now time.Time, event Event, format string, args ...any) {
	event.Time, event.Text = now, textfile.Printable(fmt.Sprintf(format, args...))
	if l.Events = append(l.Events, event); event.Alert {
		l.raise(event)
	}
}

// raise counts a repeat in the alert that is still open, so that one fault cannot bury the others.
// An alert with another reason is no repeat, and never replaces the text of an open one.
func (l *Log) raise(event Event) {
	i := slices.IndexFunc(l.Alerts, func(a *record.Alert) bool {
		return a.Acknowledged.IsZero() && a.Kind == event.Kind && a.Reason == event.Reason && a.Drone == event.Drone && a.Source == event.Source
	})
	if i < 0 {
		number := 1
		if i = len(l.Alerts); i > 0 {
			number = l.Alerts[i-1].Number + 1
		}
		l.Alerts = append(l.Alerts, &record.Alert{
			ID: "a" + strconv.Itoa(number), Number: number, Kind: event.Kind, Reason: event.Reason, Drone: event.Drone, Source: event.Source,
		})
	}
	alert := l.Alerts[i]
	alert.Time, alert.Text, alert.Sortie, alert.Count = event.Time, event.Text, event.Sortie, alert.Count+1
	l.Save(record.KindAlert, alert.ID, alert)
	// Only acknowledged alerts are dropped. Open ones are bounded by the number of reasons, drones and sources.
	if oldest := slices.IndexFunc(l.Alerts, func(a *record.Alert) bool { return !a.Acknowledged.IsZero() }); len(l.Alerts) > maxAlerts && oldest >= 0 {
		l.Save(record.KindAlert, l.Alerts[oldest].ID, nil)
		l.Alerts = slices.Delete(l.Alerts, oldest, oldest+1)
	}
}

// Restore takes back the stored alerts.
func (l *Log) Restore(stored []record.Alert) {
	for _, alert := range stored {
		l.Alerts = append(l.Alerts, &alert)
	}
	slices.SortFunc(l.Alerts, func(a, b *record.Alert) int { return cmp.Compare(a.Number, b.Number) })
}

// Acknowledge takes an alert off the operator's list. Doing so twice changes nothing.
func (l *Log) Acknowledge(now time.Time, id, user string) error {
	i := slices.IndexFunc(l.Alerts, func(a *record.Alert) bool { return a.ID == id })
	if i < 0 {
		return fmt.Errorf("alert %q: %w", id, record.ErrUnknown)
	}
	if alert := l.Alerts[i]; alert.Acknowledged.IsZero() {
		alert.Acknowledged, alert.AcknowledgedBy = now, user
		l.Save(record.KindAlert, id, alert)
	}
	return nil
}
