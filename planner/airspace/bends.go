package airspace

import (
	"math"
	"sync"

	"skypatrol/planner/geo"
)

const (
	// smoothingShare of the margin is added to it, so that ragged edges can be followed with few bends.
	smoothingShare = 0.25
	// A corner is rounded with a bend for each wideTurn, or for each tightTurn where there is no room for that.
	wideTurn  = 95 * math.Pi / 180
	tightTurn = 20 * math.Pi / 180
	// grazeSine is how far a line may point into an obstacle and still count as passing it.
	grazeSine = 0.05
)

// bend is a free point off an obstacle's corner. Shortest paths turn only at bends.
type bend struct {
	point   geo.Point
	in, out geo.Vec // the directions of the way round the obstacle, before and after

	findSights sync.Once
	sights     []sight
}

// sight is a clear line to another bend.
type sight struct {
	to      int
	lengthM float64
}

// allBends returns the nodes of the visibility graph.
func (o *Obstacles) allBends() []bend {
	o.findBends.Do(func() {
		toleranceM := smoothingShare * o.marginM
		for _, s := range o.shapes {
			for _, r := range s.rings {
				corners := simplified(r.points, toleranceM)
				for i, at := range corners {
					before, after := corners[(i+len(corners)-1)%len(corners)], corners[(i+1)%len(corners)]
					o.addBends(s, before, at, after, o.marginM+toleranceM+slackM)
				}
			}
		}
	})
	return o.bends
}

// addBends adds the free bends that pass offM from a corner, on the outside of its turn.
// Those of a concave corner fall in the shape, so a ring may run either way or cross itself.
func (o *Obstacles) addBends(s *shape, before, at, after geo.Vec, offM float64) {
	in, out := at.Sub(before), after.Sub(at)
	start, turn := math.Atan2(in.NorthM, in.EastM), math.Atan2(in.Cross(out), in.Dot(out))
	if in == (geo.Vec{}) { // the ring is so small that one point is left of it
		turn = 2 * math.Pi
	}
	for _, widest := range [...]float64{wideTurn, tightTurn} {
		count := max(1, math.Ceil(math.Abs(turn)/widest))
		step, allFree := turn/count, true
		for i := range int(count) {
			from := start + step*float64(i)
			p := s.point(at.Add(heading(from + step/2 - math.Copysign(math.Pi/2, turn)).Scale(offM / math.Cos(step/2))))
			if o.Blocks(p, p) {
				allFree = false
				continue
			}
			o.bends = append(o.bends, bend{point: p, in: heading(from), out: heading(from + step)})
		}
		if allFree || math.Abs(turn) <= tightTurn {
			return
		}
	}
}

// grazes reports whether a line through the bend leaves its obstacle on one side, as a taut string would.
func (b *bend) grazes(line geo.Vec, lengthM float64) bool {
	in, out := b.in.Cross(line), b.out.Cross(line)
	return min(in, out) <= grazeSine*lengthM && max(in, out) >= -grazeSine*lengthM
}

// sightsFrom returns a bend's edges in the visibility graph, which are worked out when first needed.
func (o *Obstacles) sightsFrom(i int) []sight {
	from := &o.bends[i]
	from.findSights.Do(func() {
		for j := range o.bends {
			to := &o.bends[j]
			line := from.point.To(to.point)
			if lengthM := line.LengthM(); j != i && from.grazes(line, lengthM) && to.grazes(line, lengthM) && !o.Blocks(from.point, to.point) {
				from.sights = append(from.sights, sight{j, lengthM})
			}
		}
	})
	return from.sights
}
