package spacetime

import "slices"

// itinerary is one drone's sorties, each as the vertices of the graph from launch to landing.
type itinerary [][]int32

// pricer finds a drone's best itinerary under given prizes, with its endurance kept exactly.
//
// A sweep for every launch step would do that. Instead one sweep bounds a whole range of
// launches by giving them all the latest expiry among them, and a range is halved only
// while it holds the best bound and its best route stays up too long.
type pricer struct {
	*model
	prizes       *prizes
	first, again launchTable

	worth   []int64 // by vertex, from the last sweep
	written []int32
	swept   *launchTable
	traced  []int32

	sweeps, sweepLimit int
}

// launchTable bounds the worth of each launch of a stage, by site and step.
type launchTable struct {
	*stage
	entries []launch
}

type launch struct {
	worth      int64
	bestOnward int64 // the largest worth from this step on
	// The expiry and number of the sweep that worth comes from.
	expiry, sweep int
	// sortie, if known, is within the endurance, and earns worth if those after it earn after.
	sortie []int32
	after  int64
}

func (t *launchTable) row(site int) []launch {
	return t.entries[site*(t.latest+2):][:t.latest+2]
}

func (s *stage) site(key int32) int { return slices.Index(s.sites, key) }

// begin readies the pricer for new prizes. Itineraries that it returned before are overwritten.
func (p *pricer) begin(m *model, prizes *prizes) {
	if len(p.worth) != len(m.cost)+1 {
		p.worth, p.written = filled(len(m.cost)+1, never), nil
	}
	p.model, p.prizes, p.traced = m, prizes, p.traced[:0]
	p.first.stage, p.again.stage = nil, nil
}

func (p *pricer) open(table *launchTable, s *stage) {
	size := len(s.sites) * (s.latest + 2)
	table.stage, table.entries = s, slices.Grow(table.entries[:0], size)[:size]
	for i := range table.entries {
		table.entries[i] = launch{worth: never, bestOnward: never, expiry: far}
	}
	p.sweep(table, s.earliest, s.expiry(s.lastLaunch))
}

// best returns the group's best itinerary, or nil if none is worth more than floor, and a bound
// on the worth of all. After about effort sweeps it settles for a good itinerary and a looser bound.
func (p *pricer) best(g *group, floor int64, effort int) (itinerary, int64) {
	p.sweepLimit = p.sweeps + effort
	if g.again != nil && p.again.stage != g.again {
		p.open(&p.again, g.again)
	}
	table := &p.again
	if g.first != g.again {
		table = &p.first
		p.open(table, g.first)
	}
	least := never / 2
	if !g.airborne {
		least = 0
	}
	site := table.site(g.origin)
	found := p.settle(table, site, g.earliest, max(floor, least))
	slices.Reverse(found)
	return found, max(table.row(site)[g.earliest].bestOnward, least)
}

// settle tightens the bounds on launches from a site, at step ready or later, until the best
// is attained. It returns those sorties, the last one first.
func (p *pricer) settle(table *launchTable, site, ready int, floor int64) itinerary {
	row := table.row(site)
	for row[ready].bestOnward > floor {
		t := ready
		for row[t+1].bestOnward == row[ready].bestOnward {
			t++
		}
		entry, hurried := &row[t], p.sweeps >= p.sweepLimit
		tooLate := p.findSortie(table, site, t)
		if entry.sortie == nil && hurried {
			p.sweep(table, t, table.expiry(t))
			if p.findSortie(table, site, t); entry.sortie == nil {
				continue
			}
		}
		if entry.sortie == nil {
			p.refine(table, row, ready, t, floor, (table.expiry(t)+max(tooLate-1, table.expiry(t)))/2)
			continue
		}
		sortie, after := entry.sortie, entry.after
		landing := sortie[len(sortie)-1]
		var rest itinerary
		if p.afterLanding(table.stage, landing) > 0 {
			rest = p.settle(&p.again, p.again.site(p.keyOf[landing]), int(p.stepOf[landing])+table.turnaround, 0)
		}
		if p.sweeps >= p.sweepLimit || p.afterLanding(table.stage, landing) == after {
			return append(rest, sortie)
		}
		entry.sortie = nil
		p.refine(table, row, ready, t, floor, entry.expiry)
	}
	return nil
}

// findSortie sets the sortie of a launch if the last sweep shows one within the endurance.
// Otherwise it returns a landing step that a tighter sweep should rule out.
func (p *pricer) findSortie(table *launchTable, site, t int) (tooLate int) {
	entry := &table.row(site)[t]
	if entry.sortie != nil || entry.worth == never || p.swept != table || entry.sweep != p.sweeps {
		return entry.expiry
	}
	sortie := p.trace(table.stage, p.lines[table.sites[site]].vertex[t])
	landing := sortie[len(sortie)-1]
	if int(p.stepOf[landing]) <= table.expiry(t) {
		entry.sortie, entry.after = sortie, p.afterLanding(table.stage, landing)
	}
	return int(p.stepOf[landing])
}

// refine sweeps again for the launch at t, and for those before it that stand to gain.
func (p *pricer) refine(table *launchTable, row []launch, ready, t int, floor int64, expiry int) {
	from := t
	for before := t - 1; before >= ready && row[before].expiry >= expiry; before-- {
		if row[before].worth > floor {
			from = before
		}
	}
	p.sweep(table, from, expiry)
}
