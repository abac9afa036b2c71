package dispatch

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/assign"
	crs "skypatrol/control/dispatch/internal/course"
	"skypatrol/control/dispatch/internal/energy"
	"skypatrol/control/dispatch/internal/patrols"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner"
)

type origin = crs.Origin

const (
	samePointM    = 3.0
	stillMPS      = 1.0
	usualItems    = 12
	longestUpload = 2 * time.Minute
)

var errNothingToSee = errors.New("it would arrive too late to see anything")

func toNew(c course) crs.Course {
	n := crs.Course{Course: record.Course{Sortie: c.Sortie, Incidents: c.Incidents, Imported: c.Own, Patrol: c.Patrol}, Mission: c.mission}
	if c.bare {
		n.Scope = traffic.Unbuffered
	}
	return n
}
func toOld(c crs.Course, err error) (course, error) {
	if err != nil {
		return course{}, err
	}
	return course{Sortie: c.Sortie, Incidents: c.Incidents, Own: c.Imported, Patrol: c.Patrol, mission: c.Mission, path: c.Path(), bare: c.Scope == traffic.Unbuffered}, nil
}
func (d *Dispatcher) sync() {
	for _, dr := range d.drones {
		a, s := dr.air, dr.sortie
		a.Status, a.AbovePadM, a.Pad = dr.status, dr.abovePadM, dr.Pad
		in := traffic.Intent{Home: dr.home(), Blocked: dr.isBlocked()}
		if s != nil && s.Plan.Waypoints != nil {
			in.Course, in.Next, in.Untimed, in.OffPath, in.Recovery = s.asFlown(), s.bound, s.unaligned, s.offPath, s.Recovery
			in.Proposed, in.Uncleared, in.SidestepTo = s.State == sortieProposed, s.Cleared.IsZero(), s.aside
			in.MayFlyCourse = !dr.flying() || dr.status.Mode == mavlink.ModeMission || dr.status.HeartbeatAt.IsZero() || s.Told.Mode == mavlink.ModeMission || s.loaded || s.Pending == nil && dr.order.Verb == vehicle.Load
			if s.Pending != nil {
				in.Pending = s.Pending.Sortie
			}
		}
		if dr.flying() && dr.Control == controlDaemon {
			in.Motion = map[uint32]traffic.Motion{mavlink.ModeMission: traffic.OnCourse, mavlink.ModeHold: traffic.Holding, mavlink.ModeReturn: traffic.Returning, mavlink.ModeLand: traffic.Landing}[s.Told.wanted()]
			if s.paused() && d.stepsAside(dr) {
				in.Motion = traffic.Sidestepping
			}
		}
		a.SetIntent(in)
	}
	for _, dr := range d.drones {
		dr.air.Urgent = dr.air.Blocked && d.unsynced(dr).MustLeave()
	}
}
func (d *Dispatcher) budget(dr *drone) energy.Budget {
	if dr.flying() {
		return dr.battery.Budget(d.now, dr.sortie.Launched)
	}
	return dr.battery.Budget(d.now, time.Time{})
}
func (d *Dispatcher) unsynced(dr *drone) crs.Plotter {
	p := crs.Plotter{World: d.world, Now: d.now, Drone: dr.air, Model: dr.model, Battery: d.budget(dr), Misses: dr.misses}
	if dr.flying() {
		p.FlownM = dr.sortie.Track.FlownM
	}
	return p
}
func (d *Dispatcher) p(dr *drone) crs.Plotter    { d.sync(); return d.unsynced(dr) }
func (d *Dispatcher) air() *traffic.Picture      { d.sync(); return d.world.Traffic }
func (d *Dispatcher) allowedS(dr *drone) float64 { return d.budget(dr).ToReserveS }
func (d *Dispatcher) budgetS(dr *drone) float64  { return d.budget(dr).PlanS }
func (d *Dispatcher) pressed(dr *drone) bool     { return d.p(dr).MustLeave() }
func (d *Dispatcher) noteCharge(dr *drone, _ float64) {
	if drain := d.budget(dr).Drain; drain >= drainAlertFrom && !dr.sortie.gauge.alerted {
		dr.sortie.gauge.alerted = true
		d.emit(dr.alert("drone.battery"), "the battery of %s drains %.1f times as fast as planned", dr.ID, drain)
	}
}
func (d *Dispatcher) plot(dr *drone, trip assign.Trip, from origin) (course, error) {
	return toOld(d.p(dr).Trip(trip, from))
}
func (d *Dispatcher) plotPatrol(dr *drone, p *patrols.Patrol, i int, from origin) (course, error) {
	return toOld(d.p(dr).Patrol(p, i, from))
}
func (d *Dispatcher) padStart(dr *drone, at time.Time) origin { return d.p(dr).FromPad(at) }
func (d *Dispatcher) errand(c course) string                  { return d.world.Destination(toNew(c)) }
func (d *Dispatcher) newCourse(f planner.Sortie) course {
	c, _ := toOld(d.world.NewCourse(f), nil)
	return c
}
func (d *Dispatcher) wayOut(dr *drone, from origin) (course, bool) {
	c, found := d.p(dr).WayOut(from)
	old, _ := toOld(c, nil)
	return old, found
}
func (d *Dispatcher) handover(dr *drone) (origin, bool) {
	if dr.sortie.paused() {
		return d.p(dr).FromHold()
	}
	return d.p(dr).FromCourse(len(dr.sortie.Plan.mission.Items))
}
func (d *Dispatcher) checkOwnWay(dr *drone, mode uint32) error {
	if mode == mavlink.ModeReturn {
		return d.p(dr).CheckReturn()
	}
	return d.p(dr).CheckLand()
}
func (d *Dispatcher) stepAside(dr *drone) {
	if step, found := d.p(dr).MakeRoom(); found {
		spot, until := step.Pad(), step.End()
		dr.sortie.aside, dr.sortie.asideUntil, dr.retryAt = spot, until.Add(d.rules.Slip), until
		dr.version++
		d.order(dr, vehicle.Order{Verb: vehicle.Move, To: spot, Deadline: d.now.Add(d.rules.Slip / 2)})
		d.emit(dr.event("drone.blocked"), "%s moves %.0f m aside, to let another by", dr.ID, dr.status.Position.DistanceM(spot))
	}
}

