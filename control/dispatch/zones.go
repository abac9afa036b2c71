package dispatch

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/road"
)

const (
	maxAddedZones  = 2000
	maxZoneCorners = 10000 // keeps a zone's record within one NATS message
	// fenceRoom is PX4's limit on the items of a fence.
	fenceRoom    = 64
	surveyEvery  = 20 * time.Second
	zoneWarningS = 20
)

// zoneRecord is a zone that was added while the daemon ran.
type zoneRecord struct {
	airspace.Zone
	// Removed is set while it lingers for the sake of drones that took off with it in their fence.
	Removed time.Time `json:"removed,omitzero"`
}

// sky is the zones, and all that is derived from them.
type sky struct {
	network *road.Network
	added   []*zoneRecord
	// obstacles are those of the lowest layer within the horizon, and routers go round those of each height.
	obstacles *airspace.Obstacles
	routers   map[float64]assign.Router
	// searchRouter is the replanner's own.
	searchRouter assign.Router
	// directRouter goes round the obstacles, and pays no heed to roads.
	directRouter *airspace.Router
	surveyedAt   time.Time
	// applying names the zones, at any height, that the routers were made for.
	applying []string
	fence    vehicle.Fence
	// changes counts what has changed without changing the fence.
	changes int
	version int
}

// rebuildSky takes in a change to the set of zones.
func (d *Dispatcher) rebuildSky() {
	zones := slices.Clone(d.cfg.Zones)
	for _, record := range d.sky.added {
		zones = append(zones, record.Zone)
	}
	d.rules.Zones = airspace.NewZones(zones, d.cfg.Airspace.MarginM, d.rules.Ground)
	// An autopilot's fence has no clock, so it holds only the zones that always apply.
	room := fenceRoom - len(d.rules.Boundary)
	d.sky.fence = vehicle.Fence{
		Boundary:   d.rules.Boundary,
		Exclusions: d.rules.Zones.Exclusions(d.rules.CeilingM, time.Time{}, time.Time{}, d.rules.Boundary, slices.Concat(d.pads...), room),
	}
	d.sky.version++
	d.survey(true)
}

// survey makes new routers when the zones that apply within the horizon have changed.
func (d *Dispatcher) survey(force bool) {
	d.sky.surveyedAt = d.now
	all := d.obstaclesAt(d.rules.CeilingM).IDs()
	if !force && slices.Equal(all, d.sky.applying) {
		return
	}
	d.sky.changes++
	d.sky.applying, d.sky.obstacles = all, d.obstaclesAt(d.rules.LowestM)
	d.sky.routers, d.sky.searchRouter = map[float64]assign.Router{}, d.cfg.Router(d.sky.network, d.sky.obstacles)
	d.sky.routers[d.rules.LowestM], d.sky.directRouter = d.cfg.Router(d.sky.network, d.sky.obstacles), d.sky.obstacles.NewRouter()
	for _, dr := range d.drones {
		if dr.flying() {
			dr.sortie.checkedAt = time.Time{}
		}
		d.changed(dr)
	}
}

func (d *Dispatcher) obstaclesAt(altM float64) *airspace.Obstacles {
	return d.cfg.Fenced(d.rules.Zones.Obstacles(altM, d.now, d.now.Add(d.cfg.Planning.Horizon+surveyEvery)), d.rules.Boundary)
}

func (d *Dispatcher) routerAt(altM float64) assign.Router {
	if d.sky.routers[altM] == nil {
		d.sky.routers[altM] = d.cfg.Router(d.sky.network, d.obstaclesAt(altM))
	}
	return d.sky.routers[altM]
}

// tendZones drops the added zones that are over.
func (d *Dispatcher) tendZones() {
	if d.now.Sub(d.sky.surveyedAt) < surveyEvery {
		return
	}
	before := len(d.sky.added)
	d.sky.added = slices.DeleteFunc(d.sky.added, func(z *zoneRecord) bool {
		over := len(z.Windows) > 0 && !slices.ContainsFunc(z.Windows, func(w airspace.Window) bool { return w.Until.IsZero() || w.Until.After(d.now) })
		if over = over || !z.Removed.IsZero() && !d.fencedInFlight(z); over {
			d.save(kindZone, z.ID, nil)
			d.emit(Event{Kind: "zone.ended", Zone: z.ID}, "zone %s no longer applies", z.ID)
		}
		return over
	})
	if len(d.sky.added) != before {
		d.rebuildSky()
	} else {
		d.survey(false)
	}
}

// fencedInFlight reports whether a drone may have the zone in its fence, where a course through it would be refused.
func (d *Dispatcher) fencedInFlight(z *zoneRecord) bool {
	return len(z.Windows) == 0 && slices.ContainsFunc(d.drones, func(dr *drone) bool { return dr.flying() && !dr.sortie.Launched.After(z.Removed) })
}

// Fence returns what every drone's fence should be, and a number that changes with it.
func (d *Dispatcher) Fence() (vehicle.Fence, int) { return d.sky.fence, d.sky.version }

