package road

import (
	"cmp"
	"math"
	"slices"

	"skypatrol/planner/geo"
)

const (
	// nearlyMeetM is how far a loose end is moved to meet another line: less than a lane's width.
	nearlyMeetM = 3
	// touchM is the same for a point where two lines already meet, and allows only for rounding.
	touchM = 0.2
)

// joiner mends lines that were drawn to meet but share no point.
type joiner struct {
	mesh
	lines  [][]int32
	levels []int8
	index  index
	moved  map[int32]geo.Point
	fixed  map[int32]bool           // vertices that an end has been moved to
	splits map[[2]int32][]geo.Point // by the stretch that they are on
}

// joinLines moves the ends of roads onto the lines that they touch or nearly touch, and counts those moved.
// An end joins the middle of a line only on the same level, and lines that merely cross stay apart.
func joinLines(roads []Road, levels []int8) int {
	j := joiner{
		mesh: newMesh(roads), lines: make([][]int32, len(roads)), levels: levels,
		moved: map[int32]geo.Point{}, fixed: map[int32]bool{}, splits: map[[2]int32][]geo.Point{},
	}
	links, segments := make([]Link, len(roads)), 0
	for i := range roads {
		j.lines[i] = j.add(roads[i])
		links[i].Path = roads[i].Path
		segments += len(roads[i].Path) - 1
	}
	j.index = newIndex(links, segments)
	for i, line := range j.lines {
		if len(line) > 1 {
			j.join(i, line[0], line[len(line)-1])
			j.join(i, line[len(line)-1], line[0])
		}
	}
	if len(j.moved) > 0 {
		for i, line := range j.lines {
			if len(line) > 1 {
				roads[i].Path = j.path(line)
			}
		}
	}
	return len(j.moved)
}

// join finds a place for one end of a line.
func (j *joiner) join(line int, end, otherEnd int32) {
	v := j.vertices[end]
	if _, done := j.moved[end]; done || j.fixed[end] || v.degree > 2 {
		return
	}
	reachM := touchM
	if v.degree == 1 {
		reachM = nearlyMeetM
	}
	var stretch [2]int32
	var onto geo.Point
	vertex, bestM := int32(-1), math.Inf(1)
	j.index.search(query{centre: v.point, radiusM: reachM}, func(h hit) float64 {
		other := j.lines[h.link]
		if h.distanceM >= bestM || len(other) < 2 || other[0] == end || other[len(other)-1] == end {
			return min(bestM, reachM)
		}
		p, q := j.index.ends(h.segment)
		a, b, at := j.vertex(p), j.vertex(q), p.Toward(q, h.share)
		near := a
		if h.share > 0.5 {
			near = b
		}
		endToEnd := j.vertices[near].isEnd && v.point.DistanceM(j.vertices[near].point) <= reachM
		atVertex := endToEnd || at.DistanceM(j.vertices[near].point) <= touchM
		isOwn := a == end || b == end || near == otherEnd && j.vertices[near].point.DistanceM(v.point) <= reachM
		if !isOwn && (endToEnd || j.levels[line] == j.levels[h.link]) {
			stretch, onto, vertex, bestM = ordered(a, b), at, -1, h.distanceM
			if atVertex {
				vertex = near
			}
		}
		return min(bestM, reachM)
	})
	switch {
	case vertex >= 0:
		j.moved[end], j.fixed[vertex] = j.point(vertex), true
	case bestM <= reachM:
		j.moved[end] = j.split(stretch, onto)
	}
}

// split adds a point to a stretch, or returns one that was added beside it.
func (j *joiner) split(stretch [2]int32, p geo.Point) geo.Point {
	for _, earlier := range j.splits[stretch] {
		if earlier.DistanceM(p) <= touchM {
			return earlier
		}
	}
	j.splits[stretch] = append(j.splits[stretch], p)
	return p
}

func (j *joiner) point(v int32) geo.Point {
	if p, moved := j.moved[v]; moved {
		return p
	}
	return j.vertices[v].point
}

// path returns a line with its ends moved and its splits put in.
func (j *joiner) path(line []int32) []geo.Point {
	path := append(make([]geo.Point, 0, len(line)), j.point(line[0]))
	for i, v := range line[1:] {
		from, splits := j.vertices[line[i]].point, j.splits[ordered(line[i], v)]
		slices.SortFunc(splits, func(a, b geo.Point) int { return cmp.Compare(from.DistanceM(a), from.DistanceM(b)) })
		path = append(append(path, splits...), j.point(v))
	}
	return path
}
