package rehearsal

import (
	"fmt"
	"slices"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/sim"
)

const (
	worstLatency = 400 * time.Millisecond
	worstJitter  = 300 * time.Millisecond
)

// faults are drawn from with equal chances, so the common ones are listed twice.
var faults = []func(*chaos){
	(*chaos).crashDaemon, (*chaos).crashDaemon, (*chaos).stallDaemon, (*chaos).cutStore,
	(*chaos).blackOut, (*chaos).blackOut, (*chaos).spoilLinks, (*chaos).takeOver, (*chaos).reboot,
	(*chaos).giveCommand, (*chaos).giveCommand, (*chaos).flood,
	(*chaos).closeAirspace, (*chaos).closeAirspace, (*chaos).forgetHold, (*chaos).flyOwnMission, (*chaos).spoilBattery,
	(*chaos).cutIn, (*chaos).cutIn, (*chaos).cutIn,
}

func (c *chaos) anyDrone() int { return c.dice.IntN(len(c.cfg.Drones)) }

// expendable keeps one drone from falling or being landed in a street, so that progress can be asked for.
func (c *chaos) expendable(drone int) bool { return drone < len(c.cfg.Drones)-1 }

// crashDaemon keeps any part of the batch that was being stored, and may step the clock before the restart.
func (c *chaos) crashDaemon() {
	if c.core == nil {
		return
	}
	kept := slices.DeleteFunc(slices.Clone(c.writing), func(dispatch.Record) bool { return c.dice.oneIn(2) })
	c.referee.stored(kept)
	down, step := c.dice.span(tick, 40*time.Second), time.Duration(0)
	if c.dice.oneIn(3) {
		step = c.dice.span(time.Second, 2*time.Hour)
		step = pick(c.dice, step, -step)
	}
	c.note("crash", "for %v, keeping %d of %d records; the clock steps by %v", down, len(kept), len(c.writing), step)
	c.crash()
	c.after(down, func() {
		c.now = c.now.Add(step)
		c.restart()
	})
}

func (c *chaos) stallDaemon() {
	if c.running() {
		span := c.dice.span(time.Second, 40*time.Second)
		c.note("stall", "for %v", span)
		c.stalled = true
		c.after(span, func() { c.stalled = false })
	}
}

func (c *chaos) cutStore() {
	span := c.dice.span(3*tick, time.Minute)
	c.note("store outage", "for %v", span)
	c.storeDown = true
	c.after(span, func() { c.storeDown = false })
}

func (c *chaos) blackOut() {
	span, one, all := c.dice.span(time.Second, time.Minute), c.anyDrone(), c.dice.oneIn(4)
	for drone := range c.cfg.Drones {
		if all || drone == one {
			c.note("blackout", "of d%d for %v", drone+1, span)
			c.fleet.Inject(sim.Event{Kind: sim.Blackout, Drone: drone, For: span})
		}
	}
	c.after(span, func() {}) // the calm waits for its end
}

func (c *chaos) spoilLinks() {
	link := sim.Faults{
		Loss: c.dice.between(0, 0.4), Duplication: c.dice.between(0, 0.2),
		Latency: c.dice.span(tick, worstLatency), Jitter: c.dice.span(tick, worstJitter),
	}
	span := c.dice.span(10*time.Second, time.Minute)
	c.note("poor links", "for %v: %+v", span, link)
	c.setFaults(link)
	c.after(span, func() { c.setFaults(sim.Faults{}) })
}

func (c *chaos) takeOver() {
	drone := c.anyDrone()
	if truth := c.referee.truths[drone]; !truth.Armed || truth.AltM < 2 {
		return
	}
	event := sim.Event{Kind: sim.Takeover, Drone: drone, Value: pick(c.dice, 0, c.dice.between(1, 8)), For: c.dice.span(time.Second, 15*time.Second)}
	c.note("takeover", "of d%d at %.1f m/s for %v", drone+1, event.Value, event.For)
	c.fleet.Inject(event)
	c.handBackLater(drone)
}

func (c *chaos) reboot() {
	drone := c.anyDrone()
	if truth := c.referee.truths[drone]; !truth.Armed || c.expendable(drone) && c.dice.oneIn(4) {
		c.note("reboot", "of d%d at %.0f m", drone+1, truth.AltM)
		if truth.Armed {
			c.referee.drones[drone].fell = lostPower
		}
		c.fleet.Inject(sim.Event{Kind: sim.Reboot, Drone: drone})
	}
}

func (c *chaos) giveCommand() {
	drone, command := c.anyDrone(), pick(c.dice, append(dispatch.Commands(), dispatch.Hold, dispatch.Return)...)
	if command != dispatch.Land || c.expendable(drone) {
		c.command(drone, command)
		c.after(c.dice.span(tick, time.Minute), func() { c.command(drone, dispatch.Resume) })
	}
}

func (c *chaos) flood() {
	count := 5 + c.dice.IntN(20)
	c.note("flood", "of %d messages", count)
	for range count {
		c.reportSomething()
	}
}

// reportSomething publishes a new incident, or repeats or closes an earlier one.
func (c *chaos) reportSomething() {
	if len(c.reports) > 0 && c.dice.oneIn(4) {
		report := pick(c.dice, c.reports...)
		c.publish(pick(c.dice, report, incident.Report{Key: report.Key, Status: incident.StatusClosed}))
		return
	}
	c.reports = append(c.reports, incident.Report{
		Key: incident.Key{Source: "test", ID: fmt.Sprint("i", len(c.reports))}, Point: c.dice.onRoad(),
		Severity: pick(c.dice, incident.Minor, incident.Moderate, incident.Major), Duration: incident.Duration(c.dice.span(time.Minute, 6*time.Minute).Round(time.Second)),
	})
	c.publish(c.reports[len(c.reports)-1])
}
