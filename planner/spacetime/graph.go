package spacetime

import (
	"math"
	"slices"
)

// graph holds the vertices that matter, numbered in order of step: those within some drone's
// reach that carry a cost, start or end a sortie, or lie on or beside a strict node.
type graph struct {
	lines []timeline // by key

	keyOf, stepOf []int32
	// later is the next vertex of the same key, or one past the last vertex if there is none.
	later []int32
	cost  []float64

	// unit is the cost that counts as 1 in the integer sums of the pricer. It is a power of two.
	unit      float64
	maxCost   float64
	prismWork int // roughly, the arcs that pricing one group looks at
}

// timeline indexes the vertices of one key by step.
type timeline struct {
	first, last int
	vertex      []int32
	// The nearest step with a vertex from here on (far if none), the nearest up to here, and
	// the nearest from here on without one.
	next, previous, gap []int16
}

// vertexAt returns the vertex at a node and step, or none.
func (m *model) vertexAt(at spot) int32 {
	if k := m.keyAt[at.node]; k != none && int(k) < len(m.lines) {
		return m.lines[k].vertex[at.step]
	}
	return none
}

func (m *model) spotOf(v int32) spot { return spot{m.keys[m.keyOf[v]].node, m.stepOf[v]} }

// findVertices makes the stages and the vertices, unless stop ends it early.
func (m *model) findVertices(stop func() bool) (done bool) {
	for _, c := range m.classes {
		c.to = nil
		if m.findDistances(c, 0, m.terminals, stop); stop() {
			return false
		}
		m.findDistances(c, m.terminals, len(m.keys), stop)
	}
	if stop() {
		return false
	}
	m.stages = m.makeStages()
	m.placeVertices(m.stages)
	return true
}

// connect adds what pricing needs: prisms and arcs. They are of no use if stop has returned true.
func (m *model) connect(stop func() bool) error {
	m.inParallel(len(m.stages), len(m.cost), func(_ *worker, i int) {
		if !stop() {
			m.fillPrism(m.stages[i])
		}
	})
	for _, c := range m.classes {
		if m.findDirectDistances(c, stop); stop() {
			return nil
		}
		if err := m.findArcs(c, stop); err != nil {
			return err
		}
	}
	for _, s := range m.stages {
		m.prismWork += len(s.prism) * (4 + arcBlock*len(s.class.arcs.blocks)/len(m.cost)) / len(m.groups)
	}
	return nil
}

func (m *model) placeVertices(stages []*stage) {
	const wanted = 0
	m.graph = graph{lines: make([]timeline, len(m.keys))}
	vertices, steps := filled(len(m.keys)*m.steps, int32(none)), make([]int16, 3*len(m.keys)*m.steps)
	firstAt := make([]int32, m.steps+1)
	want := func(line *timeline, t int) {
		if line.vertex[t] == none {
			line.vertex[t] = wanted
			firstAt[t+1]++
		}
	}
	for i, k := range m.keys {
		line := &m.lines[i]
		line.vertex, vertices = vertices[:m.steps], vertices[m.steps:]
		line.next, line.previous, line.gap, steps = steps[:m.steps], steps[m.steps:2*m.steps], steps[2*m.steps:3*m.steps], steps[3*m.steps:]
		first, last := far, none
		for _, s := range stages {
			if from, to := s.window(i); from <= to {
				first, last = min(first, from), max(last, to)
			}
		}
		for t := first; t <= min(last, k.lastUse); t++ {
			if k.always || k.cost != nil && k.cost[t] > 0 {
				want(line, t)
			}
		}
	}
	for _, g := range m.groups {
		if g.airborne {
			want(&m.lines[g.origin], g.earliest)
		}
	}
	for t := range m.steps {
		firstAt[t+1] += firstAt[t]
	}
	count := firstAt[m.steps]
	m.keyOf, m.stepOf, m.later, m.cost = make([]int32, count), make([]int32, count), make([]int32, count), make([]float64, count)
	for i := range m.keys {
		line, later := &m.lines[i], count
		for t := m.steps - 1; t >= 0; t-- {
			if line.vertex[t] == wanted {
				v := firstAt[t]
				firstAt[t]++
				m.keyOf[v], m.stepOf[v], m.later[v], m.cost[v] = int32(i), int32(t), later, m.costAt(spot{m.keys[i].node, int32(t)})
				line.vertex[t], later = v, v
			}
		}
		line.index()
	}
	if count > 0 {
		m.maxCost = slices.Max(m.cost)
	}
	_, exponent := math.Frexp(max(m.maxCost, 1e-100))
	m.unit = math.Ldexp(1, exponent-32)
}

func (l *timeline) index() {
	next, previous, gap := far, none, len(l.vertex)
	for t, v := range slices.Backward(l.vertex) {
		if v != none {
			next = t
		} else {
			gap = t
		}
		l.next[t], l.gap[t] = int16(next), int16(gap)
	}
	for t, v := range l.vertex {
		if v != none {
			previous = t
		}
		l.previous[t] = int16(previous)
	}
	l.first, l.last = next, previous
}
