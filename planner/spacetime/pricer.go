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
	stop         func() bool
	first, again launchTable

	layer // of the last sweep
	// While windowed, sweeps record only launches that are sure to be feasible, into layers.
	windowed bool
	layers   []layer

	swept  *launchTable
	traced []int32
	// The scratch space of flyOn, with room for one step's vertices.
	kept   []int32
	onward []int64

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
func (p *pricer) begin(m *model, prizes *prizes, stop func() bool) {
	p.model, p.prizes, p.stop, p.traced = m, prizes, stop, p.traced[:0]
	p.first.stage, p.again.stage = nil, nil
	if len(p.kept) < len(m.keys) {
		p.kept, p.onward = make([]int32, len(m.keys)), make([]int64, len(m.keys))
	}
	p.fitLayer()
}

func (p *pricer) fitLayer() {
	if len(p.worth) != len(p.cost)+1 {
		p.layer = layer{worth: filled(len(p.cost)+1, never)}
	}
}

func (t *launchTable) reset(s *stage) {
	size := len(s.sites) * (s.latest + 2)
	t.stage, t.entries = s, slices.Grow(t.entries[:0], size)[:size]
	for i := range t.entries {
		t.entries[i] = launch{worth: never, bestOnward: never, expiry: far}
	}
}

// openRelaunches bounds all later sorties in at most about the given number of sweeps. It works
// from the last launch back, since each bound builds on those after it.
func (p *pricer) openRelaunches(s *stage, sweeps int) {
	const narrowest = 6 // finer ranges are cheaper to bound on demand
	p.again.reset(s)
	last := max(s.earliest, s.latest-s.endurance)
	p.sweep(&p.again, last, s.latest)
	width := max(narrowest, (last-s.earliest)/sweeps+1)
	for last--; last >= s.earliest; last -= width {
		if p.stop() {
			width = s.latest
		}
		p.sweep(&p.again, max(s.earliest, last-width+1), s.expiry(last))
	}
}

// leastWorth is what an itinerary must beat: staying down, for a drone that can.
func (g *group) leastWorth() int64 {
	if g.airborne {
		return never / 2
	}
	return 0
}

// best returns the group's best itinerary, or nil if none is worth more than floor, and a bound
// on the worth of all. After about effort sweeps it settles for a good itinerary and a looser bound.
func (p *pricer) best(g *group, floor int64, effort int) (itinerary, int64) {
	if g.again != nil && p.again.stage != g.again {
		p.openRelaunches(g.again, effort)
	}
	table := &p.again
	if g.first != g.again {
		table = &p.first
		table.reset(g.first)
		p.sweep(table, g.earliest, table.expiry(table.lastLaunch))
	}
	p.sweepLimit = p.sweeps + effort
	site := table.site(g.origin)
	found := p.settle(table, site, g.earliest, max(floor, g.leastWorth()))
	slices.Reverse(found)
	return found, max(table.row(site)[g.earliest].bestOnward, g.leastWorth())
}

// bestLaunch returns the last of the best steps to launch at, from ready on.
func bestLaunch(row []launch, ready int) int {
	t := ready
	for row[t+1].bestOnward == row[ready].bestOnward {
		t++
	}
	return t
}

// settle tightens the bounds on launches from a site, at step ready or later, until the best
// is attained. It returns those sorties, the last one first.
func (p *pricer) settle(table *launchTable, site, ready int, floor int64) itinerary {
	row := table.row(site)
	for row[ready].bestOnward > floor {
		if p.stop() {
			p.sweepLimit = 0
		}
		t := bestLaunch(row, ready)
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
