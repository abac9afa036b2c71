package spacetime

// layer is the result of one sweep.
type layer struct {
	worth   []int64 // by vertex
	written []int32 // the vertices whose worth may not be never
}

// within returns the best itinerary of a group whose sorties each fit into a window
// of one endurance before one of the expiries. It takes one sweep for each, where the
// search of all launch steps takes dozens, but it bounds nothing.
func (p *pricer) within(g *group, expiries []int) (sorties itinerary) {
	for len(p.layers) < len(expiries) {
		p.layers = append(p.layers, layer{})
	}
	defer func(own layer) { p.layer, p.windowed = own, false }(p.layer)
	table := &p.again
	if g.again != nil {
		table.reset(g.again)
	}
	p.windowed = true
	for i := len(expiries) - 1; i >= 0; i-- {
		if i == 0 && g.first != g.again {
			table = &p.first
			table.reset(g.first)
		}
		p.layer = p.layers[i]
		p.fitLayer()
		p.sweep(table, max(table.earliest, expiries[i]-table.endurance), expiries[i])
		p.layers[i] = p.layer
	}
	key, ready, least := g.origin, g.earliest, g.leastWorth()
	for ready <= g.latest {
		row := table.row(table.site(key))
		if row[ready].bestOnward <= least {
			break
		}
		t := bestLaunch(row, ready)
		p.layer = p.layers[p.sweeps-row[t].sweep]
		sortie := p.trace(table.stage, p.lines[key].vertex[t])
		landing := sortie[len(sortie)-1]
		if sorties = append(sorties, sortie); g.again == nil {
			break
		}
		table, key, ready, least = &p.again, p.keyOf[landing], int(p.stepOf[landing])+g.turnaround, 0
	}
	return sorties
}

// expiriesNear draws windows that hold the sorties given, or now and then are a little
// earlier or later, and adds one at the end of the horizon if there can be a further sortie.
func (b *builder) expiriesNear(g *group, like itinerary) []int {
	expiries, s := make([]int, 0, len(like)+1), g.first
	shift := 0
	if b.random.IntN(4) == 0 {
		shift = b.random.IntN(2*g.turnaround+1) - g.turnaround
	}
	for i, sortie := range like {
		landing, expiry := int(b.stepOf[sortie[len(sortie)-1]]), s.expiry(int(b.stepOf[sortie[0]]))
		if i > 0 || !g.airborne {
			expiry = min(max(landing+b.random.IntN(expiry-landing+1)+shift, g.earliest), g.latest)
		}
		expiries, s = append(expiries, expiry), s.then
	}
	if g.again != nil && expiries[len(expiries)-1] < g.latest {
		expiries = append(expiries, g.latest)
	}
	return expiries
}
