package road

import (
	"math"
	"slices"

	"skypatrol/planner/geo"
)

const defaultCorridorM = 40

// Router finds flight paths along a network's roads. It keeps working memory
// between calls, so each goroutine needs its own.
type Router struct {
	network   *Network
	corridorM float64
	avoider   *avoider // nil with no obstacles
	search    search
	cutter    cornerCutter
	hits      []hit
	ramps     []ramp // of the start, then of each target
	path      []geo.Point
}

// ramp is a straight hop between an end of a leg and a place on a road.
type ramp struct {
	Position
	edge int32
	hopM float64 // with any toll
}

// NewRouter returns a router whose paths stay within corridorM of the roads, or 40 m if that is not positive.
func (n *Network) NewRouter(corridorM float64) *Router {
	r := &Router{network: n, corridorM: defaultCorridorM, search: newSearch(&n.airways)}
	if corridorM > 0 {
		r.corridorM = corridorM
	}
	return r
}

// Legs returns a flight path from from to each of to, which begins and ends exactly at them.
// It is the shortest way along the roads, whatever their one-way rules, cut to few corners.
// Every road can be reached, so with no obstacles a path is nil only if one of its ends is not a valid point.
func (r *Router) Legs(from geo.Point, to []geo.Point) [][]geo.Point {
	if r.avoider != nil {
		return r.legsAvoiding(from, to)
	}
	return r.roadLegs(from, to)
}

func (r *Router) roadLegs(from geo.Point, to []geo.Point) [][]geo.Point {
	legs := make([][]geo.Point, len(to))
	if !from.Valid() {
		return legs
	}
	r.ramps = r.ramps[:0]
	fromRoadM := r.addRamps(from)
	starts := len(r.ramps)
	r.search.reset()
	for i, target := range to {
		if !target.Valid() {
			continue
		}
		first := len(r.ramps)
		// Ends that are as near to each other as to the roads need no road.
		if toRoadM := r.addRamps(target); from.DistanceM(target) <= fromRoadM+toRoadM+r.corridorM {
			if legs[i] = []geo.Point{from, target}; r.avoider != nil {
				legs[i] = r.finish(legs[i])
			}
			continue
		}
		r.search.addGoal(goal{leg: i, point: target}, r.ramps, starts, first)
	}
	r.search.run(r.ramps[:starts])
	for i, g := range r.search.goals {
		legs[g.leg] = r.finish(r.roadPath(from, i))
	}
	return legs
}

// addRamps adds the hops open to an end of a leg, and returns its distance from the nearest road.
// They lead to every road up to a corridor's width beyond that one, so that the search never goes
// round a block to reach the other carriageway. From a stray piece one more leads to the city proper.
func (r *Router) addRamps(p geo.Point) float64 {
	n := r.network
	nearest := hit{distanceM: math.Inf(1)}
	r.hits = r.hits[:0]
	n.index.search(query{centre: p, radiusM: math.Inf(1)}, func(h hit) float64 {
		r.hits = append(r.hits, h)
		if h.distanceM < nearest.distanceM {
			nearest = h
		}
		return nearest.distanceM + r.corridorM
	})
	r.hits = slices.DeleteFunc(r.hits, func(h hit) bool { return h.distanceM > nearest.distanceM+r.corridorM })
	if n.stray[nearest.link] {
		city := hit{distanceM: math.Inf(1)}
		n.index.search(query{centre: p, radiusM: math.Inf(1)}, func(h hit) float64 {
			if !n.stray[h.link] {
				city = h
			}
			return city.distanceM
		})
		r.hits = append(r.hits, city)
	}
	for _, h := range r.hits {
		at := n.position(h.segment, h.share)
		r.ramps = append(r.ramps, ramp{at, n.airways.edgeAt(at), h.distanceM + r.avoider.hopTollM(p, at.Point)})
	}
	return nearest.distanceM
}

// roadPath returns every point of the way that the search found to a goal. It is valid until the next call.
func (r *Router) roadPath(from geo.Point, goalIndex int) []geo.Point {
	n, g := r.network, r.search.goals[goalIndex]
	// The search's labels point backwards, so the path is built from its end.
	off := r.ramps[g.offRamp]
	path := r.path[:0]
	path = append(path, g.point, off.Point)
	atM := off.AlongM
	for step := g.arrival; ; {
		edge := &n.airways.edges[step.edge]
		if step.onRamp != none {
			path = n.appendStretch(path, int(edge.link), atM, r.ramps[step.onRamp].AlongM)
			break
		}
		node, nodeM := edge.end(!step.forward)
		if edge.link == noLink {
			path = append(path, n.airways.nodes[node])
		} else {
			path = n.appendStretch(path, int(edge.link), atM, nodeM)
		}
		step = r.search.labels[node].arrival
		_, atM = n.airways.edges[step.edge].end(step.forward)
	}
	path = append(path, from)
	slices.Reverse(path)
	r.path = path
	return path
}
