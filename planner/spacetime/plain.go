package spacetime

import (
	"context"
	"slices"
)

// Solver solves problems. Its zero value is ready. It is not for concurrent use.
type Solver struct{}

// Solve routes the drones one by one, airborne ones first, each on its best single sortie.
func (s *Solver) Solve(_ context.Context, p Problem, _ Options) (Solution, error) {
	cost, held, out := map[Vertex]float64{}, map[Vertex]bool{}, map[int][]Link{}
	result := Solution{Iterations: 1, Stopped: StopIterations}
	for _, l := range p.Links {
		out[l.From] = append(out[l.From], l)
	}
	for _, in := range p.Incidents {
		for _, sp := range in.Impact {
			for t := sp.First; t <= sp.Last && !slices.Contains(p.Sensors, sp.Node) && !slices.Contains(p.Depots, sp.Node); t++ {
				cost[Vertex{sp.Node, t}] += in.Cost
				result.Total += in.Cost
			}
		}
	}
	result.Undetected = result.Total
	type label struct {
		at     Vertex
		worth  float64
		launch int
		from   *label
	}
	for _, airborne := range []bool{true, false} {
		for _, d := range p.Drones {
			if d.Airborne != airborne {
				continue
			}
			labels, nodes := map[Vertex]*label{}, map[int][]int{}
			offer := func(at Vertex, worth float64, launch int, from *label) {
				old := labels[at]
				if worth += cost[at]; held[at] || at.Step-launch > d.Endurance || old != nil && (old.worth > worth || old.worth == worth && old.launch >= launch) {
					return
				}
				if old == nil {
					nodes[at.Step] = append(nodes[at.Step], at.Node)
				}
				labels[at] = &label{at, worth, launch, from}
			}
			var best *label
			for t := d.Earliest; t <= d.Latest; t++ {
				if !airborne || t == d.Earliest {
					offer(Vertex{d.Origin, t}, 0, t, nil)
				}
				for _, n := range nodes[t] {
					l := labels[Vertex{n, t}]
					if (n == d.Destination || slices.Contains(d.Alternates, n)) && (best == nil && (airborne || l.worth > 0) || best != nil && l.worth > best.worth) {
						best = l
					}
					offer(Vertex{n, t + 1}, l.worth, l.launch, l)
					for _, link := range out[n] {
						if link.Class == d.Class {
							offer(Vertex{link.To, t + link.Steps}, l.worth, l.launch, l)
						}
					}
				}
			}
			if best == nil {
				if airborne {
					return Solution{}, &StrandedError{Drone: d.ID}
				}
				continue
			}
			result.Undetected -= best.worth
			route := Route{Drone: d.ID}
			for l := best; l != nil; l = l.from {
				route.Path = append(route.Path, l.at)
				held[l.at] = !slices.Contains(p.Depots, l.at.Node)
			}
			slices.Reverse(route.Path)
			result.Routes = append(result.Routes, route)
		}
	}
	return result, nil
}
