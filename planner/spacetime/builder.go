package spacetime

import (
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
	// closed is the scratch space of reroute.
	closed       []int32
	roundingLoss float64 // what drones in each other's way cost when the mix was last rounded
	rounded      plan    // the last plan made from the mix

	current, best plan
	polished      bool // no drone alone found a way to improve on best
	hasty         bool // routes keep the timing that they are given
	random        *rand.Rand
	stop          func() bool
}

const (
	// planEffort is the number of sweeps after which the builder takes a good route for the best.
	planEffort = 12
	// maxTries limits how often a drone is routed again after finding others in its way.
	maxTries = 3
)

func newBuilder(m *model, start plan, stop func() bool) *builder {
	b := &builder{
		sky: newSky(m), plain: newPrizes(m), priced: newPrizes(m), price: make([]float64, len(m.cost)),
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

func (b *builder) setPrice(v int32, price float64) {
	if b.price[v] = price; b.plain.visit[v] >= 0 && b.plain.toll[v] == 0 {
		b.priced.set(b.model, v, b.cost[v]-price)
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
	for at := range f.spots {
		b.release(at)
	}
	if g := b.groupOf[d]; g != nil && g.airborne {
		b.release(b.start(g))
	}
	b.current[d] = flight{}
	return f
}

func (b *builder) place(d int, f flight) {
	b.current[d] = f
	for at := range f.spots {
		b.hold(at)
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

// route returns a good itinerary for drone d, or nil if it finds none worth more than floor.
// In haste, or if the drone relaunches, it keeps near the timing of like, if that has sorties.
func (b *builder) route(d int, prizes *prizes, floor int64, like itinerary) itinerary {
	g := b.groupOf[d]
	b.pricer.begin(b.model, prizes, b.stop)
	if len(like) > 0 && (g.again != nil || b.hasty) {
		return b.pricer.within(g, b.expiriesNear(g, like))
	}
	sorties, _ := b.pricer.best(g, floor, planEffort)
	return sorties
}

// reroute returns a good flight for drone d, which must be lifted.
//
// The graph lets a drone pass where another one is, since there is often a way around. If there
// turns out to be none, those nodes are closed while they are held, and the drone is routed again.
func (b *builder) reroute(d int, prizes *prizes, floor int64, like itinerary) (best flight, found bool) {
	bestWorth, closed := never, b.closed[:0]
	for range maxTries {
		sorties := b.route(d, prizes, floor, like)
		if sorties == nil && floor != never {
			break
		}
		f, ok := b.fly(b.groupOf[d], sorties, prizes == b.priced)
		if worth := b.worthOf(f, prizes); ok && worth > bestWorth {
			best, bestWorth, found = f, worth, true
		}
		if ok && !b.missed {
			break
		}
		before := len(closed)
		for _, v := range slices.Concat(sorties...) {
			if !b.held.has(b.spotOf(v)) {
				continue
			}
			for _, u := range b.lines[b.keyOf[v]].vertex {
				if u != none && prizes.visit[u] == 0 && prizes.toll[u] == never {
					prizes.visit[u], closed = never, append(closed, u)
				}
			}
		}
		if len(closed) == before {
			break
		}
	}
	for _, v := range closed {
		prizes.visit[v] = 0
	}
	b.closed = closed
	return best, found
}

func (b *builder) worthOf(f flight, prizes *prizes) (worth int64) {
	for at := range f.spots {
		if v := b.vertexAt(at); v != none {
			worth += prizes.visit[v]
		}
	}
	return worth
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
		f, ok := b.reroute(d, b.plain, int64(old.seen/b.unit)-old.effort, b.itineraryOf(old))
		if !ok || !f.beats(old.score) {
			f = old
		}
		f.reviewed = true
		if b.place(d, f); len(f.sorties) == 0 {
			idle = append(idle, g)
		}
		gained = gained || f.seen > old.seen
	}
	return gained
}

// rebuild rounds the mix, improves the result, and takes into the best plan what is better in it.
// Unless thorough, it keeps the timing of the columns and skips the improving.
func (b *builder) rebuild(ms *master, thorough bool) {
	b.lost, b.hasty = 0, !thorough
	defer func() { b.hasty = false }()
	complete := b.round(ms, thorough && b.random.IntN(2) == 0)
	if b.roundingLoss = b.lost; complete {
		if thorough {
			b.improve(b.shuffled())
		}
		b.rounded = slices.Clone(b.current)
		child := b.recombine(b.best, b.rounded)
		b.polished = b.polished && child.score().seen <= b.best.score().seen
		b.best = child
	}
	b.adopt(b.best)
}

// polish lets every drone improve on the best plan once.
func (b *builder) polish() {
	b.polished = !b.improve(b.shuffled())
	b.best = slices.Clone(b.current)
}

// tidy takes out of the best plan any flying that no longer serves a purpose.
func (b *builder) tidy() {
	b.improve(slices.DeleteFunc(b.shuffled(), func(d int) bool { return b.current[d].reviewed || len(b.current[d].sorties) == 0 }))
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
