package spacetime

import "math"

// never is the worth of what cannot be done. Sums with it stay below never/2.
const never int64 = -1 << 60

// prizes are what each vertex is worth to a route, in the graph's unit.
type prizes struct {
	// visit is earned by passing the vertex, and is negative only on strict nodes. toll, never
	// positive, is added where a sortie starts or ends.
	visit, toll []int64
	// Charges too small to outweigh a cost, which settle ties.
	perStep, perMove int64
}

func newPrizes(m *model) *prizes {
	return &prizes{visit: make([]int64, len(m.cost)), toll: make([]int64, len(m.cost))}
}

// set rounds worth up, so that a bound made from it stays valid.
func (p *prizes) set(m *model, v int32, worth float64) {
	p.setUnits(m, v, int64(math.Ceil(worth/m.unit)))
}

func (p *prizes) setUnits(m *model, v int32, worth int64) {
	if worth >= 0 || m.keys[m.keyOf[v]].strict {
		p.visit[v], p.toll[v] = worth, 0
	} else {
		p.visit[v], p.toll[v] = 0, worth
	}
}

// sweep finds the most that can be earned from each vertex by a sortie that launches at step
// from or later and lands by expiry, with the sorties after it. That bounds each launch whose
// own expiry is no later.
func (p *pricer) sweep(table *launchTable, from, expiry int) {
	for _, v := range p.written {
		p.worth[v] = never
	}
	s := table.stage
	p.written, p.swept, p.sweeps = s.prism[s.firstAt[from]:s.firstAt[expiry+1]], table, p.sweeps+1
	for t := s.latest; t >= s.earliest; t-- {
		if from <= t && t <= expiry {
			p.flyOn(s, t, from, expiry)
			if t <= s.lastLaunch && (p.windowed || s.expiry(t) <= expiry) {
				p.recordLaunches(table, t, expiry)
			}
			for _, pad := range s.pads {
				if v := p.lines[pad].vertex[t]; v != none && t-int(s.out[pad]) >= from && int(s.out[pad]) <= s.endurance {
					p.worth[v] = max(p.worth[v], p.landing(s, v))
				}
			}
		}
		for site := range s.sites {
			row := table.row(site)
			row[t].bestOnward = max(row[t].worth, row[t+1].bestOnward)
		}
	}
}

// flyOn sets the worth of each vertex of step t to a drone that does not land there.
func (p *pricer) flyOn(s *stage, t, from, expiry int) {
	vertices := s.prism[s.firstAt[t]:s.firstAt[t+1]]
	if from > s.earliest || expiry < s.expiry(s.lastLaunch) {
		vertices = p.inReach(s, vertices, t-from, expiry-t)
	}
	onward := p.onward[:len(vertices)]
	s.class.arcs.bestHeads(onward, vertices, p.worth)
	worth, later, visit, perMove := p.worth, p.later, p.prizes.visit, p.prizes.perMove
	for i, v := range vertices {
		worth[v] = max(max(onward[i]-perMove, worth[later[v]])+visit[v], never)
	}
}

// inReach returns the vertices within so many steps of a site and of a pad. It counts them without a branch.
func (p *pricer) inReach(s *stage, vertices []int32, out, home int) []int32 {
	kept, count, keyOf := p.kept, 0, p.keyOf
	for _, v := range vertices {
		kept[count] = v
		spare := (out - int(s.out[keyOf[v]])) | (home - int(s.home[keyOf[v]]))
		count += 1 + spare>>63
	}
	return kept[:count]
}

// bestHeads finds the largest worth that an arc leads to from each of the vertices. It is the
// solver's inner loop, and does nothing else so that all it needs stays in registers.
func (a *arcs) bestHeads(best []int64, vertices []int32, worth []int64) {
	for i, v := range vertices {
		most, blocks := never, a.from(v)
		for b := range blocks {
			heads := &blocks[b]
			most = max(most, max(max(worth[heads[0]], worth[heads[1]]), max(worth[heads[2]], worth[heads[3]])))
		}
		best[i] = most
	}
}

// landing is the worth of ending a sortie at v, or never if v is not on one of its pads.
func (p *pricer) landing(s *stage, v int32) int64 {
	if s.home[p.keyOf[v]] != 0 {
		return never
	}
	return p.prizes.visit[v] + p.prizes.toll[v] - p.prizes.perStep*int64(p.stepOf[v]) + p.afterLanding(s, v)
}

// afterLanding bounds the worth of the sorties that can follow a landing at v.
func (p *pricer) afterLanding(s *stage, v int32) int64 {
	ready := int(p.stepOf[v]) + s.turnaround
	if s.then == nil || ready > s.latest {
		return 0
	}
	return max(0, p.again.row(s.then.site(p.keyOf[v]))[ready].bestOnward)
}

func (p *pricer) recordLaunches(table *launchTable, t, expiry int) {
	for site, key := range table.sites {
		entry, v := &table.row(site)[t], p.lines[key].vertex[t]
		if v == none || entry.expiry < expiry && !p.windowed {
			continue
		}
		worth := max(p.worth[v]+p.prizes.toll[v], p.landing(table.stage, v)) + p.prizes.perStep*int64(t)
		if worth < never/2 {
			worth = never
		}
		if p.windowed && worth <= entry.worth {
			continue
		}
		if worth != entry.worth {
			entry.worth, entry.sortie = worth, nil
		}
		entry.expiry, entry.sweep = expiry, p.sweeps
	}
}

// trace follows the last sweep from a launch at v. Of equal choices it takes landing, then staying.
func (p *pricer) trace(s *stage, v int32) []int32 {
	begin := len(p.traced)
	toll := p.prizes.toll[v] // a sortie of one vertex pays it once
	for {
		p.traced = append(p.traced, v)
		next, best := p.later[v], p.worth[p.later[v]]
		for _, heads := range s.class.arcs.from(v) {
			for _, head := range heads {
				if worth := p.worth[head] - p.prizes.perMove; worth > best {
					next, best = head, worth
				}
			}
		}
		if best < never/2 || p.landing(s, v) >= best+p.prizes.visit[v]+toll {
			return p.traced[begin:]
		}
		v, toll = next, 0
	}
}
