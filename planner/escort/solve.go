package escort

import (
	"cmp"
	"context"
	"slices"
)

// Each stop costs a search of the whole graph, so a large graph gets fewer of them.
const (
	mostStops, fewestStops = 1200, 50
	stopsTimesNodes        = 1_500_000
)

// Solution is the answer to a Problem, in its node numbers.
type Solution struct {
	Minutes float64 `json:"minutes"`
	// VehicleOnlyMinutes is the quickest patrol found without the drone.
	VehicleOnlyMinutes float64 `json:"vehicle_only_minutes"`
	// Optimal says that no patrol is quicker.
	Optimal bool     `json:"optimal"`
	Vehicle []int    `json:"vehicle"`
	Flights []Flight `json:"flights"`
}

// Flight is the drone's path between two positions in Solution.Vehicle.
type Flight struct {
	Launch  int   `json:"launch"`
	Recover int   `json:"recover"`
	Path    []int `json:"path"`
}

// Solve returns the quickest patrol that it finds before the search or the context ends.
func (p *Problem) Solve(ctx context.Context, options Options) Solution {
	in, nodes, everyStop := p.reduce()
	result := in.solve(ctx, options)
	solution := Solution{Optimal: result.optimal && everyStop, Vehicle: []int{p.ids[p.depot]}, Flights: []Flight{}}
	solution.Minutes, _ = in.measure(result.best)
	solution.VehicleOnlyMinutes, _ = in.measure(result.carAlone)
	for _, l := range result.best {
		launch := len(solution.Vehicle) - 1
		solution.Vehicle = append(solution.Vehicle, p.path(nodes, l, l.car)[1:]...)
		if l.flies() {
			solution.Flights = append(solution.Flights, Flight{launch, len(solution.Vehicle) - 1, p.path(nodes, l, l.air)})
		}
	}
	return solution
}

// reduce returns the instance, the node of each of its sites, and whether the car may stop at every node.
func (p *Problem) reduce() (in *instance, nodes []int, everyStop bool) {
	in = &instance{handling: p.handlingMin, endurance: p.enduranceMin}
	sites := newSiteList(p.depot)
	for i, a := range p.tasks {
		from, to := sites.of(a.from), sites.of(a.to)
		ways := func(time float64) []visit {
			if from == to {
				return []visit{{i, from, to, time, false}}
			}
			return []visit{{i, from, to, time, false}, {i, to, from, time, true}}
		}
		in.tasks = append(in.tasks, task{byCar: ways(a.time), byAir: ways(a.time * p.airShare)})
	}
	fromTasks := p.roads.explore(nil, sites.nodes...)
	var nearest []int
	for node := range p.roads {
		if fromTasks.reaches(node) {
			nearest = append(nearest, node)
		}
	}
	slices.SortStableFunc(nearest, func(a, b int) int { return cmp.Compare(fromTasks.time[a], fromTasks.time[b]) })
	for _, node := range nearest[:min(len(nearest), mostStops, max(fewestStops, stopsTimesNodes/len(nearest)))] {
		sites.of(node)
	}
	in.road, in.air = p.roads.timesBetween(sites.nodes), square(len(sites.nodes), 0)
	for from, row := range in.road {
		in.stops = append(in.stops, from)
		for to, time := range row {
			in.air[from][to] = time * p.airShare
		}
	}
	return in, sites.nodes, len(sites.nodes) == len(nearest)
}

// path returns every node from one end of a leg to the other, through one of its lists of visits.
func (p *Problem) path(nodes []int, l leg, visits []visit) []int {
	path := []int{p.ids[nodes[l.from]]}
	for i := range len(visits) + 1 {
		from, to := l.gap(visits, i)
		for _, a := range p.roads.explore(nil, nodes[from]).wayTo(nodes[to]) {
			path = append(path, p.ids[a.to])
		}
		if i < len(visits) && visits[i].from != visits[i].to {
			path = append(path, p.ids[nodes[visits[i].to]])
		}
	}
	return path
}
