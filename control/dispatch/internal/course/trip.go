package course

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/energy"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

// shortestVisitS is the least that is worth stopping for.
const shortestVisitS = 3.0

// waitsS are the delays that are tried to let another aircraft by.
var waitsS = []float64{0, 10, 20, 40, 60, 90, 120}

// variant is one way to fly a trip: in a layer, after a wait, with the last visit cut short.
type variant struct{ altM, waitS, cutS float64 }

// route is a trip with its paths over the ground: a leg to each visit, and one to the pad.
type route struct {
	from   Origin
	visits []assign.Visit
	legs   [][]geo.Point
}

// Trip returns a course for a trip, without the visits that there is no longer a need, the time or the battery for.
func (p Plotter) Trip(trip assign.Trip, from Origin) (Course, error) {
	r := route{from: from, visits: slices.DeleteFunc(slices.Clone(trip.Visits), func(v assign.Visit) bool { return p.Incidents.SeenOn(v) == nil })}
	pad, others, variants := p.Traffic.PadAt(p.Drone, trip.Depot), p.claims(traffic.Planned), p.variants(from)
	if err := p.Traffic.CheckLanding(p.Drone, pad); err != nil {
		return Course{}, err
	} else if other := p.Traffic.UserOf(pad, p.Drone); other != nil && p.Drone.Armed && pad != p.Drone.Recovery {
		return Course{}, fmt.Errorf("%w: %s is bound for the pad", planner.ErrSeparation, other.ID)
	}
	for {
		if err := r.findLegs(p.Zones.RouterAt(p.Zones.Rules.LowestM), pad); err != nil {
			return Course{}, err
		}
		_, dropped := p.fly(r, variants[0])
		if dropped < 0 {
			break
		}
		r.visits = slices.Delete(r.visits, dropped, dropped+1)
	}
	var firstErr error
	for _, v := range variants {
		if flight, dropped := p.fly(r, v); dropped < 0 && !errors.Is(firstErr, planner.ErrShape) {
			err := p.check(flight, Course{Course: record.Course{Sortie: flight}}.PurposeFrom(1), others)
			if err == nil {
				return p.NewCourse(flight), nil
			}
			firstErr = cmp.Or(firstErr, err)
		}
	}
	return Course{}, firstErr
}

func (r *route) findLegs(router assign.Router, pad geo.Point) error {
	at := r.from.last().Point
	r.legs = nil
	for _, to := range append(slices.Clip(r.visits), assign.Visit{Point: pad}) {
		leg := router.Legs(at, []geo.Point{to.Point})[0]
		if leg == nil {
			return fmt.Errorf("%w: there is no way to %.5f, %.5f", planner.ErrAirspace, to.Lat, to.Lon)
		}
		r.legs, at = append(r.legs, leg), to.Point
	}
	return nil
}

// variants lists the ways to fly a trip, those that lose the least time first. A launch would
// rather wait a little than share a layer; a drone in the air would rather keep its own.
func (p Plotter) variants(from Origin) (variants []variant) {
	const sharedLayerS = 75
	users := map[float64]float64{}
	for _, a := range p.Traffic.Aircraft {
		if waypoints := a.Course.Waypoints; waypoints != nil && !a.Proposed {
			users[waypoints[len(waypoints)-2].AltM]++
		}
	}
	lostS := func(v variant) float64 {
		if altM := from.last().AltM; altM > 0 {
			return v.waitS + v.cutS/2 + math.Abs(v.altM-altM)
		}
		return v.waitS + v.cutS/2 + v.altM/3 + sharedLayerS*users[v.altM]
	}
	for _, waitS := range waitsS {
		for _, altM := range p.Zones.Rules.Layers() {
			for _, cutS := range []float64{0, 30, 60, 120} {
				variants = append(variants, variant{altM, waitS, cutS})
			}
		}
	}
	slices.SortStableFunc(variants, func(a, b variant) int { return cmp.Compare(lostS(a), lostS(b)) })
	return variants
}

// fly times a route. The drone stays at each visit until that ends or the battery calls it home.
// dropped is the index of a visit that there is no time or battery for, or -1.
func (p Plotter) fly(r route, v variant) (flight planner.Sortie, dropped int) {
	flight, stays := r.waypoints(v)
	moved := flight.Drape(p.Zones.Rules.Ground)
	p.Model.Time(flight.Waypoints, r.from.velocity)
	heldS := 0.0
	for i, at := range stays {
		stay := &flight.Waypoints[moved[at]]
		holdS := math.Round(r.visits[i].Until.Sub(flight.At(stay.ArriveS + heldS)).Seconds())
		heldS, stay.HoldS = heldS+(holdS-stay.HoldS), holdS
		isLast := i == len(stays)-1
		if isLast {
			overS := energy.OfRest(flight, flight.Start).EnergyS + heldS - p.Battery.PlanS
			stay.HoldS -= math.Ceil(max(overS, 0)) + v.cutS
		}
		if stay.HoldS < shortestVisitS || isLast && geo.LengthM(flight.Path()) > p.rangeM() {
			return flight, i
		}
	}
	if stays == nil && v.cutS > 0 {
		return flight, 0 // there is nothing to cut
	}
	p.Model.Time(flight.Waypoints, r.from.velocity)
	return flight, -1
}

// waypoints lays a route out with a hold of one second at each visit, and returns the indexes of those holds.
func (r route) waypoints(v variant) (flight planner.Sortie, stays []int) {
	flight = r.from.rise(v)
	for i, leg := range r.legs {
		for j, point := range leg[1:] {
			if j == len(leg)-2 || point.DistanceM(flight.Pad()) > traffic.SamePointM {
				flight.Waypoints = append(flight.Waypoints, planner.Waypoint{Point: point, AltM: v.altM})
			}
		}
		if last := len(flight.Waypoints) - 1; i < len(r.visits) {
			stays, flight.Waypoints[last].Watch, flight.Waypoints[last].HoldS = append(stays, last), true, 1
		}
	}
	flight.Waypoints = append(flight.Waypoints, planner.Waypoint{Point: flight.Pad()})
	return flight, stays
}

// File returns a course for an operator's mission file, put off until it is clear of others, and notes on what had to be changed.
func (p Plotter) File(file mavlink.MissionFile) (Course, []string, error) {
	groundM, others := p.Traffic.GroundUnder(p.Drone), p.claims(traffic.Planned)
	flight, mission, notes, err := vehicle.Import(file, p.Drone.Pad, groundM, p.Model)
	if err != nil {
		return Course{}, nil, err
	}
	flight.GroundM = groundM
	flight.Overlay(p.Zones.Rules.Ground)
	for _, waitS := range waitsS {
		flight.Start = p.Now.Add(assign.Seconds(waitS))
		if err = p.check(flight, Work, others); !errors.Is(err, planner.ErrSeparation) {
			break
		}
	}
	return Compile(record.Course{Sortie: flight, Imported: &mission}), notes, err
}
