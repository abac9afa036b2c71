package survey

import (
	"slices"

	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

// reachSamples is how many places stand for the roads when reach is measured.
const reachSamples = 2000

// Reach returns the share of the roads' length that some drone can fly to and return from
// on one battery, in all and for each group of drones. A group shares a depot.
func Reach(city patrol.City, groups [][]patrol.Drone) (all float64, byGroup []float64) {
	var places []geo.Point
	for _, place := range sample(city.Network, reachSamples) {
		places = append(places, place.Point)
	}
	byAny := make([]bool, len(places))
	for _, drones := range groups {
		reached := make([]bool, len(places))
		for i, drone := range drones {
			if !slices.ContainsFunc(drones[:i], func(d patrol.Drone) bool { return d.Model == drone.Model }) {
				markReached(city, drone, places, reached)
			}
		}
		for i := range reached {
			byAny[i] = byAny[i] || reached[i]
		}
		byGroup = append(byGroup, share(reached))
	}
	return share(byAny), byGroup
}

// markReached finds all ways out in one search, then times and checks each flight as the planners would.
func markReached(city patrol.City, drone patrol.Drone, places []geo.Point, reached []bool) {
	var near []geo.Point
	var indices []int
	for i, p := range places {
		if !reached[i] && 2*drone.Pad.DistanceM(p) <= drone.BudgetS*drone.Model.CruiseMPS {
			near, indices = append(near, p), append(indices, i)
		}
	}
	for i, leg := range city.Router.Legs(drone.Pad, near) {
		if leg != nil {
			city.Router = thereAndBack(leg)
			_, err := city.Fly(drone, []patrol.Task{{Path: near[i : i+1]}})
			reached[indices[i]] = err == nil
		}
	}
}

// thereAndBack is a router that knows one way.
type thereAndBack []geo.Point

func (way thereAndBack) Legs(from geo.Point, _ []geo.Point) [][]geo.Point {
	leg := slices.Clone(way)
	if from != way[0] {
		slices.Reverse(leg)
	}
	return [][]geo.Point{leg}
}

func share(marks []bool) float64 {
	count := 0
	for _, marked := range marks {
		if marked {
			count++
		}
	}
	return float64(count) / float64(len(marks))
}
