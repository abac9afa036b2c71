package rehearsal

import (
	"math"
	"time"

	"skypatrol/mavlink"
	"skypatrol/sim"
)

// excuse names a breach that the daemon does not promise to prevent. Each is counted, and docs/rehearsal.md states its condition.
type excuse string

const (
	hiddenTakeover excuse = "takeover hidden by the link"
	lostPower      excuse = "rebooted in the air"
	ranFlat        excuse = "run flat in a failsafe"
	toldToLand     excuse = "landed by an operator"
	failsafeLanded excuse = "landed by a failsafe"
	reserveSpent   excuse = "reserve spent out of the daemon's hands"
	reserveDrawn   excuse = "reserve drawn on the way home after a stop"
	flownIntoZone  excuse = "flown into a zone"
	flownIntoDrone excuse = "flown into another drone"
	outOfReach     excuse = "off its plan and out of reach"
)

const (
	// commandsFor is how long after a heartbeat the daemon may command by it.
	commandsFor = 2500 * time.Millisecond
	// warning is the notice that the daemon needs to keep two drones apart.
	warning = 12 * time.Second
	// landing is how long a drone takes to come down.
	landing = time.Minute
	// braking is how long a drone takes to stop.
	braking = 5 * time.Second
	longAgo = -time.Hour
)

// conduct is what has befallen one drone, as far as it bears on the rules. Times are the referee's.
type conduct struct {
	link link

	// takenAt is when a pilot or a failsafe last took it, and known whether a heartbeat has told the daemon so.
	takenAt      time.Duration
	taken, known bool
	// commandedAt is when the daemon last sent it a change of mode, and heardAt when it last had a heartbeat.
	commandedAt, heardAt time.Duration
	// These are the last times that it was moved by others, was off its mission, and could not be commanded.
	drivenAt, offPlanAt, unreachableAt time.Duration
	// uncommandableAt is the last time that the daemon could not, or was not allowed to, move it.
	uncommandableAt, launchedAt time.Duration
	// heardHoveringAt is the first heartbeat to reach the daemon once the drone had stood still for a while.
	movedAt, heardHoveringAt time.Duration
	// lostBattery is the share that this flight has used out of the daemon's hands.
	lostBattery float64
	// stopped says that this flight has been out of its mission.
	stopped bool
	// cameDown is why it stands where it does, if that was not the daemon's choice.
	cameDown excuse

	// operatorsLanding says that its last change of mode was to Land, and was sent while the operator's order stood.
	operatorsLanding bool

	// Whoever plays the operator or causes a fault sets these. landOrdered lasts until the operator's next command.
	handedBack, landOrdered bool
	landOrders              int
	// fell is why its motors stopped in the air.
	fell excuse
}

func newConduct() conduct {
	return conduct{link: newLink(), commandedAt: longAgo, heardAt: longAgo, drivenAt: longAgo, offPlanAt: longAgo}
}

// follow is told whether the drone is holding at a time when the daemon may give it no course.
func (c *conduct) follow(now time.Duration, before, truth sim.Truth, reserve float64, noCourse bool) {
	if truth.Armed && !before.Armed {
		c.lostBattery, c.cameDown, c.stopped, c.launchedAt = 0, "", false, now
	}
	if before.Failsafe && truth.Battery == 0 {
		c.fell = c.keptOut(reserve, ranFlat)
	}
	c.noteControl(now, truth)
	unreachable := now-c.heardAt > commandsFor
	if unreachable {
		c.unreachableAt = now
	}
	if !truth.Airborne {
		if before.Airborne {
			c.cameDown = c.putDown(truth)
		}
		return
	}
	if truth.MissionID == 0 {
		c.offPlanAt, c.stopped = now, true
	}
	const stillM = 0.05
	if where(before).DistanceM(where(truth)) > stillM || math.Abs(before.AltM-truth.AltM) > stillM {
		if c.movedAt = now; c.taken || c.putDown(truth) != "" {
			c.drivenAt = now
		}
	}
	if c.taken || unreachable && truth.MissionID == 0 || noCourse {
		c.lostBattery += before.Battery - truth.Battery
	}
}

// noteReach is told whether the daemon is running, and has not stored that it waits for a hand-back.
func (c *conduct) noteReach(now time.Duration, truth sim.Truth, inCharge bool) {
	if !inCharge || c.taken || c.unreachableAt == now || truth.Airborne && c.putDown(truth) != "" {
		c.uncommandableAt = now
	}
}

func (c *conduct) noteControl(now time.Duration, truth sim.Truth) {
	taken := truth.Armed && (truth.Pilot || truth.Failsafe)
	if taken && !c.taken {
		c.takenAt, c.known, c.handedBack = now, false, false
	}
	c.taken = taken
}

// unless counts an excuse and drops the breach, or if there is none returns the breach.
func (r *referee) unless(why excuse, breach error) error {
	if why == "" {
		return breach
	}
	r.excused[why]++
	return nil
}

// mayCommand allows for a takeover that is too new for the daemon to have heard of it or missed a heartbeat.
func (c *conduct) mayCommand(now, linkDelay time.Duration) bool {
	return !c.taken || c.handedBack || !c.known && now-c.takenAt <= commandsFor+linkDelay
}

// crossed excuses a command that was allowed when it was sent, and was still under way.
func (c *conduct) crossed(now, linkDelay time.Duration) excuse {
	return when(now-c.commandedAt <= linkDelay+tick, hiddenTakeover)
}

// keptOut counts lost battery twice: what a pilot flies away must be flown back.
func (c *conduct) keptOut(shortBy float64, why excuse) excuse {
	return when(shortBy <= 2*c.lostBattery, why)
}

// cameHome is what the reserve is for: a flight that was stopped, and then sent home with no more work.
func (c *conduct) cameHome(truth sim.Truth) excuse {
	return when(c.stopped && c.link.homeward[truth.MissionID], reserveDrawn)
}

func (c *conduct) putDown(truth sim.Truth) excuse {
	switch {
	case !truth.Armed:
		return c.fell
	case truth.Mode != mavlink.ModeLand:
		return ""
	case truth.Failsafe:
		return failsafeLanded
	}
	return when(c.operatorsLanding, toldToLand)
}

// landedOn excuses a landing on a drone that was put down there, if one of the two was out of the daemon's reach or hands.
func (c *conduct) landedOn(now time.Duration, other *conduct) excuse {
	return when(c.taken || now-max(c.unreachableAt, other.unreachableAt) <= landing, other.cameDown)
}

func (c *conduct) carriedIn(now time.Duration) excuse {
	return when(now-c.drivenAt <= braking, flownIntoZone)
}

// knewOf reports whether the daemon heard the other drone standing where it still stands, and could command this one ever since.
func (c *conduct) knewOf(now time.Duration, other *conduct) bool {
	return max(c.uncommandableAt, other.movedAt) < other.heardHoveringAt && now-other.heardHoveringAt > warning && other.offPlanAt >= other.movedAt
}

// encounter never excuses two drones that have both kept to their missions, nor flying into one that was known to hover there.
func encounter(now time.Duration, a, b *conduct) excuse {
	if now-max(a.drivenAt, b.drivenAt) <= braking {
		return flownIntoDrone
	} else if a.knewOf(now, b) || b.knewOf(now, a) {
		return ""
	}
	return when(now-max(a.offPlanAt, b.offPlanAt) <= warning && now-max(a.unreachableAt, b.unreachableAt) <= warning, outOfReach)
}

func when(holds bool, why excuse) excuse {
	if holds {
		return why
	}
	return ""
}
