package links

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/planner/road"
)

// maxTargets bounds the table of transit times, which grows with its square.
const maxTargets = 2000

// classWorth is the information in a kilometre of road, with no history. Other classes have 1.
var classWorth = map[string]float64{"motorway": 8, "trunk": 6, "primary": 5, "secondary": 3, "tertiary": 2, "service": 0.25}

// target is a link that is worth watching.
type target struct {
	name    string
	path    []geo.Point
	lengthM float64
	value   float64
}

func (t target) unreached(reason string) patrol.Unreached {
	return patrol.Unreached{Name: t.name, Point: geo.Along(t.path, t.lengthM/2), Reason: reason}
}

type rating struct {
	targets   []target
	unreached []patrol.Unreached
	// links counts those with a rating, and sensed those of them that are left to fixed sensors.
	links, sensed int
	// open is the information that no fixed sensor collects.
	open float64
}

func rate(city patrol.City, request Request) rating {
	var r rating
	values, sensed := make([]float64, city.Network.Links()), make([]bool, city.Network.Links())
	for _, past := range request.History {
		at, onRoad := city.Network.Snap(past.Point, request.SnapM)
		switch {
		case !onRoad:
			r.unreached = append(r.unreached, patrol.Unreached{Name: past.Name, Point: past.Point, Reason: fmt.Sprintf("off the map: no road within %g m", request.SnapM)})
		case sensorsSee(city, at.Point):
			sensed[at.Link] = true
		default:
			values[at.Link] += past.Gravity
		}
	}
	for i, value := range values {
		link := city.Network.Link(i)
		if len(request.History) == 0 {
			if sensed[i] = !link.Tunnel && sensorsSeeAll(city, link); !sensed[i] {
				value = cmp.Or(classWorth[strings.TrimSuffix(link.Class, "_link")], 1) * link.LengthM / 1000
			}
		}
		if value <= 0 {
			if sensed[i] {
				r.links, r.sensed = r.links+1, r.sensed+1
			}
			continue
		}
		r.links, r.open = r.links+1, r.open+value
		t := target{name: linkName(link, i), path: thin(link.Path, city.FootprintM), lengthM: link.LengthM, value: value}
		if link.Tunnel {
			r.unreached = append(r.unreached, t.unreached("in a tunnel"))
		} else if err := allows(city, t.path); err != nil {
			r.unreached = append(r.unreached, t.unreached("airspace: "+err.Error()))
		} else {
			r.targets = append(r.targets, t)
		}
	}
	return r
}

func linkName(link road.Link, index int) string {
	if link.Name == "" {
		return fmt.Sprintf("link %d", index)
	}
	// Fifty runes leave room within the 256 bytes of a task's name.
	return fmt.Sprintf("%.50s (link %d)", link.Name, index)
}

func sensorsSee(city patrol.City, p geo.Point) bool {
	return slices.ContainsFunc(city.Sensors, func(sensor geo.Point) bool { return sensor.DistanceM(p) <= city.FootprintM })
}

func sensorsSeeAll(city patrol.City, link road.Link) bool {
	const stepM = 10
	for alongM := 0.0; alongM < link.LengthM+stepM; alongM += stepM {
		if !sensorsSee(city, geo.Along(link.Path, alongM)) {
			return false
		}
	}
	return true
}

func allows(city patrol.City, path []geo.Point) error {
	fixes := make([]airspace.Fix, len(path))
	for i, point := range path {
		fixes[i] = airspace.Fix{Point: point, AltM: city.AltM}
	}
	return city.Rules.Allows(fixes)
}

// levelBudgetS returns the time that a drone has between its climb and its landing.
func levelBudgetS(city patrol.City, drone patrol.Drone) float64 {
	budgetS := drone.BudgetS - planner.LaunchS(city.AltM) - planner.LandS(city.AltM)
	if drone.Model.RangeM > 0 {
		return math.Min(budgetS, drone.Model.RangeM/drone.Model.CruiseMPS)
	}
	return budgetS
}

// shortlist sets aside the targets that are out of range even as the crow flies, and then
// those past maxTargets that yield the least for their time.
func shortlist(city patrol.City, watchMPS float64, targets []target) (kept []target, leftOut []patrol.Unreached) {
	for _, t := range targets {
		inRange := func(drone patrol.Drone) bool {
			transitM := drone.Pad.DistanceM(t.path[0]) + drone.Pad.DistanceM(t.path[len(t.path)-1])
			return transitM/drone.Model.CruiseMPS+geo.LengthM(t.path)/min(watchMPS, drone.Model.CruiseMPS) <= levelBudgetS(city, drone)
		}
		if slices.ContainsFunc(city.Drones, inRange) {
			kept = append(kept, t)
		} else {
			leftOut = append(leftOut, t.unreached(reasonRange))
		}
	}
	if len(kept) <= maxTargets {
		return kept, leftOut
	}
	const approachS = 10
	yield := func(t target) float64 { return t.value / (approachS + t.lengthM/watchMPS) }
	slices.SortStableFunc(kept, func(a, b target) int { return cmp.Compare(yield(b), yield(a)) })
	for _, t := range kept[maxTargets:] {
		leftOut = append(leftOut, t.unreached(fmt.Sprintf("not among the %d links that yield the most", maxTargets)))
	}
	return kept[:maxTargets], leftOut
}
