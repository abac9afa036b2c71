package sites

import (
	"context"
	"math"
	"runtime"
	"slices"
	"strconv"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/quadtree"
	"golang.org/x/sync/errgroup"

	"skypatrol/planner"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
	"skypatrol/planner/spacetime"
)

const (
	// mergeShare of the footprint leaves the rest as a margin for a drone that hovers a little off.
	mergeShare = 0.75
	// neighbours is how many watch points each is linked to. Those further off are reached by way of others.
	neighbours = 16
	// mostPlaces bounds the work on one episode. Drones go to the worthiest.
	mostPlaces = 300
)

// newPeriod puts episodes into the solver's terms.
func (r *Request) newPeriod(ctx context.Context, network *road.Network, episodes [][]sight) (*period, error) {
	p := &period{sees: make([][]int, len(r.SensorSites))}
	sensorsOver, firstSight := r.sensorIndex(), make([]int, len(episodes))
	for i, sights := range episodes {
		firstSight[i] = len(p.worth)
		for _, s := range sights {
			for _, site := range sensorsOver(s.at) {
				p.sees[site] = append(p.sees[site], len(p.worth))
			}
			p.worth, p.sensed = append(p.worth, s.worth), append(p.sensed, s.sensed)
		}
	}
	drawn := r.draw(episodes)
	p.sample = make([]*episode, len(drawn))
	return p, inParallel(ctx, len(drawn), func(i int) error {
		p.sample[i] = r.newEpisode(network.NewRouter(r.CorridorM), episodes[drawn[i]], firstSight[drawn[i]])
		return nil
	})
}

type sensorSite struct {
	flat   orb.Point
	number int
}

// Point implements orb.Pointer.
func (s sensorSite) Point() orb.Point { return s.flat }

// sensorIndex returns a function that lists the sensor sites which see a point.
func (r *Request) sensorIndex() func(geo.Point) []int {
	const worldM = 5e7
	flatten := func(at geo.Point) orb.Point {
		offset := r.DepotSites[0].To(at)
		return orb.Point{offset.EastM, offset.NorthM}
	}
	index := quadtree.New(orb.Bound{}.Pad(worldM))
	for i, site := range r.SensorSites {
		_ = index.Add(sensorSite{flatten(site.Point), i}) // the bound holds the whole world
	}
	return func(at geo.Point) (sites []int) {
		for _, found := range index.InBound(nil, flatten(at).Bound().Pad(2*r.FootprintM)) {
			if site := found.(sensorSite).number; r.SensorSites[site].DistanceM(at) <= r.FootprintM {
				sites = append(sites, site)
			}
		}
		return sites
	}
}

// newEpisode numbers its nodes as the depot sites, and then the watch points.
func (r *Request) newEpisode(router *road.Router, sights []sight, firstSight int) *episode {
	e := &episode{firstSight: firstSight, sights: len(sights), pads: true}
	order := upTo(len(sights))
	sortBy(order, func(i int) float64 { return sights[i].worth })
	var places []geo.Point
	first, end := math.MaxInt, math.MinInt
	for _, i := range order {
		s := sights[i]
		first, end = min(first, s.first), max(end, s.end)
		place := slices.IndexFunc(places, func(at geo.Point) bool { return at.DistanceM(s.at) <= mergeShare*r.FootprintM })
		if s.sensed || place < 0 && len(places) == mostPlaces {
			continue
		} else if place < 0 {
			place, places = len(places), append(places, s.at)
		}
		r.eachTier(s, func(first, end int, cost float64) {
			span := spacetime.Span{Node: len(r.DepotSites) + place, First: first, Last: end - 1}
			e.cells = append(e.cells, cell{Span: span, cost: cost, sight: i, reported: s.reported})
		})
	}
	_, classOf := r.classes()
	for i, drone := range r.Drones {
		endurance := int(drone.BudgetS / r.Step.Seconds())
		e.drones = append(e.drones, spacetime.Drone{
			ID: strconv.Itoa(i), Class: classOf[i], Earliest: first - endurance/2, Latest: end + endurance/2,
			Endurance: endurance, FreshEndurance: endurance, Turnaround: r.steps(r.Turnaround),
		})
	}
	r.linkDepots(e, router, places)
	r.linkPlaces(e, router, places)
	return e
}

// A vertex stands for a whole step of watching, so a link out of a watch point takes that step as well as the flight.
func (r *Request) linkDepots(e *episode, router *road.Router, places []geo.Point) {
	stepS := r.Step.Seconds()
	kinds, _ := r.classes()
	for site, depot := range r.DepotSites {
		var links []spacetime.Link
		r.eachLeg(router, depot.Point, places, upTo(len(places)), func(place, class int, flyS float64) {
			out := max(int(math.Round((planner.LaunchS(r.AltM)+flyS)/stepS)), 1)
			back := 1 + int(math.Ceil((flyS+planner.LandS(r.AltM))/stepS))
			if node := len(r.DepotSites) + place; float64(out+back)*stepS <= kinds[class].BudgetS {
				links = append(links,
					spacetime.Link{From: site, To: node, Steps: out, Class: class},
					spacetime.Link{From: node, To: site, Steps: back, Class: class})
			}
		})
		e.depotLinks = append(e.depotLinks, links)
	}
}

func (r *Request) linkPlaces(e *episode, router *road.Router, places []geo.Point) {
	linked := map[[2]int]bool{}
	for from, at := range places {
		near := upTo(len(places))
		sortBy(near, func(to int) float64 { return -at.DistanceM(places[to]) })
		near = slices.DeleteFunc(near[:min(len(near), neighbours+1)], func(to int) bool { return to == from || linked[[2]int{to, from}] })
		r.eachLeg(router, at, places, near, func(to, class int, flyS float64) {
			linked[[2]int{from, to}] = true
			a, b, steps := len(r.DepotSites)+from, len(r.DepotSites)+to, 1+int(math.Round(flyS/r.Step.Seconds()))
			e.links = append(e.links,
				spacetime.Link{From: a, To: b, Steps: steps, Class: class},
				spacetime.Link{From: b, To: a, Steps: steps, Class: class})
		})
	}
}

// eachLeg times the flight to those of the wanted places that some drone could get to and back from.
func (r *Request) eachLeg(router *road.Router, from geo.Point, places []geo.Point, wanted []int, visit func(place, class int, flyS float64)) {
	kinds, _ := r.classes()
	wanted = slices.DeleteFunc(wanted, func(place int) bool {
		return !slices.ContainsFunc(kinds, func(d Drone) bool { return 2*from.DistanceM(places[place]) < d.BudgetS*d.Model.CruiseMPS })
	})
	to := make([]geo.Point, len(wanted))
	for i, place := range wanted {
		to[i] = places[place]
	}
	for i, path := range router.Legs(from, to) {
		for class, kind := range kinds {
			if path != nil {
				visit(wanted[i], class, kind.Model.FlyS(path))
			}
		}
	}
}

func inParallel(ctx context.Context, jobs int, run func(job int) error) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for job := 0; job < jobs && ctx.Err() == nil; job++ {
		group.Go(func() error { return run(job) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

func upTo(count int) []int {
	numbers := make([]int, count)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}
