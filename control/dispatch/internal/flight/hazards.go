package flight

import (
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/guard"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/vehicle"
)

// fastDrain is how many times faster than its model a battery must drain to be worth an alert.
const fastDrain = 1.25

// hazardEvents has the kind of alert for each kind of hazard.
var hazardEvents = [...]string{
	guard.InZone: "drone.zone", guard.ZoneAhead: "drone.zone", guard.LowBattery: "drone.battery",
	guard.Conflict: "drone.closing", guard.PadTaken: "drone.closing", guard.Closing: "drone.closing",
}

// askGuard gives the phase each hazard, if the drone can be commanded, and tells the operator of those that did not stop it.
func askGuard(f *Flight) {
	a, s, p, now := f.Aircraft, f.sortie, f.Plotter(), f.env.Now
	situation := guard.Situation{Now: now, Drone: a, Zones: p.Zones, Traffic: p.Traffic, Rules: p.Zones.Rules, Battery: p.Battery, WayHome: p.WayHome()}
	switch a.Motion {
	case traffic.OnCourse:
		situation.Ahead, situation.Unplaced, situation.Working = a.Course.From(a.Next), s.unplaced, s.working()
	case traffic.Returning:
		situation.Ahead, situation.Rules = p.ReturnLine().From(1), p.ReturnRules()
	case traffic.Sidestepping:
		situation.Ahead = a.Sidestep
	}
	before := f.state
	for _, h := range f.watch.Look(situation) {
		if a.Linked {
			f.handle(hazard{h})
		}
		if h.Since.Equal(now) && (f.state == before || !h.Imminent) {
			announce(f, h)
		}
	}
	if s == nil {
		return
	}
	if p.Battery.Drain >= fastDrain && s.firstTime("drain") {
		f.Alert("drone.battery", "drain", "drains its battery %.1f times as fast as planned", p.Battery.Drain)
	}
	if p.Battery.Unknown && s.firstTime("charge") {
		f.Alert("drone.battery", "unknown", "no longer reports its charge, and gets no more work")
	}
	if a.Linked && a.HeartbeatAt.Sub(assign.Later(a.PositionAt, f.Findings.linkedAt)) > traffic.LookAhead && s.firstTime("position") {
		f.Alert("drone.deviated", "no_position", "is heard, but no longer reports its position")
	}
}

func announce(f *Flight, h guard.Hazard) {
	a, kind := f.Aircraft, hazardEvents[h.Kind]
	comingDown := a.FlightMode() == vehicle.ModeReturn || a.FlightMode() == vehicle.ModeLand
	switch {
	case h.Kind == guard.InZone:
		f.Alert(kind, "inside", "is where it may not be: %v", h.Err)
	case h.Kind == guard.ZoneAhead:
		f.Alert(kind, "ahead", "has a course that is no longer allowed: %v", h.Err)
	case a.Stopped(), a.Motion == traffic.Unplanned && comingDown: // a low battery, which the hold or the autopilot is seeing to
	case a.Motion == traffic.Unplanned:
		f.Alert(kind, "overridden", "is under the control of a %s, and %v", f.Stored.Control, h.Err)
	case a.Motion == traffic.OnCourse && a.Linked && (h.Kind != guard.LowBattery || f.sortie.working()):
		f.emit("drone.deviated", "needs a new course, since its own is now %v", h.Err)
	case a.Linked || h.Kind != guard.Conflict: // for a silent drone, the other one gives way
		f.Alert(kind, "unresolved", "flies on, though its way is %v", h.Err)
	}
}

// Stop is for a hazard that was found for the whole fleet at once.
func (f *Flight) Stop(h guard.Hazard) { f.handle(hazard{h}) }

// needsNewCourse reports whether the course that the drone is flying will no longer do.
func (f *Flight) needsNewCourse() bool {
	w, working := &f.watch, f.sortie.working()
	return w.Has(guard.ZoneAhead) || w.Has(guard.Conflict) || w.Has(guard.PadTaken) || working && (w.Has(guard.LowBattery) || f.patrolEnded())
}

func (f *Flight) patrolEnded() bool {
	return f.sortie.course.Patrol != nil && f.env.Patrols.Of(f.sortie.course.Patrol) == nil
}

// chargeOnlyUnknown reports whether a drone is called home for want of a figure, though by the estimate it has battery to spare.
func chargeOnlyUnknown(f *Flight) bool {
	p := f.Plotter()
	return p.Battery.Unknown && p.Battery.ToHalfReserveS > 2*p.WayHome().EnergyS
}
