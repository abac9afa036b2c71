package dispatch

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

// Command is what an operator can ask of a drone.
type Command string

// Hold, Return and Land stand, in the air and then on the ground, until Resume.
const (
	Hold     Command = "hold"
	Return   Command = "return"
	Land     Command = "land"
	Resume   Command = "resume"
	HandBack Command = "handback"
)

// touchingDownM is the height below which a landing is not called off: the drone might be down before the order came.
const touchingDownM = 3.0

// Commands lists every Command.
func Commands() []Command { return []Command{Hold, Resume, Return, Land, HandBack} }

// Command gives an operator's command to one drone. It takes effect once the drone can be reached.
func (d *Dispatcher) Command(now time.Time, id string, command Command) error {
	d.now = now
	dr := d.drone(id)
	switch {
	case dr == nil:
		return fmt.Errorf("drone %q: %w", id, ErrUnknown)
	case !slices.Contains(Commands(), command):
		return fmt.Errorf("command %q: %w", command, ErrUnknown)
	case command == HandBack:
		return d.handBack(dr)
	case dr.Control != controlDaemon:
		return fmt.Errorf("a %s has control of %s; hand it back first", dr.Control, id)
	}
	if dr.Standing = command; command == Resume {
		dr.Standing = ""
	}
	d.saveDrone(dr)
	d.emit(dr.event("drone.commanded"), "%s is told to %s", id, command)
	d.changed(dr)
	switch s := dr.sortie; {
	case dr.flying():
		if s.abandoned() && command != Land && dr.status.AltM > touchingDownM {
			d.tell(dr, mavlink.ModeHold)
		}
		d.obeyStanding(dr)
	case s == nil || command == Resume:
	case s.Cleared.IsZero():
		d.cancel(dr, "an operator said "+string(command))
	default:
		d.order(dr, vehicle.Order{Verb: vehicle.Cancel})
	}
	return nil
}

// obeyStanding carries out the operator's standing command in flight. A return is a checked
// course like any other, since the autopilot's own would cut across layers at half the speed.
func (d *Dispatcher) obeyStanding(dr *drone) {
	switch s := dr.sortie; {
	case dr.Standing == Land && s.Told.wanted() != mavlink.ModeLand:
		d.tell(dr, mavlink.ModeLand)
	case s.abandoned():
	case dr.Standing == Hold && !s.paused():
		d.tell(dr, mavlink.ModeHold)
	case dr.wish != nil || s.Pending != nil:
	// The planner has no say over a drone that is recalled, or that flies from a car.
	case dr.Standing == Return && s.hasWork(), (dr.Standing == Return || s.Recovery.Valid()) && (s.paused() && !s.loaded || s.unfit != nil):
		home := d.world.TripOf(s.Plan.Sortie, len(s.Plan.Waypoints))
		dr.wish = &home
	}
}

// handBack stops a drone where it is, and from there the daemon plans for it again.
func (d *Dispatcher) handBack(dr *drone) error {
	switch status := dr.status; {
	case dr.Control == controlDaemon:
		return fmt.Errorf("the daemon already has control of %s", dr.ID)
	case !status.Linked || status.PositionAt.IsZero():
		return fmt.Errorf("%s has no link", dr.ID)
	case status.Armed && status.AltM < 1:
		return fmt.Errorf("%s is armed on the ground; disarm it first", dr.ID)
	case status.Armed && d.budget(dr).ToEmptyS < d.p(dr).WayHome().EnergyS:
		return fmt.Errorf("%s has not the battery to reach its pad; let the %s land it", dr.ID, dr.Control)
	}
	dr.Control = controlDaemon
	d.saveDrone(dr)
	if dr.status.Armed {
		if !dr.flying() {
			d.adoptFlight(dr)
		}
		d.tell(dr, mavlink.ModeHold)
	}
	d.emit(dr.event("drone.commanded"), "%s is handed back to the daemon", dr.ID)
	d.changed(dr)
	return nil
}

// adoptFlight makes a sortie of a flight that a pilot began. Its plan is never uploaded.
func (d *Dispatcher) adoptFlight(dr *drone) {
	altM := dr.status.AltM
	flight := planner.Sortie{Start: d.now, GroundM: dr.status.AMSLM - dr.abovePadM, Waypoints: []planner.Waypoint{
		{Point: dr.status.Position, AltM: altM}, {Point: dr.Pad, AltM: altM}, {Point: dr.Pad},
	}}
	dr.model.Time(flight.Waypoints, geo.Vec{})
	d.newSortie(dr, sortieFlying)
	dr.sortie.Cleared, dr.sortie.Launched = d.now, d.now
	dr.sortie.follow(d.newCourse(flight))
}

// LaunchFile flies an operator's own mission, if it passes the same check as every other.
// It returns the sortie's id, and notes on what had to be changed.
func (d *Dispatcher) LaunchFile(now time.Time, id string, file mavlink.MissionFile) (string, []string, error) {
	d.now = now
	dr := d.drone(id)
	if dr == nil {
		return "", nil, fmt.Errorf("drone %q: %w", id, ErrUnknown)
	}
	if err := d.unready(dr); err != nil {
		return "", nil, err
	}
	c, notes, err := d.p(dr).File(file)
	if err != nil {
		return "", nil, err
	}
	if dr.sortie != nil {
		d.cancel(dr, "an operator gave the drone another mission")
	}
	plan, _ := toOld(c, nil)
	d.load(dr, plan)
	d.replans.Request(now)
	return dr.sortie.ID, notes, nil
}

// unready returns why a drone cannot be launched now, or nil.
func (d *Dispatcher) unready(dr *drone) error {
	if d.ready(dr) && (dr.sortie == nil || dr.sortie.State == sortieProposed) {
		return nil
	}
	return fmt.Errorf("%s is not ready: %s", dr.ID, strings.Join(append([]string{d.stateOf(dr)}, dr.faults...), "; "))
}

// Mission returns a sortie's latest course as a mission file.
func (d *Dispatcher) Mission(id string) (mavlink.MissionFile, error) {
	s, err := d.sorties.find(id)
	if err != nil {
		return mavlink.MissionFile{}, err
	}
	plan := s.Plan
	plan.compile()
	return plan.mission.File(plan.Pad(), plan.GroundM), nil
}
