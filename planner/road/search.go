package road

import (
	"math"

	"skypatrol/planner/geo"
)

const (
	none = -1
	// crowShare keeps the A* estimate under the true distance in spite of the flat-Earth arithmetic.
	crowShare = 0.99
)

// search is Dijkstra's algorithm over the airways, or A* when there is one goal.
// Its cost depends on the nodes that it reaches, not on the size of the network.
type search struct {
	airways *airways
	avoider *avoider
	round   uint64
	labels  []label
	goals   []goal
	exits   []exit
	queue   queue
}

// arrival says how a node or goal was reached: along an edge, from its other end or from a ramp on it.
type arrival struct {
	edge    int32
	onRamp  int32
	forward bool
}

type label struct {
	arrival
	firstExit int32
	costM     float64
	round     uint64 // a label of an earlier round counts as blank, so that none need clearing
}

type goal struct {
	arrival
	leg     int
	point   geo.Point
	offRamp int32
	costM   float64
}

// exit is a way from a node to a goal: part of an edge, then a ramp.
type exit struct {
	arrival
	goal, offRamp int32
	next          int32 // the node's next exit
	costM         float64
}

func newSearch(w *airways) search { return search{airways: w, labels: make([]label, len(w.nodes))} }

func (s *search) reset() {
	s.round++
	s.goals, s.exits, s.queue = s.goals[:0], s.exits[:0], s.queue[:0]
}

func (s *search) label(node int32) *label {
	l := &s.labels[node]
	if l.round != s.round {
		*l = label{firstExit: none, costM: math.Inf(1), round: s.round}
	}
	return l
}

// addGoal adds a goal with the ramps from first on. Those before starts belong to the start.
func (s *search) addGoal(g goal, ramps []ramp, starts, first int) {
	g.costM = math.Inf(1)
	for i := first; i < len(ramps); i++ {
		off := &ramps[i]
		for _, forward := range [...]bool{true, false} {
			node, nodeM := s.airways.edges[off.edge].end(!forward)
			l := s.label(node)
			s.exits = append(s.exits, exit{
				arrival: arrival{off.edge, none, forward}, goal: int32(len(s.goals)), offRamp: int32(i),
				next: l.firstExit, costM: s.avoider.costM(off.edge, nodeM, off.AlongM) + off.hopM,
			})
			l.firstExit = int32(len(s.exits) - 1)
		}
		for j := range starts { // a way that passes no node
			if on := &ramps[j]; on.edge == off.edge {
				if costM := on.hopM + s.avoider.costM(on.edge, on.AlongM, off.AlongM) + off.hopM; costM < g.costM {
					g.arrival, g.offRamp, g.costM = arrival{edge: off.edge, onRamp: int32(j)}, int32(i), costM
				}
			}
		}
	}
	s.goals = append(s.goals, g)
}

// run searches until no goal can be reached any sooner.
func (s *search) run(starts []ramp) {
	for i, on := range starts {
		for _, forward := range [...]bool{true, false} {
			node, nodeM := s.airways.edges[on.edge].end(forward)
			s.reach(node, on.hopM+s.avoider.costM(on.edge, on.AlongM, nodeM), arrival{on.edge, int32(i), forward})
		}
	}
	for open := 0; len(s.queue) > 0; {
		top := s.queue.pop()
		for open < len(s.goals) && s.goals[open].costM <= top.boundM {
			open++
		}
		if open == len(s.goals) {
			return
		}
		if top.costM == s.labels[top.node].costM {
			s.expand(top.node, top.costM)
		}
	}
}

func (s *search) expand(node int32, costM float64) {
	for i := s.labels[node].firstExit; i != none; i = s.exits[i].next {
		e := &s.exits[i]
		if g := &s.goals[e.goal]; costM+e.costM < g.costM {
			g.arrival, g.offRamp, g.costM = e.arrival, e.offRamp, costM+e.costM
		}
	}
	for _, i := range s.airways.edgesAt.at(int(node)) {
		edge := &s.airways.edges[i]
		forward := edge.from == node
		next, _ := edge.end(forward)
		edgeM := edge.toM - edge.fromM
		if s.avoider != nil {
			edgeM += s.avoider.edgeTollM(i)
		}
		s.reach(next, costM+edgeM, arrival{i, none, forward})
	}
}

func (s *search) reach(node int32, costM float64, by arrival) {
	l := s.label(node)
	if costM >= l.costM {
		return
	}
	l.arrival, l.costM = by, costM
	boundM := costM
	if len(s.goals) == 1 {
		boundM += crowShare * s.airways.nodes[node].DistanceM(s.goals[0].point)
	}
	s.queue.push(entry{boundM, costM, node})
}

// entry is a node waiting to be expanded. No goal is reached through it in less than boundM.
type entry struct {
	boundM, costM float64
	node          int32
}

// queue is a binary heap by boundM. container/heap would allocate on every push.
type queue []entry

func (q *queue) push(e entry) {
	*q = append(*q, e)
	heap, i := *q, len(*q)-1
	for ; i > 0 && heap[(i-1)/2].boundM > e.boundM; i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i] = e
}

func (q *queue) pop() entry {
	heap, size := *q, len(*q)-1
	top, last := heap[0], heap[size]
	i := 0
	for child := 1; child < size; child = 2*i + 1 {
		if child+1 < size && heap[child+1].boundM < heap[child].boundM {
			child++
		}
		if heap[child].boundM >= last.boundM {
			break
		}
		heap[i], i = heap[child], child
	}
	heap[i], *q = last, heap[:size]
	return top
}
