package spacetime

import (
	"cmp"
	"slices"
)

// portion is one drone's part of the mix: columns whose shares add up to one, the largest first.
type portion struct {
	drone   int
	columns []column
	rank    float64
}

// portions deals the mix out to the drones, the most decided first.
func (b *builder) portions(pools [][]*column, noise float64) []portion {
	var portions []portion
	for _, g := range b.groups {
		var left []column
		for _, c := range pools[g.index] {
			if c.share > 0 {
				left = append(left, *c)
				left[len(left)-1].worth = c.share + noise*b.random.Float64()
			}
		}
		slices.SortStableFunc(left, func(x, y column) int { return cmp.Compare(y.worth, x.worth) })
		first := len(portions)
		// Each drone leads with a column of its own, and makes up its share from the smallest.
		for _, d := range g.drones {
			lead := column{}
			if len(left) > 0 {
				lead = left[0]
				lead.share = min(lead.share, 1)
				if left[0].share -= lead.share; left[0].share < 0.5 && len(left) > 1 {
					left = append(left[1:], left[0])
				}
			}
			portions = append(portions, portion{d, []column{lead}, lead.worth})
		}
		for i := first; i < len(portions); i++ {
			for p, need := &portions[i], 1-portions[i].columns[0].share; need > 0 && len(left) > 0; {
				part := left[0]
				part.share = min(part.share, need)
				p.columns, need = append(p.columns, part), need-part.share
				if left[0].share -= part.share; left[0].share <= 0 {
					left = left[1:]
				}
			}
		}
	}
	slices.SortStableFunc(portions, func(x, y portion) int { return cmp.Compare(y.rank, x.rank) })
	return portions
}

// round turns the mix into a plan one drone at a time. A drone pays for a vertex only as far as
// the drones still to come are expected there, so the last ones pick up what the first left.
// An adventurous rounding strays further from the mix. It fails if a drone is left with no way to land.
func (b *builder) round(ms *master, adventurous bool) bool {
	// noise blurs the order of the columns. A free column with a share of sure is flown as it
	// is. deference is the part of a cost, beyond its price, that is left to an expected drone.
	noise, sure, deference := 0.1, 0.6, 0.8
	if adventurous {
		noise, sure, deference = 1, 2*b.random.Float64(), b.random.Float64()*b.random.Float64()
	}
	b.withdraw(b.shuffled())
	portions := b.portions(ms.pools, noise)
	expected := slices.Clone(ms.load)
	charge := func(v int32) {
		b.setPrice(v, min(1, max(0, expected[v]))*(ms.price[v]+deference*max(0, b.cost[v]-ms.price[v])))
	}
	for v := range int32(len(expected)) {
		charge(v)
	}
	for _, p := range portions {
		if b.stop() {
			return false
		}
		for _, c := range p.columns {
			for _, v := range c.claims {
				expected[v] -= c.share
				charge(v)
			}
		}
		b.lift(p.drone)
		lead := &p.columns[0]
		f, ok := flight{}, false
		if lead.share >= sure && b.isFree(lead.claims) {
			f, ok = b.fly(b.groupOf[p.drone], lead.sorties, true)
		}
		if !ok || b.missed {
			f, ok = b.reroute(p.drone, b.priced, never, lead.sorties)
		}
		if !ok {
			return false
		}
		b.place(p.drone, f)
	}
	return true
}

func (b *builder) isFree(vertices []int32) bool {
	return !slices.ContainsFunc(vertices, func(v int32) bool { return b.held.has(b.spotOf(v)) })
}
