package dispatch

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"skypatrol/control/incident"
	"skypatrol/control/textfile"
)

// Event is something that the daemon decided or saw. docs/api.md lists the kinds.
type Event struct {
	Time time.Time `json:"time"`
	Kind string    `json:"kind"`
	// Text is for people, and may quote a feed.
	Text string `json:"text"`
	// Alert marks what an operator should look at.
	Alert bool `json:"alert,omitempty"`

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
	Reason   string `json:"reason,omitempty"`
	// Counts says what came of the entries of a batch.
	Counts map[string]int `json:"counts,omitempty"`
}

func (d *Dispatcher) emit(event Event, format string, args ...any) {
	event.Time, event.Text = d.now, textfile.Printable(fmt.Sprintf(format, args...))
	if d.actions.Events = append(d.actions.Events, event); event.Alert {
		d.raise(event)
	}
}

// NoteFeed tells the operator that polling a feed has begun to fail, or with no error that it works again.
func (d *Dispatcher) NoteFeed(source string, err error) {
	if err == nil {
		d.emit(Event{Kind: "feed.restored", Source: source}, "feed %s answers again", source)
	} else {
		d.emit(Event{Kind: "feed.failed", Source: source, Alert: true}, "feed %s fails, and closes nothing meanwhile: %v", source, err)
	}
}

func (dr *drone) event(kind string) Event {
	event := Event{Kind: kind, Drone: dr.ID}
	if dr.sortie != nil {
		event.Sortie, event.Incidents = dr.sortie.ID, dr.sortie.Plan.Incidents
	}
	return event
}

func (dr *drone) alert(kind string) Event {
	event := dr.event(kind)
	event.Alert = true
	return event
}

// errand says in words where a course goes.
func (d *Dispatcher) errand(plan course) string {
	if plan.Own != nil {
		return "an operator's mission"
	}
	if part := plan.Patrol; part != nil {
		return fmt.Sprintf("%d tasks of patrol %s", len(part.Ends), part.ID)
	}
	var stops []string
	for _, visit := range d.tripOf(plan.Sortie, 0).Visits {
		for _, key := range d.incidentsAt(visit) {
			stop := key.String()
			if !d.sees(visit.Point, d.incidents.byKey[key].Impact.Spots[0].Point) {
				stop = "the queue of " + stop
			}
			if !slices.Contains(stops, stop) {
				stops = append(stops, stop)
			}
		}
	}
	return cmp.Or(strings.Join(stops, ", "), "its pad")
}
