// Package sites chooses where to put depots and fixed sensors, by replaying a history of
// incidents through the space-time solver. docs/sites.md describes the method.
package sites

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"skypatrol/planner"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

// Request is a history, a fleet, and the places to choose from.
type Request struct {
	Incidents []Incident
	// Urgency scales a spot's weight by the age of its incident.
	Urgency func(age time.Duration) float64

	Drones           []Drone
	Step, Turnaround time.Duration
	// AltM times the climb and the descent.
	FootprintM, CorridorM, AltM float64

	// DepotSites are the present depots and any other candidates. Up to Suggest more come from the history.
	DepotSites []Site
	Suggest    int
	// Depots is how many to choose. At zero, each drone stays where it is.
	Depots int

	// Sensors are those already in place.
	Sensors []geo.Point
	// SensorSites are where new ones may go. If there are none, they come from the history and cost SensorCost.
	SensorSites              []Site
	SensorCost, SensorBudget float64

	// Sample is about how many incidents the fleet is flown over. Seed decides which.
	Sample int
	Seed   uint64
	// Progress, if set, is told roughly what share of the work is done.
	Progress func(share float64)
}

// Incident is one of the past. Its first spot is the scene.
type Incident struct {
	Start time.Time
	Spots []Spot
}

// Spot is a place on a road that was worth Weight for each second of watching.
type Spot struct {
	geo.Point
	From, Until time.Time
	Weight      float64
}

// Drone is one of the fleet. Drones whose models have the same name must have the same BudgetS.
type Drone struct {
	Model planner.Model
	// BudgetS is how long it may fly on a fresh battery.
	BudgetS float64
	// Depot is its present home, as an index into Request.DepotSites.
	Depot int
}

// Site is a place for a depot or a sensor. Only a sensor's has a cost.
type Site struct {
	ID string `json:"id"`
	geo.Point
	Cost float64 `json:"cost,omitempty"`
}

// Result is the best layout found. Shares are of the incidents' whole worth, from 0 to 1.
type Result struct {
	// Ranking has every candidate depot, best first, with the share observed if the whole fleet flew from it.
	Ranking []Rated `json:"ranking"`
	// Homes has the chosen depot of each drone.
	Homes []Site `json:"-"`
	// Sensors are the new ones, each with the share that would be lost without it.
	Sensors []Rated `json:"sensors"`
	// Fitted is the part of the history that the choice was made on, and HeldOut the rest, if there is enough.
	Fitted  Score  `json:"fitted"`
	HeldOut *Score `json:"held_out"`
	// Exhaustive says that no layout of these candidates was left untried.
	Exhaustive bool `json:"exhaustive"`
	Layouts    int  `json:"layouts"`
	// Gap is the most, as a share, by which the routes of any layout tried may fall short of its best.
	Gap float64 `json:"gap"`
}

// Rated is a site and what it is worth.
type Rated struct {
	Site
	Share float64 `json:"share"`
}

// Score is the share observed in a part of the history, with the present layout and the chosen one.
type Score struct {
	Episodes int `json:"episodes"`
	// Sampled is how many of the episodes the fleet was flown over.
	Sampled int     `json:"sampled"`
	Before  float64 `json:"before"`
	After   float64 `json:"after"`
}

