package cruise

import (
	"maps"
	"slices"
	"sort"

	"skypatrol/planner/internal/routing"
)

// tie is the relative difference below which two values or costs are the same.
const tie = 1e-9

type plan struct {
	routes      []routing.Route
	value, cost float64
}

// archive keeps both fronts of all the plans that it is offered.
type archive struct {
	stops int
	// byValue rises in value and in cost.
	byValue []plan
	// byDrones holds, for each number of routes, the cheapest plan that sees everything.
	byDrones map[int]plan
}

func newArchive(p routing.Problem) *archive {
	return &archive{stops: len(p.Values), byDrones: map[int]plan{}}
}

func (a *archive) offer(routes []routing.Route, value, cost float64) {
	drones, seen := 0, 0
	for _, route := range routes {
		drones, seen = drones+min(len(route.Stops), 1), seen+len(route.Stops)
	}
	if seen == 0 {
		return
	}
	if held, found := a.byDrones[drones]; seen == a.stops && (!found || cost < held.cost*(1-tie)) {
		a.byDrones[drones] = plan{routing.Clone(routes), value, cost}
	}
	above := sort.Search(len(a.byValue), func(i int) bool { return a.byValue[i].value >= value*(1-tie) })
	if above < len(a.byValue) && a.byValue[above].cost <= cost*(1+tie) {
		return
	}
	from := sort.Search(above, func(i int) bool { return a.byValue[i].cost >= cost*(1-tie) })
	if above < len(a.byValue) && a.byValue[above].value <= value*(1+tie) {
		above++
	}
	a.byValue = slices.Replace(a.byValue, from, above, plan{routing.Clone(routes), value, cost})
}

func (a *archive) best() plan { return a.byValue[len(a.byValue)-1] }

// fleetFront returns the plans that see everything, each with more drones and less cost than the last.
func (a *archive) fleetFront() []plan {
	var front []plan
	for _, drones := range slices.Sorted(maps.Keys(a.byDrones)) {
		if p := a.byDrones[drones]; len(front) == 0 || p.cost < front[len(front)-1].cost*(1-tie) {
			front = append(front, p)
		}
	}
	return front
}
