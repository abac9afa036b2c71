package links

import (
	"slices"

	"skypatrol/planner"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

// problem is the choice of which targets each flight watches, in what order and direction.
type problem struct {
	targets []target
	slots   []slot
	// verticalS is the climb and the landing of each flight.
	verticalS float64
}

// slot is a flight that the fleet could make.
type slot struct {
	*timetable
	drone patrol.Drone
	pad   int // a stop of the timetable
	// budgetS includes the climb and the landing.
	budgetS float64
}

// route is what one slot flies. With no arcs it stays on the ground and takes no time.
type route struct {
	arcs         []int
	value, timeS float64
}

// solution has a route for each slot.
type solution []route

func newProblem(city patrol.City, targets []target, request Request) *problem {
	p := &problem{targets: targets, verticalS: planner.LaunchS(city.AltM) + planner.LandS(city.AltM)}
	var paths [][]geo.Point
	for _, t := range targets {
		paths = append(paths, t.path, reversed(t.path))
	}
	pads := len(paths)
	for _, drone := range city.Drones {
		paths = append(paths, []geo.Point{drone.Pad}, []geo.Point{drone.Pad})
	}
	tables := map[planner.Model]*timetable{}
	for range request.FlightsPerDrone {
		for i, drone := range city.Drones {
			if tables[drone.Model] == nil {
				tables[drone.Model] = newTimetable(drone.Model, city.Router, request.WatchMPS, paths)
			}
			p.slots = append(p.slots, slot{tables[drone.Model], drone, pads + 2*i, levelBudgetS(city, drone) + p.verticalS})
		}
	}
	return p
}

func (p *problem) grounded() solution { return make(solution, len(p.slots)) }

// stop returns the stop at a position of a route, which before and after its arcs is the pad.
func (s *slot) stop(arcs []int, position int) int {
	if position < 0 || position >= len(arcs) {
		return s.pad
	}
	return arcs[position]
}

// detourS returns what it adds to watch an arc between two stops.
func (s *slot) detourS(before, arc, after int) float64 {
	return s.joinS(before, arc) + s.watchS[arc] + s.joinS(arc, after) - s.joinS(before, after)
}

// total sets a route's value and time from its arcs.
func (p *problem) total(s *slot, r *route) {
	if r.value, r.timeS = 0, 0; len(r.arcs) == 0 {
		return
	}
	r.timeS = p.verticalS + s.joinS(s.pad, r.arcs[0])
	for i, arc := range r.arcs {
		r.value += p.targets[arc/2].value
		r.timeS += s.watchS[arc] + s.joinS(arc, s.stop(r.arcs, i+1))
	}
}

// measure is total with no estimate left in the route.
func (p *problem) measure(s *slot, r *route) {
	for i := range len(r.arcs) + 1 {
		s.measure(s.stop(r.arcs, i-1), s.stop(r.arcs, i))
	}
	p.total(s, r)
}

// poorest returns the position of the arc that yields the least for its detour.
func (p *problem) poorest(s *slot, arcs []int) int {
	position, mostS := 0, -noWayS
	for i, arc := range arcs {
		if perValueS := s.detourS(s.stop(arcs, i-1), arc, s.stop(arcs, i+1)) / p.targets[arc/2].value; perValueS > mostS {
			position, mostS = i, perValueS
		}
	}
	return position
}

func (s solution) totals() (value, timeS float64) {
	for _, r := range s {
		value, timeS = value+r.value, timeS+r.timeS
	}
	return value, timeS
}

// profit is the information collected, less the time at a price for each second.
func (s solution) profit(price float64) float64 {
	value, timeS := s.totals()
	return value - price*timeS
}

func (s solution) links() (count int) {
	for _, r := range s {
		count += len(r.arcs)
	}
	return count
}

func (s solution) clone() solution {
	s = slices.Clone(s)
	for i := range s {
		s[i].arcs = slices.Clone(s[i].arcs)
	}
	return s
}
