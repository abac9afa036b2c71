package dispatch

import (
	"time"

	"skypatrol/control/vehicle"
	"skypatrol/planner/airspace"
)

// Fence returns what every drone's fence should be, and a number that changes with it.
func (d *Dispatcher) Fence() (vehicle.Fence, int) {
	return d.fleet.Zones.Fence, d.fleet.Zones.FenceVersion
}

// ZonesVersion changes whenever a zone is added or removed, or comes within the horizon or leaves it.
func (d *Dispatcher) ZonesVersion() int { return d.fleet.Zones.Version }

// AddZones adds zones, or replaces those with the same ids. Flights that would enter one get a new course.
func (d *Dispatcher) AddZones(now time.Time, zones []airspace.Zone) error {
	return d.at(now).Zones.Add(now, d.fleet.FirstLaunch(), zones)
}

// RemoveZone removes a zone that was added. One that is in the fence of a drone in the air applies until that has landed.
func (d *Dispatcher) RemoveZone(now time.Time, id string) error {
	return d.at(now).Zones.Remove(now, d.fleet.FirstLaunch(), id)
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
	views := each(d.fleet.Config.Zones, func(z airspace.Zone) ZoneView { return ZoneView{Zone: z, Active: z.AppliesDuring(d.Now(), d.Now())} })
	for _, z := range d.fleet.Zones.Added {
		views = append(views, ZoneView{Zone: z.Zone, Added: true, Active: z.AppliesDuring(d.Now(), d.Now()), Removed: z.Removed})
	}
	return views
}
