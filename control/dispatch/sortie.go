package dispatch

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"skypatrol/control/incident"
	"skypatrol/control/track"
	"skypatrol/control/vehicle"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

// The states of a sortie. It may be cancelled until it is flying.
const (
	sortieProposed  = "proposed"
	sortieLaunching = "launching"
	sortieFlying    = "flying"
	sortieLanded    = "landed"
	sortieCancelled = "cancelled"
)

const (
	maxSorties = 5000
	// transferDiesIn is how long PX4 may go on with an upload that the last daemon left unfinished.
	transferDiesIn = 7 * time.Second
)

// course is a flight and what it is for.
type course struct {
	planner.Sortie
	Incidents []incident.Key `json:"incidents,omitempty"`
	// Own is an operator's mission, which Sortie describes and the planner leaves alone.
	Own    *vehicle.Mission `json:"own,omitempty"`
	Patrol *patrolPart      `json:"patrol,omitempty"`

	mission vehicle.Mission
	path    []geo.Point
	// bare says that it was checked against the others' bareClaims.
	bare bool
}

// compile derives what is not stored.
func (c *course) compile() {
	if c.mission, c.path = vehicle.Compile(c.Sortie), c.Path(); c.Own != nil {
		c.mission = *c.Own
	}
}

// sortie is one flight from launch to landing, however often its course changes.
type sortie struct {
	Number int    `json:"number"`
	ID     string `json:"id"`
	Drone  string `json:"drone"`
	State  string `json:"state"`
	// Reason says why it was cancelled or cut short.
	Reason string `json:"reason,omitempty"`

	Created time.Time `json:"created"`
	// Cleared is when the start command was allowed, and Launched when the drone was seen to arm.
	Cleared  time.Time `json:"cleared,omitzero"`
	Launched time.Time `json:"launched,omitzero"`
	Ended    time.Time `json:"ended,omitzero"`
	// Booted is when the autopilot started, on the clock of the other times.
	Booted time.Time `json:"booted,omitzero"`

	// Plan is on board. Pending is being uploaded in its place, and cannot take over after PendingUntil.
	Plan         course    `json:"plan"`
	Pending      *course   `json:"pending,omitempty"`
	PendingUntil time.Time `json:"pending_until,omitzero"`
	Told         told      `json:"told,omitzero"`
	// A sortie from a car has its flight, and lands at Recovery whatever happens.
	CarFlight *patrolPart `json:"car_flight,omitempty"`
	Recovery  geo.Point   `json:"recovery,omitzero"`
	// CameDown is where it landed, if that was not on its pad.
	CameDown geo.Point `json:"came_down,omitzero"`
	// Patrol is the last that it flew for.
	Patrol string `json:"patrol,omitempty"`
	// Earlier is the planned path up to the start of Plan, and Served every incident that it was planned for.
	Earlier    []geo.Point    `json:"earlier,omitempty"`
	Served     []incident.Key `json:"served,omitempty"`
	Diversions int            `json:"diversions"`

	Track    track.Track `json:"track"`
	SlipS    float64     `json:"slip_s"`
	SlipMaxS float64     `json:"slip_max_s"`

	loaded bool
	// bound is the waypoint of Plan that the drone is flying to or holding at.
	bound int
	// boundUnknown is set from a restart until the drone has said how far it has come.
	boundUnknown bool
	// unaligned is set from a restart until the drone has shown whether the clock was set meanwhile.
	unaligned bool
	// checkedSlipS is the slip at which the plan was last checked, and unfit why it then failed.
	checkedSlipS  float64
	checkedAt     time.Time
	unfit         error
	offPath, late bool
	// heldUntil is the soonest that a drone which was stopped for another may fly on.
	heldUntil time.Time
	// waitingSince is when it began to hold for want of a course; zero if it does not. weighedAt is when giving up was last considered.
	waitingSince, weighedAt time.Time
	// aside is where a held drone is stepping to, until asideUntil at the latest.
	aside      geo.Point
	asideUntil time.Time
	// boxedIn and lowTold say that the operator has had the alert: of no way home, and of a pilot's low battery.
	boxedIn, lowTold bool
	gauge            gauge
	logName          string
	// samples are not in the log yet, and logged may still be on their way there.
	samples, logged []Sample
	sampledAt       time.Time
	touchdown       geo.Point
	disarmedAt      time.Time
	savedAt         time.Time
}

// asFlown returns the plan, moved to when it is really being flown.
func (s *sortie) asFlown() planner.Sortie { return s.Plan.Shifted(s.SlipS) }