// Plan chooses depots and sensors. The same request always gives the same result.
func Plan(ctx context.Context, network *road.Network, r Request) (Result, error) {
	if err := r.validate(); err != nil {
		return Result{}, err
	}
	fitted, heldOut := r.split()
	if len(fitted) == 0 {
		return Result{}, fmt.Errorf("no incident lasts as long as a step of %v", r.Step)
	}
	r.DepotSites = slices.Concat(r.DepotSites, r.suggestDepots(fitted))
	if r.Depots > len(r.DepotSites) {
		return Result{}, fmt.Errorf("cannot choose %d depots from %d candidates", r.Depots, len(r.DepotSites))
	}
	if r.SensorBudget == 0 {
		r.SensorSites = nil
	} else if len(r.SensorSites) == 0 {
		r.SensorSites = r.suggestSensors(fitted)
	}
	past, err := r.newPeriod(ctx, network, fitted)
	if err != nil {
		return Result{}, err
	}
	s := r.newSearch(past)
	result := Result{Ranking: []Rated{}, Sensors: []Rated{}}
	for site, share := range s.rank(ctx) {
		result.Ranking = append(result.Ranking, Rated{r.DepotSites[site], share})
	}
	best, exhaustive := s.run(ctx)
	for _, home := range best.homes {
		result.Homes = append(result.Homes, r.DepotSites[home])
	}
	for _, site := range best.sensors {
		result.Sensors = append(result.Sensors, Rated{r.SensorSites[site], s.share(ctx, best) - s.share(ctx, best.without(site))})
	}
	sortBy(result.Ranking, func(site Rated) float64 { return site.Share })
	sortBy(result.Sensors, func(site Rated) float64 { return site.Share })
	result.Fitted = Score{len(fitted), len(past.sample), s.share(ctx, s.present), s.share(ctx, best)}
	result.Exhaustive, result.Layouts, result.Gap = exhaustive, len(s.shares), s.gap
	if s.err != nil || len(heldOut) == 0 {
		return result, s.err
	}
	future, err := r.newPeriod(ctx, network, heldOut)
	if err != nil {
		return Result{}, err
	}
	s = r.newSearch(future)
	result.HeldOut = &Score{len(heldOut), len(future.sample), s.share(ctx, s.present), s.share(ctx, best)}
	return result, s.err
}

func (r *Request) newSearch(p *period) *search {
	s := &search{period: p, sites: len(r.DepotSites), depots: r.Depots, budget: r.SensorBudget, progress: r.Progress}
	_, s.classes = r.classes()
	for _, drone := range r.Drones {
		s.present.homes = append(s.present.homes, drone.Depot)
	}
	for _, site := range r.SensorSites {
		s.costs = append(s.costs, site.Cost)
	}
	return s
}

// classes returns one drone of each model, and for each of the fleet which of those it is like.
func (r *Request) classes() (kinds []Drone, classOf []int) {
	for _, drone := range r.Drones {
		class := slices.IndexFunc(kinds, func(kind Drone) bool { return kind.Model.Name == drone.Model.Name })
		if class < 0 {
			class, kinds = len(kinds), append(kinds, drone)
		}
		classOf = append(classOf, class)
	}
	return kinds, classOf
}

func (r *Request) validate() error {
	switch {
	case len(r.Drones) == 0:
		return errors.New("the fleet has no drones")
	case slices.ContainsFunc(r.Drones, func(d Drone) bool { return d.Depot < 0 || d.Depot >= len(r.DepotSites) }):
		return errors.New("a drone's depot is not among the sites")
	case r.Step < time.Millisecond || r.Sample < 1 || !positive(r.FootprintM) || r.Urgency == nil:
		return errors.New("the step, sample, footprint and urgency must all be set")
	case r.Depots < 0 || r.Depots > len(r.Drones):
		return fmt.Errorf("cannot choose %d depots for %d drones: each depot needs a drone", r.Depots, len(r.Drones))
	case r.SensorBudget != 0 && !positive(r.SensorBudget):
		return fmt.Errorf("the sensor budget is %v, and must be 0 or more", r.SensorBudget)
	case len(r.SensorSites) == 0 && r.SensorBudget > 0 && !positive(r.SensorCost):
		return fmt.Errorf("the sensor cost is %v, and must be above 0", r.SensorCost)
	}
	for _, site := range r.SensorSites {
		if !positive(site.Cost) {
			return fmt.Errorf("sensor site %q costs %v, and must cost more than 0", site.ID, site.Cost)
		}
	}
	return nil
}

func positive(x float64) bool { return x > 0 && !math.IsInf(x, 1) }
