package traffic

import (
	"testing"
	"time"

	"skypatrol/control/dispatch/internal/testcity"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

var noon, at = testcity.Noon, testcity.At

func hovering(id string, over geo.Point, mode uint32) *Aircraft {
	return &Aircraft{ID: id, Status: vehicle.Status{Linked: true, Armed: true, Mode: mode, HeartbeatAt: noon, PositionAt: noon, Position: over, AltM: 40, AMSLM: 40}}
}

func picture(aircraft ...*Aircraft) *Picture {
	p := New(testcity.Config(2))
	p.Aircraft = aircraft
	return p
}

// isHeld reports whether any claim keeps a drone from hovering at a spot.
func isHeld(p *Picture, scope Scope, spot geo.Point) bool {
	hover := airspace.NewClaim("", 0, []airspace.Fix{{Point: spot, AltM: 40, Time: noon}, {Point: spot, AltM: 40, Time: noon.Add(time.Minute)}})
	for _, claim := range p.Claims(noon, nil, scope) {
		if _, found := p.rules.Conflict(hover, claim); found {
			return true
		}
	}
	return false
}

func TestAnAircraftThatIsNotOursHoldsAirspaceWithABuffer(t *testing.T) {
	helicopter := hovering("helicopter", at(500, 0), 0)
	p := picture(helicopter)
	if !isHeld(p, Committed, at(550, 0)) || isHeld(p, Committed, at(580, 0)) || isHeld(p, Unbuffered, at(550, 0)) || !isHeld(p, Unbuffered, at(510, 0)) {
		t.Error("it should hold 65 m round it, or 15 m unbuffered")
	}
	if helicopter.SetIntent(Intent{Motion: Holding}); isHeld(p, Committed, at(550, 0)) {
		t.Error("a drone that the daemon has stopped needs no buffer")
	}
}

func TestALaunchHoldsAirspaceOnlyAsFarAsItHasCome(t *testing.T) {
	course := planner.Sortie{Start: noon, Waypoints: []planner.Waypoint{{Point: at(0, 0)}, {Point: at(0, 0), AltM: 40, HoldS: 30}, {Point: at(0, 0)}}}
	planner.BuiltInModels()[0].Time(course.Waypoints, geo.Vec{})
	for _, c := range []struct{ proposed, uncleared, planned, committed bool }{{true, false, false, false}, {false, true, true, false}, {false, false, true, true}} {
		p := picture(&Aircraft{Intent: Intent{Course: course, Next: 1, MayFlyCourse: true, Proposed: c.proposed, Uncleared: c.uncleared}})
		if isHeld(p, Planned, at(0, 0)) != c.planned || isHeld(p, Committed, at(0, 0)) != c.committed {
			t.Errorf("not so: %+v", c)
		}
	}
}

func TestASilentDroneThatReturnsOnLinkLossHoldsItsLineHome(t *testing.T) {
	a := hovering("d1", at(500, 0), mavlink.ModeHold)
	a.Linked, a.Home = false, at(0, 0)
	for _, returns := range []bool{false, true} {
		a.ReturnsOnLinkLoss = returns
		if a.SetIntent(a.Intent); isHeld(picture(a), Committed, at(250, 0)) != returns {
			t.Errorf("with ReturnsOnLinkLoss %v", returns)
		}
	}
}

func TestWhoMayLandWhere(t *testing.T) {
	own, other := hovering("d1", at(300, 0), mavlink.ModeHold), hovering("d2", at(0, 300), mavlink.ModePosition)
	own.Pad, other.Pad = at(0, 0), at(20, 0)
	p := picture(own, other)
	if p.HolderOf(other.Pad, own, OnPadM) != other {
		t.Error("a pilot's drone does not reserve its pad")
	}
	if own.Urgent = true; p.HolderOf(other.Pad, own, OnPadM) != nil {
		t.Error("it reserves it against a drone that cannot wait")
	}
	own.Urgent, other.Armed, other.Position = false, false, own.Pad
	if p.CheckLanding(own, own.Pad) == nil || p.OwnPad(own) != other.Pad {
		t.Errorf("with the other on its pad, it is sent to %v", p.OwnPad(own))
	}
	if p.TakePad(own, other.Pad); other.Pad != at(0, 0) {
		t.Error("the two did not swap")
	}
}

func TestADroneIsOfferedAFreePadBesideItsOwn(t *testing.T) {
	for _, pad := range testcity.Config(2).HomePads() {
		a := hovering("d1", at(300, 0), mavlink.ModeHold)
		a.Pad = pad
		a.Course.Waypoints = []planner.Waypoint{{Point: pad}}
		if pads := picture(a).PadsFor(a); len(pads) != 2 {
			t.Errorf("from %v it may land on %v", pad, pads)
		}
	}
}

func TestNobodyLandsWhereASilentDroneMayBeReturning(t *testing.T) {
	own, silent := hovering("d1", at(0, 0), mavlink.ModeMission), hovering("d2", at(0, 300), mavlink.ModePosition)
	silent.Linked, silent.Home = false, at(0, 0)
	for _, returns := range []bool{false, true} {
		if silent.ReturnsOnLinkLoss = returns; (picture(own, silent).CheckLanding(own, silent.Home) != nil) != returns {
			t.Errorf("with ReturnsOnLinkLoss %v", returns)
		}
	}
}

func TestNobodyLandsOnADroneThatIsHeldJustAboveThePad(t *testing.T) {
	own, low := hovering("d1", at(0, 0), mavlink.ModeMission), hovering("d2", at(0, 0), mavlink.ModeHold)
	low.AltM, low.Motion = 0.6, Holding
	if picture(own, low).CheckLanding(own, low.Position) == nil {
		t.Error("the pad counts as free")
	}
}
