package road

import (
	"math"

	"skypatrol/planner/geo"
)

const (
	// sideHorizonM is how far the two sides of a two-way road are compared. It does not
	// depend on the queue's length, so that a growing queue keeps to its side.
	sideHorizonM = 5000
	// headingSpanM is the length of road over which its heading at a junction is taken.
	headingSpanM = 20
	// uTurnDeg is the turn beyond which a road is taken for the opposite carriageway.
	uTurnDeg = 120
	// A road of the same name or class is followed even if it turns this much more than another.
	sameNameDeg  = 100
	sameClassDeg = 20
)

// Upstream returns where a queue of lengthM backs up: a polyline from at, against the
// traffic, that keeps to the same road or else the straightest. It is shorter where the
// road ends or would loop. On a two-way road it takes the side with more road behind it.
func (n *Network) Upstream(at Position, lengthM float64) []geo.Point {
	link := &n.links[at.Link]
	at.AlongM = min(max(at.AlongM, 0), link.LengthM)
	forward := false
	if !link.OneWay {
		_, aheadM := n.trace(at, true, sideHorizonM)
		_, behindM := n.trace(at, false, sideHorizonM)
		forward = aheadM > behindM
	}
	path, _ := n.trace(at, forward, max(lengthM, 0))
	return path
}

// course is a link and the direction in which it is walked.
type course struct {
	link    int
	forward bool
}

// trace walks upstream for at most limitM, and returns the path and its length.
func (n *Network) trace(at Position, forward bool, limitM float64) ([]geo.Point, float64) {
	path := []geo.Point{at.Point}
	now, fromM, leftM := course{at.Link, forward}, at.AlongM, limitM
	passed := map[int]bool{}
	for {
		node, endM := n.endOf(now)
		if math.Abs(endM-fromM) > leftM {
			stopM := min(max(fromM+math.Copysign(leftM, endM-fromM), 0), n.links[now.link].LengthM)
			return n.appendStretch(path, now.link, fromM, stopM), limitM
		}
		path = n.appendStretch(path, now.link, fromM, endM)
		leftM -= math.Abs(endM - fromM)
		passed[node] = true
		next, found := n.feeder(now, passed)
		if !found {
			return path, limitM - leftM
		}
		now = next
		_, fromM = n.endOf(now.reversed())
	}
}

// feeder picks the link by which most traffic is likely to reach the end of a course.
func (n *Network) feeder(now course, passed map[int]bool) (best course, found bool) {
	node, _ := n.endOf(now)
	here, heading := &n.links[now.link], n.departure(now.reversed()).Scale(-1)
	bestDeg := math.Inf(1)
	for _, i := range n.linksAt.at(node) {
		link := &n.links[i]
		next := course{int(i), link.From == node}
		if far, _ := n.endOf(next); passed[far] || next.link == now.link || link.OneWay && next.forward {
			continue
		}
		turnDeg := heading.TurnDeg(n.departure(next))
		if turnDeg > uTurnDeg && len(n.linksAt.at(node)) > 2 { // with no junction, it is only a hairpin
			continue
		}
		if link.Name != "" && link.Name == here.Name {
			turnDeg -= sameNameDeg
		}
		if link.Class == here.Class {
			turnDeg -= sameClassDeg
		}
		if turnDeg < bestDeg {
			best, bestDeg, found = next, turnDeg, true
		}
	}
	return best, found
}

func (c course) reversed() course { return course{c.link, !c.forward} }

func (n *Network) endOf(c course) (node int, alongM float64) {
	link := &n.links[c.link]
	if c.forward {
		return link.To, link.LengthM
	}
	return link.From, 0
}

// departure returns the direction in which a course sets out.
func (n *Network) departure(c course) geo.Vec {
	link := &n.links[c.link]
	spanM := min(headingSpanM, link.LengthM)
	if c.forward {
		return n.nodes[link.From].To(n.pointAt(c.link, spanM))
	}
	return n.nodes[link.To].To(n.pointAt(c.link, link.LengthM-spanM))
}
