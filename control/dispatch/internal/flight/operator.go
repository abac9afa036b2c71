package flight

import (
	"fmt"
	"strings"

	"skypatrol/control/dispatch/internal/course"
	"skypatrol/control/dispatch/internal/traffic"
)

// An operator's commands. Hold, Return and Land last, in the air and then on the ground, until Resume.
const (
	Hold   = "hold"
	Return = "return"
	Land   = "land"
	Resume = "resume"
)

// Command gives the drone an operator's command. It takes effect once the drone can be reached.
func (f *Flight) Command(command string) error {
	if f.state.phase == Overridden {
		return fmt.Errorf("a %s has control of %s; hand it back first", f.Stored.Control, f.Stored.ID)
	}
	f.SetCommand(command)
	f.emit("drone.commanded", "is told to %s", command)
	f.handle(commanded{})
	return nil
}

// SetCommand only stores a command. A drone that somebody else flies obeys it once it is handed back.
func (f *Flight) SetCommand(command string) {
	if f.Stored.Command = command; command == Resume {
		f.Stored.Command = ""
	}
	f.saveDrone()
	f.Changed()
}

// HandBack stops an overridden drone where it is, and from there the daemon flies it again.
func (f *Flight) HandBack() error {
	switch a, p := f.Aircraft, f.Plotter(); {
	case f.state.phase != Overridden:
		return fmt.Errorf("the daemon already has control of %s", a.ID)
	case !a.Linked || a.PositionAt.IsZero():
		return fmt.Errorf("%s has no link", a.ID)
	case a.Armed && a.AltM < 1:
		return fmt.Errorf("%s is armed on the ground; disarm it first", a.ID)
	case a.Armed && p.Battery.ToEmptyS < p.WayHome().EnergyS:
		return fmt.Errorf("%s has not the battery to reach its pad; let the %s land it", a.ID, f.Stored.Control)
	}
	f.handle(handedBack{})
	return nil
}

// Offer gives a ready drone a checked course to launch on. Unless it is approved or dispatch is automatic, it is only proposed.
func (f *Flight) Offer(c course.Course, approved bool) { f.handle(offered{c, approved}) }

// Withdraw cancels a sortie that has not been cleared to launch, if there is one.
func (f *Flight) Withdraw(reason string) { f.handle(withdrawn{reason}) }

// Ready reports whether the drone could be given a launch now.
func (f *Flight) Ready() bool {
	return (f.state.phase == Parked || f.state.phase == Proposed) && f.Stored.Command == "" &&
		len(f.Findings.Faults) == 0 && !f.Aircraft.Armed && !f.env.Now.Before(f.Stored.ReadyAt)
}

// CheckReady returns why the drone is not Ready, or nil.
func (f *Flight) CheckReady() error {
	if f.Ready() {
		return nil
	}
	return fmt.Errorf("%s is not ready: %s", f.Stored.ID, strings.Join(append([]string{f.Activity()}, f.Findings.Faults...), "; "))
}

// Activity returns what the drone is doing in the API's words, which are coarser than the phases.
func (f *Flight) Activity() string {
	switch a, s, phase := f.Aircraft, f.sortie, f.state.phase; {
	case !a.Linked:
		return "offline"
	case phase == Overridden:
		return f.Stored.Control
	case phase == Loading || phase == Starting:
		return "launching"
	case a.Stopped():
		return "holding"
	case phase == Returning:
		return "returning"
	case phase == Landing || f.Airborne() && s.next == len(s.course.Waypoints)-1:
		return "landing"
	case f.Airborne() && s.course.Waypoints[s.next].Watch && a.Position.DistanceM(s.course.Waypoints[s.next].Point) <= 2*traffic.OnPadM:
		return "watching"
	case f.Airborne() && !s.working():
		return "returning"
	case f.Airborne() && s.course.Patrol != nil:
		return "patrolling"
	case f.Airborne():
		return "en_route"
	case f.Stored.Command != "":
		return "grounded"
	case f.env.Patrols.Carrying(a.ID) != nil:
		return "in_car"
	case len(f.Findings.Faults) > 0:
		return "not_ready"
	case f.env.Now.Before(f.Stored.ReadyAt):
		return "turnaround"
	}
	return "ready"
}
