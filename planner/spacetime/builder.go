package spacetime

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// builder makes feasible plans from the master's mix and prices, and improves them one drone at a time.
type builder struct {
	sky
	pricer pricer
	// What each vertex is worth given the spots held: in truth, and less its price.
	plain, priced *prizes
	price         []float64
	wanted        spotSet

	current, best plan
	polished      bool // no drone alone can improve on best
	random        *rand.Rand
	stop          func() bool
}

// planEffort is the number of sweeps after which the builder takes a good route for the best.
const planEffort = 24

func newBuilder(m *model, start plan, stop func() bool) *builder {
	b := &builder{
		sky: newSky(m), wanted: newSpotSet(m), plain: newPrizes(m), priced: newPrizes(m), price: make([]float64, len(m.cost)),
		current: make(plan, len(start)), best: start, random: rand.New(rand.NewPCG(1, 1)), stop: stop,
	}
	for _, p := range [...]*prizes{b.plain, b.priced} {
		p.perStep, p.perMove = effortPerStep, effortPerMove
		for v, cost := range m.cost {
			p.set(m, int32(v), cost)
		}
	}
	b.adopt(start)
	return b
}

// usePrices sets the prices, of which the builder's routes pay the given part.
func (b *builder) usePrices(price []float64, part float64) {
	for v := range int32(len(price)) {
		b.price[v] = part * price[v]
		if b.plain.visit[v] >= 0 && b.plain.toll[v] == 0 {
			b.priced.set(b.model, v, b.cost[v]-b.price[v])
		}
	}
}

func (b *builder) hold(at spot) {
	if b.isDepot[at.node] {
		return
	}
	b.held.add(at)
	if v := b.vertexAt(at); v != none {
		b.plain.setUnits(b.model, v, never)
		b.priced.setUnits(b.model, v, never)
	}
}

func (b *builder) release(at spot) {
	b.held.remove(at)
	if v := b.vertexAt(at); v != none {
		b.plain.set(b.model, v, b.cost[v])
		b.priced.set(b.model, v, b.cost[v]-b.price[v])
	}
}

// lift takes drone d out of the current plan, freeing even the spot where it starts.
func (b *builder) lift(d int) flight {
	f := b.current[d]
	for _, path := range f.sorties {
		for _, at := range path {
			b.release(at)
		}
	}
	if g := b.groupOf[d]; g != nil && g.airborne {
		b.release(b.start(g))
	}
	b.current[d] = flight{}
	return f
}

func (b *builder) place(d int, f flight) {
	b.current[d] = f
	for _, path := range f.sorties {
		for _, at := range path {
			b.hold(at)
		}
	}
}

// withdraw lifts drones, but keeps the others off the spots where the airborne ones start.
func (b *builder) withdraw(drones []int) {
	for _, d := range drones {
		b.lift(d)
		if g := b.groupOf[d]; g.airborne {
			b.hold(b.start(g))
		}
	}
}

func (b *builder) adopt(p plan) {
	for d := range p {
		b.lift(d)
	}
	for d, f := range p {
		b.place(d, f)
	}
}

// keep makes the current plan the best if it is.
func (b *builder) keep() bool {
	if !b.current.score().beats(b.best.score()) {
		return false
	}
	b.best = slices.Clone(b.current)
	return true
}

// shuffled returns the drones that can fly, in a random order.
func (b *builder) shuffled() []int {
	return slices.DeleteFunc(b.random.Perm(len(b.groupOf)), func(d int) bool { return b.groupOf[d] == nil })
}

func (b *builder) route(d int, prizes *prizes, floor int64) itinerary {
	b.pricer.begin(b.model, prizes)
	sorties, _ := b.pricer.best(b.groupOf[d], floor, planEffort)
	return sorties
}

// improve gives each of the drones in turn its best route around the others. It reports whether any gained.
func (b *builder) improve(drones []int) (gained bool) {
	var idle []*group // whose drones on the ground have nothing to launch for
	for _, d := range drones {
		g := b.groupOf[d]
		if b.stop() || len(b.current[d].sorties) == 0 && slices.Contains(idle, g) {
			continue
		}
		old := b.lift(d)
		f, ok := old, false
		if sorties := b.route(d, b.plain, int64(old.seen/b.unit)-old.effort); sorties != nil {
			f, ok = b.fly(g, sorties, false)
		}
		if !ok || !f.beats(old.score) {
			f = old
		}
		if b.place(d, f); len(f.sorties) == 0 {
			idle = append(idle, g)
		}
		gained = gained || f.seen > old.seen
	}
	return gained
}

// assignment is an itinerary for a drone to try, and the share that the mix gives it.
type assignment struct {
	drone   int
	sorties itinerary
	share   float64
}

