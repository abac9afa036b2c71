package rehearsal

import (
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/mavlink"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/sim"
)

// These faults put a hazard in a drone's way, for the guard to find.

// aloft returns a drone that is in the air, other than except, or -1.
func (c *chaos) aloft(except int) int {
	for _, drone := range c.dice.Perm(len(c.cfg.Drones)) {
		if truth := c.referee.truths[drone]; drone != except && truth.Armed && truth.AltM >= 2 {
			return drone
		}
	}
	return -1
}

// ahead returns where a drone's course, as an operator sees it, has it in a while.
func (c *chaos) ahead(drone int, span time.Duration) geo.Point {
	at := where(c.referee.truths[drone])
	if sortie := c.referee.archive.sortieOf(c.cfg.Drones[drone].ID); sortie.Plan != nil {
		fixes, when := sortie.Plan.Fixes(), c.now.Add(span)
		for i := 1; i < len(fixes) && fixes[i-1].Time.Before(when); i++ {
			at = fixes[i-1].Toward(fixes[i].Point, min(when.Sub(fixes[i-1].Time).Seconds()/max(fixes[i].Time.Sub(fixes[i-1].Time).Seconds(), 1), 1))
		}
	}
	return at
}

// closeAirspace adds a zone, mostly over a drone or on its course.
func (c *chaos) closeAirspace() {
	middle := c.dice.onRoad()
	if drone := c.aloft(-1); drone >= 0 && !c.dice.oneIn(5) {
		middle = pick(c.dice, where(c.referee.truths[drone]), c.ahead(drone, c.dice.span(time.Second, time.Minute)), c.ahead(drone, 20*time.Second))
		middle = middle.Add(geo.Vec{EastM: c.dice.between(-15, 15), NorthM: c.dice.between(-15, 15)})
	}
	c.addZoneAt(middle)
}

// addZoneAt leaves the pads open, or no way home would be allowed.
func (c *chaos) addZoneAt(middle geo.Point) {
	radiusM := c.dice.between(15, 50)
	if !c.running() || slices.ContainsFunc(c.referee.pads, func(pad geo.Point) bool { return pad.DistanceM(middle) < radiusM+2*c.cfg.Airspace.MarginM }) {
		return
	}
	zone, lasts := circle(fmt.Sprint("added", c.happened["zone"]), middle, radiusM), c.dice.span(30*time.Second, 2*time.Minute)
	if c.dice.oneIn(2) {
		from := c.now.Add(pick(c.dice, 0, c.dice.span(5*time.Second, time.Minute)))
		zone.Windows = []airspace.Window{{From: from, Until: from.Add(lasts)}}
	}
	c.note("zone", "%s of %.0f m at %.0f, %v", zone.ID, radiusM, centre.To(middle), zone.Windows)
	c.do(func(d *dispatch.Dispatcher) {
		c.require(d.AddZones(c.now, []airspace.Zone{zone}) == nil, "a zone is refused")
	})
}

// forgetHold has an operator hold a drone and leave it for up to a whole battery, at times under a new zone.
func (c *chaos) forgetHold() {
	if drone := c.aloft(-1); drone >= 0 {
		c.command(drone, dispatch.Hold)
		c.after(c.dice.span(time.Minute, seededEndurance), func() { c.command(drone, dispatch.Resume) })
		if c.dice.oneIn(2) {
			c.after(c.dice.span(time.Second, 20*time.Second), func() { c.addZoneAt(where(c.referee.truths[drone])) })
		}
	}
}

// flyOwnMission has an operator launch a mission file, which may be refused.
func (c *chaos) flyOwnMission() {
	if !c.running() {
		return
	}
	file, to := ownMission(float32(c.dice.between(c.cfg.Airspace.LowestM, c.cfg.Airspace.CeilingM-2)), 0), c.dice.onRoad()
	file.Items[1].X, file.Items[1].Y = mavlink.DegreesE7(to.Lat), mavlink.DegreesE7(to.Lon)
	file.Items[1].Params[0] = float32(pick(c.dice, 0, 20, 60))
	c.do(func(d *dispatch.Dispatcher) {
		for _, drone := range c.cfg.Drones {
			if id, _, err := d.LaunchFile(c.now, drone.ID, file); err == nil {
				c.note("own mission", "%s of %s to %.0f", id, drone.ID, centre.To(to))
				return
			}
		}
	})
}

