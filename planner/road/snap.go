package road

import (
	"math"

	"skypatrol/planner/geo"
)

// tunnelHandicapM is how much nearer a tunnel must be than an open road to be chosen: about a street's width.
const tunnelHandicapM = 10

// Position is a place on a link.
type Position struct {
	Link   int
	AlongM float64 // from the start of the link's path
	Point  geo.Point
}

// Snap returns the nearest place on a road within withinM of p, or false if there is
// none. A road open to the sky wins over a tunnel that is up to 10 m nearer.
func (n *Network) Snap(p geo.Point, withinM float64) (Position, bool) {
	if !p.Valid() || math.IsNaN(withinM) {
		return Position{}, false
	}
	var best hit
	bestM := math.Inf(1)
	n.index.search(query{centre: p, radiusM: withinM}, func(h hit) float64 {
		scoreM := h.distanceM
		if n.links[h.link].Tunnel {
			scoreM += tunnelHandicapM
		}
		if scoreM < bestM {
			best, bestM = h, scoreM
		}
		return min(bestM, withinM)
	})
	if math.IsInf(bestM, 1) {
		return Position{}, false
	}
	return n.position(best.segment, best.share), true
}

func (n *Network) position(s segment, share float64) Position {
	startM, endM := n.alongM[s.link][s.point], n.alongM[s.link][s.point+1]
	a, b := n.index.ends(s)
	if share == 1 { // exactly, which the arithmetic below would miss
		return Position{Link: int(s.link), AlongM: endM, Point: b}
	}
	return Position{Link: int(s.link), AlongM: min(startM+share*(endM-startM), endM), Point: a.Toward(b, share)}
}
