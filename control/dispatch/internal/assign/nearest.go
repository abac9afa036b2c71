package assign

import (
	"cmp"
	"context"
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/energy"
	"skypatrol/planner"
)

// shortestStay is the least that Nearest sends a drone for.
const shortestStay = time.Minute

// Nearest is the yardstick for rehearsals: it sends the nearest free drone that has the
// battery, to stay until the incident or the battery ends. To be fair to it, it serves the
// gravest incident first, counts a drone on its way home as free, shares watch points,
// leaves fixed sensors their scenes, and has a relief arrive as the watcher leaves.
type Nearest struct{ *Assigner }

// Plan implements the policy.
func (n Nearest) Plan(_ context.Context, request Request) (Plan, error) {
	g := n.newGraph(request)
	duties, free := make([]Duty, len(g.drones)), make([]bool, len(g.drones))
	attendedUntil := map[*place]time.Time{}
	for i, drone := range g.drones {
		switch {
		case drone.Current == nil:
			free[i] = !drone.FreeAt.After(request.Now)
		case !drone.Locked && (drone.Unfit || g.idles(*drone.Current)):
			duties[i].Trips, free[i] = []Trip{{Start: request.Now, Depot: drone.Depot}}, true
		default:
			duties[i] = Duty{Trips: []Trip{*drone.Current}, Keep: true}
			free[i] = !drone.Locked && len(drone.Current.Visits) == 0
			for _, visit := range drone.Current.Visits {
				if p := g.placeAt(visit.Point); visit.Until.After(attendedUntil[p]) {
					attendedUntil[p] = visit.Until
				}
			}
		}
	}
	targets := slices.DeleteFunc(slices.Clone(request.Targets), func(t Target) bool { return g.scenes[t.Key] == nil })
	slices.SortStableFunc(targets, func(a, b Target) int { return cmp.Compare(b.Spots[0].Weight, a.Spots[0].Weight) })
	for _, target := range targets {
		p, scene := g.scenes[target.Key], target.Spots[0]
		need := Visit{Point: p.at, From: Later(scene.From, attendedUntil[p]), Until: scene.Until}
		nearest, best := -1, Trip{}
		for i, drone := range g.drones {
			if !free[i] {
				continue
			}
			if trip, able := n.tripTo(g, drone, p, need); able && (nearest < 0 || trip.Visits[0].From.Before(best.Visits[0].From)) {
				nearest, best = i, trip
			}
		}
		if nearest >= 0 && !best.Visits[0].From.Before(need.From.Add(-2*g.settings.Step)) {
			duties[nearest], free[nearest], attendedUntil[p] = Duty{Trips: []Trip{best}}, false, best.Visits[0].Until
		}
	}
	return Plan{Duties: duties, Verdicts: g.verdicts(request, duties)}, nil
}

// tripTo returns the trip of a drone that sets off at once, and whether it would meet enough of the need.
func (n Nearest) tripTo(g *graph, drone Drone, p *place, need Visit) (Trip, bool) {
	home := g.toDepot[p.number][drone.Depot][drone.Class]
	out := home.back
	if drone.Current != nil {
		out = n.legs.measure(drone.At, points([]*place{p}))[0][drone.Class].out
	}
	return g.settings.directTrip(drone, need, out, home.out)
}

// directTrip takes the cost of the level flight to the watch point, and of that from it to over the pad.
func (s Settings) directTrip(drone Drone, need Visit, out, home energy.Cost) (Trip, bool) {
	if home = home.Plus(planner.LandS(s.TypicalAltM)); drone.Current == nil {
		out = out.Plus(planner.LaunchS(s.TypicalAltM))
	}
	hoverS := drone.BudgetS - out.EnergyS - home.EnergyS
	if !(hoverS > 0) {
		return Trip{}, false
	}
	visit := Visit{Point: need.Point, From: drone.FreeAt.Add(Seconds(out.TimeS))}
	visit.Until = slices.MinFunc([]time.Time{need.Until, visit.From.Add(Seconds(hoverS))}, time.Time.Compare)
	trip := Trip{Start: drone.FreeAt, End: visit.Until.Add(Seconds(home.TimeS)), Visits: []Visit{visit}, Depot: drone.Depot}
	return trip, min(visit.Until.Sub(visit.From), visit.Until.Sub(need.From)) >= shortestStay
}
