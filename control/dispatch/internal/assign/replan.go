package assign

import (
	"context"
	"slices"
	"time"

	"skypatrol/planner/geo"
	"skypatrol/planner/spacetime"
)

const (
	// enoughGap is well below the error in any estimate of how long an incident lasts.
	enoughGap = 0.01
	// sameSteps is by how much rounding to steps can move a visit that has not really changed.
	sameSteps = 3
	// launchShare of the minimum gain is enough for a drone on the ground, which has no mission to lose.
	launchShare = 0.25
	// flyingCost is what a launch must earn for each second in the air, against a minor scene's 1.
	// It keeps batteries for the next incident that would otherwise go on a far or slight queue.
	flyingCost = 0.2
)

// Assigner replans a fleet again and again. It is not safe for concurrent use.
type Assigner struct {
	settings Settings
	legs     legTable
	nodes    numbering
	// Each solver sees a slowly changing problem of its own, and starts from its last answer.
	free, steady spacetime.Solver
}

// New returns an Assigner that has planned nothing yet.
func New(settings Settings) *Assigner {
	return &Assigner{
		settings: settings,
		nodes:    numbering{places: map[geo.Point]int{}, drones: map[string]int{}, next: len(settings.Depots)},
	}
}

// Plan finds the best plan, and then changes as few missions as it can. If that plan
// diverts any drone, it is weighed against the best one that diverts none.
func (a *Assigner) Plan(ctx context.Context, request Request) (Plan, error) {
	g := a.newGraph(request)
	// A locked drone must keep its current trip, and a keepable one may.
	locked, keepable := make([]bool, len(g.drones)), make([]bool, len(g.drones))
	for i, drone := range g.drones {
		_, free := g.airborne[i]
		locked[i] = drone.Current != nil && !free
		keepable[i] = locked[i] || drone.Current != nil && !drone.Unfit && !g.idles(*drone.Current)
	}
	g.releaseOverlaps(keepable, locked)
	best, err := a.solve(ctx, &a.free, g.problem(locked), a.settings.TimeLimit*2/3)
	if err != nil {
		return Plan{}, err
	}
	duties := g.duties(best.Routes, locked)
	if g.keepSame(duties, keepable) {
		steady, err := a.solve(ctx, &a.steady, g.problem(keepable), a.settings.TimeLimit/3)
		if err != nil {
			return Plan{}, err
		}
		duties = g.settle(duties, g.duties(steady.Routes, keepable), keepable)
	}
	g.trimOverlaps(duties, keepable)
	g.dropIdleLaunches(duties)
	return Plan{Duties: duties, Verdicts: g.verdicts(request, duties), Gap: best.Gap(), Iterations: best.Iterations}, nil
}

func (a *Assigner) solve(ctx context.Context, solver *spacetime.Solver, problem spacetime.Problem, limit time.Duration) (spacetime.Solution, error) {
	if limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	// Until its first iteration a solver has only its old routes, in which a new incident has no drone.
	return solver.Solve(ctx, problem, spacetime.Options{MinIterations: 1, MaxIterations: a.settings.Iterations, Gap: enoughGap})
}

// idles reports whether a trip lingers where there is no longer anything to see.
func (g *graph) idles(trip Trip) bool {
	return slices.ContainsFunc(trip.Visits, func(visit Visit) bool {
		first, end := g.window(visit.From, visit.Until)
		if end-first <= 1 {
			return false
		}
		p := g.placeAt(visit.Point)
		return p == nil || slices.Max(p.worth[max(first, end-sameSteps)-g.first:end-g.first]) == 0
	})
}

// keepSame marks the keepable drones whose new trip is the old one but for rounding,
// and reports whether any other keepable drone would be diverted.
func (g *graph) keepSame(duties []Duty, keepable []bool) (diverts bool) {
	for i, drone := range g.drones {
		if !keepable[i] || duties[i].Keep {
			continue
		}
		// A patrol has no visits, but is not the same as going home at once to fly again.
		if g.same(*drone.Current, duties[i].Trips[0]) && (drone.Stake == 0 || len(duties[i].Trips) == 1) {
			duties[i] = g.kept(drone, duties[i])
		} else {
			diverts = true
		}
	}
	return diverts
}

