package cover

import (
	"context"
	"slices"

	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

// Why no place sees a road.
const (
	inTunnel   = "in a tunnel or under a roof"
	tooTall    = "the buildings there reach the flying height"
	closedSky  = "the airspace allows no place that sees it"
	noWay      = "the airspace leaves no way to it"
	outOfRange = "out of the fleet's range"
)

const (
	// roofClearanceM is the least height of a place above the buildings beside it.
	roofClearanceM = 10.0
	// returnMargin allows for a way back that is a little longer than the way out.
	returnMargin = 1.02
	// legsAtOnce bounds the memory that paths take.
	legsAtOnce = 4000
)

// forbids returns why a drone may not stop at p, or nothing.
func (s *surveyor) forbids(p geo.Point) string {
	if s.city.Rules.Allows([]airspace.Fix{{Point: p, AltM: s.city.AltM}, {Point: p, AltM: s.city.AltM}}) != nil {
		return closedSky
	}
	if heightM, known := s.skyline.at(p); known && heightM+roofClearanceM > s.city.AltM {
		return tooTall
	}
	return ""
}

// barUnreachable bars those of the candidates that no drone can fly to and return from, and reports whether there were any.
func (s *surveyor) barUnreachable(ctx context.Context, candidates []int32) bool {
	left := slices.Clone(candidates)
	for _, candidate := range left {
		s.barred[candidate] = noWay
	}
	for i, drone := range s.city.Drones {
		if slices.IndexFunc(s.city.Drones, func(d patrol.Drone) bool { d.ID = drone.ID; return d == drone }) < i {
			continue // its twin has tried
		}
		spareS := drone.BudgetS - planner.LaunchS(s.city.AltM) - planner.LandS(s.city.AltM) - s.HoldS
		for batch := range slices.Chunk(left, legsAtOnce) {
			if ctx.Err() != nil {
				return false
			}
			for k, leg := range s.city.Router.Legs(drone.Pad, pick(s.candidates, batch)) {
				switch {
				case leg == nil:
				case 2*returnMargin*drone.Model.FlyS(leg) > spareS, drone.Model.RangeM > 0 && 2*returnMargin*geo.LengthM(leg) > drone.Model.RangeM:
					s.barred[batch[k]] = outOfRange
				default:
					s.barred[batch[k]] = ""
				}
			}
		}
		left = slices.DeleteFunc(left, func(candidate int32) bool { return s.barred[candidate] == "" })
	}
	return len(left) > 0
}
