package spacetime

import "slices"

// memory is what a solve leaves for the next, in the problem's own nodes and steps. All of it
// is a hint: whatever has changed since, nothing is used before it is made feasible.
type memory struct {
	base   int
	prices map[int][]float64 // by node id, then by step from base
	stride float64
	effort int
	routes map[string][][]Vertex // by drone
	mix    []rememberedColumn
}

type rememberedColumn struct {
	drone   string
	sorties [][]Vertex
	share   float64
}

func (m *model) publish(at spot) Vertex { return Vertex{m.net.ids[at.node], m.base + int(at.step)} }

func (s *search) remember() *memory {
	mem := &memory{base: s.base, prices: map[int][]float64{}, stride: s.master.stride, effort: max(minEffort, s.effort*3/4), routes: map[string][][]Vertex{}}
	prices := make([]float64, len(s.master.lines)*s.steps)
	for v, price := range s.master.centre {
		prices[int(s.keyOf[v])*s.steps+int(s.stepOf[v])] = price
	}
	for k := range s.master.lines {
		mem.prices[s.net.ids[s.keys[k].node]] = prices[k*s.steps:][:s.steps]
	}
	for d, f := range s.builder.best {
		mem.routes[s.drones[d].ID] = s.publishFlight(f)
	}
	for _, g := range s.groups {
		turn := 0
		for _, c := range s.master.pools[g.index] {
			if c.share == 0 || len(c.sorties) == 0 {
				continue
			}
			sorties := make([][]Vertex, len(c.sorties))
			for i, sortie := range c.sorties {
				sorties[i] = make([]Vertex, len(sortie))
				for j, v := range sortie {
					sorties[i][j] = s.publish(s.spotOf(v))
				}
			}
			// Dealt out over the group, so that losing one drone loses only its part of the mix.
			mem.mix = append(mem.mix, rememberedColumn{s.drones[g.drones[turn%len(g.drones)]].ID, sorties, c.share})
			turn++
		}
	}
	return mem
}

func (m *model) publishFlight(f flight) [][]Vertex {
	sorties := make([][]Vertex, len(f.sorties))
	for i, path := range f.sorties {
		sorties[i] = make([]Vertex, len(path))
		for j, at := range path {
			sorties[i][j] = m.publish(at)
		}
	}
	return sorties
}

func (ms *master) recallPrices(mem *memory) {
	for k, line := range ms.lines {
		old, shift := mem.prices[ms.net.ids[ms.keys[k].node]], ms.base-mem.base
		for t := max(line.first, -shift); t <= line.last && t+shift < len(old); t++ {
			if v := line.vertex[t]; v != none {
				ms.centre[v] = min(old[t+shift], ms.ceiling[v])
			}
		}
	}
	copy(ms.price, ms.centre)
}

// recallMix starts the master from earlier prices and columns. With strict nodes, a column
// must be flown once to learn which of their vertices it passes.
func (s *search) recallMix(mem *memory, strict bool) {
	s.master.recallPrices(mem)
	s.master.stride = max(mem.stride, minWarmStride)
	groupOf := make(map[string]*group, len(s.drones))
	for d, g := range s.groupOf {
		groupOf[s.drones[d].ID] = g
	}
	var empty sky
	if strict {
		empty = newSky(s.model)
	}
	for _, c := range mem.mix {
		g := groupOf[c.drone]
		if g == nil {
			continue
		}
		sorties := s.adapt(g, c.sorties)
		if strict {
			f, _ := empty.fly(g, sorties, false)
			sorties = s.itineraryOf(f)
		}
		if len(sorties) > 0 {
			s.master.add(g, sorties, c.share)
		}
	}
}

// recall starts the search from the prices, the mix and the plan of an earlier one.
func (s *search) recall(mem *memory) {
	s.recallMix(mem, false)
	s.effort = mem.effort
	b := s.builder
	drones := b.shuffled()
	b.withdraw(drones)
	for _, d := range drones {
		g := s.groupOf[d]
		b.lift(d)
		f, ok := b.fly(g, s.adapt(g, mem.routes[s.drones[d].ID]), false)
		if !ok {
			f, ok = b.fly(g, s.itineraryOf(s.best[d]), false)
		}
		if !ok {
			b.adopt(b.best)
			return
		}
		b.place(d, f)
	}
	b.best = b.recombine(b.best, b.current)
	b.adopt(b.best)
}

// adapt returns what a drone of the group can still fly of some earlier sorties.
func (m *model) adapt(g *group, old [][]Vertex) (sorties itinerary) {
	at, endurance := m.start(g), g.endurance
	for _, path := range old {
		end := path[len(path)-1]
		if end.Step-m.base < int(at.step) {
			continue
		}
		if !g.airborne || sorties != nil {
			at.step = int32(min(max(int(at.step), path[0].Step-m.base), far))
		}
		expiry := int32(min(int(at.step)+endurance, g.latest))
		pad, _ := m.nearestPad(g, at.node)
		if i := slices.IndexFunc(g.pads, func(k int32) bool { return m.net.ids[m.keys[k].node] == end.Node }); i != none &&
			at.step+int32(g.class.to[g.pads[i]][at.node]) <= expiry {
			pad = g.pads[i]
		}
		home := g.class.to[pad]
		if at.step+int32(home[at.node]) > expiry {
			break
		}
		sortie := append(make([]int32, 0, len(path)+2), m.vertexAt(at))
		for _, stop := range path {
			node, known := m.net.number[stop.Node]
			step := stop.Step - m.base
			if !known || step <= int(at.step) || step+int(home[node]) > int(expiry) {
				continue
			}
			next := spot{node, int32(step)}
			if v := m.vertexAt(next); v != none && m.cost[v] > 0 && at.step+int32(g.class.to[m.keyOf[v]][at.node]) <= next.step {
				sortie, at = append(sortie, v), next
			}
		}
		if home[at.node] > 0 {
			at = spot{m.keys[pad].node, at.step + int32(home[at.node])}
			sortie = append(sortie, m.vertexAt(at))
		}
		if sorties = append(sorties, sortie); g.freshEndurance == 0 {
			break
		}
		at.step, endurance = at.step+int32(g.turnaround), g.freshEndurance
	}
	return sorties
}
