package dispatch

import (
	"fmt"
	"time"

	"skypatrol/planner"
	"skypatrol/planner/airspace"
)

// A drone that is not flying the daemon's plan is given this much room round where it was last seen.
const (
	strayMarginM   = 50.0
	strayMarginUpM = 15.0
	strayFor       = time.Hour
)

// claims returns the airspace that all drones but one hold. A launch that has not been
// cleared holds its claim against new plans, but not against a launch that is ready first.
func (d *Dispatcher) claims(except *drone, withUncleared bool) []*airspace.Claim {
	var claims []*airspace.Claim
	for _, dr := range d.drones {
		if dr == except {
			continue
		}
		if d.strays(dr) {
			claims = append(claims, d.strayClaim(dr))
		}
		s := dr.sortie
		if s == nil || s.State == sortieProposed || s.Cleared.IsZero() && !withUncleared {
			continue
		}
		claims = append(claims, d.claim(dr.ID, s.asFlown(), s.bound))
		if s.Pending != nil {
			claims = append(claims, d.claim(dr.ID, s.Pending.Sortie, 1))
		}
	}
	return claims
}

// claim holds a flight from the leg to waypoint bound on.
func (d *Dispatcher) claim(holder string, flight planner.Sortie, bound int) *airspace.Claim {
	flight.Waypoints = flight.Waypoints[bound-1:]
	return airspace.NewClaim(holder, flight.Fixes())
}

func (d *Dispatcher) strays(dr *drone) bool {
	onPlan := dr.flying() && dr.Control == controlDaemon && !dr.sortie.Abandoned && !dr.sortie.offPath
	return dr.status.Armed && !dr.status.PositionAt.IsZero() && !onPlan
}

func (d *Dispatcher) strayClaim(dr *drone) *airspace.Claim {
	here := airspace.Fix{Point: dr.status.Position, AltM: dr.status.AltM, Time: d.now}
	later := here
	later.Time = d.now.Add(strayFor)
	claim := airspace.NewClaim(dr.ID, []airspace.Fix{here, later})
	claim.MarginM, claim.MarginUpM = strayMarginM, strayMarginUpM
	return claim
}

// conflict returns the trouble that lies ahead of a flight as it is really going, or nil.
func (d *Dispatcher) conflict(dr *drone) error {
	own := d.claim(dr.ID, dr.sortie.asFlown(), dr.sortie.bound)
	for _, other := range d.claims(dr, false) {
		if at, found := d.rules.Conflict(own, other); found {
			return fmt.Errorf("%w: %s, in %.0f s", planner.ErrSeparation, other.Holder, max(at.Sub(d.now).Seconds(), 0))
		}
	}
	return nil
}
