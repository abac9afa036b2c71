package spacetime

import (
	"slices"
	"sync/atomic"
)

// arcs say which vertices of other keys a drone can visit next. An arc is left out if the
// drone could fit in a third vertex on the way, since passing a vertex that is not strict
// never costs anything. What is left is the transitive reduction of "can get there in time".
type arcs struct {
	start, heads []int32
}

// Each vertex's arcs are padded to a multiple of arcBlock, with arcs to one past the last vertex.
// The inner loop then ends less often where the processor does not expect it to.
const arcBlock = 4

func (a *arcs) from(v int32) []int32 { return a.heads[a.start[v]:a.start[v+1]] }

type arc struct{ tail, head int32 }

func (m *model) findArcs(c *fleetClass, stop func() bool) error {
	// between[j][i] is the distance from key i to key j; the rows of c.direct are too long to stay in cache.
	between := make([][]int16, len(m.keys))
	m.inParallel(len(m.keys), 10*len(m.keys), func(_ *worker, j int) {
		if !m.keys[j].strict && m.lines[j].last != none {
			between[j] = make([]int16, len(m.keys))
			for i := range m.keys {
				between[j][i] = int16(c.direct[j][m.keys[i].node])
			}
		}
	})
	var count atomic.Int64
	byKey := make([][]arc, len(m.keys))
	c.arcs.start = make([]int32, len(m.cost)+1)
	m.inParallel(len(m.keys), 100*len(m.keys), func(w *worker, i int) {
		if stop() || count.Load() > maxArcs {
			return
		}
		w.arcs = m.appendLinkArcs(w.arcs[:0], c, i)
		if between[i] != nil {
			w.arcs = m.appendLegArcs(w.arcs, between, i, m.lastArrivals(c, between, i))
		}
		byKey[i] = slices.Clone(w.arcs)
		count.Add(int64(len(w.arcs)))
		for _, a := range w.arcs {
			c.arcs.start[a.tail]++
		}
	})
	if err := tooLarge("arcs or more between vertices", int(min(count.Load(), maxArcs+1)), maxArcs); err != nil {
		return err
	}
	// Each start is moved to the end of its vertex's arcs, and comes back as they are filled in.
	size := int32(0)
	for v, degree := range c.arcs.start {
		c.arcs.start[v] = size + degree
		size += (degree + arcBlock - 1) / arcBlock * arcBlock
	}
	c.arcs.heads = filled(int(size), int32(len(m.cost)))
	for _, list := range byKey {
		for _, a := range slices.Backward(list) {
			c.arcs.start[a.tail]--
			c.arcs.heads[c.arcs.start[a.tail]] = a.head
		}
	}
	return nil
}

// appendLinkArcs adds the links from key i that start or end at a strict node, each as it is.
func (m *model) appendLinkArcs(list []arc, c *fleetClass, i int) []arc {
	from := &m.lines[i]
	for _, h := range c.out.of(m.keys[i].node) {
		j := m.keyAt[h.node]
		if j == none || !m.keys[i].strict && !m.keys[j].strict {
			continue
		}
		for t := from.first; t <= from.last && t+int(h.steps) < m.steps; t++ {
			if tail, head := from.vertex[t], m.lines[j].vertex[t+int(h.steps)]; tail != none && head != none {
				list = append(list, arc{tail, head})
			}
		}
	}
	return list
}

// lastArrivals returns, by key, the last step at which a sortie can be there after key i, or none.
func (m *model) lastArrivals(c *fleetClass, between [][]int16, i int) []int16 {
	arrivals := filled(len(m.keys), int16(none))
	for _, s := range m.stages {
		first, last := s.window(i)
		if first = max(first, m.lines[i].first); s.class != c || first > min(last, m.lines[i].last) {
			continue
		}
		for _, j := range s.keys {
			if between[j] == nil {
				continue
			}
			steps, home := int(between[j][i]), int(s.home[j])
			if due := s.expiry(s.lastLaunch) - home; first+steps <= due && int(s.out[i])+steps+home <= s.endurance {
				arrivals[j] = max(arrivals[j], int16(min(due, m.lines[j].last)))
			}
		}
	}
	return arrivals
}

// appendLegArcs adds the arcs from key i to the other keys that are not strict, nearest first.
func (m *model) appendLegArcs(list []arc, between [][]int16, i int, lastArrival []int16) []arc {
	const keyBits = 16
	from := &m.lines[i]
	nearest := make([]int32, 0, len(m.keys))
	for j, row := range between {
		if lastArrival[j] != none && j != i && from.first+int(row[i]) <= int(lastArrival[j]) {
			nearest = append(nearest, int32(row[i])<<keyBits|int32(j))
		}
	}
	slices.Sort(nearest)
	// Only keys that i has an arc to need be tried as stops on the way; onTheWay are those that add no detour.
	stops, onTheWay := make([]hop, 0, 64), make([]hop, 0, 64)
	for _, packed := range nearest {
		j, steps := packed&(1<<keyBits-1), int(packed>>keyBits)
		to, rest, before := &m.lines[j], between[j], len(list)
		onTheWay = onTheWay[:0]
		for _, s := range stops {
			if int(s.steps)+int(rest[s.node]) <= steps {
				onTheWay = append(onTheWay, s)
			}
		}
		for t := from.first; t <= from.last; {
			if t = int(from.next[t]); t+steps > to.last || to.next[t+steps] > lastArrival[j] {
				break
			}
			arrival := int(to.next[t+steps])
			t = int(from.previous[arrival-steps])
			if resume := m.coveredUntil(onTheWay, t); resume > t {
				t = resume
				continue
			}
			if arrival == t+steps || !m.canStopOver(stops, rest, t, arrival) {
				list = append(list, arc{from.vertex[t], to.vertex[arrival]})
			}
			t++
		}
		if len(list) > before {
			stops = append(stops, hop{j, int32(steps)})
		}
	}
	return list
}

// coveredUntil returns a step up to which every departure from t on meets a vertex at one of stops.
func (m *model) coveredUntil(stops []hop, t int) int {
	until := t
	for _, s := range stops {
		until = max(until, int(m.lines[s.node].gap[t+int(s.steps)])-int(s.steps))
	}
	return until
}

// canStopOver reports whether a leg has the time to visit a vertex at one of stops.
func (m *model) canStopOver(stops []hop, rest []int16, departure, arrival int) bool {
	for _, s := range stops {
		there, leaveBy := departure+int(s.steps), arrival-int(rest[s.node])
		if there <= leaveBy && int(m.lines[s.node].next[there]) <= leaveBy {
			return true
		}
	}
	return false
}
