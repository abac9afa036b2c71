package sim

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// EventKind is something that can befall a drone. Its value is its name in a scenario file.
type EventKind string

// The kinds of event, and what each makes of an Event's For and Value.
const (
	// Blackout loses every frame, both ways, for For.
	Blackout EventKind = "blackout"
	// Takeover has a pilot take Position mode and fly at Value m/s for For. The pilot then hovers,
	// and keeps the sticks until a command or a failsafe selects an automatic mode.
	Takeover EventKind = "takeover"
	// Reboot silences the drone for 3 s, and resets its clock, its stream rates and any open
	// transfer. Missions and parameters are kept. In the air the drone falls, and never flies again.
	Reboot EventKind = "reboot"
	// Drain empties the battery Value times as fast, until it is swapped.
	Drain EventKind = "drain"
	// Slow multiplies the top speed by Value for For.
	Slow EventKind = "slow"
	// Drift blows the drone Value metres sideways at 5 m/s, keeps it there for For, and lets it recover.
	Drift EventKind = "drift"
	// GPSLoss leaves the drone without a fix for For, so that it cannot be armed. One that is armed keeps its fix.
	GPSLoss EventKind = "gps_loss"
	// GaugeLoss has the drone report its charge as unknown for For.
	GaugeLoss EventKind = "gauge_loss"
	// Carry has a crew move a disarmed drone Value metres towards HeadingDeg, at once.
	Carry EventKind = "carry"
)

// Event is one mishap of one drone.
type Event struct {
	At    time.Duration // from the start in a Config, from now in Inject
	Drone int           // an index into Config.Drones
	Kind  EventKind
	For   time.Duration
	Value float64
	// HeadingDeg is where a pilot flies or a crew walks, with north as 360. For a pilot, zero draws a heading from the seed.
	HeadingDeg float64
}

// longestEvent keeps sums of times far from overflow.
const longestEvent = 10 * 365 * 24 * time.Hour

type eventRule struct {
	kind      EventKind
	needsFor  bool
	mostValue float64 // 0 if the kind takes no value
	apply     func(*drone, Event)
}

var eventRules = []eventRule{
	{Blackout, true, 0, func(d *drone, e Event) { d.uplink.BlackOut(e.At + e.For); d.downlink.BlackOut(e.At + e.For) }},
	{Takeover, false, 100, func(d *drone, e Event) { d.vehicle.TakeOver(e.Value, e.HeadingDeg, e.For) }},
	{Reboot, false, 0, func(d *drone, _ Event) { d.vehicle.Reboot() }},
	{Drain, false, 1000, func(d *drone, e Event) { d.vehicle.Airframe.Drain(e.Value) }},
	{Slow, true, 1, func(d *drone, e Event) { d.vehicle.Airframe.Slow(e.Value, e.For) }},
	{Drift, true, 10000, func(d *drone, e Event) { d.vehicle.Airframe.Drift(e.Value, e.For) }},
	{GPSLoss, true, 0, func(d *drone, e Event) { d.vehicle.Airframe.LoseGPS(e.For) }},
	{GaugeLoss, true, 0, func(d *drone, e Event) { d.vehicle.Airframe.LoseGauge(e.For) }},
	{Carry, false, 10000, func(d *drone, e Event) { d.vehicle.Carry(e.Value, e.HeadingDeg) }},
}

func (k EventKind) rule() (eventRule, error) {
	var names []string
	for _, rule := range eventRules {
		if rule.kind == k {
			return rule, nil
		}
		names = append(names, string(rule.kind))
	}
	return eventRule{}, fmt.Errorf("kind %q is not one of %s", k, strings.Join(names, ", "))
}

func (e Event) check(drones int) error {
	rule, err := e.Kind.rule()
	switch {
	case err != nil:
		return err
	case e.Drone < 0 || e.Drone >= drones:
		return fmt.Errorf("drone %d is not among the fleet's %d", e.Drone, drones)
	case e.At < 0 || e.At > longestEvent:
		return fmt.Errorf("at %v is not between 0 and ten years", e.At)
	case e.For < 0 || e.For > longestEvent:
		return fmt.Errorf("for %v is not between 0 and ten years", e.For)
	case rule.needsFor && e.For == 0:
		return fmt.Errorf(`%s needs "for", the time that it lasts`, e.Kind)
	case rule.mostValue == 0 && e.Value != 0:
		return fmt.Errorf("%s takes no value", e.Kind)
	case !(e.Value >= 0 && e.Value <= rule.mostValue):
		return fmt.Errorf("value %v of %s is not between 0 and %v", e.Value, e.Kind, rule.mostValue)
	case e.Value == 0 && rule.mostValue > 0 && e.Kind != Takeover:
		return fmt.Errorf("%s needs a value above 0", e.Kind)
	case !(e.HeadingDeg >= 0 && e.HeadingDeg <= 360):
		return fmt.Errorf("heading %v is not between 0 and 360", e.HeadingDeg)
	}
	return nil
}

// Inject schedules an event for e.At from now; at zero it happens before Inject returns.
// It panics on an event that NewFleet would refuse.
func (f *Fleet) Inject(e Event) {
	if err := e.check(len(f.drones)); err != nil {
		panic("sim: " + err.Error())
	}
	d := f.drones[e.Drone]
	e.At += f.now
	if e.At == f.now {
		d.suffer(e)
		return
	}
	place := len(d.events)
	for place > 0 && d.events[place-1].At > e.At {
		place--
	}
	d.events = slices.Insert(d.events, place, e)
}

func (d *drone) suffer(e Event) {
	rule, _ := e.Kind.rule() // Inject has checked it
	rule.apply(d, e)
}
