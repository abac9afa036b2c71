package spacetime

import (
	"slices"
	"sync/atomic"
)

// arcs say which vertices of other keys a drone can visit next. An arc is left out if the
// drone could fit in a third vertex on the way, since passing a vertex that is not strict
// never costs anything. What is left is the transitive reduction of "can get there in time".
type arcs struct {
	start  []int32 // by vertex, in blocks
	blocks [][arcBlock]int32
}

// Each vertex's arcs are padded to a multiple of arcBlock, with arcs to one past the last vertex.
// The inner loop then ends less often where the processor does not expect it to.
const arcBlock = 4

func (a *arcs) from(v int32) [][arcBlock]int32 { return a.blocks[a.start[v]:a.start[v+1]] }

type arc struct{ tail, head int32 }

func (m *model) findArcs(c *fleetClass, stop func() bool) error {
	between := m.distancesBetweenKeys(c)
	var count atomic.Int64
	byKey := make([][]arc, len(m.keys))
	c.arcs.start = make([]int32, len(m.cost)+1)
	degree := make([]int32, len(m.cost)+1)
	m.inParallel(len(m.keys), 100*len(m.keys), func(w *worker, i int) {
		if stop() || count.Load() > maxArcs {
			return
		}
		w.arcs = m.appendLinkArcs(w.arcs[:0], c, i)
		if m.hasLegs(i) {
			w.arcs = m.appendLegArcs(w.arcs, between, i)
		}
		byKey[i] = slices.Clone(w.arcs)
		count.Add(int64(len(w.arcs)))
		for _, a := range w.arcs {
			degree[a.tail]++
		}
	})
	if err := tooLarge("arcs or more between vertices", int(min(count.Load(), maxArcs+1)), maxArcs); err != nil {
		return err
	}
	size := int32(0)
	for v, n := range degree {
		c.arcs.start[v] = size
		size += (n + arcBlock - 1) / arcBlock
	}
	end := int32(len(m.cost))
	c.arcs.blocks = filled(int(size), [arcBlock]int32{end, end, end, end})
	// Neighbouring keys share cache lines, so each job takes a long run of them.
	parts := slices.Collect(slices.Chunk(byKey, len(byKey)/(2*len(m.workers))+1))
	m.inParallel(len(parts), int(size), func(_ *worker, i int) {
		for _, list := range parts[i] {
			for _, a := range slices.Backward(list) {
				degree[a.tail]--
				c.arcs.from(a.tail)[degree[a.tail]/arcBlock][degree[a.tail]%arcBlock] = a.head
			}
		}
	})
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

func (m *model) hasLegs(key int) bool { return !m.keys[key].strict && m.lines[key].last != none }

// distancesBetweenKeys returns the steps by key of departure, then of arrival, or far if no leg ends
// there. The rows of c.direct run the other way, and are too long to stay in cache.
func (m *model) distancesBetweenKeys(c *fleetClass) [][]int16 {
	const band = 32 // the columns that fill a cache line
	n := len(m.keys)
	between := slices.Collect(slices.Chunk(filled(n*n, int16(far)), max(n, 1)))
	m.inParallel((n+band-1)/band, 10*band*n, func(_ *worker, job int) {
		for j := job * band; j < min((job+1)*band, n); j++ {
			if m.hasLegs(j) {
				for i, row := range between {
					row[j] = int16(c.direct[j][m.keys[i].node])
				}
			}
		}
	})
	return between
}

// stopover is a key that a drone may visit on its way from one key to others.
type stopover struct {
	*timeline
	steps  int     // to get there
	onward []int16 // by key
}

// appendLegArcs adds the arcs from key i to the other keys that are not strict, nearest first.
func (m *model) appendLegArcs(list []arc, between [][]int16, i int) []arc {
	from := &m.lines[i]
	// Only keys that i has an arc to need be tried as stops on the way.
	stops := make([]stopover, 0, 64)
	for _, j := range m.nearestFirst(between[i], i) {
		to, steps, before := &m.lines[j], int(between[i][j]), len(list)
		lastDeparture := min(from.last, to.last-steps)
		for t := from.first; t <= lastDeparture; {
			if t = int(from.next[t]); t > lastDeparture {
				break
			}
			arrival := int(to.next[t+steps])
			t = int(from.previous[arrival-steps])
			if resume := coveredUntil(stops, j, steps, t, lastDeparture); resume > t {
				t = resume
				continue
			}
			if arrival > t+steps && canStopOver(stops, j, t, arrival) {
				t++
				continue
			}
			// Until a stop has a vertex to offer, each further departure needs an arc too.
			list = append(list, arc{from.vertex[t], to.vertex[arrival]})
			until := min(lastDeparture+1, int(from.gap[t]), int(to.gap[t+steps])-steps)
			for _, s := range stops {
				if s.steps+int(s.onward[j]) <= steps {
					until = min(until, int(s.next[t+s.steps])-s.steps)
				}
			}
			for t++; t < until; t++ {
				list = append(list, arc{from.vertex[t], to.vertex[t+steps]})
			}
		}
		if len(list) > before {
			stops = append(stops, stopover{to, steps, between[j]})
		}
	}
	return list
}

// nearestFirst returns the other keys that a drone can get to in time from key i, by a counting sort.
func (m *model) nearestFirst(steps []int16, i int) []int32 {
	inTime, place := make([]int32, 0, len(steps)), make([]int32, m.steps+1)
	for j, s := range steps {
		if j != i && m.lines[i].first+int(s) <= m.lines[j].last {
			inTime = append(inTime, int32(j))
			place[s+1]++
		}
	}
	for s := range m.steps {
		place[s+1] += place[s]
	}
	sorted := make([]int32, len(inTime))
	for _, j := range inTime {
		sorted[place[steps[j]]] = j
		place[steps[j]]++
	}
	return sorted
}

// coveredUntil returns a step up to which every departure from t on, for a key that is the given
// steps away, meets a vertex at one of stops with no detour. It looks no further once it is past last.
func coveredUntil(stops []stopover, key int32, steps, t, last int) int {
	for i := 0; i < len(stops) && t <= last; i++ {
		if s := &stops[i]; s.steps+int(s.onward[key]) <= steps {
			t = int(s.gap[t+s.steps]) - s.steps
		}
	}
	return t
}

// canStopOver reports whether a leg to a key has the time to visit a vertex at one of stops.
func canStopOver(stops []stopover, key int32, departure, arrival int) bool {
	for _, s := range stops {
		there, leaveBy := departure+s.steps, arrival-int(s.onward[key])
		if there <= leaveBy && int(s.next[there]) <= leaveBy {
			return true
		}
	}
	return false
}