// follow flies each assignment whose vertices are still mostly free, and routes the other
// drones under the prices. It fails if an airborne drone is left with no way to land.
func (b *builder) follow(assignments []assignment, others []int) bool {
	for _, a := range assignments {
		b.lift(a.drone)
		f, ok := b.fly(b.groupOf[a.drone], a.sorties, true)
		if b.place(a.drone, f); !ok {
			b.withdraw([]int{a.drone})
			others = append(others, a.drone)
		}
	}
	var idle []*group
	for _, d := range others {
		g := b.groupOf[d]
		if slices.Contains(idle, g) {
			continue
		}
		if b.stop() {
			return false
		}
		b.lift(d)
		f, ok := b.fly(g, b.route(d, b.priced, never), true)
		if !ok {
			return false
		}
		if b.place(d, f); len(f.sorties) == 0 {
			idle = append(idle, g)
		}
	}
	return true
}

// round builds a new plan from the mix: the columns with the largest shares that barely overlap.
func (b *builder) round(pools [][]*column) bool {
	var offers []assignment
	for _, g := range b.groups {
		for _, c := range pools[g.index] {
			if c.share > 0.1 && len(c.sorties) > 0 {
				offers = append(offers, assignment{g.drones[0], c.sorties, c.share + 0.1*b.random.Float64()})
			}
		}
	}
	slices.SortStableFunc(offers, func(x, y assignment) int { return cmp.Compare(y.share, x.share) })
	drones := b.shuffled()
	b.withdraw(drones)
	taken, used := make([]bool, len(b.cost)), make([]int, len(b.groups))
	chosen := offers[:0]
	for _, offer := range offers {
		g := b.groupOf[offer.drone]
		if used[g.index] == len(g.drones) || b.overlap(offer.sorties, taken) > 0.2 {
			continue
		}
		for _, sortie := range offer.sorties {
			for _, v := range sortie {
				taken[v] = true
			}
		}
		offer.drone = g.drones[used[g.index]]
		used[g.index]++
		chosen, drones = append(chosen, offer), slices.DeleteFunc(drones, func(d int) bool { return d == offer.drone })
	}
	return b.follow(chosen, drones)
}

// overlap is the part of an itinerary's cost that lies on taken vertices.
func (b *builder) overlap(sorties itinerary, taken []bool) float64 {
	all, shared := b.unit, 0.0
	for _, sortie := range sorties {
		for _, v := range sortie {
			if all += b.cost[v]; taken[v] {
				shared += b.cost[v]
			}
		}
	}
	return shared / all
}

// rebuild rounds the mix and improves the result.
func (b *builder) rebuild(pools [][]*column) {
	if b.round(pools) {
		b.improve(b.shuffled())
		if b.keep() {
			b.polished = false
		}
	}
	b.adopt(b.best)
}

// polish lets every drone improve on the best plan once.
func (b *builder) polish() {
	b.polished = !b.improve(b.shuffled())
	b.keep()
}

// graft gives one drone a column of the mix, and reroutes the drones that were on its vertices.
func (b *builder) graft(pools [][]*column, budget int) {
	for budget > 0 && !b.stop() {
		budget--
		drones := b.shuffled()
		d := drones[0]
		g := b.groupOf[d]
		var sorties itinerary
		draw := b.random.Float64() * float64(len(g.drones))
		for _, c := range pools[g.index] {
			if sorties, draw = c.sorties, draw-c.share; draw < 0 {
				break
			}
		}
		wanted := b.wanted
		for _, sortie := range sorties {
			for _, v := range sortie {
				wanted.add(b.spotOf(v))
			}
		}
		var rivals []int
		for _, other := range drones[1:] {
			if slices.ContainsFunc(b.current[other].sorties, func(path []spot) bool {
				return slices.ContainsFunc(path, func(at spot) bool { return wanted.has(at) && !b.isDepot[at.node] })
			}) {
				rivals = append(rivals, other)
			}
		}
		for _, sortie := range sorties {
			for _, v := range sortie {
				wanted.remove(b.spotOf(v))
			}
		}
		if len(rivals) == 0 && len(drones) > 1 {
			rivals = append(rivals, drones[1])
		}
		moved := append(slices.Clone(rivals), d)
		budget -= 2 * len(rivals)
		b.withdraw(moved)
		if b.follow([]assignment{{drone: d, sorties: sorties}}, rivals) {
			b.improve(moved)
			if b.keep() {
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

// tidy takes out of the best plan any flying that no longer serves a purpose.
func (b *builder) tidy() {
	for _, d := range b.shuffled() {
		old := b.lift(d)
		f, ok := b.fly(b.groupOf[d], b.itineraryOf(old), false)
		if !ok || !f.beats(old.score) {
			f = old
		}
		b.place(d, f)
	}
	b.keep()
}
