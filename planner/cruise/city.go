package cruise

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"skypatrol/planner/geo"
	"skypatrol/planner/internal/routing"
	"skypatrol/planner/patrol"
)

// mostChoices is about as many points of the front of value as a person will compare.
const mostChoices = 25

// Target is a place that is worth seeing.
type Target struct {
	Name string
	geo.Point
	Value float64
}

// Choice is a point of a front, ready to fly.
type Choice struct {
	Value    float64 `json:"value"`
	Targets  int     `json:"targets"`
	Drones   int     `json:"drones"`
	LengthKm float64 `json:"length_km"`
	// SeesAll says that it sees every target that can be reached, which puts it on the front of drones.
	SeesAll bool          `json:"sees_all"`
	Patrol  patrol.Patrol `json:"-"`
}

// Plan returns both fronts as one list: the most value first, and among those that see all, the fewest
// drones. If no target can be reached, the one choice has no flights and says why.
func Plan(ctx context.Context, city patrol.City, targets []Target, options Options) ([]Choice, error) {
	const measuring, onRoadM = 0.2, 15.0
	var tasks []patrol.Task
	var values []float64
	var hidden []patrol.Unreached
	for i, target := range targets {
		if !(target.Value > 0) || math.IsInf(target.Value, 0) {
			return nil, fmt.Errorf("target %d (%q): its value must be above 0", i+1, target.Name)
		}
		if at, found := city.Network.Snap(target.Point, onRoadM); found && city.Network.Link(at.Link).Tunnel {
			hidden = append(hidden, patrol.Unreached{Name: target.Name, Point: target.Point, Reason: "in a tunnel"})
			continue
		}
		tasks, values = append(tasks, patrol.Task{Name: target.Name, Path: []geo.Point{target.Point}}), append(values, target.Value)
	}
	c, err := routing.NewCity(ctx, city, tasks, func(share float64) { options.report(measuring * share) })
	if err != nil {
		return nil, err
	}
	c.Unreached = append(c.Unreached, hidden...)
	for stop, i := range c.Source {
		c.Values[stop] = values[i]
	}
	searching := options
	searching.Progress = func(share float64) { options.report(measuring + (1-measuring)*share) }
	found := solve(ctx, c.Problem, searching)
	if len(found.byValue) == 0 {
		return []Choice{fly(c, plan{})}, nil
	}
	for overruns(c, append(found.fleetFront(), found.best())) && ctx.Err() == nil && c.Tighten() {
		found = solve(ctx, c.Problem, searching)
	}
	var choices []Choice
	for _, plan := range slices.Concat(found.fleetFront(), thin(found.byValue)) {
		choices = append(choices, fly(c, plan))
	}
	return undominated(choices), nil
}

// overruns reports whether any of the plans is more than its drones can really fly.
func overruns(c *routing.City, plans []plan) bool {
	for _, p := range plans {
		for _, route := range p.routes {
			if _, dropped := c.Fly(route, 0); len(dropped) > 0 {
				return true
			}
		}
	}
	return false
}

// thin keeps the ends of a front, and plans evenly spaced in cost between them.
func thin(front []plan) []plan {
	if len(front) <= mostChoices {
		return front
	}
	var kept []plan
	step := (front[len(front)-1].cost - front[0].cost) / (mostChoices - 1)
	for i, p := range front {
		if i == 0 || i == len(front)-1 || int((p.cost-front[0].cost)/step) < int((front[i+1].cost-front[0].cost)/step) {
			kept = append(kept, p)
		}
	}
	return kept
}

func fly(c *routing.City, p plan) Choice {
	choice := Choice{Patrol: patrol.Patrol{Format: patrol.Format, Method: "cruise", Unreached: slices.Clone(c.Unreached)}}
	seen, turns := make([]bool, len(c.Tasks)), make([]int, len(c.Bases))
	for _, route := range p.routes {
		flight, dropped := c.Fly(route, turns[route.Base])
		if len(flight.Tasks) == 0 {
			continue
		}
		turns[route.Base]++
		choice.Patrol.Flights = append(choice.Patrol.Flights, flight)
		choice.LengthKm += geo.LengthM(flight.Sortie.Path()) / 1000
		for _, stop := range route.Stops {
			seen[stop] = !slices.Contains(dropped, stop)
		}
	}
	for stop, task := range c.Tasks {
		if seen[stop] {
			choice.Value, choice.Targets = choice.Value+c.Values[stop], choice.Targets+1
			continue
		}
		choice.Patrol.Unreached = append(choice.Patrol.Unreached, patrol.Unreached{
			Name: task.Name, Point: task.Path[0], Reason: "in range, but left out at this point of the front",
		})
	}
	choice.Drones, choice.SeesAll = len(choice.Patrol.Flights), choice.Targets > 0 && choice.Targets == len(c.Tasks)
	choice.Patrol.Figures = map[string]float64{"targets_seen": float64(choice.Targets), "value_seen": choice.Value}
	return choice
}

// undominated sorts the choices and drops those that another beats as flown, since the search counts seconds.
func undominated(choices []Choice) []Choice {
	slices.SortStableFunc(choices, func(a, b Choice) int {
		if a.SeesAll && b.SeesAll && a.Drones != b.Drones {
			return a.Drones - b.Drones
		}
		return cmp.Or(cmp.Compare(b.Value, a.Value), cmp.Compare(a.LengthKm, b.LengthKm))
	})
	kept := choices[:1]
	for _, choice := range choices[1:] {
		if choice.Drones > 0 && choice.LengthKm < kept[len(kept)-1].LengthKm*(1-tie) {
			kept = append(kept, choice)
		}
	}
	return kept
}
