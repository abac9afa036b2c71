package flight

import (
	"errors"
	"time"

	"skypatrol/control/dispatch/internal/course"
	"skypatrol/control/dispatch/internal/guard"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
)

const (
	// touchingDownM is the height below which a landing is not called off: the drone might be down before the order came.
	touchingDownM = 3.0
	// shortestHold gives another aircraft time to pass.
	shortestHold = 10 * time.Second
	// askPlanEvery is how often a drone whose course will not do asks again for a plan.
	askPlanEvery = 5 * time.Second
)

// inAir is what the phases that the daemon flies do alike.
func inAir(f *Flight, e event) *state {
	motion := motions[f.state.phase]
	switch e := e.(type) {
	case landed:
		land(f)
		return parked(f)
	case takenOver:
		return yield(f, e)
	case tick, commanded:
		if f.Stored.Command == Land && motion != traffic.Landing {
			f.requestMode(vehicle.ModeLand)
			return landing(f)
		} else if f.Stored.Command == Hold && motion == traffic.OnCourse {
			return stop(f, &hold{})
		}
	case hazard:
		// An operator's landing goes on whatever is below. The daemon's own is called off while that is safe.
		stoppable := motion == traffic.OnCourse || motion == traffic.Returning ||
			motion == traffic.Landing && f.Stored.Command != Land && f.Aircraft.AltM > touchingDownM
		if e.Imminent && stoppable {
			return stop(f, holdFor(f, e))
		}
	}
	return nil
}

// holdFor tells the operator why the drone stops.
func holdFor(f *Flight, e hazard) *hold {
	f.Alert(hazardEvents[e.Kind], "stopped", "holds: %v", e.Err)
	if e.Kind == guard.Closing {
		return &hold{until: f.env.Now.Add(shortestHold)}
	}
	return &hold{}
}

// inMission returns the state of a drone in Mission mode that is carrying out no order.
func inMission(f *Flight) *state {
	if f.sortie.pending != nil {
		return diverting(f, nil)
	}
	return onCourse(f)
}

// onCourse flies the mission on board, until the drone has a trip that needs another.
func onCourse(f *Flight) *state {
	var askAt time.Time
	return &state{phase: OnCourse, step: func(e event) *state {
		s, now := f.sortie, f.env.Now
		if _, isTick := e.(tick); !isTick || !f.mayPlot() || s.untimed {
			return nil
		} else if !f.knowsMission() {
			return identify(f)
		}
		trip := f.nextTrip(f.Stored.Command == Return && s.working() || !f.plannerMayUse() && f.needsNewCourse())
		if trip == nil && f.needsNewCourse() && !now.Before(askAt) {
			askAt = now.Add(askPlanEvery)
			f.env.Replan.Request(now)
		}
		if trip == nil || s.unplaced {
			return nil
		}
		from, canTurn := f.Plotter().FromCourse(len(s.course.Mission.Items))
		if !canTurn {
			return nil
		}
		c, err := plotInAir(f, *trip, from)
		if noteBlocked(f, err) {
			return nil
		} else if f.task.trip = nil; c.Mission.ID == s.course.Mission.ID {
			return nil // PX4 would take the upload and do nothing
		}
		return diverting(f, upload(f, c, from))
	}}
}

// upload makes a course the pending one, and returns the order that sends it.
func upload(f *Flight, c course.Course, from course.Origin) *vehicle.Order {
	s := f.sortie
	s.pending, s.UploadDeadline, f.task.trip, f.Version = &c, f.Plotter().UploadDeadline(from, c), nil, f.Version+1
	f.saveSortie()
	return &vehicle.Order{Verb: vehicle.Load, Mission: c.Mission, Deadline: s.UploadDeadline}
}

// uploadEnded returns the state that a mission which the drone finds invalid leads to, and otherwise nil.
func uploadEnded(f *Flight, err error, h *hold) *state {
	switch {
	case err == nil:
		f.orders.misses = 0
		f.emit("sortie.confirmed", "holds the new course of sortie %s and finds it valid", f.sortie.ID)
	case errors.Is(err, mavlink.ErrInvalid):
		// The autopilot has thrown the old mission away, and holds with no way home.
		h.refused = true
		if next := sendBack(f, h, err); next != nil {
			return next
		}
		return stop(f, h)
	default:
		f.orders.misses++
		if f.emit("drone.failed", "was not given its new course: %v", err); !f.Aircraft.Unsure || f.Aircraft.Stopped() {
			dropPending(f)
		}
	}
	return nil
}

