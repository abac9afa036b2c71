package links

import (
	"fmt"
	"math"
	"slices"

	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

const (
	maxWaypoints = 300
	// maxTaskM bounds what is flown again when an incident interrupts a task.
	maxTaskM = 1000

	reasonRange  = "out of range of every drone"
	reasonNoWay  = "airspace: there is no way to it"
	reasonChoice = "not worth its flying time at this weight, or no flight has room for it"
)

// outcome is what became of a target. The zero value is one that the search did not choose.
type outcome struct {
	flown   bool
	refusal error
}

// fly turns a route into a checked flight. It takes links off the route until the check passes.
func (p *problem) fly(city patrol.City, slotIndex int, r *route, outcomes []outcome) (patrol.Flight, bool) {
	s := &p.slots[slotIndex]
	attempt := func(chained bool) (patrol.Flight, error) {
		flight, err := city.Fly(s.drone, p.tasks(s, r.arcs, city.FootprintM, chained))
		if err == nil && len(flight.Sortie.Waypoints) >= maxWaypoints {
			err = fmt.Errorf("a flight must have fewer than %d waypoints", maxWaypoints)
		}
		return flight, err
	}
	for len(r.arcs) > 0 {
		flight, err := attempt(true)
		// Smoothing can sharpen a corner, or clip a zone.
		if plain, plainErr := attempt(false); plainErr == nil && (err != nil || plain.Sortie.DurationS() < flight.Sortie.DurationS()-1) {
			flight, err = plain, nil
		}
		if err == nil {
			for _, arc := range r.arcs {
				outcomes[arc/2].flown = true
			}
			return flight, true
		}
		for range 1 + len(r.arcs)/100 {
			position := p.poorest(s, r.arcs)
			outcomes[r.arcs[position]/2].refusal = err
			r.arcs = slices.Delete(r.arcs, position, position+1)
		}
		p.measure(s, r)
	}
	return patrol.Flight{}, false
}

// tasks returns a route's work. If chained, links that touch become one smooth line.
func (p *problem) tasks(s *slot, arcs []int, footprintM float64, chained bool) (tasks []patrol.Task) {
	for len(arcs) > 0 {
		first := p.targets[arcs[0]/2]
		name, line, lengthM, count := first.name, slices.Clone(s.paths[arcs[0]]), first.lengthM, 1
		for ; chained && count < len(arcs); count++ {
			next := s.paths[arcs[count]]
			if lengthM += geo.LengthM(next); lengthM > maxTaskM || line[len(line)-1].DistanceM(next[0]) > touchingM {
				break
			}
			line = append(line, next[1:]...)
		}
		if count > 1 {
			name, line = fmt.Sprintf("%s and %d more", name, count-1), thin(line, footprintM)
		}
		for _, piece := range split(line) {
			tasks = append(tasks, patrol.Task{Name: name, Path: piece, SpeedMPS: s.watchMPS})
		}
		arcs = arcs[count:]
	}
	return tasks
}

// thin is Douglas and Peucker's simplification, to a tolerance that keeps the road well within view.
func thin(path []geo.Point, footprintM float64) []geo.Point {
	last := len(path) - 1
	corner, farthestM := 0, min(10, footprintM/4)
	for i := 1; i < last; i++ {
		if _, offM := path[i].OnSegment(path[0], path[last]); offM > farthestM {
			corner, farthestM = i, offM
		}
	}
	if corner == 0 {
		return []geo.Point{path[0], path[last]}
	}
	return append(thin(path[:corner+1], footprintM), thin(path[corner:], footprintM)[1:]...)
}

// split cuts a line into pieces of at most maxTaskM, at its corners where it can.
func split(line []geo.Point) (pieces [][]geo.Point) {
	piece, lengthM := []geo.Point{line[0]}, 0.0
	for i, corner := range line[1:] {
		segmentM := line[i].DistanceM(corner)
		parts := max(1, math.Ceil(segmentM/maxTaskM))
		for part := 1.0; part <= parts; part++ {
			if lengthM += segmentM / parts; lengthM > maxTaskM {
				pieces, piece, lengthM = append(pieces, piece), []geo.Point{piece[len(piece)-1]}, segmentM/parts
			}
			if part < parts {
				piece = append(piece, line[i].Toward(corner, part/parts))
			}
		}
		piece = append(piece, corner)
	}
	return append(pieces, piece)
}

// explain names each target that is not flown, with the reason.
func (p *problem) explain(city patrol.City, outcomes []outcome) (unreached []patrol.Unreached) {
	var missed []int
	var ends []geo.Point
	for i, t := range p.targets {
		if !outcomes[i].flown {
			missed, ends = append(missed, i), append(ends, t.path[0], t.path[len(t.path)-1])
		}
	}
	hasWay, inRange := make([]bool, len(missed)), make([]bool, len(missed))
	for _, s := range p.slots[:len(city.Drones)] {
		legs := city.Router.Legs(s.drone.Pad, ends)
		for i, t := range missed {
			if out, home := legs[2*i], legs[2*i+1]; out != nil && home != nil {
				hasWay[i] = true
				inRange[i] = inRange[i] || p.verticalS+s.model.FlyS(out)+s.watchS[2*t]+s.model.FlyS(home) <= s.budgetS
			}
		}
	}
	for i, t := range missed {
		reason := reasonChoice
		switch {
		case outcomes[t].refusal != nil:
			reason = "taken off its flight: " + outcomes[t].refusal.Error()
		case !hasWay[i]:
			reason = reasonNoWay
		case !inRange[i]:
			reason = reasonRange
		}
		unreached = append(unreached, p.targets[t].unreached(reason))
	}
	return unreached
}
