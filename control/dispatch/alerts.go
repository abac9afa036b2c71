package dispatch

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"
)

const maxAlerts = 1000

// Alert is an event that stays before the operator until it is acknowledged.
type Alert struct {
	ID     string    `json:"id"`
	Number int       `json:"number"`
	Time   time.Time `json:"time"`
	Kind   string    `json:"kind"`
	Text   string    `json:"text"`
	Drone  string    `json:"drone,omitempty"`
	Sortie string    `json:"sortie,omitempty"`
	Source string    `json:"source,omitempty"`
	// Count is how often it has been raised; Time and Text are those of the last.
	Count          int       `json:"count"`
	Acknowledged   time.Time `json:"acknowledged,omitzero"`
	AcknowledgedBy string    `json:"acknowledged_by,omitempty"`
}

// raise folds a repeat into the alert that is still open, so that one fault cannot bury the others.
func (d *Dispatcher) raise(event Event) {
	i := slices.IndexFunc(d.alerts, func(a *Alert) bool {
		return a.Acknowledged.IsZero() && a.Kind == event.Kind && a.Drone == event.Drone && a.Source == event.Source
	})
	if i < 0 {
		number := 1
		if i = len(d.alerts); i > 0 {
			number = d.alerts[i-1].Number + 1
		}
		d.alerts = append(d.alerts, &Alert{ID: "a" + strconv.Itoa(number), Number: number, Kind: event.Kind, Drone: event.Drone, Source: event.Source})
	}
	alert := d.alerts[i]
	alert.Time, alert.Text, alert.Sortie, alert.Count = event.Time, event.Text, event.Sortie, alert.Count+1
	d.save(kindAlert, alert.ID, alert)
	// Open alerts are bounded by the kinds and the drones, and never dropped.
	if oldest := slices.IndexFunc(d.alerts, func(a *Alert) bool { return !a.Acknowledged.IsZero() }); len(d.alerts) > maxAlerts && oldest >= 0 {
		d.save(kindAlert, d.alerts[oldest].ID, nil)
		d.alerts = slices.Delete(d.alerts, oldest, oldest+1)
	}
}

func (d *Dispatcher) restoreAlert(alert *Alert) {
	i, _ := slices.BinarySearchFunc(d.alerts, alert, func(a, b *Alert) int { return cmp.Compare(a.Number, b.Number) })
	d.alerts = slices.Insert(d.alerts, i, alert)
}

// Alerts returns the open alerts, or all that are kept, oldest first.
func (d *Dispatcher) Alerts(withAcknowledged bool) []Alert {
	alerts := []Alert{}
	for _, alert := range d.alerts {
		if withAcknowledged || alert.Acknowledged.IsZero() {
			alerts = append(alerts, *alert)
		}
	}
	return alerts
}

// Acknowledge takes an alert off the operator's list. Doing so twice changes nothing.
func (d *Dispatcher) Acknowledge(now time.Time, id, user string) error {
	i := slices.IndexFunc(d.alerts, func(a *Alert) bool { return a.ID == id })
	if i < 0 {
		return fmt.Errorf("alert %q: %w", id, ErrUnknown)
	}
	if alert := d.alerts[i]; alert.Acknowledged.IsZero() {
		alert.Acknowledged, alert.AcknowledgedBy = now, user
		d.save(kindAlert, id, alert)
	}
	return nil
}
