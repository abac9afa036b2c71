package spacetime

import "slices"

// graft tries changes that no drone can gain by alone. Each gives one drone a column of the mix
// and reroutes the drones that were on its vertices. It does about budget reroutings.
func (b *builder) graft(ms *master, budget int) {
	part := 0.8 // of each price, which the rivals pay
	if b.random.IntN(2) == 0 {
		part = b.random.Float64()
	}
	for v, price := range ms.price {
		b.setPrice(int32(v), part*price)
	}
	for budget > 0 && !b.stop() {
		drones := b.shuffled()
		d, sorties := drones[0], b.draw(ms.pools, b.groupOf[drones[0]])
		rivals := b.rivalsFor(sorties, drones[1:])
		moved := slices.Concat(rivals, []int{d})
		budget -= 1 + 2*len(rivals)
		b.withdraw(moved)
		if b.displace(d, sorties, rivals) {
			if b.improve(moved); b.keep() {
				b.polished = false
				continue
			}
		}
		for _, d := range moved {
			b.lift(d)
		}
		for _, d := range moved {
			b.place(d, b.best[d])
		}
	}
}

// draw picks a column of the group, with a chance in proportion to its share.
func (b *builder) draw(pools [][]*column, g *group) (sorties itinerary) {
	lot := b.random.Float64() * float64(len(g.drones))
	for _, c := range pools[g.index] {
		if sorties, lot = c.sorties, lot-c.share; lot < 0 {
			break
		}
	}
	return sorties
}

// rivalsFor returns those of the drones that are on a vertex of the sorties, or else the first.
func (b *builder) rivalsFor(sorties itinerary, drones []int) (rivals []int) {
	wanted := slices.Concat(sorties...)
	contested := func(at spot) bool {
		_, found := slices.BinarySearch(wanted, b.vertexAt(at))
		return found && !b.isDepot[at.node]
	}
	for _, d := range drones {
		if slices.ContainsFunc(b.current[d].sorties, func(path []spot) bool { return slices.ContainsFunc(path, contested) }) {
			rivals = slices.Concat(rivals, []int{d})
		}
	}
	if len(rivals) == 0 && len(drones) > 0 {
		rivals = append(rivals, drones[0])
	}
	return rivals
}

// displace flies drone d on the sorties and routes its rivals around it, under the prices.
// It fails if an airborne drone is left with no way to land.
func (b *builder) displace(d int, sorties itinerary, rivals []int) bool {
	b.lift(d)
	f, ok := b.fly(b.groupOf[d], sorties, true)
	b.place(d, f)
	for _, rival := range rivals {
		if !ok || b.stop() {
			return false
		}
		b.lift(rival)
		f, ok = b.reroute(rival, b.priced, never, b.itineraryOf(b.best[rival]))
		b.place(rival, f)
	}
	return ok
}