// diverting flies its course while another is uploaded, and until the drone reports which of the two it holds.
func diverting(f *Flight, order *vehicle.Order) *state {
	return &state{phase: Diverting, order: order, step: func(e event) *state {
		switch e := e.(type) {
		case orderEnded:
			if order != nil {
				return uploadEnded(f, e.err, &hold{})
			}
		case tick:
			if !f.orders.busy() && f.sortie.pending == nil {
				return onCourse(f)
			} else if f.orders.idle(f.env.Now) && !f.sortie.untimed && !f.knowsMission() {
				return identify(f)
			}
		}
		return nil
	}}
}

func identify(f *Flight) *state {
	if f.Aircraft.MissionAt.IsZero() {
		return nil
	}
	return identifying(f)
}

// identifying reads back a mission that the drone reports under an id which is not ours.
func identifying(f *Flight) *state {
	order := &vehicle.Order{Verb: vehicle.Identify, Mission: f.sortie.course.Mission}
	if f.sortie.pending != nil {
		order.Other = f.sortie.pending.Mission
	}
	return &state{phase: Identifying, order: order, step: func(e event) *state {
		if e, ended := e.(orderEnded); !ended {
			return nil
		} else if errors.Is(e.err, vehicle.ErrOtherMission) {
			return yield(f, takenOver{Pilot, "another station has changed its mission"})
		}
		return inMission(f)
	}}
}

// returning is the autopilot's Return, which needs no upload and avoids nothing.
func returning(f *Flight) *state { return autopilotMode(f, Returning, vehicle.Return) }

// landing comes down where the drone is.
func landing(f *Flight) *state { return autopilotMode(f, Landing, vehicle.Land) }

func autopilotMode(f *Flight, phase Phase, verb vehicle.Verb) *state {
	return &state{phase: phase, order: &vehicle.Order{Verb: verb}, step: func(e event) *state {
		switch e.(type) {
		case commanded:
			if f.Stored.Command != Land && (f.Aircraft.AltM > touchingDownM || !f.sortie.obeyed()) {
				return stop(f, &hold{})
			}
		case tick:
			// The operator's order may have been taken back while the drone was not heard.
			a := f.Aircraft
			offPad := min(a.Position.DistanceM(a.Pad), a.Position.DistanceM(a.Course.Pad())) > traffic.OnPadM
			if phase == Landing && f.Stored.Command != Land && offPad && (a.AltM > touchingDownM || !f.sortie.obeyed()) {
				return stop(f, &hold{})
			} else if !f.sortie.obeyed() {
				return insist(f, func() *state { return autopilotMode(f, phase, verb) })
			}
		}
		return nil
	}}
}

// yield leaves the drone to a pilot or a failsafe.
func yield(f *Flight, e takenOver) *state {
	f.Stored.Control, f.watch = e.by, guard.Watch{}
	f.saveDrone()
	f.Alert("drone."+e.by, "", "is under the control of a %s: %s. It gets no commands until an operator hands it back", e.by, e.sign)
	if f.sortie != nil && !f.Airborne() {
		cancel(f, "a "+e.by+" took the drone")
	}
	f.Changed()
	return overridden(f)
}

// overridden belongs to a pilot or a failsafe, in the air or on the ground, and gets no order until it is handed back.
func overridden(f *Flight) *state {
	return &state{phase: Overridden, order: &vehicle.Order{Verb: vehicle.Cancel}, step: func(e event) *state {
		switch e.(type) {
		case landed:
			land(f)
		case handedBack:
			f.Stored.Control, f.watch = Daemon, guard.Watch{}
			f.saveDrone()
			f.emit("drone.commanded", "is handed back to the daemon")
			if f.Changed(); !f.Aircraft.Armed {
				next := fromRecord(f)
				next.order = nil // it is down, whatever it was last told
				return next
			}
			if f.sortie == nil {
				adoptFlight(f)
			}
			// A landing was ordered for the place where the drone was then. It still ends the drone's work.
			if f.Stored.Command == Land {
				f.Stored.Command = Return
			}
			return stop(f, &hold{})
		}
		return nil
	}}
}
