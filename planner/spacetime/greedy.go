package spacetime

// sketch gives a route to each drone that sees nothing yet. It is far quicker than pricing,
// so a large fleet has a useful plan long before its first iteration ends.
func (b *builder) sketch() {
	for d, g := range b.groupOf {
		if g == nil || b.current[d].seen > 0 || b.stop() {
			continue
		}
		old := b.lift(d)
		f, ok := b.fly(g, b.greedyItinerary(g), false)
		if !ok || !f.beats(old.score) {
			f = old
		}
		b.place(d, f)
	}
	b.keep()
}

// greedyItinerary goes again and again to the stay that earns the most for each step it takes.
func (b *builder) greedyItinerary(g *group) (sorties itinerary) {
	at := b.start(g)
	for s := g.first; s != nil && int(at.step) <= g.latest; s = s.then {
		expiry, sortie := s.expiry(int(at.step)), []int32{b.vertexAt(at)}
		for {
			key, first, last := b.bestStay(s, at, expiry)
			if key == none {
				break
			}
			for _, v := range b.lines[key].vertex[first : last+1] {
				if v != none {
					sortie = append(sortie, v)
				}
			}
			at = spot{b.keys[key].node, int32(last)}
		}
		if len(sortie) == 1 {
			break
		}
		pad, steps := b.nearestPad(g, at.node)
		if at = (spot{b.keys[pad].node, at.step + int32(steps)}); steps > 0 {
			sortie = append(sortie, b.vertexAt(at))
		}
		sorties = append(sorties, sortie)
		at.step += int32(g.turnaround)
	}
	return sorties
}

func (b *builder) bestStay(s *stage, from spot, expiry int) (key, first, last int) {
	key = none
	bestRate := 0.0
	for k := range b.keys {
		cost, line := b.keys[k].cost, &b.lines[k]
		if cost == nil || int(from.step) >= min(line.last, expiry-int(s.home[k])) || int(s.out[k])+int(s.home[k]) > s.endurance {
			continue
		}
		arrival, leaveBy := int(from.step)+max(1, int(s.class.to[k][from.node])), min(line.last, expiry-int(s.home[k]))
		if b.keys[k].peak*float64(leaveBy-max(arrival, line.first)+1) <= bestRate*float64(leaveBy-int(from.step)+int(s.home[k])) {
			continue
		}
		earned := 0.0
		for t := max(arrival, line.first); t <= leaveBy; t++ {
			if line.vertex[t] == none || b.held.has(spot{b.keys[k].node, int32(t)}) {
				continue
			}
			earned += cost[t]
			// The way home counts too, as it has to be flown sooner or later.
			if spent := float64(t - int(from.step) + int(s.home[k])); earned > bestRate*spent {
				key, first, last, bestRate = k, arrival, t, earned/spent
			}
		}
	}
	return key, first, last
}
