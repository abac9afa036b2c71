package dispatch

import (
	"time"

	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

// makesRoomIn is time for a drone to get a course and leave, once its way is clear.
const makesRoomIn = 20 * time.Second

// easing is what a way out takes for granted of other drones, when no course is clear without.
type easing struct {
	// strays are given no more room than any other drone.
	strays bool
	// waiters, which hold for want of a course, are gone within makesRoomIn. The way out has made room for that.
	waiters bool
}

// easedClaims returns the airspace that the others hold, less what is taken for granted.
func (d *Dispatcher) easedClaims(except *drone, ease easing) []*airspace.Claim {
	claims := d.claims(except, false)
	for i, claim := range claims {
		if claim.Lingers == 0 {
			continue
		}
		holder, eased := d.drone(claim.Holder), *claim
		if ease.strays && claim.MarginM > 0 {
			eased = *d.coasting(holder, lookAhead.Seconds())
			eased.Lingers = claim.Lingers
		}
		if ease.waiters && holder.awaitsCourse() {
			eased.Lingers = makesRoomIn
		}
		claims[i] = &eased
	}
	return claims
}

// awaitsCourse reports whether the daemon has a drone holding, and would send it on if it could.
func (dr *drone) awaitsCourse() bool {
	return dr.flying() && dr.sortie.paused() && dr.Control == controlDaemon && dr.status.Linked && dr.Standing != Hold
}

// blockedNear returns the other drones that have found no course, and that are close to a place or have their pad close to it.
func (d *Dispatcher) blockedNear(except *drone, at geo.Point) (near []*drone) {
	for _, dr := range d.drones {
		if dr != except && dr.awaitsCourse() && dr.blocked != nil && min(dr.status.Position.DistanceM(at), dr.Pad.DistanceM(at)) < strayMarginM {
			near = append(near, dr)
		}
	}
	return near
}
