package px4

import (
	"math"
	"time"

	"skypatrol/mavlink/msg"
	"skypatrol/sim/internal/flight"
)

// groundStop is how long a landing in mid-mission lasts.
const groundStop = 5 * time.Second

// resumeMission flies on from the current item, at the mission's own last speed.
func (ap *autopilot) resumeMission() {
	m := &ap.mission
	m.finished, ap.speedMPS = false, 0
	m.updateState(ap.mode)
	for _, s := range m.steps[:m.index] {
		if s.kind == stepSpeed {
			ap.changeSpeed(s.speedMPS)
		}
	}
	ap.port.say(msg.SeverityInfo, "Executing Mission")
	ap.runItems(ap.airframe.body.Position, true, -1)
}

// changeSpeed takes anything but a positive speed as a return to the default.
func (ap *autopilot) changeSpeed(speedMPS float64) {
	ap.speedMPS = 0
	if speedMPS > 0 {
		ap.speedMPS = speedMPS
	}
}

// runItems passes the items that take no time, and begins the first that does. Only the last item
// passed is reported as reached: that is how PX4 comes to skip some in its reports.
func (ap *autopilot) runItems(from flight.Vector, climbFirst bool, reached int) {
	m := &ap.mission
	defer func() {
		ap.reportMission()
		if reached >= 0 {
			ap.port.reportReached(reached)
		}
	}()
	for range len(m.steps) + 1 {
		if m.index == len(m.steps) {
			m.index--
			ap.finishMission(modeHold)
			return
		}
		s := &m.steps[m.index]
		if s.positioned() || s.kind == stepDelay {
			ap.beginItem(s, from, climbFirst)
			return
		}
		reached = m.index
		switch {
		case s.kind == stepReturn:
			ap.port.echoCommand(msg.CmdNavReturnToLaunch)
			ap.finishMission(modeReturn)
			return
		case s.kind == stepSpeed:
			ap.port.echoCommand(msg.CmdDoChangeSpeed)
			ap.changeSpeed(s.speedMPS)
		case s.kind == stepJump && s.jumped < s.jumps:
			s.jumped++
			m.index = s.jumpTo
			continue
		}
		m.index++
	}
	// A loop of jumps that never moves the vehicle goes on in the next tick.
	ap.wait(from, 0, func() { ap.runItems(from, climbFirst, -1) })
}

func (ap *autopilot) finishMission(next mode) {
	ap.mission.finished = true
	ap.mission.updateState(ap.mode)
	if !ap.flying {
		ap.port.say(msg.SeverityInfo, "Mission finished, landed")
		ap.disarm()
		return
	}
	ap.port.say(msg.SeverityInfo, "Mission finished, loitering")
	ap.enterMode(next)
}

func (ap *autopilot) nextItem(from flight.Vector) {
	ap.mission.index++
	ap.runItems(from, false, ap.mission.index-1)
}

func (ap *autopilot) beginItem(s *step, from flight.Vector, climbFirst bool) {
	if s.kind == stepDelay {
		ap.wait(from, s.hold, func() { ap.nextItem(from) })
		return
	}
	target := s.target(from.Up)
	if !ap.flying {
		target = s.target(ap.params[takeoffHeightM])
	}
	if climbFirst || !ap.flying {
		ap.climb(target.Up, func() {
			from := from.AtHeight(max(from.Up, target.Up))
			if s.kind == stepTakeoff && ap.airframe.body.Position.Sub(target).GroundLength() < ap.params[acceptanceRadiusM] {
				ap.nextItem(from)
			} else {
				ap.beginItem(s, from, false)
			}
		})
		return
	}
	ap.travel(from, target, s.radiusM, func() {
		switch {
		case s.kind == stepLand:
			if target.Sub(from).GroundLength() > ap.params[acceptanceRadiusM] {
				ap.port.reportReached(ap.mission.index)
			}
			ap.descend(target, ap.landedInMission)
		case s.hold > 0:
			ap.wait(target, s.hold, func() { ap.nextItem(target) })
		default:
			ap.nextItem(target)
		}
	})
	if next := ap.mission.nextPositioned(); next != nil && s.kind == stepWaypoint && s.hold == 0 {
		ap.task.leg.ContinueTo(next.target(target.Up))
	}
}

// landedInMission ends the mission, or leaves again with no vertical climb if there is more to fly.
func (ap *autopilot) landedInMission() {
	here := ap.airframe.body.Position
	if ap.mission.nextPositioned() == nil {
		ap.nextItem(here)
		return
	}
	ap.wait(here, groundStop, func() {
		ap.liftOff()
		ap.nextItem(here)
	})
}

// target is where a step leads a vehicle that is now at heightM.
func (s *step) target(heightM float64) flight.Vector {
	if s.kind == stepLand || math.IsNaN(s.point.Up) {
		return s.point.AtHeight(heightM)
	}
	return s.point
}

// returnSpot is the nearest of home and the rally points.
func (ap *autopilot) returnSpot() flight.Vector {
	best := ap.airframe.home
	for _, point := range ap.rally {
		if point.Sub(ap.airframe.body.Position).GroundLength() < best.Sub(ap.airframe.body.Position).GroundLength() {
			best = point
		}
	}
	return best
}
