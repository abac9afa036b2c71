package dispatch

import (
	"fmt"
	"time"

	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
)

// A drone that is not flying the daemon's plan is given this much room round where it was last seen.
const (
	strayMarginM   = 50.0
	strayMarginUpM = 15.0
	strayFor       = time.Hour
	// returnsAfterS is how long PX4 flies on before a lost link turns it home.
	returnsAfterS = 15
)

// claims returns the airspace that all drones but one hold. A launch that has not been
// cleared holds its claim against new plans, but not against a launch that is ready first.
func (d *Dispatcher) claims(except *drone, withUncleared bool) []*airspace.Claim {
	var claims []*airspace.Claim
	for _, dr := range d.drones {
		if s := dr.sortie; dr == except || s != nil && s.Cleared.IsZero() && (!withUncleared || s.State == sortieProposed) {
			continue
		}
		if dr.claimedAt != d.now || dr.claimedFor != dr.version {
			dr.claims, dr.claimedAt, dr.claimedFor = d.claimsOf(dr), d.now, dr.version
		}
		claims = append(claims, dr.claims...)
	}
	return claims
}

// bareClaims leaves out the extra room that strays are given. It is for a drone that has not the battery to wait for that.
func (d *Dispatcher) bareClaims(except *drone) []*airspace.Claim {
	claims := d.claims(except, false)
	for i, claim := range claims {
		if claim.MarginM == 0 {
			continue
		}
		bare, holder := *claim, d.drone(claim.Holder)
		if holder.status.Mode != mavlink.ModeLand && !d.stepsAside(holder) {
			bare = *d.coasting(holder, lookAhead.Seconds())
		}
		bare.MarginM, bare.MarginUpM, bare.Lingers = 0, 0, claim.Lingers
		claims[i] = &bare
	}
	return claims
}

// claimsOf returns everywhere that a drone may be.
func (d *Dispatcher) claimsOf(dr *drone) (claims []*airspace.Claim) {
	s, status := dr.sortie, dr.status
	if d.strays(dr) {
		claims = append(claims, d.strayClaim(dr))
	}
	if status.Armed && (status.Mode == mavlink.ModeReturn || !status.Linked && status.ReturnsOnLinkLoss) {
		claims = append(claims, d.homewardClaim(dr))
	}
	if s == nil {
		return claims
	}
	// Until it is heard to have left its mission, it may be flying it. One that has its new course is about to.
	if !dr.flying() || status.Mode == mavlink.ModeMission || status.HeartbeatAt.IsZero() || s.Told.Mode == mavlink.ModeMission ||
		s.loaded || s.Pending == nil && dr.order.Verb == vehicle.Load {
		claims = append(claims, d.courseClaim(dr, s.asFlown().From(s.bound-1)))
	}
	if s.Pending != nil {
		claims = append(claims, d.courseClaim(dr, s.Pending.Sortie))
	}
	return claims
}

// courseClaim holds all of a course at all times until it is known that the clock which timed it is still ours.
func (d *Dispatcher) courseClaim(dr *drone, flight planner.Sortie) *airspace.Claim {
	if !dr.sortie.unaligned {
		return flight.Claim(dr.ID)
	}
	flight.Start = d.now
	claim := flight.Claim(dr.ID)
	claim.Lingers = strayFor
	return claim
}

func (d *Dispatcher) strays(dr *drone) bool {
	onPlan := dr.flying() && dr.Control == controlDaemon && dr.sortie.Told.wanted() == mavlink.ModeMission && !dr.sortie.offPath
	return dr.status.Armed && !dr.status.PositionAt.IsZero() && !onPlan
}

// strayClaim needs no margin for a drone that the daemon itself has stopped, and holds all below one that is landing.
func (d *Dispatcher) strayClaim(dr *drone) *airspace.Claim {
	here, there := d.here(dr), d.here(dr)
	if dr.status.Mode == mavlink.ModeLand {
		there.AltM = 0
	} else if d.stepsAside(dr) {
		there.Point = dr.sortie.aside
	}
	claim := dr.claimFromHere([]airspace.Fix{here, there})
	claim.Lingers = strayFor
	if stopped := dr.flying() && dr.Control == controlDaemon && dr.sortie.paused() && dr.still(); !stopped {
		claim.MarginM, claim.MarginUpM = strayMarginM, strayMarginUpM
	}
	return claim
}

// homewardClaim holds the autopilot's own way back: straight to the pad that it left, and down.
func (d *Dispatcher) homewardClaim(dr *drone) *airspace.Claim {
	here, home := d.here(dr), dr.home()
	turn, over, pad := here, here, airspace.Fix{Point: home, Time: d.now}
	if over.Point = home; !dr.status.Linked {
		turn.Point = here.Add(dr.status.Velocity.Scale(returnsAfterS))
	}
	claim := dr.claimFromHere([]airspace.Fix{here, turn, over, pad})
	claim.Lingers = strayFor
	return claim
}

// conflict returns the trouble that lies ahead of a flight as it is really going, or nil.
func (d *Dispatcher) conflict(dr *drone) error {
	own := dr.sortie.asFlown().From(dr.sortie.bound - 1).Claim(dr.ID)
	own.Leaves = dr.sortie.bound == 1 && dr.sortie.Plan.StartsInAir()
	for _, other := range d.claims(dr, false) {
		if at, found := d.rules.Conflict(own, other); found && at.After(d.now.Add(-d.rules.Slip)) {
			return fmt.Errorf("%w: %s, in %.0f s", planner.ErrSeparation, other.Holder, max(at.Sub(d.now).Seconds(), 0))
		}
	}
	return nil
}
