package traffic

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"skypatrol/control/vehicle"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

// AtDepotM is how far from a laid-out pad a crew may stand a drone.
const AtDepotM = 40.0

func (p *Picture) find(except *Aircraft, matches func(*Aircraft) bool) *Aircraft {
	if i := slices.IndexFunc(p.Aircraft, func(a *Aircraft) bool { return a != except && matches(a) }); i >= 0 {
		return p.Aircraft[i]
	}
	return nil
}

// standsOn goes by where the aircraft was last seen. One that is held just above the ground counts too.
func (a *Aircraft) standsOn(pad geo.Point) bool {
	const nearDeg = 0.0001 // of latitude: a quick way to rule out most of a large fleet
	down := !a.Armed || a.Motion == Holding && a.AltM < 1
	return down && math.Abs(a.Position.Lat-pad.Lat) < nearDeg && !a.PositionAt.IsZero() && a.Position.DistanceM(pad) <= OnPadM
}

// StandingOn returns another drone that stands at a spot, or nil.
func (p *Picture) StandingOn(spot geo.Point, except *Aircraft) *Aircraft {
	return p.find(except, func(a *Aircraft) bool { return a.standsOn(spot) })
}

func endsNear(course planner.Sortie, pad geo.Point, clearM float64) bool {
	return course.Waypoints != nil && course.Pad().DistanceM(pad) < clearM
}

func (a *Aircraft) returnsTo(pad geo.Point) bool {
	return a.mayBeReturning() && a.Home.DistanceM(pad) <= OnPadM
}

// uses reports whether the drone stands on a pad, or is flying to one within clearM of it.
func (a *Aircraft) uses(pad geo.Point, clearM float64) bool {
	return a.standsOn(pad) || a.returnsTo(pad) || a.MayFlyCourse && endsNear(a.Course, pad, clearM) || endsNear(a.Pending, pad, clearM)
}

// UserOf returns another drone that stands on a pad or is flying to it, or nil.
func (p *Picture) UserOf(pad geo.Point, except *Aircraft) *Aircraft {
	return p.find(except, func(a *Aircraft) bool { return a.uses(pad, OnPadM) })
}

// HolderOf returns another drone that uses a pad or has reserved one within clearM of it, or nil.
// A drone reserves the pad that it left and the one that it was bound for, until it lands elsewhere.
// In the air it gives a reservation up to a drone that might otherwise fall beside an empty pad:
// to one that has lost its own pad if it is flying elsewhere, and to one that cannot wait if it holds or a pilot has it.
func (p *Picture) HolderOf(pad geo.Point, asking *Aircraft, clearM float64) *Aircraft {
	urgent, hasLostPad := asking != nil && asking.Urgent, asking != nil && asking.Armed && p.UserOf(asking.Pad, asking) != nil
	return p.find(asking, func(a *Aircraft) bool {
		reserves := a.Course.Waypoints != nil || a.Armed || a.PositionAt.IsZero() || a.standsOn(a.Pad)
		if mode := a.FlightMode(); a.Armed && (hasLostPad && a.MayFlyCourse || urgent && (mode == vehicle.ModeOther || mode == vehicle.ModeHold)) {
			reserves = false
		}
		return a.uses(pad, clearM) || reserves && (a.Pad.DistanceM(pad) < clearM || endsNear(a.Course, pad, clearM))
	})
}

// TakePad gives a drone a pad. If it was that of another drone on the ground, the two swap.
// One in the air keeps it, since its Return still ends there, and looks for another when it comes to land.
func (p *Picture) TakePad(a *Aircraft, pad geo.Point) {
	for _, other := range p.Aircraft {
		if other != a && !other.Armed && other.Pad.DistanceM(pad) < OnPadM {
			other.Pad = a.Pad
		}
	}
	a.Pad = pad
}

// CheckLanding returns an error if another drone stands where one in the air would land, or is returning there unheard.
// A car's crew clears its own spot.
func (p *Picture) CheckLanding(a *Aircraft, pad geo.Point) error {
	if !a.Armed || pad == a.Recovery {
		return nil
	} else if other := p.StandingOn(pad, a); other != nil {
		return fmt.Errorf("%w: %s stands on the pad", planner.ErrSeparation, other.ID)
	} else if other := p.find(a, func(other *Aircraft) bool { return !other.Linked && other.returnsTo(pad) }); other != nil {
		return fmt.Errorf("%w: %s has lost its link, and its Return ends on the pad", planner.ErrSeparation, other.ID)
	}
	return nil
}

