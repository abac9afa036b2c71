package dispatch

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner"
)

const recheckEvery = 5 * time.Second

var errPatrolOver = errors.New("for a patrol that has ended")

// steer keeps a flight safe, and changes its course if the plan or the operator wishes it.
func (d *Dispatcher) steer(dr *drone) {
	s := dr.sortie
	if !dr.status.Linked || !dr.status.Armed {
		return
	}
	if dr.Control != controlDaemon {
		d.watchOthersBattery(dr)
		return
	}
	s.lowTold = false
	d.obeyStanding(dr)
	if d.rescue(dr) {
		return
	}
	switch {
	case !s.Told.obeyed():
		d.insist(dr)
	case s.abandoned():
		d.watchReturn(dr)
	case dr.busy() || s.unaligned:
	case s.paused():
		d.steerPaused(dr)
	case !d.knowsMission(dr):
		d.identify(dr)
	case s.Pending == nil && !s.boundUnknown:
		if d.recheck(dr); !s.paused() {
			d.divert(dr)
		}
	}
}

// steerable reports whether the planner may count on a drone in the air.
func (d *Dispatcher) steerable(dr *drone) bool {
	s, status := dr.sortie, dr.status
	return dr.Control == controlDaemon && dr.Standing == "" && !s.Recovery.Valid() && status.Linked && status.Armed && !status.PositionAt.IsZero() &&
		!s.abandoned() && (s.paused() || s.Pending != nil || d.knowsMission(dr))
}

func (d *Dispatcher) knowsMission(dr *drone) bool {
	return dr.status.MissionID == dr.sortie.Plan.mission.ID
}

// identify reads back a mission that is reported under an id which is not ours.
func (d *Dispatcher) identify(dr *drone) {
	s := dr.sortie
	if dr.status.MissionAt.IsZero() || d.now.Before(dr.retryAt) {
		return
	}
	order := vehicle.Order{Verb: vehicle.Identify, Mission: s.Plan.mission}
	if s.Pending != nil {
		order.Other = s.Pending.mission
	}
	d.order(dr, order)
}

// steerPaused gives a drone that holds a new course, and sets it going once that is clear.
func (d *Dispatcher) steerPaused(dr *drone) {
	s := dr.sortie
	switch {
	case dr.Standing == Hold && d.pressed(dr):
		dr.Standing = Return
		d.saveDrone(dr)
		d.emit(dr.alert("drone.battery"), "%s has the battery to hold no longer, and returns", dr.ID)
	case dr.Standing == Hold || d.now.Before(s.heldUntil):
	case dr.status.AltM < 1 && d.p(dr).OverPad():
		// It may have touched down and disarmed unheard, and a start would launch it again.
		d.abandon(dr, errors.New("it was stopped at the ground"))
	case s.loaded && s.Told.settling(d.now):
		// Until then a pilot's mode could pass for a stale report of the one that it had before.
	case s.loaded && d.knowsMission(dr):
		d.resume(dr)
	default:
		s.Pending = nil // in Hold it cannot take over by itself
		d.divert(dr)
	}
}

// resume starts a paused drone on the course that it has been given, if that is still safe when flown from now.
func (d *Dispatcher) resume(dr *drone) {
	s := dr.sortie
	err := d.p(dr).CheckStart(toNew(s.Plan))
	if s.loaded = false; err != nil {
		d.changed(dr)
		return
	}
	s.Plan.Start = d.now
	d.tell(dr, mavlink.ModeMission)
	d.emit(dr.event("sortie.resumed"), "%s flies on to %s", dr.ID, d.errand(s.Plan))
}

func (d *Dispatcher) divert(dr *drone) {
	s := dr.sortie
	if dr.wish == nil || d.now.Before(dr.retryAt) {
		return
	}
	from, ok := d.handover(dr)
	if !ok {
		return
	}
	plan, carriesOn := d.carryOn(dr, from)
	var err error
	if !carriesOn {
		plan, err = d.plot(dr, *dr.wish, from)
	}
	if s.paused() && (err != nil || plan.DurationS() > d.allowedS(dr)) {
		if way, found := d.wayOut(dr, from); found {
			plan, err = way, nil
		}
	}
	if d.noteBlocked(dr, err); err != nil {
		if dr.isBlocked() {
			d.stepAside(dr)
		}
		return
	}
	if dr.wish = nil; plan.mission.ID == s.Plan.mission.ID && !s.paused() {
		return // PX4 would take the upload and do nothing
	}
	s.Pending, s.PendingUntil = &plan, d.p(dr).UploadDeadline(from, toNew(plan))
	dr.version++
	d.saveSortie(s)
	d.order(dr, vehicle.Order{Verb: vehicle.Load, Mission: plan.mission, Deadline: s.PendingUntil})
}

// recheck asks whether what is left of a flight, as it is really going, is still safe.
func (d *Dispatcher) recheck(dr *drone) {
	s := dr.sortie
	slipped := math.Abs(s.SlipS-s.checkedSlipS) > d.rules.Slip.Seconds()/2
	if !slipped && d.now.Sub(s.checkedAt) < recheckEvery {
		return
	}
	if s.checkedAt = d.now; slipped {
		s.checkedSlipS = s.SlipS
	}
	if late := s.SlipS > d.rules.Slip.Seconds(); late != s.late {
		if s.late = late; late {
			d.emit(dr.alert("drone.late"), "%s is %.0f s late", dr.ID, s.SlipS)
		}
	}
	unfit := cmp.Or(d.trespass(dr), d.conflict(dr))
	unfit = cmp.Or(d.watchPad(dr), unfit)
	if leftS := s.asFlown().End().Sub(d.now).Seconds(); s.hasWork() && leftS > d.allowedS(dr) {
		unfit = fmt.Errorf("%w: %.0f s to fly and %.0f s to the reserve", planner.ErrEndurance, leftS, d.allowedS(dr))
	}
	if s.Plan.Patrol != nil && s.hasWork() && d.patrolOf(&s.Plan) == nil {
		unfit = errPatrolOver
	} else if unfit != nil && s.unfit == nil && !errors.Is(unfit, planner.ErrAirspace) {
		d.emit(dr.event("drone.deviated"), "%s needs a new course, since its own is now %v", dr.ID, unfit)
	}
	if s.unfit = unfit; slipped || unfit != nil && dr.wish == nil {
		d.replans.Request(d.now)
	}
}

func (d *Dispatcher) orderEnded(dr *drone, order vehicle.Order) {
	s, err := dr.sortie, dr.status.Err
	switch {
	case s == nil || dr.Control != controlDaemon:
	case s.State == sortieLaunching:
		d.launchOrderEnded(dr, order)
	case order.Verb == vehicle.Identify && errors.Is(err, vehicle.ErrOtherMission):
		d.yield(dr, controlPilot, "another station has changed its mission")
	case order.Verb != vehicle.Load:
		dr.retryAt = d.now.Add(retryAfter)
	case err == nil:
		dr.misses, s.loaded = 0, s.paused()
		d.emit(dr.event("sortie.confirmed"), "%s holds the new course of sortie %s and finds it valid", dr.ID, s.ID)
	case errors.Is(err, mavlink.ErrInvalid):
		// PX4 has thrown the old mission away and is holding, with no way home of its own.
		if !d.abandon(dr, err) {
			d.tell(dr, mavlink.ModeHold)
		}
	default:
		dr.misses++
		d.emit(dr.event("drone.failed"), "%s was not given its new course: %v", dr.ID, err)
		if s.Pending != nil && !dr.status.Unsure || s.paused() {
			d.dropPending(dr)
		}
	}
}
