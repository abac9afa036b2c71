package road

import (
	"cmp"
	"slices"

	"skypatrol/planner/geo"
)

// airways is the graph that drones fly: every link in both directions, and the gaps
// between pieces. Its nodes are the network's, then the two ends of each gap.
type airways struct {
	nodes     []geo.Point
	edges     []airway
	edgesAt   adjacency
	firstEdge []int32 // per link; a link is cut into several edges where gaps meet it
}

// airway is the part of a link from fromM to toM, or a gap of that length.
type airway struct {
	from, to   int32
	link       int32 // noLink for a gap
	fromM, toM float64
}

const noLink = -1

func newAirways(n *Network, gaps []gap) airways {
	w := airways{
		nodes:     slices.Clip(n.nodes),
		edges:     make([]airway, 0, len(n.links)+3*len(gaps)),
		firstEdge: make([]int32, len(n.links)),
	}
	type cut struct {
		node   int32
		alongM float64
	}
	cuts := map[int][]cut{}
	for _, g := range gaps {
		first := int32(len(w.nodes))
		w.edges = append(w.edges, airway{from: first, to: first + 1, link: noLink, toM: g.lengthM})
		for _, end := range g.ends {
			cuts[end.Link] = append(cuts[end.Link], cut{int32(len(w.nodes)), end.AlongM})
			w.nodes = append(w.nodes, end.Point)
		}
	}
	for i, link := range n.links {
		w.firstEdge[i] = int32(len(w.edges))
		slices.SortStableFunc(cuts[i], func(a, b cut) int { return cmp.Compare(a.alongM, b.alongM) })
		last := cut{node: int32(link.From)}
		for _, next := range append(cuts[i], cut{int32(link.To), link.LengthM}) {
			w.edges = append(w.edges, airway{last.node, next.node, int32(i), last.alongM, next.alongM})
			last = next
		}
	}
	w.edgesAt = newAdjacency(len(w.nodes), len(w.edges), func(i int) (int, int) { return int(w.edges[i].from), int(w.edges[i].to) })
	return w
}

// edgeAt returns the edge that holds a position.
func (w *airways) edgeAt(at Position) int32 {
	edge := w.firstEdge[at.Link]
	for w.edges[edge].toM < at.AlongM {
		edge++
	}
	return edge
}

// end returns an edge's node and its distance along the link: the far one if forward.
func (e *airway) end(forward bool) (node int32, alongM float64) {
	if forward {
		return e.to, e.toM
	}
	return e.from, e.fromM
}
