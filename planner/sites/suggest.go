package sites

import (
	"fmt"
	"math"
	"slices"

	"skypatrol/planner/geo"
)

const (
	mostSensorSites = 2000
	// Depots are suggested from the busiest squares of this side.
	depotSquareM, mostDepotSquares = 400, 1500
	// usefulShare of a battery's range is about as far out as a drone is still of much use.
	usefulShare = 0.25
)

// hotSpot is the worth of one square of the map, put on the sight that is nearest to its centre of gravity.
type hotSpot struct {
	at    geo.Point
	worth float64
}

// hotSpots returns the squares where the most worth goes unseen by sensors, best first.
func hotSpots(episodes [][]sight, sideM float64, most int) []hotSpot {
	origin, numbers := episodes[0][0].at, map[[2]float64]int{}
	var squares [][]hotSpot
	for _, episode := range episodes {
		for _, s := range episode {
			if s.sensed {
				continue
			}
			offset := origin.To(s.at)
			key := [2]float64{math.Floor(offset.EastM/sideM + 0.5), math.Floor(offset.NorthM/sideM + 0.5)}
			if _, known := numbers[key]; !known {
				numbers[key], squares = len(squares), append(squares, nil)
			}
			squares[numbers[key]] = append(squares[numbers[key]], hotSpot{s.at, s.worth})
		}
	}
	spots := make([]hotSpot, len(squares))
	for i, members := range squares {
		centre, worth, nearest := members[0].at, 0.0, members[0].at
		for _, m := range members {
			worth += m.worth
			centre = centre.Toward(m.at, m.worth/worth)
		}
		for _, m := range members {
			if m.at.DistanceM(centre) < nearest.DistanceM(centre) {
				nearest = m.at
			}
		}
		// Six decimals, so that what is printed is what was tried.
		spots[i] = hotSpot{geo.Point{Lat: math.Round(nearest.Lat*1e6) / 1e6, Lon: math.Round(nearest.Lon*1e6) / 1e6}, worth}
	}
	sortBy(spots, func(s hotSpot) float64 { return s.worth })
	return spots[:min(len(spots), most)]
}

func (r *Request) suggestSensors(episodes [][]sight) []Site {
	var sites []Site
	for i, spot := range hotSpots(episodes, r.FootprintM, mostSensorSites) {
		sites = append(sites, Site{ID: fmt.Sprintf("sensor-%d", i+1), Point: spot.at, Cost: r.SensorCost})
	}
	return sites
}

// suggestDepots adds, one at a time, the hot spot that brings the most worth nearer to a suggested depot.
func (r *Request) suggestDepots(episodes [][]sight) []Site {
	spots := hotSpots(episodes, depotSquareM, mostDepotSquares)
	usefulM := r.Drones[0].BudgetS * r.Drones[0].Model.CruiseMPS * usefulShare
	nearness := func(a, b geo.Point) float64 { return max(1-a.DistanceM(b)/usefulM, 0) }
	served := make([]float64, len(spots))
	var sites []Site
	for number := 1; len(sites) < r.Suggest; number++ {
		id := fmt.Sprintf("site-%d", number)
		if slices.ContainsFunc(r.DepotSites, func(s Site) bool { return s.ID == id }) {
			continue
		}
		best, bestGain := geo.Point{}, 0.0
		for _, candidate := range spots {
			gain := 0.0
			for i, spot := range spots {
				gain += spot.worth * max(nearness(candidate.at, spot.at)-served[i], 0)
			}
			if gain > bestGain {
				best, bestGain = candidate.at, gain
			}
		}
		if bestGain == 0 {
			break
		}
		for i, spot := range spots {
			served[i] = max(served[i], nearness(best, spot.at))
		}
		sites = append(sites, Site{ID: id, Point: best})
	}
	return sites
}
