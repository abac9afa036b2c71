package rehearsal

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/mavlink"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/planner/road"
	"skypatrol/sim"
)

// chaos is one seeded rehearsal: a time of faults, and then a calm in which the daemon must make progress.
type chaos struct {
	*world
	dice    dice
	reports []incident.Report
	// agenda has the ends of the faults under way, in order.
	agenda []appointment
	log    func(line string)
	// happened counts faults and the daemon's events by kind.
	happened map[string]int
	err      error
}

type appointment struct {
	at  time.Duration
	act func()
}

func newChaos(network *road.Network, seed uint64, log func(string)) (*chaos, error) {
	c := &chaos{dice: dice{rand.New(rand.NewPCG(seed, 0))}, log: log, happened: map[string]int{}}
	cfg := c.dice.city()
	fleet := c.dice.fleet(cfg)
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	var err error
	if c.world, err = newWorld(cfg, network, fleet, dispatch.Options{Iterations: 1}); err != nil {
		return nil, err
	}
	c.onEvent = c.hearEvent
	c.note("city", "%d drones, %d depots, layers %v, %d zones, %s, %s, %v, %+v",
		len(cfg.Drones), len(cfg.Depots), cfg.Rules().Layers(), len(cfg.Zones), cfg.Dispatch, cfg.Routing, cfg.Preflight.Parameters, fleet.Quirks)
	return c, nil
}

// hearEvent has the operator hand back, as slowly as ever, a drone that no pilot has. A crash
// during a store outage can leave one so: the next daemon finds a Hold that it has no record of.
func (c *chaos) hearEvent(event dispatch.Event) {
	c.note(event.Kind, "%s", event.Text)
	drone := slices.IndexFunc(c.cfg.Drones, func(d config.Drone) bool { return d.ID == event.Drone })
	if event.Kind == "drone.pilot" && c.fleet.Truth(drone).Mode == mavlink.ModeHold && !c.referee.drones[drone].taken {
		c.handBackLater(drone)
	}
}

func (c *chaos) handBackLater(drone int) {
	c.after(c.dice.span(3*time.Second, time.Minute), func() { c.command(drone, dispatch.HandBack) })
}

func (c *chaos) note(kind, format string, args ...any) {
	if c.happened[kind]++; c.log != nil {
		c.log(fmt.Sprintf("%8v %s: %s", c.referee.elapsed, kind, fmt.Sprintf(format, args...)))
	}
}

func (c *chaos) after(span time.Duration, act func()) {
	c.agenda = append(c.agenda, appointment{c.referee.elapsed + span, act})
	slices.SortStableFunc(c.agenda, func(a, b appointment) int { return cmp.Compare(a.at, b.at) })
}

func (c *chaos) restart() {
	c.note("restart", "")
	c.err = cmp.Or(c.err, c.start())
}

// command is an operator's, who cannot reach a daemon that is down and may be refused.
func (c *chaos) command(drone int, command dispatch.Command) {
	if c.running() && c.operate(drone, command) == nil {
		c.happened["command"]++
	}
}

// until ticks until holds, which is asked once a second, and reports whether it came to that in time.
func (c *chaos) until(within time.Duration, holds func() bool) bool {
	for end := c.referee.elapsed + within; c.err == nil && c.referee.elapsed < end; {
		if c.tick(); c.referee.elapsed%time.Second == 0 && c.err == nil && holds() {
			return true
		}
	}
	return false
}

func (c *chaos) tick() {
	for len(c.agenda) > 0 && c.agenda[0].at <= c.referee.elapsed {
		act := c.agenda[0].act
		c.agenda = c.agenda[1:]
		act()
	}
	if c.err = cmp.Or(c.err, c.step()); c.running() && c.referee.elapsed%(3*time.Second) == 0 {
		c.do(c.approveAll)
	}
	if c.log != nil && (c.referee.elapsed%(5*time.Second) == 0 || c.err != nil) {
		c.logPlaces()
	}
}

// logPlaces gives the metres east, north and up of each drone in the air, and its charge and mode.
func (c *chaos) logPlaces() {
	var places []string
	for i, truth := range c.referee.truths {
		if offset := centre.To(where(truth)); truth.Armed {
			places = append(places, fmt.Sprintf("d%d (%.0f, %.0f, %.0f) %.0f %% %s",
				i+1, offset.EastM, offset.NorthM, truth.AltM, 100*truth.Battery, mavlink.ModeName(truth.Mode)))
		}
	}
	if places != nil {
		c.log(fmt.Sprintf("%8v %s", c.referee.elapsed, strings.Join(places, "; ")))
	}
}

func (c *chaos) approveAll(d *dispatch.Dispatcher) {
	if c.cfg.Dispatch == "auto" {
		return
	}
	for _, sortie := range d.LiveSorties() {
		if sortie.State == "proposed" {
			_ = d.Approve(c.now, sortie.ID) // a refusal is tried again
		}
	}
}

func (c *chaos) require(holds bool, what string) {
	if !holds && c.err == nil {
		c.err = fmt.Errorf("at %v: %w: %s", c.referee.elapsed, errNoProgress, what)
		c.do(func(d *dispatch.Dispatcher) {
			c.note("drones", "%+v; incidents: %+v", d.Drones(), d.RecentIncidents(0))
		})
	}
}

var errNoProgress = errors.New("no progress")

func (c *chaos) play() error {
	c.storm()
	c.calm()
	return c.err
}

