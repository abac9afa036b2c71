package spacetime

import (
	"math"
	"slices"
)

// column is an itinerary that the master may give to a share of a group's drones.
type column struct {
	sorties itinerary
	claims  []int32 // the vertices whose cost it earns and whose price it pays
	share   float64
	worth   float64 // under the prices of the last look
	idle    int     // iterations since it last had a share
}

// master chooses the multipliers, here called prices, by a proximal bundle method. It mixes the
// itineraries found so far, and each vertex's price moves away from the best prices yet, the
// centre, in proportion to how over- or underused the mix leaves it.
type master struct {
	*model
	pools        [][]*column   // by group
	restrictions []restriction // by group, in a branch of the search

	// By vertex.
	price, centre, load []float64
	weight, ceiling     []float64 // how fast, and how far, the price may rise

	gained, lost []int32 // scratch space of shift

	stride      float64 // scales every weight
	centreBound float64 // the most that any plan can see, as the centre proves it
	expected    float64 // the bound that the prices would give if the pools held every itinerary
}

const (
	// The stride is the part of a vertex's cost by which one drone too many raises its price.
	firstStride, minWarmStride = 0.16, 0.05
	minStride, maxStride       = 0.01, 4.0
	// maxIdle is the number of iterations for which a column with no share is kept.
	maxIdle = 8
	// Repricing ends after maxPasses over the pools, or once a pass has only this part of the first one's gain left.
	maxPasses, regretLeft = 20, 0.05
	// overshoot lengthens each shift; any factor below 2 still improves the mix.
	overshoot = 1.5
)

func newMaster(m *model) *master {
	n := len(m.cost)
	floats := make([]float64, 5*n)
	ms := &master{
		model: m, pools: make([][]*column, len(m.groups)),
		price: floats[:n], centre: floats[n : 2*n], load: floats[2*n : 3*n], weight: floats[3*n : 4*n], ceiling: floats[4*n:],
		stride: firstStride, centreBound: math.Inf(1),
	}
	for v, cost := range m.cost {
		ms.weight[v], ms.ceiling[v] = cost, cost
		// Where a visit cannot be avoided by looking away, it can take more than the cost to deter one.
		if k := &m.keys[m.keyOf[v]]; (k.terminal || k.strict) && !m.isDepot[k.node] {
			ms.weight[v], ms.ceiling[v] = m.maxCost, 1024*m.maxCost
		}
	}
	for _, g := range m.groups {
		if !g.airborne {
			ms.pools[g.index] = []*column{{}}
		}
	}
	return ms
}

// add puts a copy of an itinerary into the group's pool, and gives it a further share.
// It leaves out one that the group's restriction does not admit.
func (ms *master) add(g *group, sorties itinerary, share float64) {
	if ms.restrictions != nil && !ms.restrictions[g.index].admits(ms.model, sorties) {
		return
	}
	claims := ms.claimsOf(g, sorties)
	pool := ms.pools[g.index]
	i := slices.IndexFunc(pool, func(c *column) bool { return slices.Equal(c.claims, claims) })
	if i == none {
		c := &column{claims: claims}
		for _, sortie := range sorties {
			c.sorties = append(c.sorties, slices.Clone(sortie))
		}
		i, pool = len(pool), append(pool, c)
	}
	pool[i].idle, pool[i].share = 0, pool[i].share+share
	ms.pools[g.index] = pool
}

// claimsOf counts the vertices that pay at the current prices, and those that cannot be passed unnoticed.
func (ms *master) claimsOf(g *group, sorties itinerary) []int32 {
	claims := make([]int32, 0, 64)
	for _, sortie := range sorties {
		for i, v := range sortie {
			if ms.ceiling[v] > 0 && (ms.isForced(sortie, i) || ms.cost[v] > 0 && ms.price[v] <= ms.cost[v]) {
				claims = append(claims, v)
			}
		}
	}
	if ms.restrictions != nil {
		return slices.DeleteFunc(claims, func(v int32) bool { return slices.Contains(ms.restrictions[g.index].banned, v) })
	}
	return claims
}

// isForced reports whether a sortie's ith vertex cannot be passed unnoticed.
func (m *model) isForced(sortie []int32, i int) bool {
	return i == 0 || i == len(sortie)-1 || m.keys[m.keyOf[sortie[i]]].strict
}

func (ms *master) worthOf(c *column) float64 {
	worth, cost, price := 0.0, ms.cost, ms.price
	for _, v := range c.claims {
		worth += cost[v] - price[v]
	}
	return worth
}