// NearestPad returns the depot of the nearest laid-out pad, and how far that pad is.
func (p *Picture) NearestPad(at geo.Point) (depot int, distanceM float64) {
	distanceM = math.Inf(1)
	for i, pads := range p.pads {
		for _, pad := range pads {
			if m := at.DistanceM(pad); m < distanceM {
				depot, distanceM = i, m
			}
		}
	}
	return depot, distanceM
}

// DepotOf returns the depot of a drone's own pad.
func (p *Picture) DepotOf(a *Aircraft) int {
	if a.depotFor != a.Pad {
		a.depotFor = a.Pad
		a.depot, _ = p.NearestPad(a.Pad)
	}
	return a.depot
}

// FreePad returns a pad of a depot that no drone holds. If a drone asks, that is not its own pad.
func (p *Picture) FreePad(depot int, a *Aircraft) (geo.Point, bool) {
	for _, pad := range slices.Backward(p.pads[depot]) {
		if own := a != nil && a.Pad.DistanceM(pad) <= OnPadM; !own && p.HolderOf(pad, a, p.rules.HorizontalM) == nil {
			return pad, true
		}
	}
	return geo.Point{}, false
}

// PadAt returns where a drone that is sent to a depot lands: at its car if it has one, else on a free pad there, else on OwnPad.
func (p *Picture) PadAt(a *Aircraft, depot int) geo.Point {
	if a.Recovery.Valid() || p.DepotOf(a) == depot {
		return p.OwnPad(a)
	} else if pad, found := p.FreePad(depot, a); found {
		return pad
	}
	return p.OwnPad(a)
}

// OwnPad returns the pad that a drone left, or its car's spot. If another drone uses that pad, it returns the nearest free one.
func (p *Picture) OwnPad(a *Aircraft) geo.Point {
	if a.Recovery.Valid() || !a.Armed {
		return cmp.Or(a.Recovery, a.Pad)
	}
	other := p.UserOf(a.Pad, a)
	if other == nil {
		return a.Pad
	}
	free := p.freePads(a)
	if other.Pad.Valid() && p.HolderOf(other.Pad, a, OnPadM) == nil {
		free = append(free, other.Pad)
	}
	if free == nil {
		return a.Pad
	}
	return slices.MinFunc(free, func(x, y geo.Point) int { return cmp.Compare(a.Position.DistanceM(x), a.Position.DistanceM(y)) })
}

// freePads returns a free pad of each depot that has one.
func (p *Picture) freePads(a *Aircraft) (free []geo.Point) {
	for depot := range p.pads {
		if pad, found := p.FreePad(depot, a); found {
			free = append(free, pad)
		}
	}
	return free
}

// PadsFor returns the pads that a drone in the air may land on: its own, the one that it is bound for, and one more at each depot.
func (p *Picture) PadsFor(a *Aircraft) []geo.Point {
	pads := []geo.Point{p.OwnPad(a)}
	for _, pad := range append(p.freePads(a), a.Course.Pad()) {
		known := slices.ContainsFunc(pads, func(known geo.Point) bool { return known.DistanceM(pad) <= OnPadM })
		if !known && !a.Recovery.Valid() && p.HolderOf(pad, a, OnPadM) == nil {
			pads = append(pads, pad)
		}
	}
	return slices.DeleteFunc(pads, func(pad geo.Point) bool { return pad != a.Recovery && p.UserOf(pad, a) != nil })
}

// NoteGround takes the height of a depot from a drone that stands there.
func (p *Picture) NoteGround(a *Aircraft) { p.groundM[p.DepotOf(a)] = a.AMSLM }

// GroundUnder returns the height above sea level of a drone at its depot. Without terrain the
// depot's drones share one figure, so that the errors of their fixes do not mix their layers.
func (p *Picture) GroundUnder(a *Aircraft) float64 {
	if p.rules.Ground == nil {
		return p.groundM[p.DepotOf(a)]
	}
	return a.AMSLM
}
