package road

import (
	"math"
	"slices"

	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

// A road through an obstacle stays open to the search at a toll, and a path that takes it is then led
// round the obstacle. The toll is thus the longest detour by road that is preferred to leaving the roads.
const (
	tollPerEdgeM  = 500 // going in, and again coming out
	tollPerMetreM = 3
	// probeM is the spacing at which a blocked line is searched for its free parts.
	probeM = 20
)

// avoider keeps a router's paths out of obstacles. A nil *avoider charges no tolls.
type avoider struct {
	network   *Network
	obstacles *airspace.Obstacles
	direct    *airspace.Router
	tollsM    []float32 // per edge: 0 until known, then one more than the toll
	stretch   []geo.Point
}

// NewRouterAvoiding is like NewRouter, but its paths keep out of the obstacles: by other roads, or,
// where those give no reasonable way, by leaving the corridor to go round. From inside an obstacle
// a path first takes the shortest way out. It is nil if its target is inside one or sealed off.
func (n *Network) NewRouterAvoiding(corridorM float64, o *airspace.Obstacles) *Router {
	r := n.NewRouter(corridorM)
	if !o.Empty() {
		r.avoider = &avoider{network: n, obstacles: o, direct: o.NewRouter(), tollsM: make([]float32, len(n.airways.edges))}
		r.search.avoider = r.avoider
	}
	return r
}

func (r *Router) legsAvoiding(from geo.Point, to []geo.Point) [][]geo.Point {
	o := r.avoider.obstacles
	start, ok := o.WayOut(from)
	if !ok {
		return make([][]geo.Point, len(to))
	}
	to = slices.Clone(to)
	for i, target := range to {
		if o.Blocks(target, target) {
			to[i] = geo.Point{} // not valid, so not searched for
		}
	}
	legs := r.roadLegs(start, to)
	for i, leg := range legs {
		if leg != nil && start != from {
			legs[i] = slices.Insert(leg, 0, from)
		}
	}
	return legs
}

// finish turns a path with free ends into a leg that has few corners and is clear of any obstacles, or nil.
func (r *Router) finish(path []geo.Point) []geo.Point {
	leg := r.cutter.cut(path, r.corridorM, nil)
	if r.avoider == nil || r.avoider.isClear(leg) {
		return leg
	}
	if path = r.avoider.leadRound(path); path == nil {
		return nil
	}
	if leg = r.cutter.cut(path, r.corridorM, r.avoider.obstacles); r.avoider.isClear(leg) {
		return leg
	}
	return path // rounding moved a corner that was on the very edge of a margin
}

func (a *avoider) isClear(path []geo.Point) bool {
	for i := 1; i < len(path); i++ {
		if a.obstacles.Blocks(path[i-1], path[i]) {
			return false
		}
	}
	return true
}

// leadRound returns a copy of path with each blocked part replaced by the way round, or nil if there is none.
func (a *avoider) leadRound(path []geo.Point) []geo.Point {
	led := []geo.Point{path[0]}
	previous, behind := path[0], false // behind: led has not got as far as previous
	for i := 1; i < len(path); i++ {
		if !behind && !a.obstacles.Blocks(previous, path[i]) {
			led, previous = append(led, path[i]), path[i]
			continue
		}
		for _, p := range probes(path[i-1], path[i]) {
			switch {
			case !a.obstacles.Blocks(previous, p):
				if !behind { // otherwise p is in the same sealed pocket as previous
					led = append(led, p)
				}
			default:
				way := a.wayTo(led[len(led)-1], p)
				led, behind = append(led, way...), way == nil
			}
			previous = p
		}
	}
	if behind {
		way := a.wayTo(led[len(led)-1], previous)
		if way == nil {
			return nil
		}
		led = append(led, way...)
	}
	return led
}

// wayTo returns the direct way between two points without its first, or nil.
func (a *avoider) wayTo(from, to geo.Point) []geo.Point {
	if way := a.direct.Legs(from, []geo.Point{to})[0]; way != nil {
		return way[1:]
	}
	return nil
}

// probes returns points at most probeM apart after from, ending exactly at to.
func probes(from, to geo.Point) []geo.Point {
	var points []geo.Point
	for i, count := 1.0, math.Ceil(from.DistanceM(to)/probeM); i < count; i++ {
		points = append(points, from.Toward(to, i/count))
	}
	return append(points, to)
}

// hopTollM returns the toll on a straight line.
func (a *avoider) hopTollM(from, to geo.Point) float64 {
	if a == nil || !a.obstacles.Blocks(from, to) {
		return 0
	}
	tollM, wasIn := 0.0, a.obstacles.Blocks(from, from)
	for _, p := range probes(from, to) {
		in := a.obstacles.Blocks(p, p)
		switch {
		case in != wasIn:
			tollM += tollPerEdgeM
		case in:
			tollM += tollPerMetreM * from.DistanceM(p)
		case a.obstacles.Blocks(from, p):
			tollM += 2 * tollPerEdgeM
		}
		from, wasIn = p, in
	}
	return tollM
}

// edgeTollM returns the toll on a whole edge.
func (a *avoider) edgeTollM(edge int32) float64 {
	if a.tollsM[edge] == 0 {
		w := &a.network.airways
		if e := &w.edges[edge]; e.link == noLink {
			a.tollsM[edge] = 1 + float32(a.hopTollM(w.nodes[e.from], w.nodes[e.to]))
		} else {
			a.tollsM[edge] = 1 + float32(a.linkTollM(int(e.link), e.fromM, e.toM))
		}
	}
	return float64(a.tollsM[edge] - 1)
}

// costM returns the length of part of an edge on a link, with its toll.
func (a *avoider) costM(edge int32, fromM, toM float64) float64 {
	if a == nil || a.edgeTollM(edge) == 0 {
		return math.Abs(toM - fromM)
	}
	return math.Abs(toM-fromM) + a.linkTollM(int(a.network.airways.edges[edge].link), fromM, toM)
}

func (a *avoider) linkTollM(link int, fromM, toM float64) float64 {
	a.stretch = a.network.appendStretch(append(a.stretch[:0], a.network.pointAt(link, fromM)), link, fromM, toM)
	tollM := 0.0
	for i, p := range a.stretch[1:] {
		tollM += a.hopTollM(a.stretch[i], p)
	}
	return tollM
}
