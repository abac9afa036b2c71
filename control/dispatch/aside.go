package dispatch

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"skypatrol/control/vehicle"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

// isBlocked reports whether the daemon has a drone holding, and would send it on if others were not in its way.
func (dr *drone) isBlocked() bool {
	return dr.flying() && dr.sortie.paused() && dr.Control == controlDaemon && dr.status.Linked && dr.Standing != Hold &&
		errors.Is(dr.blocked, planner.ErrSeparation)
}

// blockedWithin returns the other blocked drones that are within a distance of a place, or have their pad there.
func (d *Dispatcher) blockedWithin(distanceM float64, at geo.Point, except *drone) (near []*drone) {
	for _, dr := range d.drones {
		if dr != except && dr.isBlocked() && min(dr.status.Position.DistanceM(at), dr.Pad.DistanceM(at)) < distanceM {
			near = append(near, dr)
		}
	}
	return near
}

// stepAside moves a drone that has no way home out of the way of another that has none, as when each is over the
// other's pad. It stays in Hold: a mission would end on its pad, through a drone that may never get to leave.
func (d *Dispatcher) stepAside(dr *drone) {
	here, clearM := dr.status.Position, d.rules.HorizontalM+asideM
	if d.blockedWithin(clearM-onPadM/2, here, dr) == nil {
		return
	}
	spots := slices.Concat(here.Ring(clearM, sides), here.Ring(2*clearM, sides))
	slices.SortStableFunc(spots, func(a, b geo.Point) int {
		return cmp.Compare(here.DistanceM(a)+a.DistanceM(dr.Pad), here.DistanceM(b)+b.DistanceM(dr.Pad))
	})
	others := d.claims(dr, false)
	if d.mustMove(dr) {
		others = d.bareClaims(dr)
	}
	for _, spot := range spots {
		if !d.mayFlyAt(dr, dr.status.AltM, dr.Pad, here, spot) || d.blockedWithin(clearM, spot, dr) != nil {
			continue
		}
		if until, safe := d.checkStep(dr, spot, others); safe {
			dr.sortie.aside, dr.sortie.asideUntil, dr.retryAt = spot, until.Add(d.rules.Slip), until
			dr.version++
			d.order(dr, vehicle.Order{Verb: vehicle.Move, To: spot, Deadline: d.now.Add(d.rules.Slip / 2)})
			d.emit(dr.event("drone.blocked"), "%s moves %.0f m aside, to let another by", dr.ID, here.DistanceM(spot))
			return
		}
	}
}

func (d *Dispatcher) stepsAside(dr *drone) bool {
	return dr.flying() && d.now.Before(dr.sortie.asideUntil)
}

// checkStep returns when a level step to a spot would end, and whether the drone may take it and stay there.
func (d *Dispatcher) checkStep(dr *drone, spot geo.Point, others []*airspace.Claim) (until time.Time, safe bool) {
	step := d.levelFlight(dr, dr.abovePadM, spot)
	if d.checkLevelFlight(dr, step, d.rules) != nil {
		return until, false
	}
	step.Waypoints = step.Waypoints[:2]
	step.Waypoints[1].HoldS = returnClearFor.Seconds()
	own := step.Claim(dr.ID)
	own.Leaves, own.MarginM = true, samePointM
	return step.End(), !slices.ContainsFunc(others, func(other *airspace.Claim) bool {
		_, found := d.rules.Conflict(own, other)
		return found
	})
}
