package assign

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"skypatrol/control/incident"
	"skypatrol/planner/geo"
)

// maxRegionDrones is about the largest fleet whose problem is set up and searched in a tenth of a second.
const maxRegionDrones = 40

// Regions replans a large fleet a part at a time, since the work grows with drones times watch points.
// A region is a group of neighbouring depots, their drones, and the incidents nearest to them.
// A small fleet is one region. It is not safe for concurrent use.
type Regions struct {
	depots  []geo.Point
	regions []*region
	// ofDepot has each depot's region.
	ofDepot []*region
	turn    int
}

type region struct {
	*Assigner
	// depots has the fleet's number for each of the region's own.
	depots []int
	// planned has the weight of each target at the last replan, and gap that plan's.
	planned map[incident.Key]float64
	gap     float64
}

// share is a region's part of a request, with each drone's place in the whole.
type share struct {
	Request
	indexes []int
}

// NewRegions divides a fleet that has so many drones at each depot.
func NewRegions(settings Settings, drones []int) *Regions {
	r := &Regions{depots: settings.Depots, ofDepot: make([]*region, len(drones))}
	all := make([]int, len(drones))
	for depot := range all {
		all[depot] = depot
	}
	for _, depots := range r.divide(all, drones) {
		part, own := &region{depots: slices.Sorted(slices.Values(depots))}, settings
		own.Depots = nil
		for _, depot := range part.depots {
			own.Depots, r.ofDepot[depot] = append(own.Depots, r.depots[depot]), part
		}
		part.Assigner, r.regions = New(own), append(r.regions, part)
	}
	return r
}

// divide halves a group of depots across its longer side until each part has few drones, or has them all at one depot.
func (r *Regions) divide(depots, drones []int) [][]int {
	total, low, high := 0, geo.Vec{}, geo.Vec{}
	offset := func(depot int) geo.Vec { return r.depots[0].To(r.depots[depot]) }
	for i, depot := range depots {
		v := offset(depot)
		if total += drones[depot]; i == 0 {
			low, high = v, v
		}
		low = geo.Vec{EastM: min(low.EastM, v.EastM), NorthM: min(low.NorthM, v.NorthM)}
		high = geo.Vec{EastM: max(high.EastM, v.EastM), NorthM: max(high.NorthM, v.NorthM)}
	}
	slices.SortStableFunc(depots, func(a, b int) int {
		if high.EastM-low.EastM > high.NorthM-low.NorthM {
			return cmp.Compare(offset(a).EastM, offset(b).EastM)
		}
		return cmp.Compare(offset(a).NorthM, offset(b).NorthM)
	})
	cut, smaller, before := 0, 0, 0
	for i, depot := range depots {
		if before += drones[depot]; min(before, total-before) > smaller {
			cut, smaller = i+1, min(before, total-before)
		}
	}
	// A handful of drones would serve their neighbourhood badly on their own.
	if total <= maxRegionDrones || smaller < maxRegionDrones/4 {
		return [][]int{depots}
	}
	return append(r.divide(depots[:cut], drones), r.divide(depots[cut:], drones)...)
}

// Plan replans the region whose turn it is and the one that can least wait, so its work does not grow with the fleet.
func (r *Regions) Plan(ctx context.Context, request Request) (Plan, error) {
	whole := Plan{Duties: slices.Repeat([]Duty{{Skipped: true}}, len(request.Drones)), Verdicts: map[incident.Key]Verdict{}, Regions: len(r.regions)}
	shares := r.deal(request)
	r.turn = (r.turn + 1) % len(r.regions)
	pressed, most := r.turn, 0.0
	for n, part := range r.regions {
		if pressure := part.pressure(shares[part].Request); n != r.turn && pressure > most {
			pressed, most = n, pressure
		}
	}
	for n, part := range r.regions {
		if own := shares[part]; n == r.turn || n == pressed {
			plan, err := part.Plan(ctx, own.Request)
			if err != nil {
				return Plan{}, err
			}
			for i, duty := range plan.Duties {
				for t := range duty.Trips {
					duty.Trips[t].Depot = part.depots[duty.Trips[t].Depot]
				}
				whole.Duties[own.indexes[i]] = duty
			}
			maps.Copy(whole.Verdicts, plan.Verdicts)
			whole.Iterations += plan.Iterations
			part.gap, part.planned = plan.Gap, map[incident.Key]float64{}
			for _, target := range own.Targets {
				part.planned[target.Key] = target.Spots[0].Weight
			}
		}
		whole.Gap = max(whole.Gap, part.gap)
	}
	return whole, nil
}

// pressure is the most weight that a target has gained since the region's last plan. A flight that must change outweighs any.
func (part *region) pressure(request Request) (most float64) {
	if slices.ContainsFunc(request.Drones, func(d Drone) bool { return d.Unfit && !d.Locked }) {
		return math.Inf(1)
	}
	for _, target := range request.Targets {
		most = max(most, target.Spots[0].Weight-part.planned[target.Key])
	}
	return most
}

// deal gives each drone to the region of its depot, and each target to that of the nearest depot with a drone to use.
func (r *Regions) deal(request Request) map[*region]*share {
	shares := map[*region]*share{}
	for _, part := range r.regions {
		shares[part] = &share{Request: Request{Now: request.Now, Router: request.Router, Obstacles: request.Obstacles}}
	}
	staffed := make([]bool, len(r.depots))
	for i, drone := range request.Drones {
		part := r.ofDepot[drone.Depot]
		own := shares[part]
		own.Drones, own.indexes, staffed[drone.Depot] = append(own.Drones, part.renumbered(drone)), append(own.indexes, i), true
	}
	for _, target := range request.Targets {
		part, nearestM := r.regions[0], math.Inf(1)
		for depot, at := range r.depots {
			if m := at.DistanceM(target.Spots[0].Point); staffed[depot] && m < nearestM {
				part, nearestM = r.ofDepot[depot], m
			}
		}
		shares[part].Targets = append(shares[part].Targets, target)
	}
	return shares
}

// renumbered returns a drone with the region's numbers for depots, and no alternates beyond it.
func (part *region) renumbered(drone Drone) Drone {
	alternates := drone.Alternates
	drone.Depot, drone.Alternates = slices.Index(part.depots, drone.Depot), nil
	for _, depot := range alternates {
		if own := slices.Index(part.depots, depot); own >= 0 {
			drone.Alternates = append(drone.Alternates, own)
		}
	}
	if drone.Current != nil {
		current := *drone.Current
		current.Depot, drone.Current = drone.Depot, &current
	}
	return drone
}
