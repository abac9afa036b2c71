package px4

import (
	"fmt"
	"time"

	"skypatrol/mavlink/msg"
	"skypatrol/sim/internal/flight"
)

// checkDelay is how long a stored mission usually waits for its feasibility check.
const checkDelay = 100 * time.Millisecond

type stepKind int

const (
	stepInstant stepKind = iota // camera, gimbal and region of interest: there is none attached
	stepWaypoint
	stepTakeoff
	stepLand
	stepReturn
	stepSpeed
	stepDelay
	stepJump
	stepUnflyable // stored, but fails the feasibility check
)

// step is a mission item as the navigator reads it.
type step struct {
	kind                  stepKind
	point                 flight.Vector
	radiusM, speedMPS     float64
	hold                  time.Duration
	jumpTo, jumps, jumped int
	aboveSeaLevel         bool // as the height was given; the point is above home
}

func (s *step) positioned() bool {
	return s.kind == stepWaypoint || s.kind == stepTakeoff || s.kind == stepLand
}

// mission is the stored mission and the progress through it.
type mission struct {
	steps           []step
	index           int
	valid, finished bool
	moved           bool // an upload changed the index, and that has not been reported
	state           uint8
	checkedID       uint32        // the id of the mission that valid and state speak of
	checkAt         time.Duration // forever when no check is due
}

// updateState leaves the state as it was outside Mission mode, unless the index is 0, as PX4 does.
func (m *mission) updateState(current mode) {
	switch {
	case !m.valid:
		m.state = msg.MissionStateNoMission
	case m.finished:
		m.state = msg.MissionStateComplete
	case current == modeMission:
		m.state = msg.MissionStateActive
	case m.index == 0:
		m.state = msg.MissionStateNotStarted
	}
}

func (m *mission) rewind(index int) {
	m.index, m.finished = index, false
	for i := range m.steps {
		m.steps[i].jumped = 0
	}
}

// nextPositioned is the place that the mission leads to after the current item, if it is known.
func (m *mission) nextPositioned() *step {
	for i := m.index + 1; i < len(m.steps); i++ {
		switch s := &m.steps[i]; {
		case s.positioned():
			return s
		case s.kind == stepReturn, s.kind == stepJump && s.jumped < s.jumps:
			return nil
		}
	}
	return nil
}

func (ap *autopilot) flyingMission() bool { return ap.armed && ap.mode == modeMission }

// replaceMission takes a new list, in which current is the flagged index or -1.
func (ap *autopilot) replaceMission(steps []step, current int) {
	m := &ap.mission
	if current < 0 {
		current = max(0, min(m.index, len(steps)-1))
	}
	m.moved = m.moved || current != m.index
	m.steps, m.index, m.finished = steps, current, false
	if !ap.flyingMission() && ap.random.IntN(4) > 0 {
		m.checkAt = ap.now + checkDelay
		return
	}
	ap.checkMission()
	if ap.flyingMission() {
		ap.runItems(ap.airframe.body.Position, false, -1)
	} else if ap.armed {
		ap.reportMission()
	}
}

// checkMission judges the stored mission, and stops flying one that fails.
func (ap *autopilot) checkMission() {
	m := &ap.mission
	m.valid, m.checkAt, m.checkedID = ap.feasible(), forever, ap.lists[msg.MissionTypeMission].id
	m.updateState(ap.mode)
	if !m.valid && ap.flyingMission() {
		ap.port.event(eventMissionLost, 0)
		ap.enterMode(modeHold)
	}
}

// feasible is PX4's check, which looks at the order of the items and the fence and little else.
func (ap *autopilot) feasible() bool {
	var positioned, takeoff, landing bool
	refuse := func(event uint32) bool {
		ap.port.event(event, 0)
		return false
	}
	for i := range ap.mission.steps {
		s := &ap.mission.steps[i]
		switch {
		case s.kind == stepUnflyable, s.kind == stepJump && (s.jumpTo < 0 || s.jumpTo >= len(ap.mission.steps)):
			return false
		case !s.positioned():
			continue
		case s.kind == stepTakeoff && s.point.Up <= 0:
			return refuse(eventTakeoffTooLow)
		case s.kind == stepTakeoff && positioned:
			return refuse(eventTakeoffNotFirst)
		case s.kind == stepLand && !positioned && !ap.flying:
			return refuse(eventStartsWithLanding)
		case !ap.allowed(s.point):
			ap.port.say(msg.SeverityCritical, fmt.Sprintf("Geofence violation for waypoint %d", i+1))
			ap.port.event(eventOutsideFence, uint16(i+1))
			return false
		case !positioned && s.point.Sub(ap.airframe.home).GroundLength() > ap.params[firstWaypointWarningM]:
			ap.port.event(eventFirstWaypointFar, 0)
		}
		positioned, takeoff, landing = true, takeoff || s.kind == stepTakeoff, landing || s.kind == stepLand
	}
	// MIS_TKO_LAND_REQ: 1 asks for a takeoff, 2 for a landing, 3 for both, 4 for both or neither.
	required := ap.params[takeoffLandingRequired]
	both := required == 3 || required == 4 && takeoff != landing
	switch {
	case len(ap.mission.steps) == 0:
		return false
	case !takeoff && (both || required == 1):
		return refuse(eventTakeoffRequired)
	case !landing && (both || required == 2):
		return refuse(eventLandingRequired)
	}
	return true
}

// setCurrent moves to another item, if there is such an item.
func (ap *autopilot) setCurrent(index int) {
	if index >= len(ap.mission.steps) {
		return
	}
	ap.mission.rewind(index)
	ap.mission.updateState(ap.mode)
	if ap.flyingMission() {
		ap.runItems(ap.airframe.body.Position, false, -1)
	} else {
		ap.reportMission()
	}
}
