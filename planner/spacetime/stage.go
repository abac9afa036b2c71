package spacetime

import "slices"

// stage is the room that one kind of sortie has: where and when it may start and end, and
// the prism of vertices that lie within its reach.
type stage struct {
	class       *fleetClass
	sites, pads []int32 // the keys where it may start, and end

	earliest, lastLaunch, latest, endurance int
	// then is the stage of a sortie that may follow this one, turnaround steps after it lands.
	then       *stage
	turnaround int

	out, home []int16 // by key: the steps from the nearest site, and to the nearest pad
	keys      []int32 // those with a vertex in the prism
	prism     []int32 // vertices, in order of step
	firstAt   []int32 // by step: where its vertices begin in prism
}

// expiry is the step by which a sortie must land.
func (s *stage) expiry(launch int) int { return min(launch+s.endurance, s.latest) }

// window returns the steps between which a sortie can be at a key. It is empty if first > last.
func (s *stage) window(key int) (first, last int) {
	out, home := int(s.out[key]), int(s.home[key])
	if out+home > s.endurance {
		return far, none
	}
	return s.earliest + out, s.expiry(s.lastLaunch) - home
}

// makeStages gives every group its stages. Groups that relaunch alike share one for that.
func (m *model) makeStages() []*stage {
	var stages []*stage
	for i, g := range m.groups {
		g.again = nil
		if g.freshEndurance > 0 {
			if twin := slices.IndexFunc(m.groups[:i], g.relaunchesLike); twin != none {
				g.again = m.groups[twin].again
				g.again.earliest = min(g.again.earliest, g.earliest)
			} else {
				g.again = newStage(g, g.pads, g.freshEndurance)
				g.again.then = g.again
				stages = append(stages, g.again)
			}
			if !g.airborne && g.endurance == g.freshEndurance && slices.Contains(g.pads, g.origin) {
				g.first = g.again
				continue
			}
		}
		g.first = newStage(g, []int32{g.origin}, g.endurance)
		g.first.then = g.again
		if g.airborne {
			g.first.lastLaunch = g.earliest
		}
		stages = append(stages, g.first)
	}
	m.inParallel(len(stages), 20*len(m.keys), func(_ *worker, i int) { m.measure(stages[i]) })
	return stages
}

func newStage(g *group, sites []int32, endurance int) *stage {
	return &stage{
		class: g.class, sites: sites, pads: g.pads, turnaround: g.turnaround,
		earliest: g.earliest, lastLaunch: g.latest, latest: g.latest, endurance: endurance,
	}
}

// measure finds the steps out to each key and home from it.
func (m *model) measure(s *stage) {
	s.out, s.home = filled(len(m.keys), int16(far)), filled(len(m.keys), int16(far))
	for i := range m.keys {
		for _, site := range s.sites {
			s.out[i] = min(s.out[i], int16(s.class.to[i][m.keys[site].node]))
		}
		for _, pad := range s.pads {
			s.home[i] = min(s.home[i], int16(s.class.to[pad][m.keys[i].node]))
		}
	}
}

// fillPrism lists the vertices that a sortie of the stage can visit.
func (m *model) fillPrism(s *stage) {
	for k, line := range m.lines {
		if first, last := s.window(k); max(first, line.first) <= min(last, line.last) {
			s.keys = append(s.keys, int32(k))
		}
	}
	each := func(visit func(step int, vertex int32)) {
		for _, k := range s.keys {
			first, last := s.window(int(k))
			line := &m.lines[k]
			for t := max(first, line.first); t <= min(last, line.last); t++ {
				if v := line.vertex[t]; v != none {
					visit(t, v)
				}
			}
		}
	}
	s.firstAt = make([]int32, m.steps+2)
	each(func(step int, _ int32) { s.firstAt[step+2]++ })
	for t := range m.steps {
		s.firstAt[t+2] += s.firstAt[t+1]
	}
	s.prism = make([]int32, s.firstAt[m.steps+1])
	each(func(step int, vertex int32) {
		s.prism[s.firstAt[step+1]] = vertex
		s.firstAt[step+1]++
	})
}
