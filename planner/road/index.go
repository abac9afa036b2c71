package road

import (
	"cmp"
	"math"
	"slices"

	"skypatrol/planner/geo"
)

const segmentsPerLeaf = 8

// segment is the straight line from one point of a link's path to the next.
type segment struct{ link, point int32 }

// box bounds segments, in degrees north of the equator and east of the index's meridian.
type box struct{ west, south, east, north float64 }

var emptyBox = box{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)}

func (b box) union(c box) box {
	return box{min(b.west, c.west), min(b.south, c.south), max(b.east, c.east), max(b.north, c.north)}
}

// index is a packed binary tree of boxes over all segments. Unlike a grid it has
// no cell size to suit both a dense centre and a point far out of town.
// Box 1 is the root, box i holds boxes 2i and 2i+1, and the second half are leaves.
type index struct {
	links    []Link
	meridian float64
	segments []segment
	boxes    []box
}

// newIndex indexes links that have at most maxSegments between them.
func newIndex(links []Link, maxSegments int) index {
	x := index{links: links, meridian: links[0].Path[0].Lon}
	type keyed struct {
		segment
		key uint64
	}
	sorted := make([]keyed, 0, maxSegments)
	for i, link := range links {
		for j := range len(link.Path) - 1 {
			middle := link.Path[j].Toward(link.Path[j+1], 0.5)
			sorted = append(sorted, keyed{segment{int32(i), int32(j)}, zOrder(x.east(middle), middle.Lat)})
		}
	}
	slices.SortFunc(sorted, func(a, b keyed) int { return cmp.Compare(a.key, b.key) })

	leaves := 1
	for leaves*segmentsPerLeaf < len(sorted) {
		leaves *= 2
	}
	x.segments, x.boxes = make([]segment, len(sorted)), slices.Repeat([]box{emptyBox}, 2*leaves)
	for i, s := range sorted {
		x.segments[i] = s.segment
		a, b := x.ends(s.segment)
		leaf := &x.boxes[leaves+i/segmentsPerLeaf]
		*leaf = leaf.union(box{min(x.east(a), x.east(b)), min(a.Lat, b.Lat), max(x.east(a), x.east(b)), max(a.Lat, b.Lat)})
	}
	for i := leaves - 1; i > 0; i-- {
		x.boxes[i] = x.boxes[2*i].union(x.boxes[2*i+1])
	}
	return x
}

// zOrder interleaves the bits of two angles, so that sorting by it keeps neighbours together.
func zOrder(eastDeg, northDeg float64) (key uint64) {
	const stepsPerDegree = 1 << 20
	east, north := uint64((eastDeg+180)*stepsPerDegree), uint64((northDeg+90)*stepsPerDegree)
	for bit := range 29 {
		key |= (east>>bit&1)<<(2*bit) | (north>>bit&1)<<(2*bit+1)
	}
	return key
}

// east measures longitude from within the network, so that one astride the 180th meridian stays whole.
func (x *index) east(p geo.Point) float64 {
	degrees := p.Lon - x.meridian
	return degrees - 360*math.Round(degrees/360)
}

func (x *index) ends(s segment) (a, b geo.Point) {
	path := x.links[s.link].Path
	return path[s.point], path[s.point+1]
}

// leaf returns the segments of a box and true, or false if it holds boxes.
func (x *index) leaf(i int) ([]segment, bool) {
	first := (i - len(x.boxes)/2) * segmentsPerLeaf
	if first < 0 {
		return nil, false
	}
	return x.segments[min(first, len(x.segments)):min(first+segmentsPerLeaf, len(x.segments))], true
}

// hit is the point of a segment that is nearest to the centre of a query.
type hit struct {
	segment
	share     float64
	distanceM float64
}

// query is a search of the index round a point.
type query struct {
	centre  geo.Point
	radiusM float64
	skip    func(box int) bool // optional: boxes to leave unopened
}

// metresPerDegree is the length of a degree of latitude.
var metresPerDegree = geo.Point{}.DistanceM(geo.Point{Lat: 1})

// search visits the segments within the query's radius, nearer boxes first.
// visit returns the radius to go on with.
func (x *index) search(q query, visit func(hit) float64) {
	east, eastScale := x.east(q.centre), metresPerDegree*math.Cos(q.centre.Lat*math.Pi/180)
	offset := func(p geo.Point) geo.Vec {
		return geo.Vec{EastM: (x.east(p) - east) * eastScale, NorthM: (p.Lat - q.centre.Lat) * metresPerDegree}
	}
	type pending struct {
		box       int
		distanceM float64
	}
	measure := func(i int) pending {
		b := &x.boxes[i]
		return pending{i, geo.Vec{
			EastM:  max(b.west-east, east-b.east, 0) * eastScale,
			NorthM: max(b.south-q.centre.Lat, q.centre.Lat-b.north, 0) * metresPerDegree,
		}.LengthM()}
	}
	stack := append(make([]pending, 0, 32), measure(1))
	for len(stack) > 0 {
		top := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if top.distanceM > q.radiusM || q.skip != nil && q.skip(top.box) {
			continue
		}
		segments, isLeaf := x.leaf(top.box)
		if !isLeaf {
			near, far := measure(2*top.box), measure(2*top.box+1)
			if far.distanceM < near.distanceM {
				near, far = far, near
			}
			stack = append(stack, far, near)
		}
		for _, s := range segments {
			a, b := x.ends(s)
			start := offset(a)
			if share, distanceM := nearestToOrigin(start, offset(b).Sub(start)); distanceM <= q.radiusM {
				q.radiusM = visit(hit{s, share, distanceM})
			}
		}
	}
}

// nearestToOrigin finds the point of the segment from start to start + along that is nearest to the origin.
func nearestToOrigin(start, along geo.Vec) (share, distanceM float64) {
	if squared := along.Dot(along); squared > 0 {
		share = min(max(-start.Dot(along)/squared, 0), 1)
	}
	return share, start.Add(along.Scale(share)).LengthM()
}
