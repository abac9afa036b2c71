package flight

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/course"
	"skypatrol/control/dispatch/internal/energy"
	"skypatrol/control/dispatch/internal/guard"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/vehicle"
	"skypatrol/planner"
)

const (
	// handBackLasts is how long an operator's word allows a drone to be taken from its pilot or failsafe.
	handBackLasts = 2500 * time.Millisecond
	// planPatience is how long a held drone waits for an assignment before it sets off for home without one.
	// On a scaled clock it waits for that many searches, which take real time.
	planPatience, planPatienceSearches = 10 * time.Second, 10
	// storePatience is how long an order may wait before the store counts as down.
	storePatience = 6 * time.Second
	// coursePatience is how long a drone may wait for a course before none is counted on.
	coursePatience = time.Minute
)

// hold is one stop, from the order to hold until the drone flies again. The phases in between hand it on.
// A held drone has no mission running, so each of them keeps asking whether it can wait any longer.
type hold struct {
	// until is the soonest that the drone may fly on.
	until time.Time
	// waitingSince is when it began to wait for a course, and rescueAt when a rescue is next considered.
	waitingSince, rescueAt time.Time
	// refused says that the drone has found a mission invalid, as it does one that begins inside a zone of its fence.
	refused, operatorCalled bool
}

// stop takes a drone from a pilot or a failsafe only when it is being handed back.
func stop(f *Flight, h *hold) *state {
	if by := f.otherController(); by != "" && f.state.phase != Overridden && f.Aircraft.Linked {
		return yield(f, takenOver{by, "it is still in " + f.Aircraft.ModeName() + " mode"})
	}
	f.requestMode(vehicle.ModeHold)
	return stopping(f, h)
}

// held makes a state of a hold. The guard's answer and the rescue come before the phase's own step.
func held(f *Flight, h *hold, next state) *state {
	own := next.step
	next.step = func(e event) *state {
		switch e := e.(type) {
		case hazard:
			if e.Kind == guard.LowBattery && f.Stored.Command == Hold {
				f.Stored.Command = Return
				f.saveDrone()
				f.Alert("drone.battery", "hold_ended", "returns, since %v", e.Err)
			}
		case tick:
			if rescued := rescue(f, h); rescued != nil {
				return rescued
			}
		}
		return own(e)
	}
	return &next
}

// stopping has been ordered to hold, and has not yet been heard to.
func stopping(f *Flight, h *hold) *state {
	order := &vehicle.Order{Verb: vehicle.Hold}
	if f.otherController() != "" {
		order.Deadline = f.env.Now.Add(max(handBackLasts, f.env.Config.Scaled(time.Second)))
	}
	return held(f, h, state{phase: Stopping, order: order, step: func(e event) *state {
		switch e.(type) {
		case obeyed:
			return holding(f, h)
		case tick:
			return insist(f, func() *state { return stopping(f, h) })
		}
		return nil
	}})
}

// holding hovers, for an operator or until it has a course.
func holding(f *Flight, h *hold) *state {
	patience, freeSince := max(planPatience, f.env.Config.Scaled(planPatienceSearches*f.env.Config.Planning.TimeLimit)), f.env.Now
	return held(f, h, state{phase: Holding, step: func(e event) *state {
		now := f.env.Now
		if _, isCommand := e.(commanded); isCommand {
			freeSince = now
		}
		if _, isTick := e.(tick); !isTick || f.orders.busy() || f.sortie.untimed || f.Stored.Command == Hold || now.Before(h.until) {
			return nil
		}
		if f.sortie.pending != nil {
			dropPending(f) // in Hold it cannot take over by itself
		}
		p := f.Plotter()
		if f.Aircraft.AltM < 1 && p.OverPad() {
			// It may have touched down and disarmed unheard, and a start would launch it again.
			return sendBack(f, h, errors.New("it was stopped at the ground"))
		} else if !f.mayPlot() {
			return nil
		}
		trip := f.nextTrip(now.Sub(freeSince) >= patience || f.task.blocked != nil || !f.plannerMayUse())
		from, atRest := p.FromHold()
		if trip == nil || !atRest {
			return nil
		}
		c, err := plotInAir(f, *trip, from)
		tooLong := errors.Is(err, planner.ErrEndurance) || err == nil && energy.OfRest(c.Sortie, now).EnergyS > p.Battery.ToReserveS
		if err != nil || tooLong {
			if way, found := p.WayOut(from, tooLong); found {
				c, err = way, nil
			}
		}
		if !noteBlocked(f, err) {
			return reloading(f, h, upload(f, c, from))
		} else if step, found := p.MakeRoom(); found && f.task.blockedByTraffic() {
			return sidestep(f, h, step, "drone.blocked", "to let another by")
		}
		return nil
	}})
}

