package spacetime

import (
	"cmp"
	"math"
	"slices"
)

// none marks a missing node, key or vertex.
const none = -1

// model is a problem in the form that the search works on. Steps count from base.
type model struct {
	net         *network
	base, steps int
	workers     []*worker

	keys      []key
	terminals int     // the first keys, where sorties start or end
	keyAt     []int32 // by node
	isDepot   []bool  // by node
	classes   []*fleetClass
	groups    []*group
	stages    []*stage
	groupOf   []*group // by drone; nil for one that cannot fly

	total    float64
	integral bool // every cost is a whole number
	graph
}

// key is a node where something happens: a cost, a launch, a landing or a conflict. The search
// runs between keys, and knows the other nodes only as distances.
type key struct {
	node    int32
	cost    []float64 // by step; nil if there is none
	peak    float64   // the largest cost
	lastUse int       // no vertex of the key matters after this step

	terminal bool // sorties start or end here
	// A strict node is never passed unnoticed: every visit pays its price. A gate is a
	// neighbour of a strict node.
	strict, gate bool
	always       bool // it has a vertex at every step, with or without a cost
}

// group is a set of interchangeable drones, which are priced once.
type group struct {
	drones []int
	index  int
	class  *fleetClass
	origin int32   // key
	pads   []int32 // keys

	earliest, latest, endurance int
	freshEndurance, turnaround  int
	airborne                    bool

	// first is the stage of the first sortie and again, if not nil, that of all later ones.
	first, again *stage
}

// newModel builds as much of the model as is needed to bring the airborne drones home.
func newModel(p Problem, net *network, workers []*worker) (*model, error) {
	m := &model{net: net, workers: workers, integral: true}
	m.keyAt, m.isDepot = filled(len(net.ids), int32(none)), make([]bool, len(net.ids))
	for _, id := range p.Depots {
		if node, known := net.number[id]; known {
			m.isDepot[node] = true
		}
	}
	m.findHorizon(p.Drones)
	if err := tooLarge("steps from the first launch to the last landing", m.steps, maxHorizonSteps); err != nil {
		return nil, err
	}
	m.groupDrones(p.Drones)
	m.terminals = len(m.keys)
	if err := cmp.Or(m.addCosts(p), m.checkSize()); err != nil {
		return nil, err
	}
	for _, c := range m.classes {
		m.findReach(c)
		m.forgetUnusedDistances(c)
		m.findDistances(c, 0, m.terminals, func() bool { return false })
	}
	return m, m.dropUnableDrones(p.Drones)
}

func (m *model) checkSize() error {
	nodes := len(m.net.ids)
	return cmp.Or(
		tooLarge("nodes with a cost, a launch or a landing", len(m.keys), maxKeyNodes),
		tooLarge("steps × nodes with a cost, a launch or a landing", len(m.keys)*m.steps, maxVertices),
		tooLarge("distances to keep", len(m.keys)*nodes*len(m.classes), maxDistances),
		tooLarge("steps × nodes", nodes*m.steps, maxDistances),
	)
}

// lastLanding is the latest step that a drone can make use of.
func lastLanding(d Drone) int {
	if d.Airborne && d.FreshEndurance == 0 {
		return d.Earliest + min(d.Latest-d.Earliest, d.Endurance)
	}
	return d.Latest
}

func (m *model) findHorizon(drones []Drone) {
	if len(drones) == 0 {
		return
	}
	m.base = slices.MinFunc(drones, func(a, b Drone) int { return cmp.Compare(a.Earliest, b.Earliest) }).Earliest
	for _, d := range drones {
		m.steps = max(m.steps, lastLanding(d)-m.base+1)
	}
}

func (m *model) keyFor(node int32) int32 {
	if m.keyAt[node] == none {
		m.keyAt[node] = int32(len(m.keys))
		m.keys = append(m.keys, key{node: node})
	}
	return m.keyAt[node]
}

func (m *model) terminalFor(id int, always bool, lastUse int) int32 {
	index := m.keyFor(m.net.number[id])
	k := &m.keys[index]
	k.terminal, k.always, k.lastUse = true, k.always || always, max(k.lastUse, lastUse)
	return index
}

func (m *model) classFor(class int) *fleetClass {
	roads := m.net.classes[class]
	if i := slices.IndexFunc(m.classes, func(c *fleetClass) bool { return c.roads == roads }); i != none {
		return m.classes[i]
	}
	m.classes = append(m.classes, &fleetClass{roads: roads})
	return m.classes[len(m.classes)-1]
}

