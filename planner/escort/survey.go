package escort

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

// cityStops limits the stops that are tried besides the ends of tasks, since each needs a flight path to every task.
const cityStops = 200

// survey is a job in a city reduced to an instance, in seconds, with what it takes to turn a tour back.
type survey struct {
	instance
	city    patrol.City
	job     Job
	streets *streets
	// For each site its node, or -1 for the end of a task as the drone flies it, and its position.
	sites  *siteList
	points []geo.Point
	names  []string // of a road at each node
	// For each task of the instance, what the drone flies, and for each of the car's visits its way.
	flown     []patrol.Task
	driven    map[visit][]arc
	unreached []patrol.Unreached
}

func newSurvey(city patrol.City, job Job) (*survey, error) {
	var tasks []patrol.Task
	for _, t := range job.Tasks {
		tasks = append(tasks, numbered(t.Name, pieces(t.Path))...)
	}
	if len(tasks) > maxTasks {
		return nil, fmt.Errorf("there are %d tasks once long lines are divided; the limit is %d", len(tasks), maxTasks)
	}
	roads, err := newStreets(city.Network, job.Drone.Pad, job.CarMPS)
	if err != nil {
		return nil, err
	}
	s := &survey{city: city, job: job, streets: roads, sites: newSiteList(roads.depot), points: []geo.Point{job.Drone.Pad}, driven: map[visit][]arc{}}
	// The car must be in place before the descent, so that counts as handling and not as flying.
	s.climb, s.handling = planner.LaunchS(city.AltM), job.LaunchS+planner.LandS(city.AltM)+job.RecoverS
	budgetS := job.Drone.BudgetS
	if model := job.Drone.Model; model.RangeM > 0 {
		budgetS = min(budgetS, model.RangeM/model.CruiseMPS+s.climb+planner.LandS(city.AltM))
	}
	s.endurance = budgetS - planner.LandS(city.AltM)

	onRoad := make([][]int, len(tasks))
	for i, t := range tasks {
		for _, end := range []geo.Point{t.Path[0], t.Path[len(t.Path)-1]} {
			if node, found := roads.nodeAt(end, sightM); found {
				onRoad[i] = append(onRoad[i], node)
			}
		}
	}
	roads.connect()
	s.chooseStops(tasks, slices.Concat(onRoad...))
	for i, t := range tasks {
		s.add(t, onRoad[i])
	}
	s.road, s.air = roads.graph.timesBetween(s.sites.nodes), square(len(s.points), never)
	s.timeFlights()
	s.dropOutOfRange()
	return s, nil
}

func (s *survey) siteOn(node int) int {
	site := s.sites.of(node)
	if site == len(s.points) {
		s.points = append(s.points, s.streets.points[node])
	}
	return site
}

func (s *survey) siteAloft(p geo.Point) int {
	s.sites.nodes, s.points = append(s.sites.nodes, -1), append(s.points, p)
	return len(s.points) - 1
}

// chooseStops takes the stopping places at tasks, and then others, which lie further apart the further they are from a task.
func (s *survey) chooseStops(tasks []patrol.Task, taskNodes []int) {
	const spacingM, spacingPerM = 40, 0.25
	var places []int
	places, s.names = s.streets.stoppingPlaces()
	awayM := map[int]float64{}
	for _, node := range places {
		p := s.streets.points[node]
		awayM[node] = p.DistanceM(s.job.Drone.Pad)
		for _, t := range tasks {
			awayM[node] = min(awayM[node], p.DistanceM(t.Path[0]), p.DistanceM(t.Path[len(t.Path)-1]))
		}
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(awayM[a], awayM[b]) })
	others := 0
	for _, node := range places {
		p, atTask := s.streets.points[node], slices.Contains(taskNodes, node)
		crowds := func(stop int) bool { return s.points[stop].DistanceM(p) < spacingM+spacingPerM*awayM[node] }
		if (atTask || others < cityStops && !slices.ContainsFunc(s.stops, crowds)) && s.allowed([]geo.Point{p}) == nil {
			if s.stops = append(s.stops, s.siteOn(node)); !atTask {
				others++
			}
		}
	}
}

