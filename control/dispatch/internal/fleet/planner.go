package fleet

import (
	"cmp"
	"context"
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/flight"
	"skypatrol/control/dispatch/internal/incidents"
	"skypatrol/control/incident"
)

const (
	// A search starts once events have paused for burstPause, or longestBurst after the first. Both are real time.
	burstPause, longestBurst = 15 * time.Millisecond, 75 * time.Millisecond
	// rollEvery is how often the horizon rolls on when nothing happens.
	rollEvery = time.Minute
	// rushFrom is the number of open incidents from which a search takes long enough to be worth going ahead of.
	rushFrom = 50
	// maxRushes is the most new major incidents that are served one by one. More are a flood, which is left to the solver.
	maxRushes = 4
)

// Search is one run of the solver. It shares nothing with the fleet.
type Search struct {
	policy   policy
	Request  assign.Request
	Plan     assign.Plan
	versions map[string]int
	err      error
}

type policy interface {
	Plan(context.Context, assign.Request) (assign.Plan, error)
}

// Run searches until its limit, or until ctx ends, but always for one iteration.
func (s *Search) Run(ctx context.Context) { s.Plan, s.err = s.policy.Plan(ctx, s.Request) }

// Planner decides when to search, and hands the result to the flights.
type Planner struct {
	// Latest is the last search that gave a plan, the Count-th. MadeAt is when the last one ended.
	Latest Search
	Count  int
	MadeAt time.Time

	fleet    *Fleet
	policy   policy
	settings assign.Settings
	running  bool
	// rounds counts the searches since the last that had news. A large fleet needs one for each region.
	rounds int
	// rushedAt is when new major incidents were last looked for, and floodAt when there last were too many.
	firstAskedAt, begunAt, rushedAt, floodAt time.Time
}

// NewPlanner returns a planner whose searches end after so many iterations, or with 0 at the config's time limit.
// With baseline set, it sends the nearest free drone in place of the solver's choice.
func NewPlanner(fl *Fleet, iterations int, baseline bool) *Planner {
	cfg := fl.Config
	settings := assign.Settings{
		Step: cfg.Planning.Step, Horizon: cfg.Planning.Horizon, MinGain: cfg.Planning.MinGain, Iterations: iterations,
		Turnaround: cfg.Fleet.Turnaround, FootprintM: cfg.Fleet.FootprintM, TypicalAltM: cfg.TypicalAltM(),
	}
	if iterations == 0 {
		settings.TimeLimit = cfg.Planning.TimeLimit
	}
	var dronesAt []int
	for _, depot := range cfg.Depots {
		settings.Depots, dronesAt = append(settings.Depots, depot.Point()), append(dronesAt, len(cfg.Pads(depot))-depot.SparePads)
	}
	for _, sensor := range cfg.Sensors {
		settings.Sensors = append(settings.Sensors, sensor.Point())
	}
	for _, f := range fl.Flights {
		if class := (assign.Class{Model: f.Model, BudgetS: cfg.BudgetS(f.Model)}); !slices.Contains(settings.Classes, class) {
			settings.Classes = append(settings.Classes, class)
		}
	}
	if baseline {
		return &Planner{fleet: fl, settings: settings, policy: assign.Nearest{Assigner: assign.New(settings)}}
	}
	return &Planner{fleet: fl, settings: settings, policy: assign.NewRegions(settings, dronesAt)}
}

// candidates returns the drones that can be counted on.
func (p *Planner) candidates() (drones []assign.Drone) {
	for _, f := range p.fleet.Flights {
		if drone, usable := f.Candidate(); usable {
			drone.Class = slices.IndexFunc(p.settings.Classes, func(c assign.Class) bool { return c.Model == f.Model })
			drones = append(drones, drone)
		}
	}
	return drones
}

// awaitsFleet reports whether a restarted daemon has yet to hear from a drone in the air.
// A plan made now would leave that drone out, and send another to the scene that it watches.
func (p *Planner) awaitsFleet() bool {
	fl := p.fleet
	p.firstAskedAt = cmp.Or(p.firstAskedAt, fl.Now)
	return fl.Now.Sub(p.firstAskedAt) < max(5*time.Second, fl.Config.Scaled(2*time.Second)) && slices.ContainsFunc(fl.Flights, func(f *flight.Flight) bool {
		return f.Airborne() && (!f.Aircraft.Linked || f.Aircraft.PositionAt.IsZero() || f.Aircraft.MissionAt.IsZero())
	})
}

// Next returns the search to run now, or nil. The next one comes only after this one has been given to Adopt.
func (p *Planner) Next() *Search {
	fl, now := p.fleet, p.fleet.Now
	rolled := now.Sub(p.MadeAt) >= rollEvery && (len(fl.Incidents.Open) > 0 || !fl.FirstLaunch().IsZero())
	switch {
	case p.awaitsFleet() || p.running:
		return nil
	case rolled || fl.Replan.Due(now, fl.Config.Scaled(burstPause), fl.Config.Scaled(longestBurst)):
		p.rounds = 0
	case p.rounds >= p.Latest.Plan.Regions || fl.Replan.Requested():
		return nil
	}
	p.running, p.rounds, p.begunAt, *fl.Replan = true, p.rounds+1, now, assign.Trigger{}
	search := &Search{policy: p.policy, versions: map[string]int{}, Request: assign.Request{
		Now: now, Router: fl.Zones.SearchRouter, Obstacles: fl.Zones.Obstacles, Targets: fl.Incidents.Targets(now), Drones: p.candidates(),
	}}
	var withFreePad []int
	for depot := range fl.Config.Depots {
		if _, found := fl.Traffic.FreePad(depot, nil); found {
			withFreePad = append(withFreePad, depot)
		}
	}
	for i, drone := range search.Request.Drones {
		search.versions[drone.ID] = fl.ByID[drone.ID].Version
		search.Request.Drones[i].Alternates = slices.DeleteFunc(slices.Clone(withFreePad), func(depot int) bool { return depot == drone.Depot })
	}
	return search
}

