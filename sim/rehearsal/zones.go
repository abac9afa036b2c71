package rehearsal

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/planner/airspace"
	"skypatrol/sim"
)

const (
	// zoneNotice is how long the daemon must have been able to command a drone before an added zone binds it:
	// time to decide, to send Hold, and to brake. Over a poor link it is given all of warning.
	zoneNotice = 6 * time.Second
	// leaveZoneWithin is how long a drone that a zone has caught may stay in it while the daemon can command it.
	leaveZoneWithin = 45 * time.Second
)

// noFlyZone is a zone, and how each drone stands with it.
type noFlyZone struct {
	airspace.Zone
	// knownAt is when it was stored; longAgo for the config's.
	knownAt time.Duration
	drones  map[int]*visitor
}

type visitor struct {
	// bound says that the drone may no longer enter, and over that it is in the zone's volume, whether or not the zone applies.
	bound, over, inside bool
	insideFor           time.Duration
}

func (r *referee) addZone(zone airspace.Zone, knownAt time.Duration) {
	r.zones = append(r.zones, &noFlyZone{Zone: zone, knownAt: knownAt, drones: map[int]*visitor{}})
}

// stored takes records that have reached the store. A zone counts from then until the operator removes it or its time is over,
// whether or not the daemon keeps its record.
func (r *referee) stored(records []dispatch.Record) {
	r.archive.write(records)
	for _, record := range records {
		var zone airspace.Zone
		if record.Kind == "zone" && json.Unmarshal(record.Value, &zone) == nil {
			r.zones = slices.DeleteFunc(r.zones, func(z *noFlyZone) bool { return z.ID == zone.ID })
			r.addZone(zone, r.elapsed)
		}
	}
}

// followClock drops the zones that are over. If the daemon's clock has been set, the others' times are news to it.
func (r *referee) followClock(clock time.Time) {
	wasSet := clock.Sub(r.clock) != tick && !r.clock.IsZero()
	r.clock, r.zones = clock, slices.DeleteFunc(r.zones, func(z *noFlyZone) bool {
		if wasSet && len(z.Windows) > 0 {
			z.knownAt, z.drones = r.elapsed, map[int]*visitor{}
		}
		return r.removedZones[z.ID] || len(z.Windows) > 0 && !slices.ContainsFunc(z.Windows, func(w airspace.Window) bool { return w.Until.IsZero() || w.Until.After(clock) })
	})
}

// checkZones judges each entry once, and how long a drone stays.
func (r *referee) checkZones(i int) (breach error) {
	c, truth, notice := &r.drones[i], r.truths[i], zoneNotice
	if r.elapsed-r.poorLinkAt < warning {
		notice = warning
	}
	for _, z := range r.zones {
		v := cmp.Or(z.drones[i], &visitor{bound: z.knownAt == longAgo})
		was := *v
		z.drones[i], v.over = v, truth.Airborne && holds(z.Zone, truth)
		v.inside = v.over && z.AppliesDuring(r.clock, r.clock)
		v.bound = v.bound || r.elapsed-max(z.knownAt, c.uncommandableAt) >= notice
		// A zone may begin round a drone only if the drone was stopped, or the zone was added after its launch.
		caught := was.over && (c.stopped || z.knownAt > c.launchedAt)
		switch {
		case !v.inside:
			v.insideFor = 0
		case !was.inside && v.bound && !caught:
			breach = cmp.Or(breach, r.unless(c.carriedIn(r.elapsed), fmt.Errorf("is in zone %s", z.ID)))
		case r.elapsed-c.uncommandableAt >= notice:
			if v.insideFor += tick; v.insideFor > leaveZoneWithin {
				breach = cmp.Or(breach, fmt.Errorf("has been left in zone %s for %v", z.ID, leaveZoneWithin))
			}
		}
	}
	return breach
}

// holds knows the volumes whose heights are given above the ground.
func holds(zone airspace.Zone, truth sim.Truth) bool {
	at := where(truth)
	return slices.ContainsFunc(zone.Volumes, func(v airspace.Volume) bool {
		if v.Floor.AMSL || v.Top.AMSL || truth.AboveGroundM < v.Floor.M || v.Top.M > 0 && truth.AboveGroundM > v.Top.M {
			return false
		}
		if len(v.Rings) == 0 {
			return at.DistanceM(v.Centre) < v.RadiusM
		}
		return at.Inside(v.Rings[0]) && !slices.ContainsFunc(v.Rings[1:], at.Inside)
	})
}
