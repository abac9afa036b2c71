package dispatch

import (
	"encoding/json"
	"fmt"
	"time"

	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/incidents"
	"skypatrol/control/dispatch/internal/patrols"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/incident"
	"skypatrol/mavlink"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
)

const (
	freshFor           = 3 * time.Second
	progressSavedEvery = 15 * time.Second
	refusedFor         = 15 * time.Minute
	zoneWarningS       = 20
	kindSortie         = "sortie"
	kindDrone          = "drone"
)

type patrolPart = record.PatrolPart

func (d *Dispatcher) save(kind, key string, value any) { d.log.Save(kind, key, value) }
func (d *Dispatcher) emit(event Event, format string, args ...any) {
	d.log.Emit(d.now, alerts.Event(event), format, args...)
}
func (d *Dispatcher) firstLaunch() (first time.Time) {
	for _, dr := range d.drones {
		if dr.flying() && (first.IsZero() || dr.sortie.Launched.Before(first)) {
			first = dr.sortie.Launched
		}
	}
	return first
}
func (d *Dispatcher) noteZones() {
	if d.rules = d.zones.Rules; d.searchRouter == d.zones.SearchRouter {
		return
	}
	d.searchRouter = d.zones.SearchRouter
	for _, dr := range d.drones {
		if dr.flying() {
			dr.sortie.checkedAt = time.Time{}
		}
		d.changed(dr)
	}
}
func (d *Dispatcher) cameras() (cameras []incidents.Camera) {
	for _, dr := range d.drones {
		if s := dr.status; s.Armed && s.AltM >= 10 {
			cameras = append(cameras, incidents.Camera{Point: s.Position, At: s.PositionAt, Event: alerts.Event(dr.event(""))})
		}
	}
	return cameras
}
func (d *Dispatcher) incidentsAt(visit assign.Visit) (keys []incident.Key) {
	for _, in := range d.incidents.SeenOn(visit) {
		keys = append(keys, in.Report.Key)
	}
	return keys
}
func (d *Dispatcher) tendPatrol(p *patrols.Patrol) {
	if d.patrols.Advance(d.now, p) && p.CarDrone != "" {
		d.changed(d.drone(p.CarDrone))
	}
	if p.State == patrols.Active && p.CarDrone == "" && !d.now.Before(p.NotBefore) {
		d.staff(p)
	}
}

// Refuse cancels a proposed sortie.
func (d *Dispatcher) Refuse(now time.Time, id string) error {
	d.now = now
	dr, err := d.proposer(id)
	if err != nil {
		return err
	}
	plan := dr.sortie.Plan
	if p := d.patrolOf(&plan); p != nil {
		p.NotBefore = now.Add(refusedFor)
	} else if len(plan.Incidents) > 0 {
		d.incidents.Refuse(now, plan.Incidents[0], now.Add(refusedFor))
	}
	d.cancel(dr, "an operator refused it")
	return nil
}

// Restore must be called first.
func (d *Dispatcher) Restore(now time.Time, records []Record) error {
	stored, err := record.Read(each(records, func(r Record) record.Record { return record.Record(r) }))
	if err != nil {
		return err
	}
	d.now = now
	d.log.Restore(stored.Alerts)
	d.incidents.Restore(now, stored)
	d.patrols.Restore(now, stored, func(id string) bool { return d.drone(id) != nil })
	for _, r := range records {
		if s := new(sortie); r.Kind == kindSortie && json.Unmarshal(r.Value, s) == nil {
			d.sorties.all = append(d.sorties.all, s)
		}
		if s := new(droneRecord); r.Kind == kindDrone && json.Unmarshal(r.Value, s) == nil {
			d.restoreDrone(s)
		}
	}
	d.adoptSorties()
	d.zones.Added = stored.Zones
	d.zones.Rebuild(now)
	d.noteZones()
	return nil
}

// Checkpoint stores the running figures.
func (d *Dispatcher) Checkpoint() {
	d.incidents.Checkpoint(d.now)
	for _, dr := range d.drones {
		if dr.flying() {
			d.saveSortie(dr.sortie)
		}
	}
}
func (d *Dispatcher) blockedDrone(id string) bool { return d.drone(id).blocked != nil }
func (d *Dispatcher) dronesOn(id string) (ids []string) {
	for _, dr := range d.drones {
		if s := dr.sortie; s != nil && s.Plan.Patrol != nil && s.Plan.Patrol.ID == id {
			ids = append(ids, dr.ID)
		}
	}
	return ids
}

// trespass returns how what is left of a flight breaks the airspace, or nil. A drone that
// would enter a zone before a new course could reach it is stopped first.
func (d *Dispatcher) trespass(dr *drone) error {
	s := dr.sortie
	ahead := append([]airspace.Fix{d.p(dr).Drone.Here(d.now)}, s.asFlown().From(s.bound).Fixes()...)
	for i := 1; i < len(ahead); i++ {
		ahead[i].Time = latest(ahead[i].Time, ahead[i-1].Time)
	}
	err := d.rules.Allows(ahead)
	if err == nil {
		return nil
	}
	soon := dr.air.Along(d.now, s.asFlown().From(s.bound), zoneWarningS*time.Second)
	if _, within := d.zones.Obstacles.At(dr.status.Position); !within && d.rules.Allows(soon) != nil {
		d.tell(dr, mavlink.ModeHold)
		d.emit(dr.alert("drone.zone"), "%s holds: %v", dr.ID, err)
	} else if s.unfit == nil {
		d.emit(dr.alert("drone.zone"), "the course of %s is no longer allowed: %v", dr.ID, err)
	}
	return fmt.Errorf("%w: %w", planner.ErrAirspace, err)
}