func (s *survey) allowed(path []geo.Point) error {
	fixes := []airspace.Fix{{Point: path[0]}}
	for _, point := range path {
		fixes = append(fixes, airspace.Fix{Point: point, AltM: s.city.AltM})
	}
	return s.city.Rules.Allows(fixes)
}

// add finds the ways to do a task, whose ends are at the given nodes if they are by a road.
func (s *survey) add(t patrol.Task, nodes []int) {
	index, isLine := len(s.tasks), len(t.Path) > 1
	var ways task
	for _, reversed := range []bool{false, true} {
		if len(nodes) < 2 || reversed && !isLine {
			break
		}
		if way, found := s.streets.follow(t.Path, nodes[0], nodes[1]); found {
			v := visit{index, s.siteOn(nodes[0]), s.siteOn(nodes[1]), 0, reversed}
			for _, a := range way {
				v.time += a.time
			}
			ways.byCar, s.driven[v] = append(ways.byCar, v), way
		}
		slices.Reverse(nodes)
	}
	obstacle := s.hindrance(t.Path)
	if t.Path = thinned(t.Path); obstacle == "" {
		from := s.siteAloft(t.Path[0])
		ways.byAir = []visit{{index, from, from, 0, false}}
		if isLine {
			to, time := s.siteAloft(t.Path[len(t.Path)-1]), s.job.Drone.Model.FlyS(t.Path)
			ways.byAir = []visit{{index, from, to, time, false}, {index, to, from, time, true}}
		}
	} else if len(ways.byCar) == 0 {
		s.giveUp(t, obstacle)
		return
	}
	s.tasks, s.flown = append(s.tasks, ways), append(s.flown, t)
}

// hindrance says why the drone cannot see a path, if it cannot.
func (s *survey) hindrance(path []geo.Point) string {
	if err := s.allowed(thinned(path)); err != nil {
		return "the drone may not fly there: " + err.Error()
	}
	for _, p := range samples(path) {
		if at, found := s.city.Network.Snap(p, junctionM); found && s.city.Network.Link(at.Link).Tunnel {
			return "it is in a tunnel"
		}
	}
	return ""
}

func (s *survey) giveUp(t patrol.Task, why string) {
	s.unreached = append(s.unreached, patrol.Unreached{Name: t.Name, Point: t.Path[0], Reason: "the car cannot drive there and back, and " + why})
}

// timeFlights times the drone between each end of a task and every site, taking the way back to be as quick.
func (s *survey) timeFlights() {
	for site, node := range s.sites.nodes {
		if s.air[site][site] = 0; node >= 0 {
			continue
		}
		for other, path := range s.city.Router.Legs(s.points[site], s.points) {
			if path != nil && other != site {
				time := s.job.Drone.Model.FlyS(path)
				s.air[site][other], s.air[other][site] = time, time
			}
		}
	}
}

// dropOutOfRange takes from the drone each task that it cannot fly from any stop, and gives up those that leaves undone.
func (s *survey) dropOutOfRange() {
	tasks, flown, driven := s.tasks, s.flown, s.driven
	s.tasks, s.flown, s.driven = nil, nil, map[visit][]arc{}
	for i, t := range tasks {
		_, _, time := s.outAndBack(t.byAir)
		if time > s.endurance {
			t.byAir = nil
		}
		switch {
		case len(t.byCar)+len(t.byAir) > 0:
			for j, v := range t.byCar {
				t.byCar[j].task = len(s.tasks)
				s.driven[t.byCar[j]] = driven[v]
			}
			for j := range t.byAir {
				t.byAir[j].task = len(s.tasks)
			}
			s.tasks, s.flown = append(s.tasks, t), append(s.flown, flown[i])
		case time >= never:
			s.giveUp(flown[i], "the drone has no way there from a place where the car can stop")
		default:
			s.giveUp(flown[i], fmt.Sprintf("it is beyond the drone's battery, by %.0f s, from the nearest stop", math.Ceil(time-s.endurance)))
		}
	}
}
