package routing

import (
	"context"
	"math"
	"slices"

	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

// calibrate raises each base's limit by as much as the costs overstate some sample flights. A leg is
// costed with a sharp turn at each end, but a drone passes many stops almost straight.
func (c *City) calibrate(ctx context.Context) {
	const iterationsPerStop, samples, margin = 5, 6, 0.98
	if len(c.Tasks) == 0 {
		return
	}
	order := NewSearch(c.Problem, NewBudget(ctx, iterationsPerStop*len(c.Tasks), 0, nil), 0).GrandTour(1)
	for b := range c.Bases {
		base := &c.Bases[b]
		c.safeLimits = append(c.safeLimits, base.Limit)
		served := slices.DeleteFunc(slices.Clone(order), func(stop int) bool { return base.Cost[stop][base.Start] >= blockedS })
		routes := Problem{Bases: []Base{*base}}.Divide(served)
		gain := math.Inf(1)
		for i := 0; i < len(routes); i += 1 + len(routes)/samples {
			// The last route takes what is left over, and may be too short to tell.
			if i == 0 || i < len(routes)-1 {
				gain = min(gain, routes[i].Cost/base.Limit/c.shareUsed(c.Crews[b][0], routes[i].Stops))
			}
		}
		if gain*margin > 1 && !math.IsInf(gain, 1) {
			base.Limit *= gain * margin
		}
	}
}

// shareUsed returns how much of a drone's time, range or waypoints a flight takes, whichever is most.
func (c *City) shareUsed(drone patrol.Drone, stops []int) float64 {
	tasks := make([]patrol.Task, len(stops))
	for i, stop := range stops {
		tasks[i] = c.Tasks[stop]
	}
	flight, err := c.city.Fly(drone, tasks)
	if err != nil {
		return 1
	}
	share := max(1-(drone.BudgetS-flight.Sortie.DurationS())/c.levelS(drone), float64(len(flight.Sortie.Waypoints))/maxWaypoints)
	if drone.Model.RangeM > 0 {
		share = max(share, geo.LengthM(flight.Sortie.Path())/drone.Model.RangeM)
	}
	return share
}

// Tighten takes back half of what calibration added to the limits, and the next time all of it, for a
// search whose routes proved too long. It reports whether there was anything to take back.
func (c *City) Tighten() (changed bool) {
	c.tightened++
	for b, safe := range c.safeLimits {
		base := &c.Bases[b]
		changed = changed || base.Limit > safe
		if base.Limit = (base.Limit + safe) / 2; c.tightened > 1 {
			base.Limit = safe
		}
	}
	return changed
}