// ZonesVersion changes whenever a zone is added or removed, or comes within the horizon or leaves it.
func (d *Dispatcher) ZonesVersion() int { return d.sky.version + d.sky.changes }

// AddZones adds zones, or replaces those with the same ids. Flights that would enter one get a new course.
func (d *Dispatcher) AddZones(now time.Time, zones []airspace.Zone) error {
	d.now = now
	if len(d.sky.added)+len(zones) > maxAddedZones {
		return fmt.Errorf("at most %d zones can be added; put the lasting ones in airspace.zones", maxAddedZones)
	}
	for _, zone := range zones {
		if err := d.admitZone(zone); err != nil {
			return fmt.Errorf("zone %q: %w", zone.ID, err)
		}
	}
	for _, zone := range zones {
		record := &zoneRecord{Zone: zone}
		d.sky.added = append(slices.DeleteFunc(d.sky.added, func(z *zoneRecord) bool { return z.ID == zone.ID }), record)
		d.save(kindZone, zone.ID, record)
		d.emit(Event{Kind: "zone.added", Zone: zone.ID}, "zone %s is added", zoneName(zone))
	}
	d.rebuildSky()
	return nil
}

func (d *Dispatcher) admitZone(zone airspace.Zone) error {
	corners := 0
	for _, volume := range zone.Volumes {
		corners += len(slices.Concat(volume.Rings...)) + 1
	}
	held := slices.IndexFunc(d.sky.added, func(z *zoneRecord) bool { return z.ID == zone.ID })
	switch {
	case zone.ID == "" || len(zone.ID) > 256 || len(zone.Name) > 1024:
		return errors.New("it needs an id of at most 256 bytes, and a name of at most 1,024")
	case corners > maxZoneCorners:
		return fmt.Errorf("it has more than %d corners; put it in airspace.zones", maxZoneCorners)
	case slices.ContainsFunc(d.cfg.Zones, func(z airspace.Zone) bool { return z.ID == zone.ID }):
		return errors.New("the config has a zone with that id")
	case held >= 0 && d.fencedInFlight(&zoneRecord{Zone: d.sky.added[held].Zone, Removed: d.now}):
		return errors.New("a drone in the air has the old one in its fence; add this one under another id")
	}
	return zone.Validate()
}

// RemoveZone removes a zone that was added. One that is in the fence of a drone in the air applies until that has landed.
func (d *Dispatcher) RemoveZone(now time.Time, id string) error {
	d.now = now
	i := slices.IndexFunc(d.sky.added, func(z *zoneRecord) bool { return z.ID == id })
	if i < 0 {
		return fmt.Errorf("added zone %q: %w", id, ErrUnknown)
	}
	d.sky.added[i].Removed, d.sky.surveyedAt = now, time.Time{}
	d.save(kindZone, id, d.sky.added[i])
	d.sky.changes++
	d.tendZones()
	return nil
}

// ZoneView is a zone as the API shows it.
type ZoneView struct {
	airspace.Zone
	// Added tells a zone that can be removed from one of the config's.
	Added   bool      `json:"added"`
	Active  bool      `json:"active"`
	Removed time.Time `json:"removed,omitzero"`
}

// Zones returns the config's zones and then the added ones.
func (d *Dispatcher) Zones() []ZoneView {
	views := []ZoneView{}
	for _, zone := range d.cfg.Zones {
		views = append(views, ZoneView{Zone: zone, Active: zone.AppliesDuring(d.now, d.now)})
	}
	for _, z := range d.sky.added {
		views = append(views, ZoneView{Zone: z.Zone, Added: true, Active: z.AppliesDuring(d.now, d.now), Removed: z.Removed})
	}
	return views
}

// trespass returns how what is left of a flight breaks the airspace, or nil. A drone that
// would enter a zone before a new course could reach it is stopped first.
func (d *Dispatcher) trespass(dr *drone) error {
	s := dr.sortie
	ahead := append([]airspace.Fix{d.here(dr)}, s.asFlown().From(s.bound).Fixes()...)
	for i := 1; i < len(ahead); i++ {
		ahead[i].Time = latest(ahead[i].Time, ahead[i-1].Time)
	}
	err := d.rules.Allows(ahead)
	if err == nil {
		return nil
	}
	soon := d.pathAhead(dr, zoneWarningS*time.Second, false)
	if _, within := d.sky.obstacles.At(dr.status.Position); !within && d.rules.Allows(soon) != nil {
		d.tell(dr, mavlink.ModeHold)
		d.emit(dr.alert("drone.zone"), "%s holds: %v", dr.ID, err)
	} else if s.unfit == nil {
		d.emit(dr.alert("drone.zone"), "the course of %s is no longer allowed: %v", dr.ID, err)
	}
	return fmt.Errorf("%w: %w", planner.ErrAirspace, err)
}

func zoneName(zone airspace.Zone) string {
	if zone.Name == "" || zone.Name == zone.ID {
		return zone.ID
	}
	return zone.ID + " (" + zone.Name + ")"
}
