package sites

import (
	"context"
	"slices"
)

const noSite = -1

// moveSensors spends the budget afresh on what the drones miss. A drone that a sensor relieves may be
// of use elsewhere, so it also tries counting only half of the drones' work there as lost, and none,
// and then doing without each sensor in turn.
func (s *search) moveSensors(ctx context.Context, l layout) layout {
	if len(s.costs) == 0 || s.err != nil {
		return l
	}
	var alone replay
	if alone, s.err = s.replay(ctx, layout{homes: s.canonical(l.homes)}); s.err != nil {
		return l
	}
	for _, lost := range []float64{1, 0.5, 0} {
		l = s.best(ctx, l, layout{l.homes, s.buy(s.missed(alone, lost), noSite)})
	}
	missed := s.missed(alone, 1)
	for _, site := range l.sensors[:min(len(l.sensors), s.extraMoves())] {
		l = s.best(ctx, l, layout{l.homes, s.buy(missed, site)})
	}
	return l
}

// buy covers as much worth as it can within the budget. Going by worth for the money can leave
// no room for one dear and excellent site, so it also goes by worth alone and takes the better.
func (s *search) buy(worth []float64, except int) []int {
	thrifty, thriftyWorth := s.buyGreedily(worth, except, func(site int) float64 { return s.costs[site] })
	if lavish, lavishWorth := s.buyGreedily(worth, except, func(int) float64 { return 1 }); lavishWorth > thriftyWorth {
		return lavish
	}
	return thrifty
}

func (s *search) buyGreedily(worth []float64, except int, per func(site int) float64) (sites []int, covered float64) {
	sensed, spent := slices.Clone(s.sensed), 0.0
	for {
		best, bestGain := -1, 0.0
		for site, sights := range s.sees {
			gain := 0.0
			for _, sight := range sights {
				if !sensed[sight] {
					gain += worth[sight]
				}
			}
			if gain > 0 && site != except && s.affords(spent, site) && (best < 0 || gain/per(site) > bestGain/per(best)) {
				best, bestGain = site, gain
			}
		}
		if best < 0 {
			return distinct(sites), covered
		}
		for _, sight := range s.sees[best] {
			sensed[sight] = true
		}
		sites, covered, spent = append(sites, best), covered+bestGain, spent+s.costs[best]
	}
}

// affords allows for rounding, so that three sensors at 0.1 fit a budget of 0.3.
func (s *search) affords(spent float64, site int) bool {
	return spent+s.costs[site] <= s.budget*(1+1e-12)
}

// everyPurchase returns each set of sensors that the budget allows, or nil if there are more than limit.
func (s *search) everyPurchase(limit int) [][]int {
	var sets [][]int
	var extend func(set []int, next int, spent float64) bool
	extend = func(set []int, next int, spent float64) bool {
		sets = append(sets, slices.Clone(set))
		for site := next; site < len(s.costs) && len(sets) <= limit; site++ {
			if len(s.sees[site]) > 0 && s.affords(spent, site) && !extend(append(set, site), site+1, spent+s.costs[site]) {
				return false
			}
		}
		return len(sets) <= limit
	}
	if !extend(nil, 0, 0) {
		return nil
	}
	return sets
}
