package dispatch

import (
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/flight"
	"skypatrol/control/dispatch/internal/incidents"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/incident"
	"skypatrol/planner/geo"
)

// Message is what came in on an incident subject.
type Message incidents.Message

// Rejection is a message that was not taken, and why.
type Rejection record.Rejection

// Take handles a message, and answers it with one event that carries its sequence.
func (d *Dispatcher) Take(now time.Time, message Message) {
	d.at(now).Incidents.Take(now, incidents.Message(message))
}

// CloseIncident ends an incident. Only a later version from its source opens it again.
func (d *Dispatcher) CloseIncident(now time.Time, key incident.Key) error {
	return d.at(now).Incidents.Close(now, key)
}

// Prioritise sets an incident's severity, whatever its source says then or later. It also ends a refusal.
func (d *Dispatcher) Prioritise(now time.Time, key incident.Key, severity incident.Severity) error {
	return d.at(now).Incidents.Prioritise(now, key, severity)
}

// NoteFeed tells the operator that polling a feed has begun to fail, or with no error that it works again.
func (d *Dispatcher) NoteFeed(source string, err error) {
	if err == nil {
		d.fleet.Log.Emit(d.Now(), alerts.Event{Kind: "feed.restored", Source: source}, "feed %s answers again", source)
	} else {
		d.fleet.Log.Emit(d.Now(), alerts.Event{Kind: "feed.failed", Source: source, Alert: true}, "feed %s fails, and closes nothing meanwhile: %v", source, err)
	}
}

// IncidentView is an incident as the API shows it.
type IncidentView struct {
	incident.Key
	State       string            `json:"state"`
	Severity    incident.Severity `json:"severity"`
	Description string            `json:"description,omitempty"`
	geo.Point
	Road          string          `json:"road,omitempty"`
	Start         time.Time       `json:"start"`
	Ended         time.Time       `json:"ended,omitzero"`
	Area          []incident.Spot `json:"area,omitempty"`
	ObservedS     float64         `json:"observed_s"`
	AreaObservedS float64         `json:"area_observed_s"`
	FirstSeen     time.Time       `json:"first_seen,omitzero"`
	Kind          string          `json:"kind,omitempty"`
	SameAs        incident.Key    `json:"same_as,omitzero"`
	Zone          string          `json:"zone,omitempty"`
	WatchedBy     string          `json:"watched_by,omitempty"`
	Drone         string          `json:"drone,omitempty"`
	Arrives       time.Time       `json:"arrives,omitzero"`
	Reason        string          `json:"reason,omitempty"`
	OutweighedBy  []incident.Key  `json:"outweighed_by,omitempty"`
}

// Incidents returns the open incidents, oldest first, and then the ended ones, latest first.
func (d *Dispatcher) Incidents() []IncidentView {
	return d.RecentIncidents(len(d.fleet.Incidents.Ended))
}

// RecentIncidents is Incidents with at most that many ended ones.
func (d *Dispatcher) RecentIncidents(ended int) []IncidentView {
	recent := slices.Clone(d.fleet.Incidents.Ended[max(len(d.fleet.Incidents.Ended)-ended, 0):])
	slices.Reverse(recent)
	recent = slices.DeleteFunc(recent, func(in *incidents.Incident) bool { return in.State == incidents.Elsewhere })
	return each(slices.Concat(d.fleet.Incidents.Open, recent), d.incidentView)
}

// OpenIncidents counts the incidents that have not ended.
func (d *Dispatcher) OpenIncidents() int { return len(d.fleet.Incidents.Open) }

// Incident returns one incident, if it is known.
func (d *Dispatcher) Incident(key incident.Key) (IncidentView, bool) {
	if in := d.fleet.Incidents.ByKey[key]; in != nil && in.State != incidents.Elsewhere {
		return d.incidentView(in), true
	}
	return IncidentView{}, false
}

func (d *Dispatcher) incidentView(in *incidents.Incident) IncidentView {
	verdict := in.Verdict
	if in.State == incidents.Open && d.Now().Before(in.RefusedUntil) {
		verdict = assign.Verdict{Reason: "refused"}
	} else if verdict.Drone != "" && in.WatchedBy == "" && d.fleet.ByID[verdict.Drone].Blocked() {
		verdict = assign.Verdict{Reason: assign.ReasonAirspace}
	}
	view := IncidentView{
		Key: in.Report.Key, Kind: in.Report.Kind, State: in.State, Severity: in.Severity(), Description: in.Report.Description,
		Point: in.Report.Point, Road: in.Impact.Road, Start: in.Start, Ended: in.Ended, Area: in.Impact.Spots,
		ObservedS: flight.Round(in.ObservedS, 10), AreaObservedS: flight.Round(in.AreaObservedS, 10), FirstSeen: in.FirstSeen, WatchedBy: in.WatchedBy,
		Drone: verdict.Drone, Arrives: verdict.Arrives, Reason: verdict.Reason, OutweighedBy: verdict.OutweighedBy,
	}
	if in.Primary != nil {
		view.SameAs = in.Primary.Report.Key
	}
	if in.State == incidents.Open {
		zone, _ := d.fleet.Zones.Obstacles.At(in.Impact.Spots[0].Point)
		view.Zone = zone.ID
	}
	return view
}

// Rejections returns the latest messages that were not taken, oldest first.
func (d *Dispatcher) Rejections() []Rejection {
	return each(d.fleet.Incidents.Rejections, func(r record.Rejection) Rejection { return Rejection(r) })
}

// RoadsSeen returns, for each link of the network, the Unix time since which all of it has been seen, or 0.
func (d *Dispatcher) RoadsSeen() []int64 { return d.fleet.Incidents.Roads.SeenS() }
