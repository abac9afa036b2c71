package dispatch

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/planner/geo"
)

const (
	observeEvery = time.Second
	// freshFor is how long a position stands for where a drone is. A longer gap earns no credit.
	freshFor = 3 * time.Second
	// seeingAltM is the height below which a camera sees no further than the pad.
	seeingAltM = 10.0
	// progressSavedEvery bounds what a crash can lose of the running figures.
	progressSavedEvery = 15 * time.Second
)

// tendIncidents credits incidents with what the drones' positions show, and ends those that have cleared.
func (d *Dispatcher) tendIncidents() {
	book := &d.incidents
	last := book.tendedAt
	if d.now.Sub(last) < observeEvery {
		return
	}
	book.tendedAt = d.now
	spanS := min(d.now.Sub(last), max(freshFor, d.cfg.Scaled(250*time.Millisecond))).Seconds()
	var watchers []*drone
	for _, dr := range d.drones {
		if s := dr.status; s.Armed && s.AltM >= seeingAltM && (d.now.Sub(s.PositionAt) <= freshFor || !last.IsZero() && s.PositionAt.After(last)) {
			watchers = append(watchers, dr)
			d.roads.Look(s.Position, d.now)
		}
	}
	if d.now.Sub(d.roadsSavedAt) >= d.cfg.Scaled(time.Minute) {
		d.saveRoads()
	}
	book.open = slices.DeleteFunc(book.open, func(record *incidentRecord) bool {
		if d.now.Before(record.Impact.End()) {
			d.credit(record, watchers, spanS)
			return false
		}
		d.end(record, incidentExpired)
		key := record.Report.Key
		d.emit(Event{Kind: "incident.expired", Source: key.Source, ID: key.ID}, "%s has cleared, observed for %.0f s", key, record.ObservedS)
		d.replans.request(d.now)
		return true
	})
}

func (d *Dispatcher) credit(record *incidentRecord, watchers []*drone, spanS float64) {
	record.watcher = ""
	for i, spot := range cmp.Or(record.lead, record).Impact.Spots {
		if !spot.ActiveAt(d.now) {
			continue
		}
		watcher := slices.IndexFunc(watchers, func(dr *drone) bool { return d.sees(dr.status.Position, spot.Point) })
		if watcher < 0 {
			continue
		}
		record.AreaObservedS += spanS
		if i == 0 {
			d.creditScene(record, watchers[watcher], spanS)
		}
		if d.now.Sub(record.savedAt) >= d.cfg.Scaled(progressSavedEvery) {
			d.saveIncident(record)
		}
		return
	}
}

func (d *Dispatcher) creditScene(record *incidentRecord, watcher *drone, spanS float64) {
	record.watcher = watcher.ID
	record.ObservedS += spanS
	if record.FirstSeen.IsZero() {
		record.FirstSeen = d.now
		d.saveIncident(record)
		event := watcher.event("incident.sighted")
		event.Source, event.ID = record.Report.Source, record.Report.ID
		d.emit(event, "%s is over %s, %v after it began", watcher.ID, record.Report.Key, d.now.Sub(record.Start).Round(time.Second))
	}
}

// sees reports whether a camera at one point has another in its footprint.
func (d *Dispatcher) sees(from, spot geo.Point) bool {
	return assign.Sees(from, spot, d.cfg.Fleet.FootprintM)
}

func (d *Dispatcher) saveRoads() {
	d.roadsSavedAt = d.now
	for _, chunk := range d.roads.Changes() {
		d.save(kindRoads, strconv.Itoa(chunk.Index), chunk)
	}
}

// RoadsSeen returns, for each link of the network, the Unix time since which all of it has been seen, or 0.
func (d *Dispatcher) RoadsSeen() []int64 { return d.roads.SeenS() }
