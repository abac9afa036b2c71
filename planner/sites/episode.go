package sites

import (
	"context"
	"fmt"
	"slices"

	"skypatrol/planner/spacetime"
)

// effort is counted in iterations, not in time, so that results repeat.
var effort = spacetime.Options{MaxIterations: 12, Gap: 0.002}

// episode is a stretch of history that the fleet starts on the ground, with fresh batteries.
// A depot site's node is its number.
type episode struct {
	// Its sights are those of its period from firstSight on.
	firstSight, sights int
	cells              []cell
	links              []spacetime.Link
	drones             []spacetime.Drone
	// With pads, a depot lies off the graph and is joined to it by its depotLinks. Without, it
	// is a node like any other, and drones may set out before an incident is reported.
	pads       bool
	depotLinks [][]spacetime.Link
	flown      map[string]outcome
}

// cell is a run of steps over which a sight is worth the same.
type cell struct {
	spacetime.Span
	cost            float64
	sight, reported int
}

// outcome is the worth that drones see of each sight, and how much more in all they might.
type outcome struct {
	seen []float64
	gap  float64
}

// fly routes the drones from their homes over what the sensors leave.
func (e *episode) fly(ctx context.Context, homes []int, sensed []bool) (outcome, error) {
	sensed = sensed[e.firstSight:][:e.sights]
	key := fmt.Sprint(homes, slices.DeleteFunc(upTo(e.sights), func(i int) bool { return !sensed[i] }))
	if known, found := e.flown[key]; found {
		return known, nil
	}
	depots := distinct(homes)
	cells := e.open(depots, sensed)
	solution, err := new(spacetime.Solver).Solve(ctx, e.problem(homes, cells), effort)
	if err != nil {
		return outcome{}, err
	}
	visited := map[spacetime.Vertex]bool{}
	for _, route := range solution.Routes {
		for _, vertex := range route.Path {
			visited[vertex] = true
		}
	}
	o := outcome{seen: make([]float64, e.sights), gap: max(solution.Undetected-solution.LowerBound, 0)}
	for _, c := range cells {
		for step := c.First; step <= c.Last; step++ {
			if visited[spacetime.Vertex{Node: c.Node, Step: step}] {
				o.seen[c.sight] += c.cost
			}
		}
	}
	if e.flown == nil {
		e.flown = map[string]outcome{}
	}
	e.flown[key] = o
	return o, nil
}

// open returns the cells that are left for drones. The solver knows the future and would have a
// drone waiting at each crash, so a cell counts only once one sent at the report could be there.
func (e *episode) open(depots []int, sensed []bool) []cell {
	soonest := map[int]int{}
	for _, link := range e.linksOf(depots) {
		if steps, known := soonest[link.To]; !known || link.Steps < steps {
			soonest[link.To] = link.Steps
		}
	}
	var cells []cell
	for _, c := range e.cells {
		steps, inReach := soonest[c.Node]
		if inReach {
			c.First = max(c.First, c.reported+steps)
		}
		if !sensed[c.sight] && c.First <= c.Last && (inReach || !e.pads) {
			cells = append(cells, c)
		}
	}
	return cells
}

func (e *episode) linksOf(depots []int) []spacetime.Link {
	var links []spacetime.Link
	if e.pads {
		for _, depot := range depots {
			links = append(links, e.depotLinks[depot]...)
		}
	}
	return links
}

func (e *episode) problem(homes []int, cells []cell) spacetime.Problem {
	p := spacetime.Problem{Links: append(e.linksOf(distinct(homes)), e.links...), Drones: slices.Clone(e.drones)}
	if e.pads {
		p.Depots = distinct(homes)
	}
	for i, home := range homes {
		p.Drones[i].Origin, p.Drones[i].Destination = home, home
	}
	for _, c := range cells {
		p.Incidents = append(p.Incidents, spacetime.Incident{Cost: c.cost, Impact: []spacetime.Span{c.Span}})
	}
	return p
}

func distinct(numbers []int) []int { return slices.Compact(slices.Sorted(slices.Values(numbers))) }
