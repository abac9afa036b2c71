package spacetime

import "slices"

// carryForward makes the remembered routes the best plan, as far as they can still be flown. It
// needs no distances but those to the pads, so it is done however soon the search is stopped.
func (s *search) carryForward(mem *memory) {
	h := homecoming{sky: newSky(s.model), plan: make(plan, len(s.groupOf)), bans: make([][]spot, len(s.groupOf))}
	take := func(d int, sorties [][]spot) {
		h.plan[d] = s.newFlight(sorties)
		for at := range h.plan[d].spots {
			if !s.isDepot[at.node] {
				h.held.add(at)
			}
		}
	}
	// No route may pass the spot where an airborne drone starts, but its own.
	for _, g := range s.groups {
		if at := s.start(g); g.airborne && !s.isDepot[at.node] {
			h.held.add(at)
		}
	}
	for d, g := range s.groupOf {
		if g != nil {
			take(d, h.stillFlyable(g, mem.routes[s.drones[d].ID]))
		}
	}
	for d, g := range s.groupOf {
		if g == nil || !g.airborne || len(h.plan[d].sorties) > 0 {
			continue
		}
		if h.held.remove(s.start(g)); !h.land(d) {
			return
		}
		take(d, [][]spot{slices.Clone(h.path)})
	}
	if h.plan.score().beats(s.best.score()) {
		s.best = h.plan
	}
}

// stillFlyable returns the earlier sorties that lie ahead, up to the first that no longer fits.
func (s *sky) stillFlyable(g *group, old [][]Vertex) (sorties [][]spot) {
	from, endurance, airborne := s.start(g), g.endurance, g.airborne
	for _, vertices := range old {
		if vertices[len(vertices)-1].Step-s.base < g.earliest {
			continue
		}
		if !airborne {
			from.step = int32(min(max(int(from.step), vertices[0].Step-s.base), far))
		}
		path := s.rejoin(g.class, from, vertices, min(int(from.step)+endurance, g.latest))
		if path == nil || slices.ContainsFunc(path[1:], s.held.has) || !airborne && s.held.has(from) {
			break
		}
		end := path[len(path)-1]
		if !slices.Contains(g.pads, s.keyAt[end.node]) {
			break
		}
		if sorties = append(sorties, path); g.freshEndurance == 0 {
			break
		}
		from, endurance, airborne = spot{end.node, end.step + int32(g.turnaround)}, g.freshEndurance, false
	}
	return sorties
}

// rejoin returns a path from a spot along the vertices, skipping those that no one link gets to
// in time, or that lie past the expiry. It is nil if the spot itself does.
func (m *model) rejoin(c *fleetClass, from spot, vertices []Vertex, expiry int) []spot {
	if int(from.step) > expiry {
		return nil
	}
	path := append(make([]spot, 0, len(vertices)+1), from)
	for _, v := range vertices {
		node, known := m.net.number[v.Node]
		at, step := path[len(path)-1], v.Step-m.base
		if !known || step <= int(at.step) || step > expiry {
			continue
		}
		arrival := at.step + 1
		if node != at.node {
			arrival = c.out.lastArrival(at, spot{node, int32(step)})
		}
		for ; arrival != none && int(arrival) <= step; arrival++ {
			path = append(path, spot{node, arrival})
		}
	}
	return path
}

// lastArrival returns the last step, no later than to's, at which one link gets there, or none.
func (a adjacency) lastArrival(from, to spot) int32 {
	arrival := int32(none)
	for _, h := range a.of(from.node) {
		if h.node == to.node && from.step+h.steps <= to.step {
			arrival = max(arrival, from.step+h.steps)
		}
	}
	return arrival
}
