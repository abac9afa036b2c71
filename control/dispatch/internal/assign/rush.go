package assign

import (
	"cmp"
	"slices"

	"skypatrol/planner/geo"
)

// rushDrones is how many of the nearest drones are weighed for one rush.
const rushDrones = 8

// Offer is a trip that a drone could fly in place of what it does.
type Offer struct {
	Drone string
	Trip  Trip
	gain  float64
}

// Rush returns the drones that gain the minimum by leaving what they do for a target, best first, in about a
// millisecond. If there are none, attended has the drone that is bound for the scene already, if any.
// The request's own targets tell what the drones would leave, and a locked drone is only counted as a watcher.
func Rush(s Settings, request Request, target Target) (offers []Offer, attended Verdict) {
	scene := target.Spots[0]
	var near []int
	for i, drone := range request.Drones {
		if !drone.Locked {
			near = append(near, i)
		}
	}
	slices.SortStableFunc(near, func(a, b int) int {
		return cmp.Compare(request.Drones[a].At.DistanceM(scene.Point), request.Drones[b].At.DistanceM(scene.Point))
	})
	near = near[:min(len(near), rushDrones)]
	var ends, stays []geo.Point
	for _, i := range near {
		drone := request.Drones[i]
		if ends = append(ends, drone.At, s.Depots[drone.Depot]); drone.Current != nil {
			for _, visit := range drone.Current.Visits {
				stays = append(stays, visit.Point)
			}
		}
	}
	request.Targets = append(inSight(request.Targets, stays, s.FootprintM), target)
	b := newBoard(s, request)
	p := b.scenes[target.Key]
	if p == nil {
		return nil, Verdict{}
	}
	book := newLedger(b)
	for _, drone := range request.Drones {
		if drone.Current != nil {
			book.add(*drone.Current, 1)
		}
	}
	fromScene := (&legTable{router: request.Router, classes: s.Classes}).measure(p.at, ends)
	for n, i := range near {
		drone, left := request.Drones[i], Trip{}
		if drone.Current != nil {
			left = *drone.Current
		}
		trip, able := s.directTrip(drone, Visit{Point: p.at, From: scene.From, Until: scene.Until}, fromScene[2*n][drone.Class].back, fromScene[2*n+1][drone.Class].out)
		if !able || trip.Visits[0].From.Before(scene.From) {
			continue
		}
		gain := book.add(left, -1) + book.add(trip, 1) - s.MinGain.Seconds() - drone.Stake
		book.add(trip, -1)
		if book.add(left, 1); gain > 0 {
			offers = append(offers, Offer{drone.ID, trip, gain})
		}
	}
	if offers == nil {
		return nil, b.firstOver(p, request.Drones)
	}
	slices.SortStableFunc(offers, func(a, b Offer) int { return cmp.Compare(b.gain, a.gain) })
	return offers, Verdict{}
}

// firstOver returns the drone whose present trip is the first to watch a place, if any does.
func (b *board) firstOver(p *place, drones []Drone) (first Verdict) {
	for _, drone := range drones {
		if drone.Current == nil {
			continue
		}
		for _, visit := range drone.Current.Visits {
			from, end := b.window(visit.From, visit.Until)
			if from < end && b.placeAt(visit.Point) == p && (first.Drone == "" || visit.From.Before(first.Arrives)) {
				first = Verdict{Drone: drone.ID, Arrives: visit.From}
			}
		}
	}
	return first
}

// inSight returns the targets that have a spot within the footprint of one of the points.
func inSight(targets []Target, points []geo.Point, footprintM float64) (seen []Target) {
	for _, target := range targets {
		for _, spot := range target.Spots {
			if slices.ContainsFunc(points, func(at geo.Point) bool { return Sees(at, spot.Point, footprintM) }) {
				seen = append(seen, target)
				break
			}
		}
	}
	return seen
}

// Sees reports whether a camera at one point has another in its footprint.
func Sees(from, spot geo.Point, footprintM float64) bool {
	const metresPerDegree = 111000 // of latitude, at the least: a quick way to rule most pairs out
	return max(from.Lat-spot.Lat, spot.Lat-from.Lat)*metresPerDegree <= footprintM && from.DistanceM(spot) <= footprintM
}
