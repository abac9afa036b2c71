package dispatch

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/vehicle"
	"skypatrol/planner"
)

const (
	// launchPatience is how long a loaded drone waits for clear air before its sortie is planned afresh.
	launchPatience = time.Minute
	// armedSeenWithin covers a heartbeat or two that are lost.
	armedSeenWithin = 6 * time.Second
	retryAfter      = 2 * time.Second
	longestBackOff  = 2 * time.Minute
)

// ErrUnknown is wrapped by the error for a drone or sortie that does not exist.
var ErrUnknown = record.ErrUnknown

// launch takes a drone on the ground one step towards the air: propose, load, clear, start.
func (d *Dispatcher) launch(dr *drone) {
	s := dr.sortie
	switch {
	case s != nil && !s.Cleared.IsZero():
		// The start command may have been obeyed. Only the drone can say that it was not.
		if !dr.busy() && !dr.status.Armed && dr.status.HeartbeatAt.After(s.Cleared.Add(d.rules.Slip+armedSeenWithin)) {
			d.failLaunch(dr, errors.New("the drone did not arm"))
		}
	case s != nil && s.Plan.Own == nil && d.patrolOf(&s.Plan) == nil && !slices.ContainsFunc(s.Plan.Incidents, d.incidents.IsOpen):
		d.cancel(dr, "what it was for has ended")
	case s != nil && s.State == sortieLaunching && len(dr.faults) > 0:
		d.cancel(dr, strings.Join(dr.faults, "; "))
	case d.now.Before(dr.retryAt):
	case s != nil && s.State == sortieLaunching:
		if s.loaded && !d.now.Before(s.Plan.Start) {
			d.clear(dr)
		}
	case dr.wish == nil || !d.ready(dr) || d.now.Before(dr.wish.Start.Add(-d.p(dr).UploadTime(usualItems))):
	case d.cfg.Dispatch == config.DispatchAuto:
		_ = d.loadWish(dr) // it is tried again, and the cause is kept in blocked
	default:
		d.propose(dr)
	}
}

func (d *Dispatcher) ready(dr *drone) bool {
	return dr.Control == controlDaemon && dr.Standing == "" && len(dr.faults) == 0 && !dr.status.Armed && !d.now.Before(dr.ReadyAt)
}

// propose shows the operator the sortie that would be flown now, and keeps it up to date.
func (d *Dispatcher) propose(dr *drone) {
	plan, err := d.planWish(dr)
	if err != nil {
		return
	}
	dr.retryAt = d.now.Add(10 * time.Second)
	// An approval names a sortie, so one that has become another errand gets a new name.
	if s := dr.sortie; s != nil && (s.Plan.Patrol != nil || plan.Incidents[0] != s.Plan.Incidents[0]) {
		wish := dr.wish
		d.cancel(dr, "the plan has changed")
		dr.wish = wish
	}
	d.show(dr, plan)
}

func (d *Dispatcher) show(dr *drone, plan course) {
	if dr.sortie == nil {
		d.newSortie(dr, sortieProposed)
		d.emit(dr.event("sortie.proposed"), "sortie %s of %s to %s waits for approval", dr.sortie.ID, dr.ID, d.errand(plan))
	}
	dr.sortie.Plan = plan
	d.saveSortie(dr.sortie)
}

// Approve launches a proposed sortie, timed afresh from now.
func (d *Dispatcher) Approve(now time.Time, id string) error {
	d.now = now
	dr, err := d.proposer(id)
	if err != nil {
		return err
	}
	if err := d.unready(dr); err != nil {
		return err
	}
	if p := d.patrolOf(&dr.sortie.Plan); p != nil {
		plan, err := d.plotPatrol(dr, p, dr.sortie.Plan.Patrol.Flight, d.padStart(dr, now))
		if err == nil {
			d.load(dr, plan)
		}
		return err
	}
	trip := d.world.TripOf(dr.sortie.Plan.Sortie, 0)
	trip.Start = now
	dr.wish = &trip
	return d.loadWish(dr)
}

func (d *Dispatcher) proposer(id string) (*drone, error) {
	s, err := d.sorties.find(id)
	if err != nil {
		return nil, err
	}
	if s.State != sortieProposed {
		return nil, fmt.Errorf("sortie %s is %s, not proposed", id, s.State)
	}
	return d.drone(s.Drone), nil
}

// planWish returns a checked course for the drone's wish, or notes why there is none.
func (d *Dispatcher) planWish(dr *drone) (course, error) {
	plan, err := d.plot(dr, *dr.wish, d.padStart(dr, dr.wish.Start))
	if err == nil && len(plan.Incidents) == 0 {
		err = errNothingToSee
	}
	d.noteBlocked(dr, err)
	return plan, err
}

func (d *Dispatcher) loadWish(dr *drone) error {
	plan, err := d.planWish(dr)
	if err == nil {
		d.load(dr, plan)
	}
	return err
}

func (d *Dispatcher) load(dr *drone, plan course) {
	if dr.sortie == nil {
		d.newSortie(dr, sortieLaunching)
	}
	s := dr.sortie
	s.State = sortieLaunching
	s.follow(plan)
	d.saveSortie(s)
	d.order(dr, vehicle.Order{Verb: vehicle.Load, Mission: plan.mission, Deadline: d.now.Add(longestUpload)})
	d.emit(dr.event("sortie.launching"), "%s gets sortie %s to %s", dr.ID, s.ID, d.errand(plan))
	dr.wish, dr.retryAt = nil, time.Time{}
	dr.version++
}

// clear starts a loaded sortie if it is still safe when flown from now.
func (d *Dispatcher) clear(dr *drone) {
	s := dr.sortie
	err := d.p(dr).CheckStart(toNew(s.Plan))
	if err != nil {
		dr.retryAt = d.now.Add(retryAfter)
		if !errors.Is(err, planner.ErrSeparation) || d.now.Sub(s.Plan.Start) > launchPatience {
			d.cancel(dr, err.Error())
		}
		return
	}
	s.Plan.Start, s.Cleared = d.now, d.now
	d.saveSortie(s)
	d.order(dr, vehicle.Order{Verb: vehicle.Start, Mission: s.Plan.mission, Deadline: d.now.Add(d.rules.Slip)})
}

func (d *Dispatcher) launchOrderEnded(dr *drone, order vehicle.Order) {
	switch err := dr.status.Err; {
	case order.Verb == vehicle.Load && err == nil:
		dr.sortie.loaded = true
		d.emit(dr.event("sortie.confirmed"), "%s holds sortie %s and finds it valid", dr.ID, dr.sortie.ID)
	case order.Verb == vehicle.Load, order.Verb == vehicle.Start && err != nil && !dr.status.Unsure:
		d.failLaunch(dr, err)
	}
}

// failLaunch rests the drone for longer each time, so that the plan turns to another.
func (d *Dispatcher) failLaunch(dr *drone, cause error) {
	d.emit(dr.alert("drone.failed"), "%s could not be launched: %v", dr.ID, cause)
	d.cancel(dr, cause.Error())
	dr.ReadyAt = d.now.Add(min(retryAfter<<min(dr.misses, 10), longestBackOff))
	dr.misses++
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
