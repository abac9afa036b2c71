package escort

import (
	"cmp"
	"math"
	"slices"
)

// stopsTried is how many of the stops around a site are tried for a launch or a recovery.
const stopsTried = 10

// insertion is a place for a visit in one of the lists of a leg.
type insertion struct {
	price   float64
	leg, at int
	visit   visit
	flown   bool
}

// insert puts a task where it costs least. It may change t.
func (s *search) insert(t tour, index int) tour {
	task, best := s.tasks[index], insertion{price: math.Inf(1)}
	for i := range t {
		l := &t[i]
		flies := l.flies()
		now := s.price(flies, l.roadTime, l.airTime)
		for _, v := range task.byCar {
			at, added := cheapestGap(s.road, l, l.car, v)
			if price := s.price(flies, l.roadTime+added, l.airTime) - now; price < best.price {
				best = insertion{price, i, at, v, false}
			}
		}
		if !flies {
			continue
		}
		for _, v := range task.byAir {
			at, added := cheapestGap(s.air, l, l.air, v)
			if price := s.price(true, l.roadTime, l.airTime+added) - now; price < best.price {
				best = insertion{price, i, at, v, true}
			}
		}
	}
	if len(task.byCar) == 0 {
		if own, price := s.ownFlight(t, task); price < best.price {
			return own
		}
	}
	l := t[best.leg]
	if best.flown {
		l.air = slices.Insert(slices.Clip(l.air), best.at, best.visit)
	} else {
		l.car = slices.Insert(slices.Clip(l.car), best.at, best.visit)
	}
	t[best.leg] = s.newLeg(l.from, l.to, l.car, l.air)
	return t
}

func cheapestGap(between [][]float64, l *leg, visits []visit, v visit) (at int, added float64) {
	added = math.Inf(1)
	for i := range len(visits) + 1 {
		before, after := l.gap(visits, i)
		if time := between[before][v.from] + v.time + between[v.to][after] - between[before][after]; time < added {
			at, added = i, time
		}
	}
	return at, added
}

// ownFlight returns the tour in which the car stops near a task and waits while the drone does it.
func (s *search) ownFlight(t tour, task task) (own tour, price float64) {
	v, stop, airTime := s.outAndBack(task.byAir)
	best := insertion{price: math.Inf(1)}
	for d := 0; d < len(t); d += 2 {
		if at, added := cheapestGap(s.road, &t[d], t[d].car, visit{from: stop, to: stop}); added < best.price {
			best = insertion{price: added, leg: d, at: at}
		}
	}
	return s.withFlight(t, best.leg, best.at, best.at, stop, stop, v), best.price + s.handling + airTime
}

// open gives a task a new flight from a drive that passes near it, whether or not that pays.
func (s *search) open(t tour, index int) tour {
	const mostSpanned = 3 // of the car's tasks, on each side
	ways := s.tasks[index].byAir
	v, best := ways[s.random.IntN(len(ways))], insertion{price: math.Inf(1)}
	for d := 0; d < len(t); d += 2 {
		for i := range len(t[d].car) + 1 {
			before, after := t[d].gap(t[d].car, i)
			if price := (s.air[before][v.from] + s.air[v.to][after]) * (1 + s.random.Float64()); price < best.price {
				best = insertion{price: price, leg: d, at: i}
			}
		}
	}
	drive := t[best.leg]
	i, j := max(0, best.at-s.random.IntN(mostSpanned+1)), min(len(drive.car), best.at+s.random.IntN(mostSpanned+1))
	launch, _ := drive.gap(drive.car, i)
	_, recovery := drive.gap(drive.car, j)
	t = s.withFlight(t, best.leg, i, j, s.stopsNear(launch)[0], s.stopsNear(recovery)[0], v)
	if s.random.IntN(2) == 0 {
		s.settle(t)
	}
	return t
}

