package flight

import (
	"skypatrol/control/dispatch/internal/course"
	"skypatrol/control/dispatch/internal/guard"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/vehicle"
	"skypatrol/planner"
)

// Phase is where a drone is in its work. docs/architecture.md has the diagram, and testdata/phases.txt every transition.
type Phase int

// The phases, each of which is described at the function of the same name.
const (
	Parked Phase = iota
	Proposed
	Loading
	Starting
	OnCourse
	Diverting
	Identifying
	Stopping
	Holding
	Sidestepping
	Reloading
	Resuming
	Returning
	Landing
	Overridden
)

// motions has what each phase that the daemon flies looks like to other aircraft.
var motions = [Overridden + 1]traffic.Motion{
	OnCourse: traffic.OnCourse, Diverting: traffic.OnCourse, Identifying: traffic.OnCourse, Resuming: traffic.OnCourse,
	Stopping: traffic.Holding, Holding: traffic.Holding, Reloading: traffic.Holding, Sidestepping: traffic.Sidestepping,
	Returning: traffic.Returning, Landing: traffic.Landing,
}

// state is a phase as it is being lived. The function that makes it keeps the phase's timers as its own variables.
type state struct {
	phase Phase
	// order, if any, is given on entering the state. The drone gets orders in no other way.
	order *vehicle.Order
	// step returns the state that an event leads to, or nil to stay.
	step     func(event) *state
	sidestep planner.Sortie
}

// event is one of the types below.
type event any

type (
	// tick is time passing. In the air it comes only while the drone is heard and armed.
	tick struct{}
	// These follow from the drone's reports.
	armed      struct{}
	obeyed     struct{}
	landed     struct{}
	rebooted   struct{}
	takenOver  struct{ by, sign string }
	orderEnded struct{ err error }
	// hazard is the guard's answer.
	hazard struct{ guard.Hazard }
	// These come from an operator or the fleet. An offer is a checked course for a launch.
	commanded  struct{}
	handedBack struct{}
	withdrawn  struct{ reason string }
	offered    struct {
		course   course.Course
		approved bool
	}
)

// handle is the only place where the phase changes and an order is given.
// What all phases on the ground, or all in the air, do alike comes before the phase's own step.
func (f *Flight) handle(e event) {
	var next *state
	if f.flownByDaemon() {
		next = inAir(f, e)
	} else if f.state.phase != Overridden {
		next = onGround(f, e)
	}
	if next == nil {
		next = f.state.step(e)
	}
	if next != nil {
		f.state = next
		if f.watch.Refresh(); next.order != nil {
			f.give(*next.order)
		}
	}
	f.publish()
}

func (f *Flight) flownByDaemon() bool { return motions[f.state.phase] != traffic.Unplanned }

// fromRecord returns the state that a flight's stored fields describe.
func fromRecord(f *Flight) *state {
	s := f.sortie
	switch {
	case f.Stored.Control != Daemon:
		return overridden(f)
	case s == nil:
		return parked(f)
	case s.State == sortieProposed:
		return proposed(f)
	case s.State == sortieLaunching:
		return starting(f, nil)
	case s.wantedMode() == vehicle.ModeReturn:
		return returning(f)
	case s.wantedMode() == vehicle.ModeLand:
		return landing(f)
	case s.wantedMode() == vehicle.ModeHold && s.obeyed():
		return holding(f, &hold{})
	case s.wantedMode() == vehicle.ModeHold:
		return stopping(f, &hold{})
	case !s.obeyed():
		return resuming(f, &hold{}, nil)
	}
	return inMission(f)
}