func (m *model) groupDrones(drones []Drone) {
	m.groupOf = make([]*group, len(drones))
	for i, d := range drones {
		g := &group{
			class: m.classFor(d.Class), airborne: d.Airborne,
			earliest: d.Earliest - m.base, latest: lastLanding(d) - m.base,
			endurance: min(d.Endurance, m.steps), freshEndurance: min(d.FreshEndurance, m.steps),
			turnaround: min(max(d.Turnaround, 1), m.steps),
		}
		if d.Airborne {
			g.origin = m.terminalFor(d.Origin, false, g.earliest)
		} else {
			g.origin = m.terminalFor(d.Origin, true, g.latest)
		}
		g.pads = append(g.pads, m.terminalFor(d.Destination, true, g.latest))
		for _, id := range d.Alternates {
			if pad := m.terminalFor(id, true, g.latest); !slices.Contains(g.pads, pad) {
				g.pads = append(g.pads, pad)
			}
		}
		if twin := slices.IndexFunc(m.groups, g.equals); twin != none {
			g = m.groups[twin]
		} else {
			m.groups = append(m.groups, g)
		}
		g.drones, m.groupOf[i] = append(g.drones, i), g
	}
}

func (g *group) equals(h *group) bool {
	return g.origin == h.origin && g.earliest == h.earliest && g.endurance == h.endurance &&
		g.airborne == h.airborne && g.relaunchesLike(h) && g.pads[0] == h.pads[0]
}

func (g *group) relaunchesLike(h *group) bool {
	return g.class == h.class && g.latest == h.latest && g.freshEndurance == h.freshEndurance && g.turnaround == h.turnaround &&
		len(g.pads) == len(h.pads) && !slices.ContainsFunc(g.pads, func(pad int32) bool { return !slices.Contains(h.pads, pad) })
}

func (m *model) addCosts(p Problem) error {
	free := make(map[int]bool, len(p.Sensors)+len(p.Depots))
	for _, id := range slices.Concat(p.Sensors, p.Depots) {
		free[id] = true
	}
	for _, in := range p.Incidents {
		m.integral = m.integral && in.Cost == math.Trunc(in.Cost)
		for _, span := range in.Impact {
			if free[span.Node] || in.Cost == 0 {
				continue
			}
			m.total += in.Cost * float64(span.Last-span.First+1)
			first, last := max(span.First-m.base, 0), min(span.Last-m.base, m.steps-1)
			node, known := m.net.number[span.Node]
			if !known || first > last {
				continue
			}
			index := m.keyFor(node)
			k := &m.keys[index]
			if k.cost == nil {
				if err := m.checkSize(); err != nil {
					return err
				}
				k.cost = make([]float64, m.steps)
			}
			k.lastUse = max(k.lastUse, last)
			for t := first; t <= last; t++ {
				k.cost[t] += in.Cost
				k.peak = max(k.peak, k.cost[t])
			}
		}
	}
	return nil
}

// dropUnableDrones leaves out the drones that cannot reach a landing, which is an error in the air.
func (m *model) dropUnableDrones(drones []Drone) error {
	able := m.groups[:0]
	for _, g := range m.groups {
		switch _, steps := m.nearestPad(g, m.keys[g.origin].node); {
		case steps <= min(g.endurance, g.latest-g.earliest):
			g.index, able = len(able), append(able, g)
		case g.airborne:
			return &StrandedError{Drone: drones[g.drones[0]].ID}
		default:
			for _, d := range g.drones {
				m.groupOf[d] = nil
			}
		}
	}
	m.groups = able
	return nil
}

func (m *model) nearestPad(g *group, node int32) (pad int32, steps int) {
	pad = slices.MinFunc(g.pads, func(a, b int32) int { return cmp.Compare(g.class.to[a][node], g.class.to[b][node]) })
	return pad, int(g.class.to[pad][node])
}

func (m *model) costAt(at spot) float64 {
	if k := m.keyAt[at.node]; k != none && m.keys[k].cost != nil {
		return m.keys[k].cost[at.step]
	}
	return 0
}

// makeStrict makes nodes strict. The graph must then be built again.
func (m *model) makeStrict(nodes []int32) {
	use := func(node int32) *key {
		index := m.keyFor(node)
		m.keys[index].always = true
		return &m.keys[index]
	}
	for _, node := range nodes {
		use(node).strict = true
	}
	isStrict := func(node int32) bool { return m.keyAt[node] != none && m.keys[m.keyAt[node]].strict }
	for _, c := range m.classes {
		for node := range int32(len(m.net.ids)) {
			for _, h := range c.out.of(node) {
				if isStrict(node) || isStrict(h.node) {
					use(node).gate = true
					use(h.node).gate = true
				}
			}
		}
	}
	for i := range m.keys {
		if k := &m.keys[i]; k.strict || k.gate {
			k.lastUse = m.steps - 1
		}
	}
}
