package flight

import (
	"errors"
	"time"

	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/course"
	"skypatrol/control/dispatch/internal/patrols"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/planner"
)

// patrolWorth is the worth of a second on patrol, against 1 over a minor incident.
// It is low because a patrol that is broken off is only put off.
const patrolWorth = 0.2

var errTooLate = errors.New("it would arrive too late to see anything")

// task is the drone's assignment from the latest plan.
type task struct {
	// trip is nil once it has become a course, and if there is none.
	trip *assign.Trip
	// blocked is why the trip was last found unflyable, and retryAt when it is plotted again.
	blocked error
	retryAt time.Time
	// plannedFor is the Version of the flight that the latest plan saw.
	plannedFor int
}

func (t *task) blockedByTraffic() bool { return errors.Is(t.blocked, planner.ErrSeparation) }

// Assign gives the drone its next trip, or with nil leaves it as it is. It withdraws a proposal that is no longer due within a span.
func (f *Flight) Assign(trip *assign.Trip, dueWithin time.Duration) {
	if f.task.trip, f.task.plannedFor = trip, f.Version; trip == nil {
		f.task.blocked = nil
	}
	if f.state.phase == Proposed && f.sortie.course.Patrol == nil {
		if f.task.retryAt = (time.Time{}); trip == nil || trip.Start.After(f.env.Now.Add(dueWithin)) {
			f.Withdraw("the plan has changed")
		}
	}
}

// Blocked reports whether the drone's assignment could not be flown when it was last tried.
func (f *Flight) Blocked() bool { return f.task.blocked != nil }

// Spare reports whether the drone is ready, and the latest plan has no use for it.
func (f *Flight) Spare() bool {
	return f.state.phase == Parked && f.task.trip == nil && f.task.plannedFor == f.Version && f.Ready() && f.mayPlot() && f.plannerMayUse()
}

func (f *Flight) mayPlot() bool { return f.orders.idle(f.env.Now) && !f.env.Now.Before(f.task.retryAt) }

// plannerMayUse is false for a drone that an operator has commanded, or that works from a car.
func (f *Flight) plannerMayUse() bool {
	if f.sortie != nil && f.state.phase != Proposed {
		return f.Stored.Command == "" && !f.sortie.Recovery.Valid()
	}
	return f.Stored.Command == "" && f.env.Patrols.Carrying(f.Stored.ID) == nil
}

// nextTrip returns the assignment. With none it returns the trip home if orHome is set, and otherwise nil.
func (f *Flight) nextTrip(orHome bool) *assign.Trip {
	if f.task.trip == nil && orHome {
		return new(f.env.TripOf(f.sortie.course.Sortie, len(f.sortie.course.Waypoints)))
	}
	return f.task.trip
}

// PlotLaunch returns the course of a launch on a trip.
func (f *Flight) PlotLaunch(trip assign.Trip) (course.Course, error) {
	p := f.Plotter()
	c, err := p.Trip(trip, p.FromPad(trip.Start))
	if err == nil && c.Incidents == nil {
		err = errTooLate
	}
	return c, err
}

// plotInAir returns the course for a trip. A patrol that has only been disturbed, and not called away, goes on instead.
func plotInAir(f *Flight, trip assign.Trip, from course.Origin) (course.Course, error) {
	s, p := f.sortie, f.Plotter()
	if of := f.env.Patrols.Of(s.course.Patrol); of != nil && s.working() && f.Stored.Command == "" && len(trip.Visits) == 0 && (f.Aircraft.Stopped() || f.needsNewCourse()) {
		if c, err := p.Patrol(of, s.course.Patrol.Flight, from); err == nil {
			return c, nil
		}
	}
	return p.Trip(trip, from)
}

// noteBlocked reports whether a trip cannot be flown. If so it puts the next try off, and tells the operator once.
func noteBlocked(f *Flight, err error) bool {
	if err != nil {
		if f.task.retryAt = f.env.Now.Add(2 * retryAfter); f.task.blocked == nil && !errors.Is(err, errTooLate) {
			f.emit("drone.blocked", "waits: its next course is %v", err)
		}
	}
	f.task.blocked = err
	return err != nil
}

// Candidate describes the drone to the solver, and reports whether it can be counted on.
func (f *Flight) Candidate() (assign.Drone, bool) {
	a, s, phase, now := f.Aircraft, f.sortie, f.state.phase, f.env.Now
	c := assign.Drone{ID: a.ID, At: a.Pad, FreeAt: assign.Later(now, f.Stored.ReadyAt), BudgetS: f.Plotter().Battery.PlanS}
	if phase == Overridden || phase == Returning || phase == Landing || !f.plannerMayUse() {
		return c, false
	} else if phase == Parked || phase == Proposed {
		c.Depot = f.env.Traffic.DepotOf(a)
		return c, len(f.Findings.Faults) == 0
	}
	current := f.env.TripOf(s.asFlown(), s.next)
	if s.pending != nil {
		current = f.env.TripOf(s.pending.Sortie, 0)
	}
	if c.Current, c.Depot, c.Locked = &current, current.Depot, true; !f.Airborne() {
		return c, true
	}
	if c.Unfit = a.Stopped() || f.needsNewCourse(); s.course.Patrol != nil && s.working() {
		c.Stake = patrolWorth * max(current.End.Sub(now).Seconds(), 1)
	}
	climbingOrLanding := s.next == 1 && !s.course.StartsInAir() || s.next == len(s.course.Waypoints)-1
	c.Locked = s.pending != nil || phase == Reloading || !a.Stopped() && (climbingOrLanding || s.course.Imported != nil && !c.Unfit)
	const aheadS = 5 // it cannot turn on the spot
	if c.At = a.Position.Add(a.Velocity.Scale(aheadS)); !a.Still() {
		c.FreeAt, c.BudgetS = now.Add(aheadS*time.Second), c.BudgetS-aheadS
	}
	return c, a.Linked && a.Armed && !a.PositionAt.IsZero() && (a.Stopped() || s.pending != nil || f.knowsMission())
}

// Origin returns where a new course would begin, if the drone has no other assignment that is due and could be given one at once.
func (f *Flight) Origin() (course.Origin, bool) {
	switch trip := f.task.trip; {
	case !f.mayPlot():
	case f.state.phase == Parked:
		return f.Plotter().FromPad(f.env.Now), f.Ready() && (trip == nil || trip.Start.After(f.env.Now))
	case trip == nil && f.Aircraft.Motion == traffic.Holding:
		return f.Plotter().FromHold()
	case trip == nil && f.Aircraft.Motion == traffic.OnCourse:
		return f.Plotter().FromCourse(len(f.sortie.course.Mission.Items))
	}
	return course.Origin{}, false
}

// Flies reports whether the drone is on, or about to launch on, that flight of a patrol.
func (f *Flight) Flies(p *patrols.Patrol, index int) bool {
	s, phase := f.sortie, f.state.phase
	return s != nil && f.env.Patrols.Of(s.course.Patrol) == p && s.course.Patrol.Flight == index &&
		s.working() && phase != Overridden && phase != Returning && phase != Landing
}
