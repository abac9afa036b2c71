package assign

import (
	"maps"
	"math"
	"slices"

	"skypatrol/planner/geo"
)

// legTable remembers how long each class of drone takes between two fixed points.
type legTable struct {
	router  Router
	classes []Class
	known   map[[2]geo.Point][]float64
}

// between returns seconds by destination and class, +Inf where there is no way. A leg takes as long either way.
func (t *legTable) between(from geo.Point, to []geo.Point) [][]float64 {
	var missing []geo.Point
	for _, point := range to {
		if t.known[pair(from, point)] == nil {
			missing = append(missing, point)
		}
	}
	for i, flyS := range t.measure(from, missing) {
		t.known[pair(from, missing[i])] = flyS
	}
	legs := make([][]float64, len(to))
	for i, point := range to {
		legs[i] = t.known[pair(from, point)]
	}
	return legs
}

// measure is between, for a starting point that will not come again.
func (t *legTable) measure(from geo.Point, to []geo.Point) [][]float64 {
	if len(to) == 0 {
		return nil
	}
	legs := make([][]float64, len(to))
	for i, path := range t.router.Legs(from, to) {
		legs[i] = slices.Repeat([]float64{math.Inf(1)}, len(t.classes))
		for class := range t.classes {
			if path != nil {
				legs[i][class] = t.classes[class].Model.FlyS(path)
			}
		}
	}
	return legs
}

// forget drops the legs that touch a point which is gone.
func (t *legTable) forget(gone func(geo.Point) bool) {
	maps.DeleteFunc(t.known, func(ends [2]geo.Point, _ []float64) bool { return gone(ends[0]) || gone(ends[1]) })
}

func pair(a, b geo.Point) [2]geo.Point {
	if b.Lat < a.Lat || b.Lat == a.Lat && b.Lon < a.Lon {
		return [2]geo.Point{b, a}
	}
	return [2]geo.Point{a, b}
}