// favourite updates the worth of the group's columns and returns the best, or nil if it has none.
func (ms *master) favourite(g *group) *column {
	var best *column
	for _, c := range ms.pools[g.index] {
		if c.worth = ms.worthOf(c); best == nil || c.worth > best.worth {
			best = c
		}
	}
	return best
}

func (ms *master) priceSum() float64 {
	sum := 0.0
	for _, price := range ms.price {
		sum += price
	}
	return sum
}

// observe takes the bound that the current prices gave, and moves the centre if it is better.
// The stride grows while the pools foresee the bound well, and shrinks when it gets worse.
func (ms *master) observe(bound float64) {
	hoped, got := ms.centreBound-ms.expected, ms.centreBound-bound
	switch {
	case math.IsInf(hoped, 1):
	case got > 0.7*hoped:
		ms.stride = min(ms.stride*1.5, maxStride)
	case got < 0:
		ms.stride = max(ms.stride*0.8, minStride)
	}
	if got > 0 {
		ms.centreBound = bound
		copy(ms.centre, ms.price)
	}
}

// reprice finds the next prices to try.
func (ms *master) reprice() {
	clear(ms.load)
	for _, g := range ms.groups {
		ms.tidyPool(g)
		for _, c := range ms.pools[g.index] {
			for _, v := range c.claims {
				ms.load[v] += c.share
			}
		}
	}
	for v := range int32(len(ms.price)) {
		ms.addLoad(v, 0)
	}
	firstRegret := 0.0
	for pass := range maxPasses {
		regret := 0.0
		for _, g := range ms.groups {
			regret += ms.rebalance(g)
		}
		if pass == 0 {
			firstRegret = regret
		}
		if regret <= regretLeft*firstRegret {
			break
		}
	}
	ms.expected = ms.priceSum()
	for _, g := range ms.groups {
		if best := ms.favourite(g); best != nil {
			ms.expected += float64(len(g.drones)) * best.worth
		}
	}
}

// tidyPool drops the columns that have long been idle, and makes the shares add up to the group.
func (ms *master) tidyPool(g *group) {
	pool, shares := ms.pools[g.index], 0.0
	for _, c := range pool {
		if shares += c.share; c.share > 0 {
			c.idle = 0
		} else if len(c.claims) > 0 {
			c.idle++
		}
	}
	drones := float64(len(g.drones))
	if shares > drones {
		for _, c := range pool {
			c.share *= drones / shares
		}
	} else if len(pool) > 0 && shares < drones-1e-9 {
		pool[0].share, pool[0].idle = pool[0].share+drones-shares, 0
	}
	ms.pools[g.index] = slices.DeleteFunc(pool, func(c *column) bool { return c.idle > maxIdle })
}

func (ms *master) addLoad(v int32, load float64) {
	ms.load[v] += load
	price := ms.centre[v] + ms.stride*ms.weight[v]*(ms.load[v]-1)
	if price < 0 {
		price = 0
	}
	if price > ms.ceiling[v] {
		price = ms.ceiling[v]
	}
	ms.price[v] = price
}

// rebalance moves shares to the group's best column. It returns what the group stood to gain.
func (ms *master) rebalance(g *group) (regret float64) {
	best := ms.favourite(g)
	for _, c := range ms.pools[g.index] {
		if c.share > 0 && c.worth < best.worth {
			regret += c.share * (best.worth - c.worth)
			ms.shift(c, best)
		}
	}
	return regret
}

// shift moves as much share from one column to another as is sure to improve the mix.
func (ms *master) shift(from, to *column) {
	gained, lost := ms.gained[:0], ms.lost[:0]
	a, b := from.claims, to.claims
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] == b[0]:
			a, b = a[1:], b[1:]
		case a[0] < b[0]:
			lost, a = append(lost, a[0]), a[1:]
		default:
			gained, b = append(gained, b[0]), b[1:]
		}
	}
	gained, lost = append(gained, b...), append(lost, a...)
	ms.gained, ms.lost = gained, lost
	slope, curvature := 0.0, 0.0
	for _, v := range ms.gained {
		slope, curvature = slope+ms.cost[v]-ms.price[v], curvature+ms.weight[v]
	}
	for _, v := range ms.lost {
		slope, curvature = slope-ms.cost[v]+ms.price[v], curvature+ms.weight[v]
	}
	if slope <= 0 {
		return
	}
	share := min(from.share, overshoot*slope/(ms.stride*curvature))
	from.share, to.share = from.share-share, to.share+share
	for _, v := range ms.gained {
		ms.addLoad(v, share)
	}
	for _, v := range ms.lost {
		ms.addLoad(v, -share)
	}
}
