package dispatch

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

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
			if !d.incidents.Sees(visit.Point, d.incidents.ByKey[key].Impact.Spots[0].Point) {
				stop = "the queue of " + stop
			}
			if !slices.Contains(stops, stop) {
				stops = append(stops, stop)
			}
		}
	}
	return cmp.Or(strings.Join(stops, ", "), "its pad")
}
