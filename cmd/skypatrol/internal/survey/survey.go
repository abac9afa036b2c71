// Package survey sizes up a city: where depots might stand, and how much road a fleet reaches from them.
package survey

import (
	"math"
	"slices"

	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

const (
	// siteSamples is how many places stand for the roads when depots are chosen.
	siteSamples = 1000
	// serviceM is the distance at which a depot is of no more use: some ten minutes' flight.
	serviceM = 8000
	// worthShare is how much of the first depot's use another must add.
	worthShare = 0.25
	// nearbyM makes for a flight that is worth watching and soon over.
	nearbyM = 500
)

// sample returns places that each stand for the same length of road.
func sample(network *road.Network, count int) []road.Position {
	stepM := network.Summary().LengthKm * 1000 / float64(count)
	places, aheadM := make([]road.Position, 0, count), stepM/2
	for i := range network.Links() {
		link := network.Link(i)
		for ; aheadM < link.LengthM; aheadM += stepM {
			places = append(places, road.Position{Link: i, AlongM: aheadM, Point: geo.Along(link.Path, aheadM)})
		}
		aheadM -= link.LengthM
	}
	return places
}

// SuggestDepots returns up to most places on open roads other than motorways, each near much road that
// the earlier ones are far from. It returns none if every road is in a tunnel.
func SuggestDepots(network *road.Network, most int) []geo.Point {
	roads := sample(network, siteSamples)
	sites := slices.DeleteFunc(slices.Clone(roads), func(p road.Position) bool { return network.Link(p.Link).Tunnel })
	onMotorway := func(p road.Position) bool {
		class := network.Link(p.Link).Class
		return class == "motorway" || class == "motorway_link"
	}
	if streets := slices.DeleteFunc(slices.Clone(sites), onMotorway); len(streets) > 0 {
		sites = streets
	}
	// use is from 1 for a road at the site to 0 for one that is serviceM away.
	use := make([][]float64, len(sites))
	for i, site := range sites {
		use[i] = make([]float64, len(roads))
		for j, place := range roads {
			use[i][j] = max(0, 1-site.Point.DistanceM(place.Point)/serviceM)
		}
	}
	var depots []geo.Point
	served, leastGain := make([]float64, len(roads)), 0.0
	for len(depots) < most {
		best, bestGain := -1, leastGain
		for i := range sites {
			gain := 0.0
			for j := range roads {
				gain += max(0, use[i][j]-served[j])
			}
			if gain > bestGain {
				best, bestGain = i, gain
			}
		}
		if best < 0 {
			break
		}
		for j := range roads {
			served[j] = max(served[j], use[best][j])
		}
		depots, leastGain = append(depots, sites[best].Point), max(leastGain, worthShare*bestGain)
	}
	return depots
}

// NearbyRoad returns a place on an open road a short flight from a depot, or the depot if there is none.
func NearbyRoad(network *road.Network, depot geo.Point) geo.Point {
	const directions = 16
	best, bestM := depot, math.Inf(1)
	for _, point := range depot.Ring(nearbyM, directions) {
		at, found := network.Snap(point, serviceM)
		if offM := math.Abs(at.Point.DistanceM(depot) - nearbyM); found && offM < bestM && !network.Link(at.Link).Tunnel {
			best, bestM = at.Point, offM
		}
	}
	return best
}
