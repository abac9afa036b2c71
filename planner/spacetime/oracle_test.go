package spacetime

import (
	"fmt"
	"math"
	"slices"
)

// This file restates the rules of the model, and shares no code with the solver.

func vertexCosts(p Problem) (costs map[Vertex]float64, total float64) {
	costs = map[Vertex]float64{}
	for _, in := range p.Incidents {
		for _, span := range in.Impact {
			if slices.Contains(p.Sensors, span.Node) || slices.Contains(p.Depots, span.Node) {
				continue
			}
			for step := span.First; step <= span.Last; step++ {
				costs[Vertex{span.Node, step}] += in.Cost
				total += in.Cost
			}
		}
	}
	return costs, total
}

func mayLand(d Drone, node int) bool {
	return node == d.Destination || slices.Contains(d.Alternates, node)
}

// checkSolution returns the first rule that a solution breaks, or the figure that it misreports.
func checkSolution(p Problem, s Solution) error {
	links := map[Link]bool{}
	for _, l := range p.Links {
		links[l] = true
	}
	costs, total := vertexCosts(p)
	undetected, held, routes := total, map[Vertex]bool{}, s.Routes
	for _, d := range p.Drones {
		ready, endurance, sorties := Vertex{d.Origin, d.Earliest}, d.Endurance, 0
		if d.Airborne && (len(routes) == 0 || routes[0].Drone != d.ID || routes[0].Path[0] != ready) {
			return fmt.Errorf("%s does not start where it is", d.ID)
		}
		for ; len(routes) > 0 && routes[0].Drone == d.ID; routes, sorties = routes[1:], sorties+1 {
			path := routes[0].Path
			start, end := path[0], path[len(path)-1]
			switch {
			case sorties > 0 && d.FreshEndurance == 0:
				return fmt.Errorf("%s may not launch again", d.ID)
			case start.Node != ready.Node || start.Step < ready.Step:
				return fmt.Errorf("%s launches at %v, but is ready at %v", d.ID, start, ready)
			case !mayLand(d, end.Node) || end.Step > d.Latest || end.Step-start.Step > endurance:
				return fmt.Errorf("%s may not land at %v after launching at %v", d.ID, end, start)
			}
			for i, v := range path {
				if u := path[max(i-1, 0)]; i > 0 && v != (Vertex{u.Node, u.Step + 1}) && !links[Link{u.Node, v.Node, v.Step - u.Step, d.Class}] {
					return fmt.Errorf("%s has no way from %v to %v", d.ID, u, v)
				}
				if held[v] && !slices.Contains(p.Depots, v.Node) {
					return fmt.Errorf("%s meets another drone at %v", d.ID, v)
				}
				held[v], undetected = true, undetected-costs[v]
			}
			ready, endurance = Vertex{end.Node, end.Step + max(d.Turnaround, 1)}, d.FreshEndurance
		}
	}
	if len(routes) > 0 {
		return fmt.Errorf("the route of %s is out of order", routes[0].Drone)
	}
	if math.Abs(s.Total-total) > 1e-6 || math.Abs(s.Undetected-undetected) > 1e-6 || s.LowerBound > s.Undetected {
		return fmt.Errorf("reported %v of %v with bound %v, but the routes leave %v of %v", s.Undetected, s.Total, s.LowerBound, undetected, total)
	}
	return nil
}

const mostOracleDrones = 3

// droneState is where a drone next has a choice. In the air, limit is the step by which it
// must land; on the ground, its endurance.
type droneState struct {
	node, step, limit int
	flying, done      bool
}

type fleetState struct {
	step, turn int
	drones     [mostOracleDrones]droneState
	taken      [mostOracleDrones]int // the nodes occupied at this step, plus one
}

// oracle tries every move of every drone at every step.
type oracle struct {
	Problem
	costs map[Vertex]float64
	memo  map[fleetState]float64
}

// optimum returns the least cost that can be left unseen, or +Inf if there is no feasible plan.
func optimum(p Problem) float64 {
	costs, total := vertexCosts(p)
	start := fleetState{step: math.MaxInt}
	for i, d := range p.Drones {
		start.step = min(start.step, d.Earliest)
		start.drones[i] = droneState{node: d.Origin, step: d.Earliest, limit: d.Endurance}
		if d.Airborne {
			start.drones[i].flying, start.drones[i].limit = true, min(d.Earliest+d.Endurance, d.Latest)
		}
	}
	o := oracle{p, costs, map[fleetState]float64{}}
	return total - o.mostSeen(start)
}

func (o *oracle) mostSeen(s fleetState) float64 {
	if !slices.ContainsFunc(s.drones[:len(o.Drones)], func(d droneState) bool { return !d.done }) {
		return 0
	}
	if s.turn == len(o.Drones) {
		s = fleetState{step: s.step + 1, drones: s.drones}
	}
	best, known := o.memo[s]
	if !known {
		best = o.bestMove(s)
		o.memo[s] = best
	}
	return best
}

func (o *oracle) bestMove(s fleetState) float64 {
	i := s.turn
	d, at, best := o.Drones[i], s.drones[i], math.Inf(-1)
	s.turn++
	if at.done || at.step > s.step {
		return o.mostSeen(s)
	}
	try := func(seen float64, next droneState) {
		if !next.flying && next.step > d.Latest {
			next = droneState{done: true}
		}
		if !next.flying || next.step <= next.limit {
			s.drones[i] = next
			best = max(best, seen+o.mostSeen(s))
		}
	}
	expiry := at.limit
	if !at.flying {
		try(0, droneState{node: at.node, step: at.step + 1, limit: at.limit})
		expiry = min(at.step+at.limit, d.Latest)
	}
	if slices.Contains(s.taken[:], at.node+1) && !slices.Contains(o.Depots, at.node) {
		return best
	}
	s.taken[i] = at.node + 1
	seen := o.costs[Vertex{at.node, at.step}]
	if mayLand(d, at.node) {
		try(seen, droneState{done: true})
		if d.FreshEndurance > 0 {
			try(seen, droneState{node: at.node, step: at.step + max(d.Turnaround, 1), limit: d.FreshEndurance})
		}
	}
	try(seen, droneState{node: at.node, step: at.step + 1, limit: expiry, flying: true})
	for _, l := range o.Links {
		if l.From == at.node && l.Class == d.Class {
			try(seen, droneState{node: l.To, step: at.step + l.Steps, limit: expiry, flying: true})
		}
	}
	return best
}
