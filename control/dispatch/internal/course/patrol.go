package course

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sort"

	"skypatrol/control/dispatch/internal/patrols"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/planner"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

// maxItems is the longest mission that a stock autopilot stores.
const maxItems = 500

// PatrolLayerM returns the lowest layer that is high enough for a patrol, or else the highest.
func (w *World) PatrolLayerM(of *patrols.Patrol) float64 {
	layers := w.Zones.Rules.Layers()
	return layers[min(sort.SearchFloat64s(layers, of.MinAltM), len(layers)-1)]
}

// Patrol returns a course through as many of a patrol flight's remaining tasks as the battery and the airspace allow.
func (p Plotter) Patrol(of *patrols.Patrol, index int, from Origin) (Course, error) {
	pad, lowestM, tasks := p.Traffic.OwnPad(p.Drone), p.PatrolLayerM(of), of.TasksLeft(index)
	if of.CarDrone != "" {
		pad = of.Flights[index].Recovery
	}
	if len(tasks) == 0 {
		return Course{}, errors.New("the flight's tasks are done")
	}
	router := cachingRouter{p.Zones.RouterAt(lowestM), map[[2]geo.Point][]geo.Point{}}
	limits := planner.Limits{Model: p.Model, Pad: pad, BudgetS: p.Battery.PlanS, BudgetM: p.rangeM(), Airspace: p.Zones.Rules}
	try := func(count int, v variant) (Course, error) {
		line, ends, err := patrol.Line(router, p.Model, from.last().Point, tasks[:count], pad)
		if err != nil {
			return Course{}, err
		}
		flight := from.rise(v)
		lineStart := len(flight.Waypoints)
		for _, w := range line {
			w.AltM = v.altM
			flight.Waypoints = append(flight.Waypoints, w)
		}
		flight.Waypoints = append(flight.Waypoints, planner.Waypoint{Point: pad})
		moved := flight.Drape(p.Zones.Rules.Ground)
		for i, end := range ends {
			ends[i] = moved[lineStart+end]
		}
		p.Model.Time(flight.Waypoints, from.velocity)
		c := Compile(record.Course{Sortie: flight, Patrol: &record.PatrolPart{ID: of.ID, Round: of.Rounds, Flight: index, First: of.Done[index], Ends: ends}})
		if len(c.Mission.Items) > maxItems {
			return c, fmt.Errorf("%w: it has more than %d items", planner.ErrShape, maxItems)
		}
		return c, p.checkWith(flight, limits)
	}
	count := sort.Search(len(tasks), func(n int) bool {
		_, err := try(n+1, variant{altM: lowestM})
		return err != nil
	})
	// A higher layer or a wait may use some of the margin, but not so much that the guard would soon refuse the course.
	limits.Others, limits.BudgetS = p.claims(traffic.Planned), (p.Battery.PlanS+p.Battery.WorkS())/2
	var firstErr error
	for _, v := range slices.DeleteFunc(p.variants(from), func(v variant) bool { return v.cutS > 0 || v.altM < lowestM }) {
		c, err := try(max(count, 1), v)
		if err == nil {
			return c, nil
		}
		firstErr = cmp.Or(firstErr, err)
	}
	return Course{}, firstErr
}

// cachingRouter saves routing the same legs again for each length and variant of a course.
type cachingRouter struct {
	router patrol.Router
	known  map[[2]geo.Point][]geo.Point
}

func (r cachingRouter) Legs(from geo.Point, to []geo.Point) (legs [][]geo.Point) {
	for _, target := range to {
		ends := [2]geo.Point{from, target}
		if _, known := r.known[ends]; !known {
			r.known[ends] = r.router.Legs(from, ends[1:])[0]
		}
		legs = append(legs, r.known[ends])
	}
	return legs
}
