package dispatch

import (
	"cmp"
	"context"
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/vehicle"
)

// A replan starts once events have paused for burstPause, or at the latest longestBurst
// after the first. Both are real time. With no events the horizon still rolls on.
const (
	burstPause   = 15 * time.Millisecond
	longestBurst = 75 * time.Millisecond
	rollEvery    = time.Minute
)

type policy interface {
	Plan(context.Context, assign.Request) (assign.Plan, error)
}

// replans is when to plan again, and what came of the last time.
type replans struct {
	// awaitUntil is when a restarted daemon stops waiting for the drones in the air.
	awaitUntil time.Time
	policy     policy
	settings   assign.Settings
	assign.Trigger
	running         bool
	begunAt, madeAt time.Time
	// rushedAt is when new major incidents were last looked for, and floodAt when there last were too many.
	rushedAt, floodAt time.Time
	// rounds counts the replans since the last that had news. A large fleet needs one for each region.
	rounds, count int
	plan          assign.Plan
	drones        []assign.Drone
}

// Replan is a search that is due. It shares nothing with the dispatcher, so it may Run on
// another goroutine. The next one comes only after this one has been given to Adopt.
type Replan struct {
	policy   policy
	request  assign.Request
	versions []int
	plan     assign.Plan
	err      error
}

// Run searches until its limit, or until ctx ends, but always for one iteration.
func (r *Replan) Run(ctx context.Context) { r.plan, r.err = r.policy.Plan(ctx, r.request) }

func (d *Dispatcher) newPolicy(settings assign.Settings, options Options) policy {
	if options.Baseline {
		return assign.Nearest{Assigner: assign.New(settings)}
	}
	drones := make([]int, len(d.cfg.Depots))
	for i, depot := range d.cfg.Depots {
		drones[i] = len(d.pads[i]) - depot.SparePads
	}
	return assign.NewRegions(settings, drones)
}

func (d *Dispatcher) assignSettings(options Options) assign.Settings {
	settings := assign.Settings{
		Step: d.cfg.Planning.Step, Horizon: d.cfg.Planning.Horizon, MinGain: d.cfg.Planning.MinGain,
		Turnaround: d.cfg.Fleet.Turnaround, FootprintM: d.cfg.Fleet.FootprintM,
		TypicalAltM: d.cfg.TypicalAltM(),
		Iterations:  options.Iterations,
	}
	if options.Iterations == 0 {
		settings.TimeLimit = d.cfg.Planning.TimeLimit
	}
	for _, depot := range d.cfg.Depots {
		settings.Depots = append(settings.Depots, depot.Point())
	}
	for _, sensor := range d.cfg.Sensors {
		settings.Sensors = append(settings.Sensors, sensor.Point())
	}
	return settings
}

// awaitsFleet reports whether a restarted daemon has yet to hear from a drone in the air.
// A plan made now would leave that drone out, and send another to the scene that it attends.
func (d *Dispatcher) awaitsFleet() bool {
	return d.now.Before(d.replans.awaitUntil) && slices.ContainsFunc(d.drones, func(dr *drone) bool {
		return dr.flying() && (!dr.status.Linked || dr.status.PositionAt.IsZero() || dr.status.MissionAt.IsZero())
	})
}

// NextReplan returns the search to run now, or nil.
func (d *Dispatcher) NextReplan(now time.Time) *Replan {
	if d.now = now; d.awaitsFleet() {
		return nil
	}
	r := &d.replans
	asked := r.Due(now, d.cfg.Scaled(burstPause), d.cfg.Scaled(longestBurst))
	rolled := now.Sub(r.madeAt) >= rollEvery && (len(d.incidents.Open) > 0 || slices.ContainsFunc(d.drones, (*drone).flying))
	switch {
	case r.running:
		return nil
	case asked || rolled:
		r.rounds = 0
	case r.rounds >= r.plan.Regions || r.Requested():
		return nil
	}
	r.running, r.rounds, r.begunAt, r.Trigger = true, r.rounds+1, now, assign.Trigger{}
	replan := &Replan{policy: r.policy, request: assign.Request{Now: now, Router: d.zones.SearchRouter, Obstacles: d.zones.Obstacles}}
	replan.request.Targets = d.incidents.Targets(now)
	var open []int
	for depot := range d.pads {
		if _, found := d.air().FreePad(depot, nil); found {
			open = append(open, depot)
		}
	}
	for _, dr := range d.drones {
		replan.versions = append(replan.versions, dr.version)
		if candidate, usable := d.candidate(dr); usable {
			candidate.Alternates = slices.DeleteFunc(slices.Clone(open), func(depot int) bool { return depot == candidate.Depot })
			replan.request.Drones = append(replan.request.Drones, candidate)
		}
	}
	return replan
}

