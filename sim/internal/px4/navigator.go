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
func (v *Vehicle) resumeMission() {
	m := &v.mission
	m.finished, v.speedMPS = false, 0
	m.updateState(v.mode)
	for _, s := range m.steps[:m.index] {
		if s.kind == stepSpeed {
			v.changeSpeed(s.speedMPS)
		}
	}
	v.say(msg.SeverityInfo, "Executing Mission")
	v.runItems(v.body.Position, true, -1)
}

// changeSpeed takes anything but a positive speed as a return to the default.
func (v *Vehicle) changeSpeed(speedMPS float64) {
	v.speedMPS = 0
	if speedMPS > 0 {
		v.speedMPS = speedMPS
	}
}

// runItems passes the items that take no time, and begins the first that does. Only the last item
// passed is reported as reached: that is how PX4 comes to skip some in its reports.
func (v *Vehicle) runItems(from flight.Vector, climbFirst bool, reached int) {
	m := &v.mission
	defer func() {
		v.reportMission()
		if reached >= 0 {
			v.reportReached(reached)
		}
	}()
	for range len(m.steps) + 1 {
		if m.index == len(m.steps) {
			m.index--
			v.finishMission(modeHold)
			return
		}
		s := &m.steps[m.index]
		if s.positioned() || s.kind == stepDelay {
			v.beginItem(s, from, climbFirst)
			return
		}
		reached = m.index
		switch {
		case s.kind == stepReturn:
			v.echoCommand(msg.CmdNavReturnToLaunch)
			v.finishMission(modeReturn)
			return
		case s.kind == stepSpeed:
			v.echoCommand(msg.CmdDoChangeSpeed)
			v.changeSpeed(s.speedMPS)
		case s.kind == stepJump && s.jumped < s.jumps:
			s.jumped++
			m.index = s.jumpTo
			continue
		}
		m.index++
	}
	// A loop of jumps that never moves the vehicle goes on in the next tick.
	v.wait(from, 0, func() { v.runItems(from, climbFirst, -1) })
}

func (v *Vehicle) finishMission(next mode) {
	v.mission.finished = true
	v.mission.updateState(v.mode)
	if !v.flying {
		v.say(msg.SeverityInfo, "Mission finished, landed")
		v.disarm()
		return
	}
	v.say(msg.SeverityInfo, "Mission finished, loitering")
	v.enterMode(next)
}

func (v *Vehicle) nextItem(from flight.Vector) {
	v.mission.index++
	v.runItems(from, false, v.mission.index-1)
}

func (v *Vehicle) beginItem(s *step, from flight.Vector, climbFirst bool) {
	if s.kind == stepDelay {
		v.wait(from, s.hold, func() { v.nextItem(from) })
		return
	}
	target := s.target(from.Up)
	if !v.flying {
		target = s.target(v.params[takeoffHeightM])
	}
	if climbFirst || !v.flying {
		v.climb(target.Up, func() {
			from := from.AtHeight(max(from.Up, target.Up))
			if s.kind == stepTakeoff && v.body.Position.Sub(target).GroundLength() < v.params[acceptanceRadiusM] {
				v.nextItem(from)
			} else {
				v.beginItem(s, from, false)
			}
		})
		return
	}
	v.travel(from, target, s.radiusM, func() {
		switch {
		case s.kind == stepLand:
			if target.Sub(from).GroundLength() > v.params[acceptanceRadiusM] {
				v.reportReached(v.mission.index)
			}
			v.descend(target, v.landedInMission)
		case s.hold > 0:
			v.wait(target, s.hold, func() { v.nextItem(target) })
		default:
			v.nextItem(target)
		}
	})
	if next := v.mission.nextPositioned(); next != nil && s.kind == stepWaypoint && s.hold == 0 {
		v.task.leg.ContinueTo(next.target(target.Up))
	}
}

// landedInMission ends the mission, or leaves again with no vertical climb if there is more to fly.
func (v *Vehicle) landedInMission() {
	here := v.body.Position
	if v.mission.nextPositioned() == nil {
		v.nextItem(here)
		return
	}
	v.wait(here, groundStop, func() {
		v.liftOff()
		v.nextItem(here)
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
func (v *Vehicle) returnSpot() flight.Vector {
	best := v.home
	for _, point := range v.rally {
		if point.Sub(v.body.Position).GroundLength() < best.Sub(v.body.Position).GroundLength() {
			best = point
		}
	}
	return best
}
