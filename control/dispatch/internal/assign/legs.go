package assign

import (
	"maps"
	"math"
	"slices"

	"skypatrol/control/dispatch/internal/energy"
	"skypatrol/planner/geo"
)

// leg is the cost of a path in each direction, which is infinite where there is no way.
type leg struct{ out, back energy.Cost }

// legTable remembers the legs between fixed points, for each class of drone.
type legTable struct {
	router  Router
	classes []Class
	known   map[[2]geo.Point][]leg
}

// between returns legs by destination and class.
func (t *legTable) between(from geo.Point, to []geo.Point) (legs [][]leg) {
	missing := slices.DeleteFunc(slices.Clone(to), func(point geo.Point) bool { return t.known[[2]geo.Point{from, point}] != nil })
	for i, byClass := range t.measure(from, missing) {
		reversed := make([]leg, len(byClass))
		for class, l := range byClass {
			reversed[class] = leg{out: l.back, back: l.out}
		}
		t.known[[2]geo.Point{from, missing[i]}], t.known[[2]geo.Point{missing[i], from}] = byClass, reversed
	}
	for _, point := range to {
		legs = append(legs, t.known[[2]geo.Point{from, point}])
	}
	return legs
}

// measure is between, for a starting point that will not come again.
func (t *legTable) measure(from geo.Point, to []geo.Point) (legs [][]leg) {
	if len(to) == 0 {
		return nil
	}
	never := energy.Cost{TimeS: math.Inf(1), EnergyS: math.Inf(1)}
	for _, path := range t.router.Legs(from, to) {
		byClass, back := slices.Repeat([]leg{{never, never}}, len(t.classes)), slices.Clone(path)
		slices.Reverse(back)
		for i, class := range t.classes {
			if path != nil {
				byClass[i] = leg{energy.OfLeg(class.Model, path), energy.OfLeg(class.Model, back)}
			}
		}
		legs = append(legs, byClass)
	}
	return legs
}

// forget drops the legs that touch a point which is gone.
func (t *legTable) forget(gone func(geo.Point) bool) {
	maps.DeleteFunc(t.known, func(ends [2]geo.Point, _ []leg) bool { return gone(ends[0]) || gone(ends[1]) })
}