// candidate describes a drone to the planner, if it can be counted on.
func (d *Dispatcher) candidate(dr *drone) (assign.Drone, bool) {
	c := assign.Drone{ID: dr.ID, Class: dr.class, At: dr.Pad, FreeAt: latest(d.now, dr.ReadyAt), BudgetS: d.budgetS(dr)}
	s := dr.sortie
	if s == nil || s.State == sortieProposed {
		c.Depot = d.air().DepotOf(dr.air)
		return c, dr.Control == controlDaemon && dr.Standing == "" && len(dr.faults) == 0 && d.carriedBy(dr) == nil
	}
	current := d.world.TripOf(s.asFlown(), s.bound)
	if s.Pending != nil {
		current = d.world.TripOf(s.Pending.Sortie, 0)
	}
	c.Current, c.Depot, c.Unfit = &current, current.Depot, s.unfit != nil || s.paused()
	if !dr.flying() {
		c.Locked = true
		return c, !s.Recovery.Valid()
	}
	if s.Plan.Patrol != nil && s.hasWork() {
		c.Stake = patrolWorth * max(current.End.Sub(d.now).Seconds(), 1)
	}
	climbing, landing := s.bound == 1 && !s.Plan.StartsInAir(), s.bound == len(s.Plan.Waypoints)-1
	c.Locked = s.Pending != nil || s.loaded || dr.order.Verb == vehicle.Load && s.paused() ||
		!s.paused() && (climbing || landing || s.Plan.Own != nil && !c.Unfit)
	// It cannot turn on the spot.
	const aheadS = 5
	c.At = dr.status.Position.Add(dr.status.Velocity.Scale(aheadS))
	if !dr.still() {
		c.FreeAt, c.BudgetS = d.now.Add(aheadS*time.Second), c.BudgetS-aheadS
	}
	return c, d.steerable(dr)
}

// carryOver fills in what the last plan said of the regions that a replan has skipped.
func (r *replans) carryOver(replan *Replan) {
	last := make(map[string]assign.Duty, len(r.drones))
	for i, drone := range r.drones {
		last[drone.ID] = r.plan.Duties[i]
	}
	for i, drone := range replan.request.Drones {
		if duty := &replan.plan.Duties[i]; duty.Skipped {
			duty.Trips, duty.Keep = last[drone.ID].Trips, last[drone.ID].Keep
		}
	}
	for _, target := range replan.request.Targets {
		if _, planned := replan.plan.Verdicts[target.Key]; !planned {
			replan.plan.Verdicts[target.Key] = r.plan.Verdicts[target.Key]
		}
	}
}

// Adopt takes the result of a search that has run.
func (d *Dispatcher) Adopt(now time.Time, replan *Replan) {
	d.now = now
	r := &d.replans
	r.running, r.madeAt = false, now
	if replan.err != nil {
		d.emit(Event{Kind: "plan.failed", Alert: true}, "no plan was found, so every drone keeps its mission: %v", replan.err)
		return
	}
	r.carryOver(replan)
	r.count, r.plan, r.drones = r.count+1, replan.plan, replan.request.Drones
	for i, candidate := range replan.request.Drones {
		dr, duty := d.drone(candidate.ID), replan.plan.Duties[i]
		if duty.Skipped {
			continue
		}
		if dr.version != replan.versions[dr.index] {
			r.Request(now)
			continue
		}
		dr.plannedFor = dr.version
		if dr.wish = nil; !duty.Keep && len(duty.Trips) > 0 {
			dr.wish = &duty.Trips[0]
		} else {
			dr.blocked = nil
		}
		if s := dr.sortie; s != nil && s.State == sortieProposed && s.Plan.Patrol == nil {
			dr.retryAt = time.Time{}
			if dr.wish == nil || dr.wish.Start.After(now.Add(rollEvery)) {
				d.cancel(dr, "the plan has changed")
			}
		}
	}
	attended := 0
	for _, record := range d.incidents.Open {
		if record.Opened.After(replan.request.Now) {
			continue
		}
		if record.Verdict = r.plan.Verdicts[cmp.Or(record.Primary, record).Report.Key]; record.Verdict.Drone != "" && record.Primary == nil {
			attended++
		}
	}
	d.emit(Event{Kind: "plan.made"}, "plan %d attends %d of %d incidents with %d drones, gap %.1f %%",
		r.count, attended, len(replan.request.Targets), len(replan.request.Drones), 100*replan.plan.Gap)
}