// isBlocked reports whether the daemon has a drone holding, and would send it on if others were not in its way.
func (dr *drone) isBlocked() bool {
	return dr.flying() && dr.sortie.paused() && dr.Control == controlDaemon && dr.status.Linked && dr.Standing != Hold &&
		errors.Is(dr.blocked, planner.ErrSeparation)
}

func (d *Dispatcher) stepsAside(dr *drone) bool {
	return dr.flying() && d.now.Before(dr.sortie.asideUntil)
}

// conflict returns the trouble that lies ahead of a flight as it is really going, or nil.
func (d *Dispatcher) conflict(dr *drone) error {
	own := dr.sortie.asFlown().From(dr.sortie.bound - 1).Claim(dr.ID)
	own.Leaves = dr.sortie.bound == 1 && dr.sortie.Plan.StartsInAir()
	for _, other := range d.air().Claims(d.now, dr.air, traffic.Committed) {
		if at, found := d.rules.Conflict(own, other); found && at.After(d.now.Add(-d.rules.Slip)) {
			return fmt.Errorf("%w: %s, in %.0f s", planner.ErrSeparation, other.Holder, max(at.Sub(d.now).Seconds(), 0))
		}
	}
	return nil
}

// noteBlocked puts the next try off if a wish cannot be flown, and tells the operator once.
func (d *Dispatcher) noteBlocked(dr *drone, err error) {
	if err != nil {
		dr.retryAt = d.now.Add(2 * retryAfter)
		if dr.blocked == nil && !errors.Is(err, errNothingToSee) {
			d.emit(dr.event("drone.blocked"), "%s waits: its next course is %v", dr.ID, err)
		}
	}
	dr.blocked = err
}

func watches(flight planner.Sortie) bool {
	return slices.ContainsFunc(flight.Waypoints, func(w planner.Waypoint) bool { return w.Watch })
}
