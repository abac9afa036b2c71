package escort

import (
	"context"
	"math"
	"slices"
)

// These keep the exact method to about half a second and 100 MB.
const (
	maxExactSteps = 1.5e8
	maxExactCells = 4e6
)

func (in *instance) smallEnough() bool {
	tasks, pairs := float64(len(in.tasks)), float64(len(in.road)*len(in.road))
	return math.Pow(3, tasks)*pairs <= maxExactSteps && math.Pow(2, tasks)*pairs <= maxExactCells
}

// exact is a dynamic programme over sets of tasks, held as bits. Its tables are indexed by a
// set and then by a pair of sites, from*sites + to.
type exact struct {
	*instance
	sites int
	// The least time in which the car, the drone, and the two together, do a set in one leg.
	driving, flying, together [][]float64
}

// optimum returns the best tour, or false if the context ended first.
func (in *instance) optimum(ctx context.Context) (tour, bool) {
	e := exact{instance: in, sites: len(in.road)}
	e.driving = e.walks(in.road, carWays)
	e.flying = e.walks(in.air, airWays)
	// best[set][site] is the quickest start of a tour that has done the set, with the drone aboard at the site.
	best := make([][]step, len(e.driving))
	for set := range best {
		if ctx.Err() != nil {
			return nil, false
		}
		e.together = append(e.together, e.legTimes(set))
		best[set] = e.extend(best, set)
	}
	var legs []leg
	for set, at := len(best)-1, depot; ; {
		if set == 0 {
			legs = append(legs, in.newLeg(depot, at, nil, nil))
			slices.Reverse(legs)
			return in.joined(legs), true
		}
		s := best[set][at]
		legs = append(legs, in.newLeg(s.to, at, nil, nil), e.leg(s.set, s.from, s.to))
		set, at = set&^s.set, s.from
	}
}

// step is the end of a partial tour: a leg that does a set, and after it a drive that does nothing.
type step struct {
	time          float64
	set, from, to int
}

func (e *exact) extend(best [][]step, set int) []step {
	ended := slices.Repeat([]step{{time: math.Inf(1)}}, e.sites)
	if set == 0 {
		ended[depot].time = 0
	}
	for last := set; last > 0; last = (last - 1) & set {
		for from, before := range best[set&^last] {
			for to, time := range e.together[last][from*e.sites:][:e.sites] {
				if before.time+time < ended[to].time {
					ended[to] = step{before.time + time, last, from, to}
				}
			}
		}
	}
	moved := slices.Clone(ended)
	for from, s := range ended {
		for to, time := range e.road[from] {
			if s.time+time < moved[to].time {
				moved[to] = step{s.time + time, s.set, s.from, s.to}
			}
		}
	}
	return moved
}

func carWays(t task) []visit { return t.byCar }
func airWays(t task) []visit { return t.byAir }

// walks is the Held-Karp table of one vehicle, for every start and end.
func (e *exact) walks(between [][]float64, ways func(task) []visit) [][]float64 {
	table := make([][]float64, 1<<len(e.tasks))
	table[0] = slices.Concat(between...)
	for set := 1; set < len(table); set++ {
		table[set] = slices.Repeat([]float64{math.Inf(1)}, e.sites*e.sites)
		for _, v := range e.visitsIn(set, ways) {
			for from := range e.sites {
				done, row := table[set&^(1<<v.task)][from*e.sites+v.from]+v.time, table[set][from*e.sites:]
				for to, time := range between[v.to] {
					row[to] = min(row[to], done+time)
				}
			}
		}
	}
	return table
}

func (e *exact) visitsIn(set int, ways func(task) []visit) (visits []visit) {
	for i, t := range e.tasks {
		if set&(1<<i) != 0 {
			visits = append(visits, ways(t)...)
		}
	}
	return visits
}

func (e *exact) legTimes(set int) []float64 {
	times := slices.Clone(e.driving[set])
	for flown := set; flown > 0; flown = (flown - 1) & set {
		for _, from := range e.stops {
			for _, to := range e.stops {
				pair := from*e.sites + to
				if time := e.flightTime(set, flown, pair); time < times[pair] {
					times[pair] = time
				}
			}
		}
	}
	return times
}

func (e *exact) flightTime(set, flown, pair int) float64 {
	if longer := max(e.driving[set&^flown][pair], e.climb+e.flying[flown][pair]); longer <= e.endurance+tolerance {
		return e.handling + longer
	}
	return math.Inf(1)
}

// leg recovers the leg behind an entry of together.
func (e *exact) leg(set, from, to int) leg {
	pair, flown := from*e.sites+to, 0
	if e.together[set][pair] < e.driving[set][pair] {
		for flown = set; e.flightTime(set, flown, pair) > e.together[set][pair]; {
			flown = (flown - 1) & set
		}
	}
	return e.newLeg(from, to, e.order(e.driving, e.road, carWays, set&^flown, from, to), e.order(e.flying, e.air, airWays, flown, from, to))
}

// order recovers the visits behind an entry of a table of walks.
func (e *exact) order(table, between [][]float64, ways func(task) []visit, set, from, to int) []visit {
	if set == 0 {
		return nil
	}
	last, least := visit{}, math.Inf(1)
	for _, v := range e.visitsIn(set, ways) {
		if time := table[set&^(1<<v.task)][from*e.sites+v.from] + v.time + between[v.to][to]; time < least {
			last, least = v, time
		}
	}
	return append(e.order(table, between, ways, set&^(1<<last.task), from, last.from), last)
}