// hasWork reports whether there is more to the flight than going home.
func (s *sortie) hasWork() bool {
	ahead := s.Plan.Waypoints[s.bound:]
	if part := s.Plan.Patrol; part != nil {
		return s.bound <= part.Ends[len(part.Ends)-1]
	}
	return s.Plan.Own != nil && len(ahead) > 2 || watches(s.Plan.From(s.bound))
}

func (s *sortie) launchPoint() geo.Point {
	if len(s.Earlier) > 0 {
		return s.Earlier[0]
	}
	return s.Plan.Waypoints[0].Point
}

func (s *sortie) follow(plan course) {
	s.Plan, s.Pending, s.PendingUntil = plan, nil, time.Time{}
	s.bound, s.SlipS, s.checkedSlipS, s.unfit = 1, 0, 0, nil
	if plan.Patrol != nil {
		s.Patrol = plan.Patrol.ID
	}
	for _, key := range plan.Incidents {
		if !slices.Contains(s.Served, key) {
			s.Served = append(s.Served, key)
		}
	}
}

// sortieBook has the sorties in order of creation.
type sortieBook struct{ all []*sortie }

func (b sortieBook) find(id string) (*sortie, error) {
	for _, s := range slices.Backward(b.all) {
		if s.ID == id {
			return s, nil
		}
	}
	return nil, fmt.Errorf("sortie %q: %w", id, ErrUnknown)
}

func (d *Dispatcher) newSortie(dr *drone, state string) {
	number, book := 1, &d.sorties
	if len(book.all) > 0 {
		number = book.all[len(book.all)-1].Number + 1
	}
	dr.sortie = &sortie{Number: number, ID: "s" + strconv.Itoa(number), Drone: dr.ID, State: state, Created: d.now, Booted: dr.status.BootedAt}
	if book.all = append(book.all, dr.sortie); len(book.all) > maxSorties {
		oldest := slices.IndexFunc(book.all, func(s *sortie) bool { return !s.Ended.IsZero() })
		d.save(kindSortie, book.all[oldest].ID, nil)
		book.all = slices.Delete(book.all, oldest, oldest+1)
	}
}

func (d *Dispatcher) saveSortie(s *sortie) {
	s.savedAt = d.now
	d.logSamples(s)
	d.save(kindSortie, s.ID, s)
}

func (d *Dispatcher) endSortie(dr *drone, state string) {
	s := dr.sortie
	s.State, s.Ended, s.Pending = state, d.now, nil
	s.Plan.mission, s.Plan.path = vehicle.Mission{}, nil
	d.saveSortie(s)
	dr.sortie, s.logged, s.gauge = nil, nil, gauge{}
	if dr.busy() && dr.order.Verb != vehicle.Cancel {
		d.order(dr, vehicle.Order{Verb: vehicle.Cancel})
	}
	d.changed(dr)
}

func (d *Dispatcher) cancel(dr *drone, reason string) {
	event := dr.event("sortie.cancelled")
	event.Reason, dr.sortie.Reason = reason, reason
	d.emit(event, "sortie %s of %s is cancelled: %s", dr.sortie.ID, dr.ID, reason)
	d.endSortie(dr, sortieCancelled)
}

// adoptSorties gives restored sorties back to their drones, whose own reports then say how they stand.
func (d *Dispatcher) adoptSorties() {
	slices.SortFunc(d.sorties.all, func(a, b *sortie) int { return cmp.Compare(a.Number, b.Number) })
	for _, s := range d.sorties.all {
		dr := d.drone(s.Drone)
		if dr != nil && s.State == sortieLanded {
			dr.cameDown = s.CameDown
		}
		if !s.Ended.IsZero() {
			continue
		}
		if dr == nil {
			s.State, s.Ended, s.Reason = sortieCancelled, d.now, "the drone is no longer in the config"
			d.saveSortie(s)
			continue
		}
		dr.sortie, s.bound, s.boundUnknown, s.unaligned = s, 1, true, true
		s.Plan.compile()
		if s.Pending != nil {
			s.Pending.compile()
		}
		d.replans.awaitUntil = d.now.Add(max(5*time.Second, d.cfg.Scaled(2*time.Second)))
		unloaded := s.State == sortieLaunching && s.Cleared.IsZero()
		if unloaded || s.Pending != nil {
			dr.retryAt = d.now.Add(transferDiesIn)
		}
		if unloaded {
			d.cancel(dr, "the daemon restarted before the launch")
		}
	}
}
