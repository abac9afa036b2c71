package escort

import (
	"container/heap"
	"math"
	"slices"
)

// graph is the roads as the car drives them: for each node, the arcs that leave it.
type graph [][]arc

type arc struct {
	from, to int
	time     float64
	id       int // the caller's
}

func (g graph) add(a arc) { g[a.from] = append(g[a.from], a) }

func (g graph) reversed() graph {
	back := make(graph, len(g))
	for _, arcs := range g {
		for _, a := range arcs {
			back.add(arc{a.to, a.from, a.time, a.id})
		}
	}
	return back
}

// tree holds the quickest ways from some nodes. A node that has none is infinitely far.
type tree struct {
	time []float64
	last []*arc
}

// explore is Dijkstra's search, over the arcs that pass usable, or all if that is nil.
func (g graph) explore(usable func(arc) bool, sources ...int) tree {
	t := tree{slices.Repeat([]float64{math.Inf(1)}, len(g)), make([]*arc, len(g))}
	var open frontier
	for _, node := range sources {
		t.time[node] = 0
		open = append(open, reached{node, 0})
	}
	for len(open) > 0 {
		at := open[0]
		heap.Pop(&open)
		if at.time > t.time[at.node] {
			continue
		}
		for i, a := range g[at.node] {
			if time := at.time + a.time; time < t.time[a.to] && (usable == nil || usable(a)) {
				t.time[a.to], t.last[a.to] = time, &g[at.node][i]
				open = append(open, reached{a.to, time})
				heap.Fix(&open, len(open)-1)
			}
		}
	}
	return t
}

func (t tree) reaches(node int) bool { return !math.IsInf(t.time[node], 1) }

func (t tree) wayTo(node int) (way []arc) {
	for a := t.last[node]; a != nil; a = t.last[a.from] {
		way = append(way, *a)
	}
	slices.Reverse(way)
	return way
}

// timesBetween returns the driving time from each of the nodes to each. A negative node is off the roads.
func (g graph) timesBetween(nodes []int) [][]float64 {
	times := square(len(nodes), math.Inf(1))
	for i, from := range nodes {
		if from < 0 {
			continue
		}
		t := g.explore(nil, from)
		for j, to := range nodes {
			if to >= 0 {
				times[i][j] = t.time[to]
			}
		}
	}
	return times
}

type reached struct {
	node int
	time float64
}

// frontier is a heap. Its user reads the top before Pop, and appends in place of Push, so nothing is boxed.
type frontier []reached

func (f *frontier) Len() int           { return len(*f) }
func (f *frontier) Less(i, j int) bool { return (*f)[i].time < (*f)[j].time }
func (f *frontier) Swap(i, j int)      { (*f)[i], (*f)[j] = (*f)[j], (*f)[i] }
func (f *frontier) Push(x any)         { *f = append(*f, x.(reached)) }
func (f *frontier) Pop() any           { *f = (*f)[:len(*f)-1]; return nil }

// siteList numbers the nodes that are sites.
type siteList struct {
	nodes  []int
	byNode map[int]int
}

func newSiteList(depotNode int) *siteList {
	return &siteList{nodes: []int{depotNode}, byNode: map[int]int{depotNode: depot}}
}

func (s *siteList) of(node int) int {
	if _, known := s.byNode[node]; !known {
		s.byNode[node] = len(s.nodes)
		s.nodes = append(s.nodes, node)
	}
	return s.byNode[node]
}
