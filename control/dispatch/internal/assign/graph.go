package assign

import (
	"maps"
	"math"
	"slices"

	"skypatrol/planner"
	"skypatrol/planner/geo"
	"skypatrol/planner/spacetime"
)

// neighbours is how many watch points each node is linked to. Those further off are reached by way of others.
const neighbours = 24

// numbering gives watch points and airborne drones the same node in every replan, which
// is what lets the solver start from its last answer. Depots are the first nodes.
type numbering struct {
	places map[geo.Point]int
	drones map[string]int
	next   int
}

func number[K comparable](n *numbering, nodes map[K]int, key K) int {
	if _, known := nodes[key]; !known {
		nodes[key] = n.next
		n.next++
	}
	return nodes[key]
}

// graph is a board and a fleet in the solver's terms. A vertex stands for a whole step of
// watching, so a link out of a watch point takes that step as well as the flight.
type graph struct {
	*board
	settings Settings
	drones   []Drone
	nodeOf   []int // by place number
	placeOf  map[int]*place
	links    []spacetime.Link
	// toDepot has the legs from the watch points to the depots, by place number, depot and class.
	toDepot [][][]leg
	// airborne is by drone, for those that can take a new plan in the air.
	airborne map[int]spacetime.Drone
}

func (a *Assigner) newGraph(request Request) *graph {
	if a.legs.router != request.Router {
		a.legs = legTable{router: request.Router, classes: a.settings.Classes, known: map[[2]geo.Point][]leg{}}
	}
	g := &graph{
		board: newBoard(a.settings, request), settings: a.settings, drones: request.Drones,
		placeOf: map[int]*place{}, airborne: map[int]spacetime.Drone{},
	}
	for _, p := range g.places {
		node := number(&a.nodes, a.nodes.places, p.at)
		g.nodeOf, g.placeOf[node] = append(g.nodeOf, node), p
	}
	if len(a.nodes.places) > 2*len(g.places)+64 {
		maps.DeleteFunc(a.nodes.places, func(_ geo.Point, node int) bool { return g.placeOf[node] == nil })
		a.legs.forget(func(at geo.Point) bool {
			_, live := a.nodes.places[at]
			return !live && !slices.Contains(a.settings.Depots, at)
		})
	}
	g.linkPlaces(&a.legs)
	for i, drone := range g.drones {
		if drone.Current != nil && !drone.Locked {
			g.linkDrone(i, number(&a.nodes, a.nodes.drones, drone.ID), &a.legs)
		}
	}
	return g
}

func (g *graph) linkPlaces(legs *legTable) {
	launchS, landS := planner.LaunchS(g.settings.TypicalAltM), planner.LandS(g.settings.TypicalAltM)
	linked := map[[2]int]bool{}
	for _, p := range g.places {
		node := g.nodeOf[p.number]
		near := slices.DeleteFunc(g.nearestPlaces(p.at, neighbours+1), func(q *place) bool {
			return q == p || linked[[2]int{q.number, p.number}]
		})
		to := legs.between(p.at, append(points(near), g.settings.Depots...))
		g.toDepot = append(g.toDepot, to[len(near):])
		for class := range g.settings.Classes {
			for i, q := range near {
				linked[[2]int{p.number, q.number}] = true
				g.link(node, g.nodeOf[q.number], class, 1+math.Round(to[i][class].out.TimeS/g.stepS))
				g.link(g.nodeOf[q.number], node, class, 1+math.Round(to[i][class].back.TimeS/g.stepS))
			}
			for depot, home := range g.toDepot[p.number] {
				g.link(depot, node, class, math.Round((launchS+home[class].back.TimeS)/g.stepS))
				g.link(node, depot, class, 1+math.Ceil((home[class].out.TimeS+landS)/g.stepS))
			}
		}
	}
}

// linkDrone gives a drone in the air a node of its own.
func (g *graph) linkDrone(i, node int, legs *legTable) {
	drone := g.drones[i]
	near := g.nearestPlaces(drone.At, neighbours)
	for _, visit := range drone.Current.Visits {
		if p := g.placeAt(visit.Point); p != nil && !slices.Contains(near, p) {
			near = append(near, p)
		}
	}
	depots, to := append([]int{drone.Depot}, drone.Alternates...), points(near)
	for _, depot := range depots {
		to = append(to, g.settings.Depots[depot])
	}
	ahead := legs.measure(drone.At, to)
	earliest := int(math.Floor(g.steps(drone.FreeAt)))
	lead := g.steps(drone.FreeAt) - float64(earliest)
	for j, p := range near {
		g.link(node, g.nodeOf[p.number], drone.Class, math.Round(lead+ahead[j][drone.Class].out.TimeS/g.stepS))
	}
	homeSteps := math.Inf(1)
	for j, depot := range depots {
		steps := math.Ceil(lead + (ahead[len(near)+j][drone.Class].out.TimeS+planner.LandS(g.settings.TypicalAltM))/g.stepS)
		if !math.IsInf(steps, 1) {
			g.links = append(g.links, spacetime.Link{From: node, To: depot, Steps: int(steps), Class: drone.Class})
			homeSteps = min(homeSteps, steps)
		}
	}
	if math.IsInf(homeSteps, 1) {
		return // with no way home to plan, it keeps the mission that it has
	}
	// A drone that is already into its reserve can still go to the nearest depot.
	flier := g.solverDrone(drone, earliest)
	flier.Origin, flier.Airborne = node, true
	flier.Endurance = max(int(lead+drone.BudgetS/g.stepS), int(homeSteps))
	flier.Latest = max(flier.Latest, earliest+int(homeSteps))
	g.airborne[i] = flier
}

