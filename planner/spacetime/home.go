package spacetime

import (
	"cmp"
	"math"
	"slices"
)

// homeBudget limits the conflicts that the search for a first plan branches on.
const homeBudget = 2000

// homecoming finds the first plan: every airborne drone lands as soon as it can, and the rest
// stay down. Where two drones need one spot, it bans the spot for one, or else for the other.
type homecoming struct {
	sky
	plan     plan
	bans     [][]spot // by drone
	branches int
	stuck    int // the drone that last found no way
}

// bringHome returns a feasible plan, or else a drone that it found no way for.
func bringHome(m *model) (home plan, stuck int) {
	h := homecoming{sky: newSky(m), plan: make(plan, len(m.groupOf)), bans: make([][]spot, len(m.groupOf))}
	if !h.resolve() {
		return nil, h.stuck
	}
	return h.plan, none
}

func (h *homecoming) resolve() bool {
	clear(h.plan)
	clear(h.held.words)
	for d, g := range h.groupOf {
		if g == nil || !g.airborne {
			continue
		}
		if !h.land(d) {
			return h.branch(d)
		}
		h.plan[d] = h.newFlight([][]spot{slices.Clone(h.path)})
		for _, at := range h.path {
			if !h.isDepot[at.node] {
				h.held.add(at)
			}
		}
	}
	return true
}

// branch finds where drone d, flying as if alone, meets an earlier one, and tries both bans.
func (h *homecoming) branch(d int) bool {
	clear(h.held.words)
	if h.branches++; h.branches == 1 {
		h.stuck = d
	}
	if h.branches > homeBudget || !h.land(d) {
		return false
	}
	for _, at := range h.path {
		other := slices.IndexFunc(h.plan, func(f flight) bool { return f.sorties != nil && slices.Contains(f.sorties[0], at) })
		if other == none || h.isDepot[at.node] {
			continue
		}
		for _, yielding := range [...]int{other, d} {
			if h.bans[yielding] = append(h.bans[yielding], at); h.resolve() {
				return true
			}
			h.bans[yielding] = h.bans[yielding][:len(h.bans[yielding])-1]
		}
		break
	}
	return false
}

// land lays a path for drone d to the nearest pad that it can get to.
func (h *homecoming) land(d int) bool {
	for _, at := range h.bans[d] {
		if !h.held.has(at) {
			h.held.add(at)
			defer h.held.remove(at)
		}
	}
	g := h.groupOf[d]
	start := h.start(g)
	h.path = append(h.path[:0], start)
	pads := slices.Clone(g.pads)
	slices.SortStableFunc(pads, func(a, b int32) int { return cmp.Compare(g.class.to[a][start.node], g.class.to[b][start.node]) })
	return !h.held.has(start) && slices.ContainsFunc(pads, func(pad int32) bool {
		return h.extend(g.class, pad, 0, int32(min(g.earliest+g.endurance, g.latest)), math.MaxInt)
	})
}

func (m *model) start(g *group) spot { return spot{m.keys[g.origin].node, int32(g.earliest)} }