// Adopt takes the result of a search that has run. For a region that the search skipped, the last plan stands.
func (p *Planner) Adopt(search *Search) {
	fl, plan, last := p.fleet, search.Plan, p.Latest
	if p.running, p.MadeAt = false, fl.Now; search.err != nil {
		fl.Log.Emit(fl.Now, alerts.Event{Kind: "plan.failed", Alert: true}, "no plan was found, so every drone keeps its mission: %v", search.err)
		return
	}
	p.Latest, p.Count = *search, p.Count+1
	for i, drone := range search.Request.Drones {
		switch f, duty := fl.ByID[drone.ID], &plan.Duties[i]; {
		case duty.Skipped:
			if j := slices.IndexFunc(last.Request.Drones, func(d assign.Drone) bool { return d.ID == drone.ID }); j >= 0 {
				duty.Trips, duty.Keep = last.Plan.Duties[j].Trips, last.Plan.Duties[j].Keep
			}
		case f.Version != search.versions[drone.ID]:
			fl.Replan.Request(fl.Now)
		case duty.Keep || len(duty.Trips) == 0:
			f.Assign(nil, rollEvery)
		default:
			f.Assign(&duty.Trips[0], rollEvery)
		}
	}
	attended := 0
	for _, target := range search.Request.Targets {
		if _, planned := plan.Verdicts[target.Key]; !planned {
			plan.Verdicts[target.Key] = last.Plan.Verdicts[target.Key]
		}
		if plan.Verdicts[target.Key].Drone != "" {
			attended++
		}
	}
	for _, in := range fl.Incidents.Open {
		if !in.Opened.After(search.Request.Now) {
			in.Verdict = plan.Verdicts[cmp.Or(in.Primary, in).Report.Key]
		}
	}
	fl.Log.Emit(fl.Now, alerts.Event{Kind: "plan.made"}, "plan %d attends %d of %d incidents with %d drones, gap %.1f %%",
		p.Count, attended, len(search.Request.Targets), len(search.Request.Drones), 100*plan.Gap)
}

// Rush sends a drone to each new major incident without waiting for a search, which then takes that flight as given.
func (p *Planner) Rush() {
	open, since := p.fleet.Incidents.Open, assign.Later(p.begunAt, p.rushedAt)
	p.rushedAt = p.fleet.Now
	if _, baseline := p.policy.(assign.Nearest); baseline || len(open) < rushFrom {
		return
	}
	var majors []*incidents.Incident
	for i := len(open) - 1; i >= 0 && open[i].Opened.After(since); i-- {
		if open[i].Severity() == incident.Major && open[i].DuplicateOf == (incident.Key{}) {
			majors = append(majors, open[i])
		}
	}
	if len(majors) > maxRushes {
		p.floodAt = p.fleet.Now
	}
	// Until the last flood has been planned for, what trickles in is part of it.
	if p.floodAt.IsZero() || p.floodAt.Before(p.begunAt) {
		for _, in := range slices.Backward(majors) {
			p.rushTo(in)
		}
	}
}

func (p *Planner) rushTo(in *incidents.Incident) {
	fl, key := p.fleet, in.Report.Key
	request := assign.Request{Now: fl.Now, Router: fl.Zones.RouterAt(fl.Zones.Rules.LowestM), Obstacles: fl.Zones.Obstacles, Drones: p.candidates()}
	for _, other := range fl.Incidents.Open {
		if other != in && other.Primary == nil {
			request.Targets = append(request.Targets, other.Target())
		}
	}
	for i, drone := range request.Drones {
		_, canSetOff := fl.ByID[drone.ID].Origin()
		request.Drones[i].Locked = drone.Locked || !canSetOff
	}
	offers, attended := assign.Rush(p.settings, request, in.Target())
	if attended.Drone != "" {
		in.Verdict = attended
		fl.Log.Emit(fl.Now, alerts.Event{Kind: "plan.made", Drone: attended.Drone, Source: key.Source, ID: key.ID}, "%s has %s on its course already", attended.Drone, key)
	}
	for _, offer := range offers {
		f := fl.ByID[offer.Drone]
		from, _ := f.Origin()
		if c, err := f.Plotter().Trip(offer.Trip, from); err == nil && c.Incidents != nil {
			f.Assign(&offer.Trip, rollEvery)
			f.Version++ // a search that is running knows nothing of this
			in.Verdict = assign.Verdict{Drone: offer.Drone, Arrives: offer.Trip.Visits[0].From}
			fl.Log.Emit(fl.Now, alerts.Event{Kind: "plan.made"}, "%s is sent to %s ahead of the next plan", offer.Drone, key)
			return
		}
	}
}
