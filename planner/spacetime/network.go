package spacetime

import (
	"slices"
)

// network is the problem's links over dense node numbers. The core nodes, which some link
// leads to, come first. The rest, such as drones in the air, can come and go without
// changing any distance within the core.
type network struct {
	links   []Link
	ids     []int
	number  map[int]int32
	core    int
	classes map[int]*roads
}

// roads are the links of one class, and the distances found on them so far.
type roads struct {
	out, in adjacency // in holds only the links within the core
	rows    map[int32]*distanceRow
	// reach is the absolute step before which, the rows assume, no drone is at each node.
	reach []int
}

type hop struct{ node, steps int32 }

type adjacency struct {
	start []int32
	hops  []hop
}

func (a adjacency) of(node int32) []hop { return a.hops[a.start[node]:a.start[node+1]] }

type edge struct{ from, to, steps int32 }

func newAdjacency(nodes int, edges []edge) adjacency {
	a := adjacency{make([]int32, nodes+2), make([]hop, len(edges))}
	for _, e := range edges {
		a.start[e.from+2]++
	}
	for i := range nodes {
		a.start[i+2] += a.start[i+1]
	}
	for _, e := range edges {
		a.hops[a.start[e.from+1]] = hop{e.to, e.steps}
		a.start[e.from+1]++
	}
	return a
}

// networkFor returns the problem's network, keeping what still holds of old, which may be nil.
func networkFor(p Problem, old *network) *network {
	if old != nil && old.serves(p) {
		return old
	}
	n := &network{links: slices.Clone(p.Links), number: make(map[int]int32, len(p.Links)/3), classes: map[int]*roads{}}
	edges := make([]edge, len(p.Links))
	for i, l := range p.Links {
		edges[i].to = n.add(l.To)
	}
	// Core nodes are numbered in order of id, whatever the order of the links.
	slices.Sort(n.ids)
	sorted := make([]int32, len(n.ids))
	for i, id := range n.ids {
		sorted[n.number[id]], n.number[id] = int32(i), int32(i)
	}
	n.core = len(n.ids)
	var from int32
	for i, l := range p.Links {
		if i == 0 || l.From != p.Links[i-1].From {
			from = n.add(l.From)
		}
		edges[i] = edge{from, sorted[edges[i].to], int32(min(l.Steps, maxHorizonSteps+1))}
	}
	for _, d := range p.Drones {
		n.add(d.Origin)
		n.add(d.Destination)
		for _, id := range d.Alternates {
			n.add(id)
		}
	}
	for _, d := range p.Drones {
		if n.classes[d.Class] == nil {
			n.classes[d.Class] = n.newRoads(d.Class, edges, old)
		}
	}
	return n
}

func (n *network) add(id int) int32 {
	number, known := n.number[id]
	if !known {
		number = int32(len(n.ids))
		n.number[id], n.ids = number, append(n.ids, id)
	}
	return number
}

func (n *network) serves(p Problem) bool {
	unknown := func(id int) bool { _, known := n.number[id]; return !known }
	for _, d := range p.Drones {
		if n.classes[d.Class] == nil || unknown(d.Origin) || unknown(d.Destination) || slices.ContainsFunc(d.Alternates, unknown) {
			return false
		}
	}
	return slices.Equal(n.links, p.Links)
}

func (n *network) newRoads(class int, edges []edge, old *network) *roads {
	forward, backward := make([]edge, 0, len(edges)), make([]edge, 0, len(edges))
	for i, e := range edges {
		if n.links[i].Class == class {
			forward = append(forward, e)
			if int(e.from) < n.core {
				backward = append(backward, edge{e.to, e.from, e.steps})
			}
		}
	}
	r := &roads{out: newAdjacency(len(n.ids), forward), in: newAdjacency(n.core, backward), rows: map[int32]*distanceRow{}}
	if old == nil || !slices.Equal(old.ids[:old.core], n.ids[:n.core]) {
		return r
	}
	if was := old.classes[class]; was != nil && slices.Equal(was.in.start, r.in.start) && slices.Equal(was.in.hops, r.in.hops) {
		r.reach = was.reach
		for target, row := range was.rows {
			if int(target) < n.core {
				r.rows[target] = &distanceRow{steps: row.steps[:n.core], until: row.until}
			}
		}
	}
	return r
}
