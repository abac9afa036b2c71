package dispatch

import (
	"fmt"
	"math"
	"slices"
	"time"

	"skypatrol/control/incident"
	"skypatrol/mavlink"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

// The views share no memory that the dispatcher will change. docs/api.md explains their fields.

// DroneView is a drone as the API and the telemetry subjects show it.
type DroneView struct {
	ID      string `json:"id"`
	Model   string `json:"model"`
	Depot   string `json:"depot"`
	State   string `json:"state"`
	Control string `json:"control"`
	Linked  bool   `json:"linked"`
	Armed   bool   `json:"armed"`
	Mode    string `json:"mode,omitempty"`
	geo.Point
	AltM       float64 `json:"alt_m"`
	SpeedMPS   float64 `json:"speed_mps"`
	HeadingDeg float64 `json:"heading_deg"`
	BatteryPct *int    `json:"battery_pct,omitempty"`
	// LinkQualityPct is the share of the drone's recent frames that arrived.
	LinkQualityPct int       `json:"link_quality_pct"`
	Seen           time.Time `json:"seen,omitzero"`
	Pad            geo.Point `json:"pad"`
	Sortie         string    `json:"sortie,omitempty"`
	Faults         []string  `json:"faults,omitempty"`
	Warnings       []string  `json:"warnings,omitempty"`
	Standing       Command   `json:"standing,omitempty"`
}

// Drones returns every drone, in the order of the config.
func (d *Dispatcher) Drones() []DroneView {
	views := make([]DroneView, len(d.drones))
	for i, dr := range d.drones {
		status := dr.status
		view := DroneView{
			ID: dr.ID, Model: dr.model.Name, Depot: d.cfg.Depots[d.air().DepotOf(dr.air)].ID, State: d.stateOf(dr), Control: dr.Control,
			Linked: status.Linked, Armed: status.Armed, Point: status.Position, AltM: round(dr.abovePadM, 10),
			SpeedMPS: round(status.Velocity.LengthM(), 10), HeadingDeg: status.HeadingDeg,
			Seen: status.PositionAt, Pad: dr.Pad, Faults: dr.faults, Warnings: dr.warnings, Standing: dr.Standing,
		}
		if status.PositionAt.IsZero() {
			view.Point = dr.Pad
		}
		if !status.HeartbeatAt.IsZero() {
			view.Mode = mavlink.ModeName(status.Mode)
		}
		if view.BatteryPct = percent(status.Battery); status.Linked {
			view.LinkQualityPct = *percent(status.LinkQuality)
		}
		if dr.sortie != nil {
			view.Sortie = dr.sortie.ID
		}
		views[i] = view
	}
	return views
}

func (d *Dispatcher) stateOf(dr *drone) string {
	s := dr.sortie
	switch {
	case !dr.status.Linked:
		return "offline"
	case dr.Control != controlDaemon:
		return dr.Control
	case dr.flying():
		return s.phase(dr.status.Position)
	case s != nil && s.State == sortieLaunching:
		return "launching"
	case dr.Standing != "":
		return "grounded"
	case d.carriedBy(dr) != nil:
		return "in_car"
	case len(dr.faults) > 0:
		return "not_ready"
	case d.now.Before(dr.ReadyAt):
		return "turnaround"
	}
	return "ready"
}

func (s *sortie) phase(at geo.Point) string {
	ahead := s.Plan.Waypoints[s.bound:]
	switch {
	case s.paused():
		return "holding"
	case s.Told.Mode == mavlink.ModeReturn:
		return "returning"
	case s.abandoned() || len(ahead) == 1:
		return "landing"
	case ahead[0].Watch && at.DistanceM(ahead[0].Point) <= 2*onPadM:
		return "watching"
	case s.hasWork() && s.Plan.Patrol != nil:
		return "patrolling"
	case s.hasWork():
		return "en_route"
	}
	return "returning"
}

// SortieView is a sortie as the API shows it.
type SortieView struct {
	ID             string         `json:"id"`
	Drone          string         `json:"drone"`
	State          string         `json:"state"`
	Reason         string         `json:"reason,omitempty"`
	Incidents      []incident.Key `json:"incidents,omitempty"`
	Patrol         string         `json:"patrol,omitempty"`
	Created        time.Time      `json:"created"`
	Launched       time.Time      `json:"launched,omitzero"`
	Ended          time.Time      `json:"ended,omitzero"`
	Diversions     int            `json:"diversions"`
	PlannedM       float64        `json:"planned_m"`
	FlownM         float64        `json:"flown_m"`
	CrossTrackMaxM float64        `json:"cross_track_max_m"`
	CrossTrackRMSM float64        `json:"cross_track_rms_m"`
	SlipS          float64        `json:"slip_s"`
	SlipMaxS       float64        `json:"slip_max_s"`
	Plan           planner.Sortie `json:"plan,omitzero"`
	// PlanVersion changes whenever Plan does.
	PlanVersion string `json:"plan_version"`
}

// Sorties returns the sorties, oldest first.
func (d *Dispatcher) Sorties() []SortieView {
	views := make([]SortieView, len(d.sorties.all))
	for i, s := range d.sorties.all {
		views[i] = s.view()
	}
	return views
}

// LiveSorties returns the sorties that have not ended, in the order of their drones.
func (d *Dispatcher) LiveSorties() []SortieView {
	views := []SortieView{}
	for _, dr := range d.drones {
		if dr.sortie != nil {
			views = append(views, dr.sortie.view())
		}
	}
	return views
}

// Sortie returns one sortie.
func (d *Dispatcher) Sortie(id string) (SortieView, error) {
	s, err := d.sorties.find(id)
	if err != nil {
		return SortieView{}, err
	}
	return s.view(), nil
}

func (s *sortie) view() SortieView {
	view := SortieView{
		ID: s.ID, Drone: s.Drone, State: s.State, Reason: s.Reason, Incidents: slices.Clone(s.Served),
		Created: s.Created, Launched: s.Launched, Ended: s.Ended, Diversions: s.Diversions,
		PlannedM: round(geo.LengthM(slices.Concat(s.Earlier, s.Plan.Path())), 10), FlownM: round(s.Track.FlownM, 10),
		CrossTrackMaxM: round(s.Track.CrossTrackMaxM, 1000), CrossTrackRMSM: round(s.Track.CrossTrackRMSM, 1000),
		SlipS: round(s.SlipS, 10), SlipMaxS: round(s.SlipMaxS, 10), Plan: s.Plan.Sortie,
		PlanVersion: fmt.Sprintf("%d-%d", s.Diversions, s.Plan.Start.UnixMilli()),
	}
	if view.Patrol = s.Patrol; s.Plan.Patrol != nil {
		view.Patrol = s.Plan.Patrol.ID
	}
	if s.Served == nil {
		view.Incidents = s.Plan.Incidents
	}
	return view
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
	r := d.replans
	view := PlanView{Number: r.count, Made: r.madeAt, Gap: r.plan.Gap, Iterations: r.plan.Iterations, Trips: []TripView{}}
	for i, duty := range r.plan.Duties {
		for _, trip := range duty.Trips {
			visits := make([]VisitView, len(trip.Visits))
			for j, visit := range trip.Visits {
				visits[j] = VisitView(visit)
			}
			view.Trips = append(view.Trips, TripView{r.drones[i].ID, trip.Start, trip.End, d.cfg.Depots[trip.Depot].ID, visits})
		}
	}
	return view
}

func round(value, parts float64) float64 { return math.Round(value*parts) / parts }
