// Package zones keeps the no-fly zones, and what is derived from them: the airspace rules, the fence and the routers.
package zones

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/vehicle"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

const (
	maxAdded   = 2000
	maxCorners = 10000 // keeps a zone's record within one NATS message
	// maxFenceItems is the most that an autopilot stores.
	maxFenceItems = 64
	refreshEvery  = 20 * time.Second
)

// Map has the zones. Others may read its exported fields.
type Map struct {
	Rules airspace.Rules
	// Added has the zones that are not in the config.
	Added []record.Zone
	Fence vehicle.Fence
	// Obstacles are the zones of the lowest layer that apply within the planning horizon.
	Obstacles *airspace.Obstacles
	// SearchRouter is for the solver's goroutine alone.
	SearchRouter assign.Router
	// FenceVersion changes with the set of zones, and Version also when a zone enters or leaves the horizon.
	FenceVersion, Version int

	cfg         config.Config
	network     *road.Network
	log         *alerts.Log
	marginless  func() *airspace.Zones
	routers     map[float64]assign.Router
	inHorizon   []string
	refreshedAt time.Time
}

// New returns a map that needs a Rebuild before it is used.
func New(cfg config.Config, network *road.Network, log *alerts.Log) *Map {
	m := &Map{Rules: cfg.Rules(), cfg: cfg, network: network, log: log}
	m.Rules.Boundary = cfg.Boundary(network)
	return m
}

// Rebuild derives everything from the config's zones and the added ones.
func (m *Map) Rebuild(now time.Time) {
	zones, fenced, pads := slices.Clone(m.cfg.Zones), slices.Clone(m.cfg.Zones), []geo.Point(nil)
	for _, added := range m.Added {
		if zones = append(zones, added.Zone); added.Removed.IsZero() {
			fenced = append(fenced, added.Zone) // a later launch must not take off with a removed zone
		}
	}
	for _, depot := range m.cfg.Depots {
		pads = append(pads, m.cfg.Pads(depot)...)
	}
	m.Rules.Zones = airspace.NewZones(zones, m.cfg.Airspace.MarginM, m.Rules.Ground)
	m.marginless = sync.OnceValue(func() *airspace.Zones { return airspace.NewZones(zones, 0, m.Rules.Ground) })
	// An autopilot's fence has no clock, so it holds only the zones that always apply.
	boundary, fencedZones := m.Rules.Boundary, m.Rules.Zones
	if len(fenced) < len(zones) {
		fencedZones = airspace.NewZones(fenced, m.cfg.Airspace.MarginM, m.Rules.Ground)
	}
	exclusions := fencedZones.Exclusions(m.Rules.CeilingM, time.Time{}, time.Time{}, boundary, pads, maxFenceItems-len(boundary))
	m.Fence, m.FenceVersion = vehicle.Fence{Boundary: boundary, Exclusions: exclusions}, m.FenceVersion+1
	m.refreshedAt = now
	m.newRouters()
}

func (m *Map) newRouters() {
	m.inHorizon, m.Obstacles, m.Version = m.ObstaclesAt(m.Rules.CeilingM).IDs(), m.ObstaclesAt(m.Rules.LowestM), m.Version+1
	m.routers, m.SearchRouter = map[float64]assign.Router{}, m.cfg.Router(m.network, m.Obstacles)
}

// ObstaclesAt returns what a flight at that height must go round within the planning horizon.
func (m *Map) ObstaclesAt(altM float64) *airspace.Obstacles { return m.obstacles(m.Rules.Zones, altM) }

// WithoutMargin is Obstacles with only the few metres round each zone that a drone needs to stay out of it.
func (m *Map) WithoutMargin() *airspace.Obstacles {
	return m.obstacles(m.marginless(), m.Rules.LowestM)
}

func (m *Map) obstacles(zones *airspace.Zones, altM float64) *airspace.Obstacles {
	return m.cfg.Fenced(zones.Obstacles(altM, m.refreshedAt, m.refreshedAt.Add(m.cfg.Planning.Horizon+refreshEvery)), m.Rules.Boundary)
}

// RouterAt returns the router for flights at that height.
func (m *Map) RouterAt(altM float64) assign.Router {
	if m.routers[altM] == nil {
		m.routers[altM] = m.cfg.Router(m.network, m.ObstaclesAt(altM))
	}
	return m.routers[altM]
}

// Tick drops the added zones that are over, and follows the horizon.
// firstLaunch is the earliest launch of the drones that are in the air, or zero if none is.
func (m *Map) Tick(now, firstLaunch time.Time) {
	if now.Sub(m.refreshedAt) < refreshEvery {
		return
	}
	before := len(m.Added)
	m.refreshedAt, m.Added = now, slices.DeleteFunc(m.Added, func(z record.Zone) bool {
		over := len(z.Windows) > 0 && !slices.ContainsFunc(z.Windows, func(w airspace.Window) bool { return w.Until.IsZero() || w.Until.After(now) })
		if over = over || !z.Removed.IsZero() && !inAirborneFence(z.Zone, z.Removed, firstLaunch); over {
			m.log.Save(record.KindZone, z.ID, nil)
			m.log.Emit(now, alerts.Event{Kind: "zone.ended", Zone: z.ID}, "zone %s no longer applies", z.ID)
		}
		return over
	})
	if len(m.Added) != before {
		m.Rebuild(now)
	} else if !slices.Equal(m.ObstaclesAt(m.Rules.CeilingM).IDs(), m.inHorizon) {
		m.newRouters()
	}
}

