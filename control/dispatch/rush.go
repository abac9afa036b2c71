package dispatch

import (
	"slices"

	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/incidents"
	"skypatrol/control/incident"
)

const (
	// rushFrom is the number of open incidents from which a replan takes long enough to be worth going ahead of.
	rushFrom = 50
	// maxRushes is the most new major incidents that are served one by one. More are a flood, which is for the solver.
	maxRushes = 4
)

// rush sends a drone to each new major incident without waiting for a replan, which then takes that flight as given.
func (d *Dispatcher) rush() {
	r := &d.replans
	since := latest(r.begunAt, r.rushedAt)
	r.rushedAt = d.now
	if _, baseline := r.policy.(assign.Nearest); baseline || len(d.incidents.Open) < rushFrom {
		return
	}
	var majors []*incidents.Incident
	for _, record := range slices.Backward(d.incidents.Open) {
		if !record.Opened.After(since) {
			break
		}
		if record.Severity() == incident.Major && record.DuplicateOf == (incident.Key{}) {
			majors = append(majors, record)
		}
	}
	// While the last flood is not planned for, what trickles in is part of it.
	if len(majors) > maxRushes {
		r.floodAt = d.now
	}
	if !r.floodAt.IsZero() && !r.floodAt.Before(r.begunAt) {
		return
	}
	for _, record := range slices.Backward(majors) {
		d.rushTo(record)
	}
}

func (d *Dispatcher) rushTo(record *incidents.Incident) {
	request := assign.Request{Now: d.now, Router: d.zones.RouterAt(d.rules.LowestM), Obstacles: d.zones.Obstacles}
	for _, other := range d.incidents.Open {
		if other != record && other.Primary == nil {
			request.Targets = append(request.Targets, other.Target())
		}
	}
	for _, dr := range d.drones {
		if candidate, usable := d.candidate(dr); usable {
			candidate.Locked = candidate.Locked || !d.canSetOff(dr)
			request.Drones = append(request.Drones, candidate)
		}
	}
	key := record.Report.Key
	offers, attended := assign.Rush(d.replans.settings, request, record.Target())
	if attended.Drone != "" {
		record.Verdict = attended
		d.emit(Event{Kind: "plan.made", Drone: attended.Drone, Source: key.Source, ID: key.ID}, "%s has %s on its course already", attended.Drone, key)
	}
	for _, offer := range offers {
		if dr := d.drone(offer.Drone); d.canFly(dr, offer.Trip) {
			dr.wish, record.Verdict = &offer.Trip, assign.Verdict{Drone: dr.ID, Arrives: offer.Trip.Visits[0].From}
			dr.version++ // a search that is out knows nothing of this
			d.emit(Event{Kind: "plan.made"}, "%s is sent to %s ahead of the next plan", dr.ID, key)
			return
		}
	}
}

// canFly reports whether a drone that can set off has a course for a trip that passes the check and still sees something.
func (d *Dispatcher) canFly(dr *drone, trip assign.Trip) bool {
	from := d.padStart(dr, trip.Start)
	if dr.flying() {
		from, _ = d.handover(dr)
	}
	plan, err := d.plot(dr, trip, from)
	return err == nil && len(plan.Incidents) > 0
}

// canSetOff reports whether a drone has no other wish that is due, and could be given a new course at this moment.
func (d *Dispatcher) canSetOff(dr *drone) bool {
	if dr.busy() || d.now.Before(dr.retryAt) {
		return false
	}
	if !dr.flying() {
		return dr.sortie == nil && d.ready(dr) && (dr.wish == nil || dr.wish.Start.After(d.now))
	}
	_, free := d.handover(dr)
	return free && dr.wish == nil
}
