package course

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"skypatrol/control/dispatch/internal/energy"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

// This file checks the moves that need no upload, and so no store: a sidestep, the autopilot's
// Return or Land, and the rest of the mission that is on board.

const (
	// autopilotMPS is the speed of a drone outside a mission.
	autopilotMPS = 5.0
	// clearFor is how far ahead such a move must be clear of others. Later it can be stopped like any flight.
	clearFor = 2 * traffic.LookAhead
)

// levelFlight is how an autopilot flies outside a mission: up to a height above the pad that it left,
// straight and level to a point whatever the ground does, and down.
func (p Plotter) levelFlight(abovePadM float64, to geo.Point) planner.Sortie {
	here, pad := p.hoverPoint(), planner.Waypoint{Point: to}
	flight := planner.Sortie{Start: p.Now, GroundM: p.Drone.Course.GroundM, Waypoints: []planner.Waypoint{here}}
	if riseM := abovePadM - here.AbovePadM(); riseM >= 1 {
		here.AltM += riseM
		flight.Waypoints = append(flight.Waypoints, here)
	}
	if ground := p.Zones.Rules.Ground; ground != nil {
		pad.GroundM = ground.ElevationM(to) - flight.GroundM
	}
	overhead := pad
	overhead.AltM, overhead.SpeedMPS = here.AbovePadM()-pad.GroundM, min(autopilotMPS, p.Model.CruiseMPS)
	flight.Waypoints = append(flight.Waypoints, overhead, pad)
	p.Model.Time(flight.Waypoints, geo.Vec{})
	return flight
}

// checkLevelFlight holds a levelFlight to the airspace, the terrain and the whole battery. The caller checks other aircraft.
func (p Plotter) checkLevelFlight(flight planner.Sortie, rules airspace.Rules) error {
	return p.checkWith(flight, planner.Limits{Model: p.Model, Pad: flight.Pad(), BudgetS: p.Battery.ToEmptyS, BudgetM: math.Inf(1), Airspace: rules})
}

// ReturnLine is what the autopilot's Return would fly from here.
func (p Plotter) ReturnLine() planner.Sortie {
	if a := p.Drone; a.Motion == traffic.Returning && a.Position.DistanceM(a.Home) <= traffic.OnPadM {
		return p.levelFlight(a.AbovePadM, a.Home) // it is coming down
	}
	return p.levelFlight(max(p.Drone.AbovePadM, p.Drone.ReturnAltM), p.Drone.Home)
}

// ReturnRules let a drone back in from outside the fence, and let it pass the ceiling rather than strand it.
func (p Plotter) ReturnRules() airspace.Rules {
	rules := p.Zones.Rules
	if rules.CeilingM = math.Inf(1); p.OutsideFence() {
		rules.Boundary = nil
	}
	return rules
}

// OutsideFence reports whether the drone is where no course can begin.
func (p Plotter) OutsideFence() bool { return !p.Drone.Position.Inside(p.Zones.Rules.Boundary) }

// OverPad reports whether the drone hovers over its own pad, or the one that it is bound for.
func (p Plotter) OverPad() bool {
	a := p.Drone
	return a.Located(p.Now) && a.Velocity.LengthM() < traffic.StillMPS &&
		min(a.Position.DistanceM(a.Pad), a.Position.DistanceM(a.Course.Pad())) <= traffic.SamePointM
}

// CheckReturn returns what the autopilot's Return would meet, or nil. Return itself avoids nothing.
func (p Plotter) CheckReturn() error {
	if err := p.checkLevelFlight(p.ReturnLine(), p.ReturnRules()); err != nil {
		return err
	}
	return p.checkArrival(p.ReturnLine())
}

// CheckLand returns what a landing on the spot would meet, or nil.
func (p Plotter) CheckLand() error {
	if p.Drone.AltM < 1 {
		return nil
	}
	return p.checkArrival(p.levelFlight(p.Drone.AbovePadM, p.Drone.Position).From(1))
}

func (p Plotter) checkArrival(flight planner.Sortie) error {
	if err := p.Traffic.CheckLanding(p.Drone, flight.Pad()); err != nil {
		return err
	}
	own := flight.Claim(p.Drone.ID)
	own.Leaves = p.Drone.Still()
	for _, other := range p.claims(traffic.Unbuffered) {
		if at, found := p.Zones.Rules.Conflict(own, other); found && at.Sub(p.Now) < clearFor {
			return fmt.Errorf("%w: %s", planner.ErrSeparation, other.Holder)
		}
	}
	return nil
}

