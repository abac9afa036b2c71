package traffic

import (
	"time"

	"skypatrol/control/config"
	"skypatrol/control/vehicle"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

const (
	// BufferM and bufferUpM are the extra room round an aircraft whose next move is not known.
	BufferM, bufferUpM = 50.0, 15.0
	// Indefinitely is how long a claim lasts that has no planned end.
	Indefinitely = time.Hour
	// turnsHomeAfterS is how long an autopilot flies on before a lost link turns it home.
	turnsHomeAfterS = 15
)

// Picture is all known aircraft, and the pads.
type Picture struct {
	Aircraft []*Aircraft
	rules    airspace.Rules
	// pads and groundM are by depot. groundM is the height above sea level that the drones standing there report.
	pads    [][]geo.Point
	groundM []float64
}

// New returns a picture with the config's pads and no aircraft.
func New(cfg config.Config) *Picture {
	p := &Picture{rules: cfg.Rules(), groundM: make([]float64, len(cfg.Depots))}
	for _, depot := range cfg.Depots {
		p.pads = append(p.pads, cfg.Pads(depot))
	}
	return p
}

// Scope says which claims a course must keep clear of.
type Scope int

const (
	// Committed is what aircraft in the air, or cleared to launch, hold.
	Committed Scope = iota
	// Planned adds the launches that are not cleared yet.
	Planned
	// Unbuffered is Committed without the extra room. It is for a drone that cannot wait for that much.
	Unbuffered
)

// Claims returns the airspace that all aircraft but one hold.
func (p *Picture) Claims(now time.Time, except *Aircraft, scope Scope) (claims []*airspace.Claim) {
	for _, a := range p.Aircraft {
		if a == except || a.Proposed || a.Uncleared && scope != Planned {
			continue
		}
		if a.claimedAt != now {
			a.claims, a.claimedAt = a.newClaims(now), now
		}
		for _, claim := range a.claims {
			if scope == Unbuffered && claim.MarginM > 0 {
				claim = a.unbuffered(now, *claim)
			}
			claims = append(claims, claim)
		}
	}
	return claims
}

func (a *Aircraft) unbuffered(now time.Time, claim airspace.Claim) *airspace.Claim {
	if a.FlightMode() != vehicle.ModeLand && a.Motion != Sidestepping {
		claim = *a.Coasting(now, LookAhead)
	}
	claim.MarginM, claim.MarginUpM, claim.Lingers = 0, 0, Indefinitely
	return &claim
}

// LastHover returns the spot where a silent aircraft may still be hovering, or nil.
func (a *Aircraft) LastHover(now time.Time) *airspace.Claim {
	hasLeft := a.ReturnsOnLinkLoss && now.Sub(a.PositionAt).Seconds() > 2*turnsHomeAfterS
	if !a.Armed || a.Located(now) || a.PositionAt.IsZero() || !a.Still() || a.KeepsToCourse() || hasLeft {
		return nil
	}
	return a.unbuffered(now, *a.positionClaim(now))
}

// KeepsToCourse reports whether the aircraft is flying its course, and is on the path.
func (a *Aircraft) KeepsToCourse() bool { return a.Motion == OnCourse && !a.OffPath }

// newClaims returns everywhere that the aircraft may be.
func (a *Aircraft) newClaims(now time.Time) (claims []*airspace.Claim) {
	if a.Armed && !a.PositionAt.IsZero() && !a.KeepsToCourse() {
		claims = append(claims, a.positionClaim(now))
	}
	if a.mayBeReturning() {
		claims = append(claims, a.returnClaim(now))
	}
	if a.MayFlyCourse {
		claims = append(claims, a.courseClaim(now, a.Course.From(a.Next-1)))
	}
	if a.Pending.Waypoints != nil {
		claims = append(claims, a.courseClaim(now, a.Pending))
	}
	return claims
}

// courseClaim holds all of an untimed course at all times.
func (a *Aircraft) courseClaim(now time.Time, course planner.Sortie) *airspace.Claim {
	if !a.Untimed {
		return course.Claim(a.ID)
	}
	course.Start = now
	claim := course.Claim(a.ID)
	claim.Lingers = Indefinitely
	return claim
}

// positionClaim holds where the aircraft is, and everything below one that is landing.
// Only a drone that the daemon has brought to a standstill needs no buffer.
func (a *Aircraft) positionClaim(now time.Time) *airspace.Claim {
	there := a.Here(now)
	if a.FlightMode() == vehicle.ModeLand {
		there.AltM = 0
	} else if a.Motion == Sidestepping {
		there.Point = a.Sidestep.Pad()
	}
	claim := a.claimOn(a.Here(now), there)
	if claim.Lingers = Indefinitely; !a.Stopped() || !a.Still() {
		claim.MarginM, claim.MarginUpM = BufferM, bufferUpM
	}
	return claim
}

func (a *Aircraft) mayBeReturning() bool {
	return a.Armed && (a.FlightMode() == vehicle.ModeReturn || !a.Linked && a.ReturnsOnLinkLoss)
}

// returnClaim holds the line of the autopilot's Return: straight to where it took off, and down.
func (a *Aircraft) returnClaim(now time.Time) *airspace.Claim {
	turn, overhead := a.Here(now), a.Here(now)
	if overhead.Point = a.Home; !a.Linked {
		turn.Point = a.Position.Add(a.Velocity.Scale(turnsHomeAfterS))
	}
	claim := a.claimOn(a.Here(now), turn, overhead, airspace.Fix{Point: a.Home, Time: now})
	claim.Lingers = Indefinitely
	return claim
}

// BlockedNear returns the other blocked drones that are within a distance of a place, or have their pad there.
func (p *Picture) BlockedNear(at geo.Point, distanceM float64, except *Aircraft) (near []*Aircraft) {
	for _, a := range p.Aircraft {
		if a != except && a.Blocked && min(a.Position.DistanceM(at), a.Pad.DistanceM(at)) < distanceM {
			near = append(near, a)
		}
	}
	return near
}
