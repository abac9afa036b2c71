package spacetime

import (
	"math"
	"slices"
)

// leastSplit is the smallest share of the mix that is worth a branch.
const leastSplit = 0.02

// restriction is what one branch of the search asks of one drone.
type restriction struct {
	firstLaunch, lastLaunch int     // of its first sortie, if it flies at all
	banned                  []int32 // vertices that it does not visit
}

// launchOf returns the step of the first launch, or far for a drone that stays down.
func (m *model) launchOf(sorties itinerary) int {
	if len(sorties) == 0 {
		return far
	}
	return int(m.stepOf[sorties[0][0]])
}

// admits reports whether pricing could offer the sorties. Like any vertex that another drone
// holds, a banned one may still be passed unnoticed, unless its node is strict.
func (r restriction) admits(m *model, sorties itinerary) bool {
	for _, sortie := range sorties {
		for i, v := range sortie {
			if m.isForced(sortie, i) && slices.Contains(r.banned, v) {
				return false
			}
		}
	}
	return len(sorties) == 0 || r.firstLaunch <= m.launchOf(sorties) && m.launchOf(sorties) <= r.lastLaunch
}

// apply returns the group and the prizes as pricing must see them.
func (r restriction) apply(m *model, g *group, free *prizes) (*group, *prizes) {
	narrowed, first := *g, *g.first
	narrowed.earliest, narrowed.first, first.lastLaunch = r.firstLaunch, &first, r.lastLaunch
	if len(r.banned) == 0 {
		return &narrowed, free
	}
	own := &prizes{visit: slices.Clone(free.visit), toll: slices.Clone(free.toll)}
	for _, v := range r.banned {
		own.setUnits(m, v, never)
	}
	return &narrowed, own
}

// split returns two sets of restrictions that each rule out part of the mix, but no plan between
// them, or nil if it finds none. The master's groups are single drones, and fleet says which are equal.
func (ms *master) split(fleet []*group) (left, right []restriction) {
	left, right = slices.Clone(ms.restrictions), slices.Clone(ms.restrictions)
	if twins, nth, step := ms.undecidedLaunch(fleet); twins != nil {
		// Equal drones are taken to launch in order, and those that stay down to come last.
		for i, d := range twins {
			index := ms.groupOf[d].index
			if i <= nth {
				left[index].lastLaunch = min(left[index].lastLaunch, step)
			}
			if i >= nth {
				right[index].firstLaunch = max(right[index].firstLaunch, step+1)
			}
		}
		return left, right
	}
	owner, v := ms.undecidedVertex()
	if v == none {
		return nil, nil
	}
	for i := range left {
		side := left
		if i == owner {
			side = right
		}
		side[i].banned = append(slices.Clip(side[i].banned), v)
	}
	return left, right
}

// undecidedLaunch finds equal drones of which the mix launches nth and a fraction by a step.
func (ms *master) undecidedLaunch(fleet []*group) (twins []int, nth, step int) {
	most := 0.2 // a smaller fraction is better left to a split on a vertex
	for _, g := range fleet {
		if len(g.drones) == 1 || g.airborne {
			continue
		}
		launches, launched := make([]float64, ms.steps), 0.0
		for _, d := range g.drones {
			for _, c := range ms.pools[ms.groupOf[d].index] {
				if len(c.sorties) > 0 {
					launches[ms.launchOf(c.sorties)] += c.share
				}
			}
		}
		for t, share := range launches {
			launched += share
			whole, part := math.Modf(launched)
			if doubt := min(part, 1-part); doubt > most && int(whole) < len(g.drones) {
				if r := ms.restrictions[ms.groupOf[g.drones[int(whole)]].index]; r.firstLaunch <= t && t < r.lastLaunch {
					twins, nth, step, most = g.drones, int(whole), t, doubt
				}
			}
		}
	}
	return twins, nth, step
}

// undecidedVertex finds the dearest vertex that the mix shares out between a group and others.
func (ms *master) undecidedVertex() (owner int, vertex int32) {
	own, all := make([][]float64, len(ms.groups)), make([]float64, len(ms.cost))
	for i, pool := range ms.pools {
		own[i] = make([]float64, len(ms.cost))
		for _, c := range pool {
			for _, v := range c.claims {
				own[i][v], all[v] = own[i][v]+c.share, all[v]+c.share
			}
		}
	}
	vertex = none
	most := 0.0
	for i, shares := range own {
		for v, share := range shares {
			doubt := min(share, all[v]-share)
			if stake := doubt * ms.centre[v]; doubt >= leastSplit && stake > most {
				owner, vertex, most = i, int32(v), stake
			}
		}
	}
	return owner, vertex
}