func sidestep(f *Flight, h *hold, step planner.Sortie, kind, why string) *state {
	f.Version++
	f.emit(kind, "moves %.0f m aside, at %.0f m, %s", f.Aircraft.Position.DistanceM(step.Pad()), step.Waypoints[0].AltM, why)
	return sidestepping(f, h, step)
}

// sidestepping moves to another spot, still in Hold.
func sidestepping(f *Flight, h *hold, step planner.Sortie) *state {
	began, slip, riseM := f.env.Now, f.env.Zones.Rules.Slip, func() float64 { return step.Waypoints[0].AbovePadM() - f.Aircraft.AbovePadM }
	move := &vehicle.Order{Verb: vehicle.Move, To: step.Pad(), RiseM: riseM(), Deadline: f.env.Now.Add(slip / 2)}
	return &state{phase: Sidestepping, order: move, sidestep: step, step: func(e event) *state {
		switch a, now := f.Aircraft, f.env.Now; e := e.(type) {
		case hazard:
			if (e.Imminent || e.Kind == guard.LowBattery && e.Since.After(began)) && a.Located(now) {
				// It is in Hold already, so only a move to where it is stops it. An old position would send it back.
				h.until = holdFor(f, e).until
				next, stopAt := holding(f, h), a.Position.Add(a.Velocity.Scale(2)) // where it will be when the order comes
				next.order = &vehicle.Order{Verb: vehicle.Move, To: stopAt, Deadline: now.Add(slip / 2)}
				return next
			}
		case orderEnded:
			if e.err != nil && a.Still() {
				return holding(f, h)
			}
		case tick:
			if arrived := a.Still() && max(a.Position.DistanceM(step.Pad()), riseM()) <= traffic.SamePointM; arrived || now.After(step.End().Add(slip)) {
				return holding(f, h)
			}
		}
		return nil
	}}
}

// reloading holds while a new course is uploaded, and resumes if that is still safe when flown from then.
func reloading(f *Flight, h *hold, order *vehicle.Order) *state {
	return held(f, h, state{phase: Reloading, order: order, step: func(e event) *state {
		switch s, now := f.sortie, f.env.Now; e := e.(type) {
		case orderEnded:
			if next := uploadEnded(f, e.err, h); next != nil || e.err == nil {
				return next
			}
			return holding(f, h)
		case tick:
			// While the mode is settling, a pilot's mode could pass for a stale report of the one before.
			if f.orders.busy() || s.settling(now) {
				return nil
			}
			unwanted := f.Stored.Command == Hold || f.Stored.Command == Return && s.working()
			if unwanted || !f.knowsMission() || f.Plotter().CheckStart(s.course) != nil {
				f.Changed()
				return holding(f, h)
			}
			s.course.Start = now
			f.emit("sortie.resumed", "flies on to %s", f.env.Destination(s.course))
			return resume(f, h, vehicle.Order{})
		}
		return nil
	}})
}

func resume(f *Flight, h *hold, order vehicle.Order) *state {
	order.Verb, order.Mission, order.Deadline = vehicle.Resume, f.sortie.course.Mission, f.env.Now.Add(f.env.Zones.Rules.Slip)
	f.requestMode(vehicle.ModeMission)
	return resuming(f, h, &order)
}

// resuming has been ordered to fly its mission. If it does not do so in time for its course, it is stopped again.
func resuming(f *Flight, h *hold, order *vehicle.Order) *state {
	return held(f, h, state{phase: Resuming, order: order, step: func(e event) *state {
		switch e.(type) {
		case obeyed:
			return inMission(f)
		case tick:
			return insist(f, func() *state { return stop(f, h) })
		}
		return nil
	}})
}

