package sites

import (
	"context"
	"fmt"
	"slices"
)

const (
	// tiny is a difference in share that is only rounding.
	tiny = 1e-9
	// Every layout is tried if their number times the sights in the sample is within exhaustiveWork.
	exhaustiveWork, mostLayouts = 60_000, 2000
	// usualLayouts is about how many a local search tries, for showing progress.
	usualLayouts = 50
	mostRounds   = 4
)

// layout has each drone's depot site, and the sites of the new sensors in rising order.
type layout struct{ homes, sensors []int }

func (l layout) without(sensor int) layout {
	return layout{l.homes, slices.DeleteFunc(slices.Clone(l.sensors), func(site int) bool { return site == sensor })}
}

// search looks for the layout that observes the most of a period.
type search struct {
	*period
	present layout
	// classes is by drone, and costs by sensor site.
	classes       []int
	costs         []float64
	sites, depots int
	budget        float64
	progress      func(share float64)

	shares map[string]float64
	gap    float64
	// err is the first failure. From then on every layout is worth nothing, so the search runs out.
	err error
}

func (s *search) share(ctx context.Context, l layout) float64 {
	l.homes = s.canonical(l.homes)
	key := fmt.Sprint(l)
	if share, known := s.shares[key]; known || s.err != nil {
		return share
	}
	var r replay
	r, s.err = s.replay(ctx, l)
	if s.shares == nil {
		s.shares = map[string]float64{}
	}
	s.shares[key], s.gap = r.share, max(s.gap, r.gap)
	if tried := float64(len(s.shares)); s.progress != nil {
		s.progress(tried / (tried + usualLayouts/2))
	}
	return r.share
}

// canonical sorts the homes of equal drones, since it does not matter which is where.
func (s *search) canonical(homes []int) []int {
	homes = slices.Clone(homes)
	for i := range homes {
		for j := range i {
			if s.classes[i] == s.classes[j] && homes[i] < homes[j] {
				homes[i], homes[j] = homes[j], homes[i]
			}
		}
	}
	return homes
}

// rank returns the share observed with the whole fleet at each site.
func (s *search) rank(ctx context.Context) []float64 {
	shares := make([]float64, s.sites)
	for site := range shares {
		shares[site] = s.share(ctx, layout{homes: slices.Repeat([]int{site}, len(s.classes))})
	}
	return shares
}

// best returns the first of the layouts that observe the most.
func (s *search) best(ctx context.Context, layouts ...layout) layout {
	best := layouts[0]
	for _, l := range layouts[1:] {
		if s.share(ctx, l) > s.share(ctx, best)+tiny {
			best = l
		}
	}
	return best
}

// affordable is how many layouts can be tried in a short while.
func (s *search) affordable() int {
	sights := 1
	for _, e := range s.sample {
		sights += e.sights
	}
	return min(exhaustiveWork/sights, mostLayouts)
}

// extraMoves widens the local search where layouts are quick to try.
func (s *search) extraMoves() int { return s.affordable() / (2 * usualLayouts) }

func (s *search) run(ctx context.Context) (best layout, exhaustive bool) {
	if all := s.everyLayout(s.affordable()); all != nil {
		best, exhaustive = s.best(ctx, all...), true
	} else {
		best = s.climb(ctx)
	}
	for _, site := range best.sensors {
		best = s.best(ctx, best.without(site), best) // no money goes on a sensor that adds nothing
	}
	// Nobody moves a drone for nothing.
	if s.depots == 0 || len(distinct(s.present.homes)) == s.depots {
		best = s.best(ctx, layout{s.present.homes, best.sensors}, best)
	}
	return best, exhaustive
}

// climb starts once from the depots and once from the sensors, and then fits each to the other in turn.
func (s *search) climb(ctx context.Context) layout {
	depotsFirst := s.moveDepots(ctx, s.firstDepots(ctx))
	sensorsFirst := s.moveDepots(ctx, layout{depotsFirst.homes, s.buy(s.worth, noSite)})
	return s.best(ctx, s.alternate(ctx, depotsFirst), s.alternate(ctx, sensorsFirst))
}

func (s *search) alternate(ctx context.Context, l layout) layout {
	for range mostRounds {
		next := s.moveSensors(ctx, l)
		if slices.Equal(next.sensors, l.sensors) {
			break
		}
		l = s.moveDepots(ctx, next)
	}
	return l
}

// everyLayout returns nil if there are more than limit.
func (s *search) everyLayout(limit int) []layout {
	fleets := s.everyFleet(limit)
	if fleets == nil {
		return nil
	}
	var all []layout
	for _, sensors := range s.everyPurchase(limit / len(fleets)) {
		for _, homes := range fleets {
			all = append(all, layout{homes, sensors})
		}
	}
	return all
}
