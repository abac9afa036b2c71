package spacetime

import (
	"math"
	"slices"
)

// far stands for any distance beyond the horizon.
const far = maxHorizonSteps + 1

// Networks up to this size are searched whole, so that their distances outlast any change of fleet.
const smallNetworkNodes = 1600

// distanceRow holds the steps from every node to one target. It may say far for a node from
// which no drone could be at the target by the absolute step until.
type distanceRow struct {
	steps []uint16
	until int
}

// bucketQueue is the scratch space of Dial's shortest-path algorithm.
type bucketQueue struct {
	buckets [][]int32
	reached []hop
}

func (q *bucketQueue) push(node int32, steps int) {
	for steps >= len(q.buckets) {
		q.buckets = append(q.buckets, nil)
	}
	q.buckets[steps] = append(q.buckets[steps], node)
}

// spread lowers steps from the queued nodes outwards. It enters a node only if its steps
// plus its handicap are within limit.
func (q *bucketQueue) spread(links adjacency, steps, handicap []uint16, limit int) {
	if len(q.reached) <= len(links.hops) {
		q.reached = make([]hop, len(links.hops)+1)
	}
	for now := 0; now < len(q.buckets); now++ {
		for _, h := range q.follow(links, steps, now) {
			if h.steps < int32(steps[h.node]) && int(h.steps)+int(handicap[h.node]) <= limit {
				steps[h.node] = uint16(h.steps)
				q.push(h.node, int(h.steps))
			}
		}
		q.buckets[now] = q.buckets[now][:0]
	}
}

// follow returns the nodes that the links out of a bucket get to sooner, each with its new steps.
// Which links do is a toss-up, so they are counted by a sign bit and not by a branch.
func (q *bucketQueue) follow(links adjacency, steps []uint16, now int) []hop {
	reached, count := q.reached, uint32(0)
	for _, node := range q.buckets[now] {
		if int(steps[node]) != now {
			continue
		}
		for _, h := range links.of(node) {
			h.steps += int32(now)
			reached[count] = h
			count += uint32(h.steps-int32(steps[h.node])) >> 31
		}
	}
	return reached[:count]
}

// stepsTo returns the steps from each core node to target, with room for the other nodes.
func (q *bucketQueue) stepsTo(n *network, r *roads, target int32, handicap []uint16, limit int) []uint16 {
	steps := filled(len(n.ids), uint16(far))
	if int(target) < n.core {
		steps[target] = 0
		q.push(target, 0)
		q.spread(r.in, steps, handicap, limit)
	}
	return steps[:n.core]
}

// beyondCore extends the steps to target to the nodes that no link leads to.
func (n *network) beyondCore(r *roads, target int32, steps []uint16) []uint16 {
	for node := int32(len(steps)); int(node) < len(n.ids); node++ {
		least := int32(far)
		for _, h := range r.out.of(node) {
			least = min(least, h.steps+int32(steps[h.node]))
		}
		steps = append(steps, uint16(least))
	}
	steps[target] = 0
	return steps
}

// fleetClass is one solve's view of the roads of a class.
type fleetClass struct {
	*roads
	// handicap is the step of the horizon before which no drone can be at each node.
	handicap []uint16
	// to holds the steps from every node to each key node.
	to [][]uint16
	// direct is like to, but by ways that avoid the strict nodes.
	direct [][]uint16
	arcs   arcs
}

// findReach sets the class's handicaps, and forgets its distances if a drone can now be
// somewhere sooner than they assume.
func (m *model) findReach(c *fleetClass) {
	c.handicap = make([]uint16, len(m.net.ids))
	if m.net.core <= smallNetworkNodes {
		return
	}
	soonest := filled(len(m.net.ids), uint16(far))
	queue := &m.workers[0].queue
	for _, g := range m.groups {
		if origin := m.keys[g.origin].node; g.class == c && g.earliest < int(soonest[origin]) {
			soonest[origin] = uint16(g.earliest)
			queue.push(origin, g.earliest)
		}
	}
	queue.spread(c.out, soonest, c.handicap, m.steps-1)
	c.handicap = soonest
	reach := make([]int, m.net.core)
	for node := range reach {
		reach[node] = m.base + int(soonest[node])
		if soonest[node] == far {
			reach[node] = m.base + m.steps
		}
		if c.reach != nil && reach[node] < c.reach[node] {
			clear(c.rows)
			c.reach = nil
		}
	}
	c.reach = reach
}

// findDistances fills in the distances to keys first to last-1, unless stop ends it early.
func (m *model) findDistances(c *fleetClass, first, last int, stop func() bool) {
	rows := make([]*distanceRow, last-first)
	m.inParallel(len(rows), len(c.in.hops), func(w *worker, i int) {
		k := &m.keys[first+i]
		row, limit := c.rows[k.node], k.lastUse
		// A row that falls short is found in full, so that it is not found again at every step.
		if !k.terminal {
			if last := m.lastVisit(c, k); row == nil || row.until >= m.base+last {
				limit = last
			}
		}
		until := m.base + limit
		if m.net.core <= smallNetworkNodes {
			until, limit = math.MaxInt, maxHorizonSteps
		}
		if row == nil || row.until < until {
			if stop() {
				return
			}
			row = &distanceRow{w.queue.stepsTo(m.net, c.roads, k.node, c.handicap, limit), until}
		}
		row.steps = m.net.beyondCore(c.roads, k.node, row.steps)
		rows[i] = row
	})
	c.to = append(c.to, make([][]uint16, len(rows))...)
	for i, row := range rows {
		if row != nil {
			c.rows[m.keys[first+i].node], c.to[first+i] = row, row.steps
		}
	}
}

// lastVisit returns the last step at which a drone of the class has a use for a key and can still land.
func (m *model) lastVisit(c *fleetClass, k *key) (last int) {
	for _, g := range m.groups {
		if g.class != c {
			continue
		}
		for _, pad := range g.pads {
			last = max(last, g.latest-int(c.to[pad][k.node]))
		}
	}
	return min(last, k.lastUse)
}

// forgetUnusedDistances keeps a long-lived solver from growing with every node it has ever watched.
func (m *model) forgetUnusedDistances(c *fleetClass) {
	if len(c.rows) <= 2*len(m.keys) {
		return
	}
	for node := range c.rows {
		if m.keyAt[node] == none {
			delete(c.rows, node)
		}
	}
}

// findDirectDistances fills in the distances that avoid the strict nodes.
func (m *model) findDirectDistances(c *fleetClass, stop func() bool) {
	c.direct = c.to
	if !slices.ContainsFunc(m.keys, func(k key) bool { return k.strict }) {
		return
	}
	handicap := slices.Clone(c.handicap)
	for _, k := range m.keys {
		if k.strict {
			handicap[k.node] = far
		}
	}
	c.direct = make([][]uint16, len(m.keys))
	m.inParallel(len(m.keys), len(c.in.hops), func(w *worker, i int) {
		if k := &m.keys[i]; !k.strict && !stop() {
			c.direct[i] = m.net.beyondCore(c.roads, k.node, w.queue.stepsTo(m.net, c.roads, k.node, handicap, k.lastUse))
		}
	})
}

func filled[T any](n int, value T) []T {
	s := make([]T, n)
	if n > 0 {
		s[0] = value
	}
	for done := 1; done < n; done *= 2 {
		copy(s[done:], s[:done])
	}
	return s
}