// reverse turns round the part of a tour between two places where the drone is aboard.
func (s *search) reverse(t tour) tour {
	var legs []leg // t, with each drive cut after every task
	for _, l := range t {
		for !l.flies() && len(l.car) > 0 {
			legs = append(legs, leg{from: l.car[0].from, to: l.car[0].to, car: l.car[:1]})
			l.car = l.car[1:]
		}
		if l.flies() {
			legs = append(legs, l)
		}
	}
	i, j := s.random.IntN(len(legs)), s.random.IntN(len(legs))
	part := legs[min(i, j) : max(i, j)+1]
	slices.Reverse(part)
	for k, l := range part {
		part[k] = s.newLeg(l.to, l.from, s.backwards(l.car, carWays), s.backwards(l.air, airWays))
	}
	var turned tour
	var driven []visit
	at := depot
	for _, l := range legs {
		if l.flies() {
			turned, driven, at = append(turned, s.newLeg(at, l.from, driven, nil), l), nil, l.to
		} else {
			driven = append(driven, l.car...)
		}
	}
	return append(turned, s.newLeg(at, depot, driven, nil))
}

// backwards returns the visits last first, each turned round if it can be.
func (s *search) backwards(visits []visit, ways func(task) []visit) []visit {
	turned := make([]visit, 0, len(visits))
	for _, v := range slices.Backward(visits) {
		options := ways(s.tasks[v.task])
		if v == options[0] {
			turned = append(turned, options[len(options)-1])
		} else {
			turned = append(turned, options[0])
		}
	}
	return turned
}

// settle moves the ends of t's changed legs, and a few others, to the best stops nearby.
func (s *search) settle(t tour) {
	for i := 1; i < len(t); i++ {
		if t[i-1].settled && t[i].settled && s.random.IntN(16) > 0 {
			continue
		}
		s.moveStop(&t[i-1], &t[i])
		// A recovery and the next launch at one stop hold each other there, unless they move as one.
		if drive := &t[i]; i%2 == 0 && i+1 < len(t) && len(drive.car) == 0 && drive.from == drive.to {
			s.moveStop(&t[i-1], &t[i+1])
			drive.from, drive.to = t[i-1].to, t[i-1].to
		}
	}
	for i := range t {
		t[i].settled = true
	}
}

// moveStop moves the stop between two legs, at times past one of the car's tasks.
func (s *search) moveStop(first, second *leg) {
	now := s.price(first.flies(), first.roadTime, first.airTime) + s.price(second.flies(), second.roadTime, second.airTime)
	a, b := *first, *second
	switch choice, last := s.random.IntN(4), len(a.car)-1; {
	case choice == 0 && last >= 0:
		a.car, b.car = a.car[:last], slices.Concat(a.car[last:], b.car)
	case choice == 1 && len(b.car) > 0:
		a.car, b.car = slices.Concat(a.car, b.car[:1]), b.car[1:]
	}
	carEnd, _ := a.gap(a.car, len(a.car))
	airEnd, _ := a.gap(a.air, len(a.air))
	_, carStart := b.gap(b.car, 0)
	_, airStart := b.gap(b.air, 0)
	// The two legs without the ways to and from the stop.
	before, after := s.newLeg(a.from, carEnd, a.car, nil), s.newLeg(carStart, b.to, b.car, nil)
	before.airTime, after.airTime = s.climb+walkTime(s.air, a.from, a.air, airEnd), s.climb+walkTime(s.air, airStart, b.air, b.to)
	anchors := [...]int{carEnd, carStart, airEnd, airStart}
	best, firstFlies, secondFlies := -1, a.flies(), b.flies()
	for _, site := range [...]int{a.to, anchors[s.random.IntN(len(anchors))]} {
		for _, stop := range s.stopsNear(site) {
			price := s.price(firstFlies, before.roadTime+s.road[carEnd][stop], before.airTime+s.air[airEnd][stop]) +
				s.price(secondFlies, after.roadTime+s.road[stop][carStart], after.airTime+s.air[stop][airStart])
			if price < now {
				best, now = stop, price
			}
		}
	}
	if best >= 0 {
		*first, *second = s.newLeg(a.from, best, a.car, a.air), s.newLeg(best, b.to, b.car, b.air)
	}
}

func (s *search) stopsNear(site int) []int {
	if s.nearStops[site] == nil {
		stops := slices.Clone(s.stops)
		slices.SortFunc(stops, func(a, b int) int { return cmp.Compare(s.apart(site, a), s.apart(site, b)) })
		s.nearStops[site] = stops[:min(len(stops), stopsTried)]
	}
	return s.nearStops[site]
}
