package spacetime

// spot is a vertex of the whole network: a node's number and a step of the horizon.
type spot struct{ node, step int32 }

// spotSet is a bit for every spot.
type spotSet struct {
	words []uint64
	steps int
}

func newSpotSet(m *model) spotSet {
	return spotSet{make([]uint64, len(m.net.ids)*m.steps/64+1), m.steps}
}

func (s spotSet) bit(at spot) (*uint64, uint64) {
	i := uint(int(at.node)*s.steps + int(at.step))
	return &s.words[i/64], 1 << (i % 64)
}

func (s spotSet) has(at spot) bool { word, bit := s.bit(at); return *word&bit != 0 }
func (s spotSet) add(at spot)      { word, bit := s.bit(at); *word |= bit }
func (s spotSet) remove(at spot)   { word, bit := s.bit(at); *word &^= bit }

// The spots that may be tried for one leg: at first, in looking for a wall around its end, and in all.
const quickBudget, wallBudget, legBudget = 16, 200, 2000

// sky knows which spots drones hold, and finds ways between them over the real links.
type sky struct {
	*model
	held spotSet
	path []spot // the sortie being laid
	// The vertices that the sortie is to visit, and the length of path at each that it has reached.
	stops   []int32
	reached []int
	lost    float64 // the cost of the stops given up
	missed  bool    // the last flight gave up a stop

	// blame counts, by node, the legs that failed after meeting a drone there.
	blame map[int32]int

	// The state of one search.
	leg
	dead     spotSet
	deadList []spot
	met      []int32
}

// leg is a flight to a target node, to arrive between two steps.
type leg struct {
	links          adjacency
	stepsLeft      []uint16 // by node
	notBefore, due int32
	detours        bool
	budget         int
}

func newSky(m *model) sky {
	return sky{model: m, held: newSpotSet(m), dead: newSpotSet(m), blame: map[int32]int{}}
}

// extend adds a leg to the path, as short and as soon as the other drones allow. It leaves
// the path alone if it finds none.
func (s *sky) extend(c *fleetClass, target, notBefore, due int32, budget int) bool {
	from := s.path[len(s.path)-1]
	if from.step+int32(c.to[target][from.node]) > due {
		return false
	}
	s.met, s.leg = s.met[:0], leg{c.out, c.to[target], notBefore, due, false, quickBudget}
	if s.forget(s.search(from)) {
		return true
	}
	if notBefore < due || s.approachable(c, from, spot{s.keys[target].node, due}) {
		for _, s.detours = range [...]bool{false, true} {
			if s.budget = budget; s.forget(s.search(from)) {
				return true
			}
		}
	}
	for _, node := range s.met {
		s.blame[node]++
	}
	return false
}

// forget clears the marks of a search, and passes on its result.
func (s *sky) forget(found bool) bool {
	for _, at := range s.deadList {
		s.dead.remove(at)
	}
	s.deadList = s.deadList[:0]
	return found
}

// approachable reports false if other drones wall a spot off from a drone at from. Looking back
// from the spot shows that in a few steps, where a search towards it would try the whole city.
func (s *sky) approachable(c *fleetClass, from, to spot) bool {
	if int(max(from.node, to.node)) >= s.net.core {
		return true
	}
	stepsLeft := c.to[s.keyAt[to.node]]
	consider := func(at spot) {
		if at.step < from.step+max(0, int32(stepsLeft[from.node])-int32(stepsLeft[at.node])) || s.dead.has(at) {
			return
		}
		if s.held.has(at) {
			s.met = append(s.met, at.node)
			return
		}
		s.dead.add(at)
		s.deadList = append(s.deadList, at)
	}
	consider(to)
	for i := 0; i < len(s.deadList); i++ {
		at := s.deadList[i]
		if at.node == from.node || i > wallBudget {
			return s.forget(true)
		}
		consider(spot{at.node, at.step - 1})
		for _, h := range c.in.of(at.node) {
			consider(spot{h.node, at.step - h.steps})
		}
	}
	return s.forget(false)
}

// search tries the longest link along a shortest way, then the others, then hovering, then detours.
func (s *sky) search(at spot) bool {
	left := int32(s.stepsLeft[at.node])
	if left == 0 && at.step >= s.notBefore {
		return true
	}
	hops := s.links.of(at.node)
	shortest := func(h hop) bool { return h.steps+int32(s.stepsLeft[h.node]) == left }
	if left > 0 {
		var longest hop
		for _, h := range hops {
			if h.steps > longest.steps && shortest(h) {
				longest = h
			}
		}
		if longest.steps > 0 && s.try(at, longest) {
			return true
		}
		for _, h := range hops {
			if h != longest && shortest(h) && s.try(at, h) {
				return true
			}
		}
	}
	if s.try(at, hop{at.node, 1}) {
		return true
	}
	for _, h := range hops {
		if s.detours && !shortest(h) && s.try(at, h) {
			return true
		}
	}
	return false
}

func (s *sky) try(from spot, h hop) bool {
	to := spot{h.node, from.step + h.steps}
	if to.step+int32(s.stepsLeft[to.node]) > s.due || s.dead.has(to) || len(s.deadList) > s.budget {
		return false
	}
	if s.held.has(to) {
		s.met = append(s.met, to.node)
	} else {
		if s.path = append(s.path, to); s.search(to) {
			return true
		}
		s.path = s.path[:len(s.path)-1]
	}
	s.dead.add(to)
	s.deadList = append(s.deadList, to)
	return false
}
