package dispatch

import (
	"context"
	"time"

	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/fleet"
	"skypatrol/planner/geo"
)

// Replan is a search that is due. It shares nothing with the dispatcher, so it may Run on
// another goroutine. The next one comes only after this one has been given to Adopt.
type Replan struct{ search fleet.Search }

// Run searches until its limit, or until ctx ends, but always for one iteration.
func (r *Replan) Run(ctx context.Context) { r.search.Run(ctx) }

// NextReplan returns the search to run now, or nil.
func (d *Dispatcher) NextReplan(now time.Time) *Replan {
	d.at(now)
	if search := d.planner.Next(); search != nil {
		return &Replan{*search}
	}
	return nil
}

// Adopt takes the result of a search that has run.
func (d *Dispatcher) Adopt(now time.Time, replan *Replan) {
	d.at(now)
	d.planner.Adopt(&replan.search)
}

// PlanView is the latest plan as the API shows it.
type PlanView struct {
	Number     int        `json:"number"`
	Made       time.Time  `json:"made,omitzero"`
	Gap        float64    `json:"gap"`
	Iterations int        `json:"iterations"`
	Trips      []TripView `json:"trips"`
}

// TripView is a sortie that is being flown or is foreseen.
type TripView struct {
	Drone  string      `json:"drone"`
	Start  time.Time   `json:"start"`
	End    time.Time   `json:"end"`
	Depot  string      `json:"depot"`
	Visits []VisitView `json:"visits"`
}

// VisitView is a stay over one watch point.
type VisitView struct {
	geo.Point
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
}

// Plan returns the latest plan.
func (d *Dispatcher) Plan() PlanView {
	plan, drones := d.planner.Latest.Plan, d.planner.Latest.Request.Drones
	view := PlanView{Number: d.planner.Count, Made: d.planner.MadeAt, Gap: plan.Gap, Iterations: plan.Iterations, Trips: []TripView{}}
	for i, duty := range plan.Duties {
		for _, trip := range duty.Trips {
			visits := each(trip.Visits, func(v assign.Visit) VisitView { return VisitView(v) })
			view.Trips = append(view.Trips, TripView{drones[i].ID, trip.Start, trip.End, d.fleet.Config.Depots[trip.Depot].ID, visits})
		}
	}
	return view
}