func (g *graph) link(from, to, class int, steps float64) {
	if steps*g.stepS <= g.settings.Classes[class].BudgetS {
		g.links = append(g.links, spacetime.Link{From: from, To: to, Steps: max(int(steps), 1), Class: class})
	}
}

func (g *graph) solverDrone(drone Drone, earliest int) spacetime.Drone {
	fresh := int(g.settings.Classes[drone.Class].BudgetS / g.stepS)
	return spacetime.Drone{
		ID: drone.ID, Class: drone.Class, Origin: drone.Depot, Destination: drone.Depot, Alternates: drone.Alternates,
		Earliest: earliest, Latest: g.last, Endurance: fresh,
		Turnaround: int(math.Ceil(g.settings.Turnaround.Seconds() / g.stepS)), FreshEndurance: fresh,
	}
}

// problem returns the problem that is left if the drones marked in keep fly on as they are.
func (g *graph) problem(keep []bool) spacetime.Problem {
	problem := spacetime.Problem{Links: g.links}
	for depot := range g.settings.Depots {
		problem.Depots = append(problem.Depots, depot)
	}
	taken := newLedger(g.board)
	for i, drone := range g.drones {
		flier, inAir := g.airborne[i]
		switch {
		case keep[i]:
			taken.add(*drone.Current, 1)
			// An overdue flight should have ended in the past.
			flier = g.solverDrone(drone, max(int(math.Ceil(g.steps(drone.Current.End.Add(g.settings.Turnaround)))), g.first))
		case !inAir:
			flier = g.solverDrone(drone, max(g.nearest(drone.FreeAt), g.first))
			flier.Endurance = int(drone.BudgetS / g.stepS)
		}
		if flier.Airborne || flier.Earliest < flier.Latest && flier.Endurance > 0 {
			problem.Drones = append(problem.Drones, flier)
		}
	}
	for _, p := range g.places {
		for start, end := 0, 0; start < len(p.worth); start = end {
			cost := taken.left(p, g.first+start)
			for end < len(p.worth) && taken.left(p, g.first+end) == cost {
				end++
			}
			if cost > 0 {
				span := spacetime.Span{Node: g.nodeOf[p.number], First: g.first + start, Last: g.first + end - 1}
				problem.Incidents = append(problem.Incidents, spacetime.Incident{Cost: cost, Impact: []spacetime.Span{span}})
			}
		}
	}
	return problem
}

// duties reads the solver's routes for problem(keep).
func (g *graph) duties(routes []spacetime.Route, keep []bool) []Duty {
	duties, index := make([]Duty, len(g.drones)), map[string]int{}
	for i, drone := range g.drones {
		index[drone.ID] = i
		if keep[i] {
			duties[i] = Duty{Trips: []Trip{*drone.Current}, Keep: true}
		}
	}
	for _, route := range routes {
		if len(route.Path) == 0 {
			continue
		}
		i, trip := index[route.Drone], g.trip(route.Path)
		if freeAt := g.drones[i].FreeAt; len(duties[i].Trips) == 0 && route.Path[0].Step <= g.nearest(freeAt) {
			trip.Start = freeAt
		}
		duties[i].Trips = append(duties[i].Trips, trip)
	}
	g.relayLate(duties)
	return duties
}

func (g *graph) trip(path []spacetime.Vertex) Trip {
	end := path[len(path)-1]
	trip := Trip{Start: g.time(path[0].Step), End: g.time(end.Step), Depot: end.Node}
	for _, vertex := range path {
		p := g.placeOf[vertex.Node]
		if p == nil || vertex.Step > g.last || p.worth[vertex.Step-g.first] == 0 {
			continue
		}
		if n := len(trip.Visits); n == 0 || trip.Visits[n-1].Point != p.at {
			trip.Visits = append(trip.Visits, Visit{Point: p.at, From: g.time(vertex.Step)})
		}
		trip.Visits[len(trip.Visits)-1].Until = g.time(vertex.Step + 1)
	}
	return trip
}

func points(places []*place) []geo.Point {
	at := make([]geo.Point, len(places))
	for i, p := range places {
		at[i] = p.at
	}
	return at
}