// inAirborneFence reports whether a drone in the air may have a removed zone in its fence. It would refuse a course through it.
func inAirborneFence(zone airspace.Zone, removed, firstLaunch time.Time) bool {
	return len(zone.Windows) == 0 && !firstLaunch.IsZero() && !firstLaunch.After(removed)
}

func (m *Map) index(id string) int {
	return slices.IndexFunc(m.Added, func(z record.Zone) bool { return z.ID == id })
}

// Add adds zones, or replaces those with the same ids. If one is refused, none is added.
func (m *Map) Add(now, firstLaunch time.Time, zones []airspace.Zone) error {
	if len(m.Added)+len(zones) > maxAdded {
		return fmt.Errorf("at most %d zones can be added; put the lasting ones in airspace.zones", maxAdded)
	}
	for _, zone := range zones {
		if err := m.admit(now, firstLaunch, zone); err != nil {
			return fmt.Errorf("zone %q: %w", zone.ID, err)
		}
	}
	for _, zone := range zones {
		m.Added = append(slices.DeleteFunc(m.Added, func(z record.Zone) bool { return z.ID == zone.ID }), record.Zone{Zone: zone})
		m.log.Save(record.KindZone, zone.ID, record.Zone{Zone: zone})
		m.log.Emit(now, alerts.Event{Kind: "zone.added", Zone: zone.ID}, "zone %s is added", Name(zone))
	}
	m.Rebuild(now)
	return nil
}

func (m *Map) admit(now, firstLaunch time.Time, zone airspace.Zone) error {
	corners := 0
	for _, volume := range zone.Volumes {
		corners += len(slices.Concat(volume.Rings...)) + 1
	}
	switch old := m.index(zone.ID); {
	case zone.ID == "" || len(zone.ID) > 256 || len(zone.Name) > 1024:
		return errors.New("it needs an id of at most 256 bytes, and a name of at most 1,024")
	case corners > maxCorners:
		return fmt.Errorf("it has more than %d corners; put it in airspace.zones", maxCorners)
	case slices.ContainsFunc(m.cfg.Zones, func(z airspace.Zone) bool { return z.ID == zone.ID }):
		return errors.New("the config has a zone with that id")
	case old >= 0 && inAirborneFence(m.Added[old].Zone, now, firstLaunch):
		return errors.New("a drone in the air has the old one in its fence; add this one under another id")
	}
	return zone.Validate()
}

// Remove removes an added zone. One that is in the fence of a drone in the air applies until that drone has landed.
func (m *Map) Remove(now, firstLaunch time.Time, id string) error {
	i := m.index(id)
	if i < 0 {
		return fmt.Errorf("added zone %q: %w", id, record.ErrUnknown)
	}
	m.Added[i].Removed, m.refreshedAt = now, time.Time{}
	m.log.Save(record.KindZone, id, m.Added[i])
	if m.Tick(now, firstLaunch); m.index(id) >= 0 {
		m.Rebuild(now)
	}
	return nil
}

// ZoneAt returns a zone that a position is in, or will be in within a span. Its margin does not count.
func (m *Map) ZoneAt(here airspace.Fix, span time.Duration) (airspace.Zone, bool) {
	later, zonesOnly := here, airspace.Rules{CeilingM: math.Inf(1), Zones: m.Rules.Zones}
	if later.Time = here.Time.Add(span); zonesOnly.Allows([]airspace.Fix{here, later}) == nil {
		return airspace.Zone{}, false
	}
	return m.Rules.Zones.Obstacles(here.AltM+1, here.Time, later.Time).At(here.Point)
}

// CheckExit returns an error if a drone is in a zone and its path leads deeper, as one straight across the zone does.
func (m *Map) CheckExit(here airspace.Fix, path []geo.Point) error {
	const stepM = 10.0
	zone, inside := m.ZoneAt(here, 0)
	if !inside {
		return nil
	}
	exit, found := m.Obstacles.WayOut(here.Point)
	for alongM := stepM; found && alongM < geo.LengthM(path); alongM += stepM {
		at := geo.Along(path, alongM)
		if free, near := m.Obstacles.NearestFree(at, here.DistanceM(exit)+stepM); !near {
			return fmt.Errorf("%w: it leads deeper into zone %s", planner.ErrAirspace, Name(zone))
		} else if free == at {
			break
		}
	}
	return nil
}

// Name returns a zone's id and name for a message.
func Name(zone airspace.Zone) string {
	if zone.Name == "" || zone.Name == zone.ID {
		return zone.ID
	}
	return zone.ID + " (" + zone.Name + ")"
}