func (g *graph) same(a, b Trip) bool {
	return a.Depot == b.Depot && slices.EqualFunc(a.Visits, b.Visits, func(x, y Visit) bool {
		return x.DistanceM(y.Point) <= g.mergeM && x.Until.Sub(y.Until).Abs() <= sameSteps*g.settings.Step
	})
}

// settle takes back each diversion of the best plan that is not worth its price, and returns
// what is left if that still beats the steady plan. Drones that only trade places each look
// needed while the others are moved, so they are weighed together first.
func (g *graph) settle(best, steady []Duty, keepable []bool) []Duty {
	book := newLedger(g.board, best...)
	price := func(i int) float64 { return g.settings.MinGain.Seconds() + g.drones[i].Stake }
	takeBack := func(group []int) bool {
		gain, kept := 0.0, make([]Duty, len(group))
		for n, i := range group {
			kept[n] = g.kept(g.drones[i], best[i])
			gain -= book.addAll(best[i].Trips, -1) + book.addAll(kept[n].Trips, 1) + price(i)
		}
		for n, i := range group {
			if gain <= 0 {
				best[i] = kept[n]
			} else {
				book.addAll(kept[n].Trips, -1)
				book.addAll(best[i].Trips, 1)
			}
		}
		return gain <= 0
	}
	paid := 0.0
	for _, group := range g.tradingGroups(best, keepable) {
		if takeBack(group) {
			continue
		}
		for _, i := range group {
			if len(group) == 1 || !takeBack([]int{i}) {
				paid += price(i)
			}
		}
	}
	if book.worth-paid <= newLedger(g.board, steady...).worth {
		return steady
	}
	return best
}

// tradingGroups returns the diverted drones, joined where their old or new trips share a watch point.
func (g *graph) tradingGroups(duties []Duty, keepable []bool) (groups [][]int) {
	places := make([][]*place, len(g.drones))
	for i, drone := range g.drones {
		if !keepable[i] || duties[i].Keep {
			continue
		}
		for _, visit := range slices.Concat(drone.Current.Visits, duties[i].Trips[0].Visits) {
			places[i] = append(places[i], g.placeAt(visit.Point))
		}
		joined := []int{i}
		groups = slices.DeleteFunc(groups, func(group []int) bool {
			shares := slices.ContainsFunc(group, func(j int) bool {
				return slices.ContainsFunc(places[j], func(p *place) bool { return slices.Contains(places[i], p) })
			})
			if shares {
				joined = append(joined, group...)
			}
			return shares
		})
		groups = append(groups, joined)
	}
	return groups
}

// kept returns a duty with the drone's current trip in place of the first, and the later ones put off as needed.
func (g *graph) kept(drone Drone, duty Duty) Duty {
	trips := []Trip{*drone.Current}
	for _, trip := range duty.Trips[1:] {
		delay := max(trips[len(trips)-1].End.Add(g.settings.Turnaround).Sub(trip.Start), 0)
		trip.Start, trip.End, trip.Visits = trip.Start.Add(delay), trip.End.Add(delay), slices.Clone(trip.Visits)
		for i, visit := range trip.Visits {
			trip.Visits[i].From, trip.Visits[i].Until = visit.From.Add(delay), visit.Until.Add(delay)
		}
		trips = append(trips, trip)
	}
	return Duty{Trips: trips, Keep: true}
}

// dropIdleLaunches takes out the launches that add next to nothing.
func (g *graph) dropIdleLaunches(duties []Duty) {
	book := newLedger(g.board, duties...)
	for i, drone := range g.drones {
		var worthwhile []Trip
		for n, trip := range duties[i].Trips {
			inAir := n == 0 && drone.Current != nil
			price := max(launchShare*g.settings.MinGain.Seconds(), flyingCost*trip.End.Sub(trip.Start).Seconds())
			if loss := -book.add(trip, -1); inAir || loss > price {
				book.add(trip, 1)
				worthwhile = append(worthwhile, trip)
			}
		}
		duties[i].Trips = worthwhile
	}
}