// spoilBattery blinds a gauge, or wears a battery. Wear shows from the launch on: a battery that
// fails on the way home needs the reserve whatever the daemon does, which is what a reserve is for.
func (c *chaos) spoilBattery() {
	drone := c.anyDrone()
	if c.referee.truths[drone].Battery < 0.95 || c.dice.oneIn(3) {
		span := c.dice.span(5*time.Second, time.Minute)
		c.note("gauge loss", "of d%d for %v", drone+1, span)
		c.fleet.Inject(sim.Event{Kind: sim.GaugeLoss, Drone: drone, For: span})
		c.after(span, func() {}) // the calm waits for its end
		return
	}
	factor := c.dice.between(1.1, 1.3)
	c.note("worn battery", "of d%d, by %.2f", drone+1, factor)
	c.fleet.Inject(sim.Event{Kind: sim.Drain, Drone: drone, Value: factor})
}

// cutIn has a pilot fly one drone onto another's course or over its pad, and hover there.
// The drone may then fall silent, or be handed back and landed on that pad.
func (c *chaos) cutIn() {
	drone := c.aloft(-1)
	other := c.aloft(drone)
	// Both must have the battery to come home afterwards.
	if drone < 0 || other < 0 || c.referee.drones[drone].taken || min(c.referee.truths[drone].Battery, c.referee.truths[other].Battery) < 0.65 {
		return
	}
	overPad, spot := c.dice.oneIn(2), c.ahead(other, c.dice.span(15*time.Second, time.Minute))
	if overPad {
		spot = c.ahead(other, time.Hour)
	}
	c.note("near encounter", "d%d is flown to %.0f, in the way of d%d", drone+1, centre.To(spot), other+1)
	c.fleet.Inject(sim.Event{Kind: sim.Takeover, Drone: drone})
	c.after(braking, func() {
		way := where(c.referee.truths[drone]).To(spot)
		takes := time.Duration(max(way.LengthM()/8, 5) * float64(time.Second))
		if !c.referee.truths[drone].Pilot || takes > 30*time.Second {
			c.handBackLater(drone)
			return
		}
		c.fleet.Inject(sim.Event{Kind: sim.Takeover, Drone: drone, Value: way.LengthM() / takes.Seconds(), For: takes, HeadingDeg: headingDeg(way)})
		c.after(takes+braking, func() {
			if overPad && c.expendable(drone) && !c.dice.oneIn(4) {
				c.command(drone, dispatch.HandBack)
				c.command(drone, dispatch.Land)
				return
			}
			span := c.dice.span(20*time.Second, 50*time.Second)
			if c.after(span, func() { c.command(drone, dispatch.HandBack) }); !c.dice.oneIn(3) {
				c.note("blackout", "of d%d for %v", drone+1, span-braking)
				c.fleet.Inject(sim.Event{Kind: sim.Blackout, Drone: drone, For: span - braking})
			}
		})
	})
}

// headingDeg has north as 360, as the simulator takes it.
func headingDeg(way geo.Vec) float64 {
	return 360 - math.Mod(360-math.Atan2(way.EastM, way.NorthM)*180/math.Pi, 360)
}

// clearDepots has a crew carry off each drone that has come down beside another, which keeps both from launching.
func (c *chaos) clearDepots() {
	for i, truth := range c.referee.truths {
		for j, other := range c.referee.truths {
			fit := c.referee.drones[j].fell == "" && c.referee.onPad(where(other))
			if i != j && fit && !truth.Armed && !other.Armed && where(truth).DistanceM(where(other)) < 2*onPadM {
				c.note("crew", "carries d%d away from d%d", i+1, j+1)
				c.fleet.Inject(sim.Event{Kind: sim.Carry, Drone: i, Value: 120, HeadingDeg: 225})
				c.referee.truths[i] = c.fleet.Truth(i)
				break
			}
		}
	}
}

// faultsToDraw narrows the faults to near encounters if $SKYPATROL_ENCOUNTERS is set. Among all the others,
// those that only the guard's checks for conflicts and taken pads can meet come too seldom for a short run.
func faultsToDraw() []func(*chaos) {
	if encountersOnly() {
		return []func(*chaos){(*chaos).cutIn}
	}
	return faults
}

func encountersOnly() bool { return os.Getenv("SKYPATROL_ENCOUNTERS") != "" }