// MakeRoom returns a sidestep for a drone that is blocked and blocks another, as when each is over the other's pad.
// It is no mission, because that would go on to the pad, through a drone that may never get to leave.
func (p Plotter) MakeRoom() (planner.Sortie, bool) {
	here, pad, clearM := p.Drone.Position, p.Drone.Pad, p.Zones.Rules.HorizontalM+sidestepMarginM
	if p.Traffic.BlockedNear(here, clearM-traffic.OnPadM/2, p.Drone) == nil {
		return planner.Sortie{}, false
	}
	riseM := 0.0
	if p.Drone.AltM < overDepotM { // too low to move sideways
		riseM = overDepotM + traffic.SamePointM - p.Drone.AltM
	}
	spots := slices.DeleteFunc(slices.Concat(here.Ring(clearM, directions), here.Ring(2*clearM, directions)), func(spot geo.Point) bool {
		return !p.mayFlyAt(p.Drone.AltM+riseM, pad, here, spot) || p.Traffic.BlockedNear(spot, clearM, p.Drone) != nil
	})
	slices.SortStableFunc(spots, func(a, b geo.Point) int {
		return cmp.Compare(here.DistanceM(a)+a.DistanceM(pad), here.DistanceM(b)+b.DistanceM(pad))
	})
	if p.cannotWait() {
		return p.firstSidestep(spots, riseM, traffic.Unbuffered)
	}
	return p.firstSidestep(spots, riseM, traffic.Committed)
}

// LeaveZone returns a sidestep to the nearest free air. For a drone that is too low for that, it returns the climb that comes first.
func (p Plotter) LeaveZone() (planner.Sortie, bool) {
	here, obstacles := p.Drone.Position, p.Zones.ObstaclesAt(max(p.Drone.AltM, p.Zones.Rules.LowestM))
	exit, found := obstacles.WayOut(here)
	if !found {
		return planner.Sortie{}, false
	}
	spots := slices.DeleteFunc(append(here.Ring(here.DistanceM(exit)+traffic.BufferM/2, 2*directions), exit), func(spot geo.Point) bool { return obstacles.Blocks(spot, spot) })
	riseM := 0.0
	if !p.mayFlyAt(p.Drone.AltM, p.Drone.Pad, here, exit) {
		riseM = p.Zones.Rules.LowestM - p.Drone.AltM
	}
	slices.SortStableFunc(spots, func(a, b geo.Point) int { return cmp.Compare(exit.DistanceM(a), exit.DistanceM(b)) })
	return p.firstSidestep(spots, riseM, traffic.Unbuffered)
}

// firstSidestep finds the first of the spots that the drone may fly to and stay at, and returns the first leg's end as a timed waypoint.
func (p Plotter) firstSidestep(spots []geo.Point, riseM float64, scope traffic.Scope) (planner.Sortie, bool) {
	others := p.claims(scope)
	for _, spot := range spots {
		step := p.levelFlight(p.Drone.AbovePadM+riseM, spot)
		if p.checkLevelFlight(step, p.Zones.Rules) != nil {
			continue
		}
		step.Waypoints = step.Waypoints[:2]
		step.Waypoints[1].HoldS = clearFor.Seconds()
		own := step.Claim(p.Drone.ID)
		own.Leaves, own.MarginM = true, traffic.SamePointM
		if !slices.ContainsFunc(others, func(other *airspace.Claim) bool { _, found := p.Zones.Rules.Conflict(own, other); return found }) {
			return step.From(1), true
		}
	}
	return planner.Sortie{}, false
}

// RestOf returns what a stopped drone would fly if the mission on board were resumed now at waypoint next, and whether
// it may. A visit that the drone has begun is left out, since the autopilot would begin it again in full.
func (p Plotter) RestOf(c Course) (rest planner.Sortie, next int, allowed bool) {
	a, here := p.Drone, p.hoverPoint()
	next = a.Next
	from, to := c.Waypoints[next-1], c.Waypoints[next]
	_, offM := a.Position.OnSegment(from.Point, to.Point)
	atLegHeight := from.DistanceM(to.Point) <= traffic.SamePointM || math.Abs(a.AltM-to.AltM) <= levelWithinM
	switch {
	case !a.Still() || offM > traffic.SamePointM || a.AltM < 1 || from.AltM == 0 || !atLegHeight:
		return rest, next, false // it is not on its leg, or has not finished its climb
	case to.AltM == 0:
		here.Point = to.Point
	case to.Watch && here.DistanceM(to.Point) <= traffic.OnPadM && c.Patrol == nil && c.Imported == nil:
		next++
	}
	rest = planner.Sortie{Start: p.Now, GroundM: c.GroundM, Waypoints: append([]planner.Waypoint{here}, c.Waypoints[next:]...)}
	p.Model.Time(rest.Waypoints, geo.Vec{})
	// The way home may use the reserve only if Return would use more.
	p.Battery.ToEmptyS = min(p.Battery.ToEmptyS, max(p.Battery.ToReserveS, energy.OfRest(p.ReturnLine(), p.Now).EnergyS))
	p.Battery.ToHalfReserveS = p.Battery.ToEmptyS
	return rest, next, p.Traffic.CheckLanding(a, rest.Pad()) == nil && p.check(rest, c.PurposeFrom(next), p.claims(traffic.Committed)) == nil
}