// rescue moves a held drone that is getting no course, by a way that needs no upload. It returns nil if it does not.
func rescue(f *Flight, h *hold) *state {
	now, inHold := f.env.Now, f.Aircraft.FlightMode() == vehicle.ModeHold
	waiting := inHold && f.Stored.Command != Hold
	if !waiting {
		h.waitingSince, h.operatorCalled = time.Time{}, false
	} else if h.waitingSince.IsZero() || f.task.blocked != nil {
		h.waitingSince = now
	}
	if !inHold || now.Before(h.rescueAt) {
		return nil
	}
	h.rescueAt = now.Add(time.Second)
	p, storeDown := f.Plotter(), f.orders.busy() && f.orders.waits >= storePatience
	if waiting && storeDown {
		if next := flyStoredMission(f, h, p); next != nil {
			return next
		}
	}
	// A sidestep leaves a zone sooner than an upload can, and a mission that begins in a fenced zone is invalid.
	// Only a drone that is short of battery first tries for a course, which leaves towards home.
	triesCourse := f.watch.Has(guard.LowBattery) && waiting && !storeDown && !h.refused && f.task.blocked == nil
	if f.watch.Has(guard.InZone) && !triesCourse && f.Aircraft.Stopped() && f.sortie.obeyed() && f.Aircraft.Still() {
		if step, found := p.LeaveZone(); found {
			return sidestep(f, h, step, "drone.zone", "to leave the zone")
		}
	}
	if cause := stranded(f, h, p, storeDown); waiting && cause != nil {
		return sendBack(f, h, cause)
	}
	return nil
}

// flyStoredMission resumes the mission that the drone was stopped in. That was stored long ago, and is faster than Return.
func flyStoredMission(f *Flight, h *hold, p course.Plotter) *state {
	s := f.sortie
	if !f.knowsMission() || s.unplaced {
		return nil
	}
	rest, next, allowed := p.RestOf(s.course)
	if !allowed || s.course.PurposeFrom(next) == course.Work && (f.Stored.Command == Return || f.patrolEnded()) {
		return nil
	}
	s.pending, s.next, s.SlipS = nil, next, rest.End().Sub(s.course.End()).Seconds()
	f.emit("sortie.resumed", "flies on by the mission that it holds, since no new one can be stored")
	return resume(f, h, vehicle.Order{FirstItem: slices.Index(s.course.Mission.Bounds, next), Unstored: true})
}

// stranded returns why a held drone can wait for a course no longer, or nil.
func stranded(f *Flight, h *hold, p course.Plotter, storeDown bool) error {
	switch {
	case f.task.blocked == nil:
	case p.OutsideFence():
		return errors.New("no course can begin outside the fence")
	case p.OverPad() && f.watch.Has(guard.LowBattery):
		return fmt.Errorf("it can wait over its pad no longer, and its course down is %w", f.task.blocked)
	case p.Battery.ToHalfReserveS < p.StraightHome(f.Model.CruiseMPS).EnergyS:
		return fmt.Errorf("it will need half its reserve, and its way home is %w", f.task.blocked)
	}
	// With the store down, the last chance of a Return that keeps the reserve is taken. Once that has
	// passed, a course is worth waiting for, since it is faster, unless the drone has been sent back before.
	spareS := p.Battery.PlanS - energy.OfRest(p.ReturnLine(), p.Now).EnergyS
	waited := p.Now.Sub(assign.Later(h.waitingSince, h.until)) >= coursePatience
	if spareS < 0 && (waited || storeDown && (spareS > -f.battery.MarginS/2 || f.sortie.Reason != "")) {
		return errors.New("it has got no new course, and its battery can wait no longer")
	}
	return nil
}

// sendBack leaves the drone to the autopilot's Return, or over its pad to Land. If that is not clear, it calls for an operator and returns nil.
func sendBack(f *Flight, h *hold, cause error) *state {
	p := f.Plotter()
	name, mode, check, phase := "Return", vehicle.ModeReturn, p.CheckReturn, returning
	if p.OverPad() { // Return would climb first
		name, mode, check, phase = "Land", vehicle.ModeLand, p.CheckLand, landing
	}
	if err := check(); err != nil {
		if !h.operatorCalled {
			f.Alert("drone.failed", "needs_operator", "holds, and needs an operator: %v; and the autopilot's %s is %v", cause, name, err)
		}
		h.operatorCalled = true
		return nil
	}
	f.sortie.Reason = cause.Error()
	f.requestMode(mode)
	f.Alert("drone.failed", "sent_back", "is sent back by the autopilot's %s: %v", name, cause)
	return phase(f)
}