func (c *chaos) storm() {
	for range 1 + c.dice.IntN(len(c.cfg.Drones)) {
		c.reportSomething()
	}
	if c.dice.oneIn(3) {
		c.addPatrol()
	}
	// Half the faults wait for a moment at which a batch is being stored, since decisions are the delicate times.
	waiting := 0
	faultEvery := pick(c.dice, 4, 8, 16) * int(time.Second/tick)
	for end := pick(c.dice, time.Minute, 2*time.Minute, 4*time.Minute); c.err == nil && c.referee.elapsed < end; c.tick() {
		if c.dice.oneIn(int(25 * time.Second / tick)) {
			c.reportSomething()
		}
		if c.dice.oneIn(2 * faultEvery) {
			waiting++
		}
		if aimed := waiting > 0 && c.writing != nil && c.dice.oneIn(2); aimed || c.dice.oneIn(2*faultEvery) {
			if pick(c.dice, faultsToDraw()...)(c); aimed {
				waiting--
			}
		}
	}
	c.until(seededEndurance+time.Minute, func() bool { return len(c.agenda) == 0 })
}

func (c *chaos) addPatrol() {
	city := c.cfg.PatrolCity(c.network)
	flight, err := city.Fly(city.Drones[len(city.Drones)-1], []patrol.Task{{Name: "street", Path: []geo.Point{at(0, 150), at(0, 250), at(150, 250)}}})
	if err == nil {
		c.do(func(d *dispatch.Dispatcher) {
			_, err = d.AddPatrol(c.now, patrol.Patrol{Flights: []patrol.Flight{flight}}, dispatch.Schedule{})
		})
	}
	c.note("patrol", "added")
	c.err = cmp.Or(c.err, err)
}

// calm has an operator hand back and resume every drone, and end all the work. Then comes one fresh incident.
func (c *chaos) calm() {
	c.note("calm", "")
	c.require(c.until(10*time.Second, func() bool { return len(c.stream) == 0 }), "messages are left unacknowledged")
	if c.err != nil {
		return
	}
	c.do(func(d *dispatch.Dispatcher) {
		for _, report := range c.reports {
			_, known := d.Incident(report.Key)
			c.require(known, "acknowledged incident "+report.ID+" is lost")
			_ = d.CloseIncident(c.now, report.Key) // it may have ended already
		}
		for _, p := range d.Patrols() {
			_ = d.CancelPatrol(c.now, p.ID) // likewise
		}
		for _, zone := range d.Zones() {
			c.referee.removedZones[zone.ID] = d.RemoveZone(c.now, zone.ID) == nil // the config's cannot be
		}
	})
	for i, drone := range c.cfg.Drones {
		if plan := c.referee.archive.sortieOf(drone.ID).Plan; plan != nil && plan.Own != nil {
			c.command(i, dispatch.Return)
		}
	}
	c.require(c.until(seededEndurance, c.tidy), "not every drone is down and its sortie ended")
	if c.err == nil && !c.anyFit() {
		c.referee.excused[noDroneLeft]++
		return
	}
	fresh := incident.Report{Key: incident.Key{Source: "test", ID: "fresh"}, Point: at(0, -150), Severity: incident.Major, Duration: incident.Duration(10 * time.Minute)}
	c.publish(fresh)
	c.require(c.until(3*time.Minute, func() bool {
		c.tidy()
		var view dispatch.IncidentView
		c.do(func(d *dispatch.Dispatcher) { view, _ = d.Incident(fresh.Key) })
		return view.ObservedS > 0 && slices.ContainsFunc(c.referee.truths, func(truth sim.Truth) bool {
			return truth.Airborne && where(truth).DistanceM(fresh.Point) <= c.cfg.Fleet.FootprintM
		})
	}), "a fresh incident is not watched")
}

const noDroneLeft excuse = "no drone left on a pad"

func (c *chaos) anyFit() bool {
	for i, truth := range c.referee.truths {
		if c.referee.drones[i].fell == "" && c.referee.onPad(where(truth)) {
			return true
		}
	}
	return false
}

// tidy gives the daemon every drone, and reports whether all are at rest.
func (c *chaos) tidy() (atRest bool) {
	var views []dispatch.DroneView
	c.do(func(d *dispatch.Dispatcher) { views = d.Drones() })
	atRest = true
	c.clearDepots()
	for i, view := range views {
		if view.Control != "daemon" {
			c.command(i, dispatch.HandBack)
		} else if view.Standing != "" {
			c.command(i, dispatch.Resume)
		}
		atRest = atRest && view.Sortie == "" && !c.referee.truths[i].Armed
	}
	return atRest
}

// operate gives an operator's command, and tells the referee of those that change what the daemon may do.
// A later command ends an order to land once it is stored, since a crash may lose it. A hand-back ends it at once.
func (w *world) operate(drone int, command dispatch.Command) (err error) {
	c := &w.referee.drones[drone]
	earlierOrders := c.landOrders
	w.core.Do(w.now, func(d *dispatch.Dispatcher) {
		if err = d.Command(w.now, w.cfg.Drones[drone].ID, command); err != nil {
			return
		}
		switch c.noteControl(w.referee.elapsed, w.fleet.Truth(drone)); command {
		case dispatch.Land:
			c.landOrdered, c.landOrders = true, c.landOrders+1
		case dispatch.HandBack:
			c.handedBack, c.landOrdered = true, false
		}
	}, func() { c.landOrdered = c.landOrdered && (err != nil || c.landOrders > earlierOrders) })
	return err
}
