// Package links plans patrols that fly whole road links, chosen by what has happened on
// them, and trades the information that is missed against flying time.
package links

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

// Incident is a past incident.
type Incident struct {
	Name string
	geo.Point
	// Gravity is what it adds to the rating of its link.
	Gravity float64
}

// Request says what to watch, and at what price.
type Request struct {
	// History rates the links. If it is empty, road class and length do.
	History []Incident
	// SnapM is how far from its road an incident may lie.
	SnapM float64
	// Weight, above 0 and at most 1, is how much information counts against flying time.
	Weight float64
	// WatchMPS is the speed along a watched link.
	WatchMPS float64
	// FlightsPerDrone is the most flights that each drone makes.
	FlightsPerDrone int
	// Iterations bounds each of the two local searches. Small cases are solved exactly instead.
	Iterations int
	Seed       uint64
	// Progress, if set, is told the share of the work that is done.
	Progress func(share float64)
}

// tieBreakPrice is the worth of a second, as a share of all information, when time only breaks ties.
const tieBreakPrice = 1e-11

// Plan returns the patrol. Each rated link is flown, seen by a fixed sensor, or named in Unreached.
func Plan(ctx context.Context, city patrol.City, request Request) (patrol.Patrol, error) {
	if err := request.validate(city); err != nil {
		return patrol.Patrol{}, err
	}
	rated := rate(city, request)
	targets, leftOut := shortlist(city, request.WatchMPS, rated.targets)
	p := newProblem(city, targets, request)
	solve := func(start solution, price, doneShare float64) solution {
		if len(targets) <= maxExactLinks {
			return p.solveExactly(price)
		}
		s := search{problem: p, price: price, random: rand.New(rand.NewPCG(request.Seed, 0))}
		return s.run(ctx, start, request.Iterations, func(share float64) {
			if request.Progress != nil {
				request.Progress(doneShare + share/2)
			}
		})
	}

	// The fullest patrol sets the scale of both objectives, so a weight means the same in any city.
	best := solve(p.grounded(), tieBreakPrice*rated.open, 0)
	fullValue, fullS := best.totals()
	if request.Weight < 1 && fullValue > 0 {
		best = solve(best, (1-request.Weight)/request.Weight*fullValue/fullS, 0.5)
		if value, timeS := best.totals(); value > fullValue {
			fullValue, fullS = value, timeS // the second search went on from the first, and outdid it
		}
	}
	if err := ctx.Err(); err != nil {
		return patrol.Patrol{}, err
	}

	plan := patrol.Patrol{Unreached: append(rated.unreached, leftOut...)}
	outcomes := make([]outcome, len(targets))
	for i := range best {
		if flight, flown := p.fly(city, i, &best[i], outcomes); flown {
			plan.Flights = append(plan.Flights, flight)
		}
	}
	plan.Unreached = append(plan.Unreached, p.explain(city, outcomes)...)
	value, timeS := best.totals()
	plan.Figures = map[string]float64{
		"links_rated": float64(rated.links), "links_seen_by_sensors": float64(rated.sensed), "links_flown": float64(best.links()),
		"information_seen": value, "information_missed": max(rated.open-value, 0),
		"fullest_information": fullValue, "fullest_flying_s": fullS,
	}
	if fullValue > 0 {
		plan.Figures["objective"] = request.Weight*(1-value/fullValue) + (1-request.Weight)*timeS/fullS
	}
	return plan, nil
}

func (r Request) validate(city patrol.City) error {
	switch {
	case len(city.Drones) == 0:
		return errors.New("the fleet has no drone")
	case !(r.Weight > 0 && r.Weight <= 1):
		return fmt.Errorf("weight: must be above 0 and at most 1, not %g", r.Weight)
	case !(r.WatchMPS >= 1 && r.WatchMPS <= 50):
		return fmt.Errorf("watch speed: must be 1 to 50 m/s, not %g", r.WatchMPS)
	case r.FlightsPerDrone < 1 || r.FlightsPerDrone > 20:
		return fmt.Errorf("flights: must be 1 to 20 for each drone, not %d", r.FlightsPerDrone)
	case r.Iterations < 1:
		return fmt.Errorf("iterations: must be at least 1, not %d", r.Iterations)
	}
	return nil
}
