package dispatch

import (
	"fmt"
	"time"

	"skypatrol/control/incident"
)

// refusedFor is how long the incidents of a refused sortie are left alone, so that it is not at once proposed again.
const refusedFor = 15 * time.Minute

// Refuse cancels a proposed sortie. Its incidents get no drone, or its patrol no launch, for a while.
func (d *Dispatcher) Refuse(now time.Time, id string) error {
	d.now = now
	dr, err := d.proposer(id)
	if err != nil {
		return err
	}
	plan := dr.sortie.Plan
	if p := d.patrolOf(&plan); p != nil {
		p.retryAt = now.Add(refusedFor)
	} else if len(plan.Incidents) > 0 {
		if record := d.incidents.byKey[plan.Incidents[0]]; record != nil {
			record.RefusedUntil = now.Add(refusedFor)
			d.saveIncident(record)
		}
	}
	d.cancel(dr, "an operator refused it")
	return nil
}

func (d *Dispatcher) openIncident(key incident.Key) (*incidentRecord, error) {
	record := d.incidents.byKey[key]
	if record == nil {
		return nil, fmt.Errorf("incident %q: %w", key, ErrUnknown)
	} else if record.State != incidentOpen {
		return nil, fmt.Errorf("incident %q is already %s", key, record.State)
	}
	return record, nil
}

// CloseIncident ends an incident. Only a later version from its source opens it again.
func (d *Dispatcher) CloseIncident(now time.Time, key incident.Key) error {
	d.now = now
	record, err := d.openIncident(key)
	if err != nil {
		return err
	}
	d.close(record, incident.Report{})
	d.emit(Event{Kind: "incident.closed", Source: key.Source, ID: key.ID}, "%s is closed by an operator, observed for %.0f s", key, record.ObservedS)
	d.replans.request(now)
	return nil
}

// Prioritise sets what an incident is worth, whatever its source says then or later. It also ends a refusal.
func (d *Dispatcher) Prioritise(now time.Time, key incident.Key, severity incident.Severity) error {
	d.now = now
	record, err := d.openIncident(key)
	if err != nil {
		return err
	}
	if severity.Weight() == 0 {
		return fmt.Errorf("severity: must be minor, moderate or major, not %.40q", severity)
	}
	record.Priority, record.RefusedUntil = severity, time.Time{}
	record.reweigh()
	d.saveIncident(record)
	d.emit(Event{Kind: "incident.updated", Source: key.Source, ID: key.ID}, "%s is set to %s by an operator", key, severity)
	d.replans.request(now)
	return nil
}
