package sites

import (
	"context"
	"slices"
)

// movesTried is how many other sites the solver tries for each depot in a round, at the least.
const movesTried = 2

// firstDepots opens the best single site, then those that bring the most into reach, and deals the drones out.
func (s *search) firstDepots(ctx context.Context) layout {
	if s.depots == 0 {
		return s.present
	}
	ranks := s.rank(ctx)
	open := []int{slices.Index(ranks, slices.Max(ranks))}
	for len(open) < s.depots {
		open = append(open, s.promising(open, open, s.sensed)[0])
	}
	dealt := layout{homes: make([]int, len(s.classes))}
	for i := range dealt.homes {
		dealt.homes[i] = open[i%len(open)]
	}
	if len(distinct(s.present.homes)) == s.depots {
		return s.best(ctx, s.present, dealt)
	}
	return dealt
}

// promising returns the sites that are not taken, by how much is in reach of each together with those kept.
func (s *search) promising(kept, taken []int, sensed []bool) []int {
	sites, worth := slices.DeleteFunc(upTo(s.sites), func(site int) bool { return slices.Contains(taken, site) }), make([]float64, s.sites)
	for _, site := range sites {
		worth[site] = s.inReach(append(slices.Clone(kept), site), sensed)
	}
	sortBy(sites, func(site int) float64 { return worth[site] })
	return sites
}

// moveDepots moves whole depots to other sites, and single drones to other depots, while that helps.
func (s *search) moveDepots(ctx context.Context, l layout) layout {
	if s.depots == 0 {
		return l
	}
	sensed := s.sensedWith(l.sensors)
	for range mostRounds {
		start := l.homes
		for _, depot := range distinct(start) {
			open, moves := distinct(l.homes), []layout{l}
			sites := s.promising(slices.DeleteFunc(slices.Clone(open), func(site int) bool { return site == depot }), open, sensed)
			for _, site := range sites[:min(len(sites), movesTried+s.extraMoves())] {
				homes := slices.Clone(l.homes)
				for i, home := range homes {
					if home == depot {
						homes[i] = site
					}
				}
				moves = append(moves, layout{homes, l.sensors})
			}
			l = s.best(ctx, moves...)
		}
		for drone := range l.homes {
			for _, depot := range distinct(l.homes) {
				homes := slices.Clone(l.homes)
				if homes[drone] = depot; len(distinct(homes)) == s.depots {
					l = s.best(ctx, l, layout{homes, l.sensors})
				}
			}
		}
		if slices.Equal(l.homes, start) {
			break
		}
	}
	return l
}

// everyFleet returns each way to base the drones at s.depots sites, or nil if there are more than limit.
func (s *search) everyFleet(limit int) [][]int {
	if s.depots == 0 {
		return [][]int{s.present.homes}
	}
	var fleets [][]int
	steps := 0 // dead ends count too, so that giving up is quick
	var extend func(homes []int) bool
	extend = func(homes []int) bool {
		drone, open := len(homes), len(distinct(homes))
		if steps++; open > s.depots || open+len(s.classes)-drone < s.depots {
			return steps < 1000*limit
		} else if drone == len(s.classes) {
			fleets = append(fleets, slices.Clone(homes))
			return len(fleets) <= limit
		}
		lowest := 0
		for other, home := range homes {
			if s.classes[other] == s.classes[drone] {
				lowest = home
			}
		}
		for site := lowest; site < s.sites; site++ {
			if !extend(append(homes, site)) {
				return false
			}
		}
		return true
	}
	if !extend(nil) {
		return nil
	}
	return fleets
}
