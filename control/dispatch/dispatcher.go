// Package dispatch makes the daemon's decisions. It is told the time, the incidents and what
// the drones report, and answers with records to store, orders to send and events to publish.
// It has no clock, socket or goroutine, so the same code runs in service and in rehearsal.
package dispatch

import (
	"time"

	crs "skypatrol/control/dispatch/internal/course"
	"skypatrol/control/dispatch/internal/traffic"

	"skypatrol/control/config"
	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/incidents"
	"skypatrol/control/dispatch/internal/patrols"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/zones"
	"skypatrol/control/vehicle"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

// Options are what a rehearsal sets and the daemon leaves alone.
type Options struct {
	// Iterations, if set, ends each search in place of the time limit, which makes it repeatable.
	Iterations int
	// Baseline replaces the solver with the rule "send the nearest free drone that has the battery".
	Baseline bool
}

// Dispatcher holds the state of the fleet and its work. It is not safe for concurrent use.
type Dispatcher struct {
	cfg          config.Config
	rules        airspace.Rules
	zones        *zones.Map
	world        *crs.World
	log          *alerts.Log
	searchRouter assign.Router
	// pads are by depot, in the order of the config.
	pads [][]geo.Point
	// groundM is each depot's height above sea level, as the drones that stand there report it.
	groundM []float64

	drones    []*drone
	incidents *incidents.Book
	sorties   sortieBook
	patrols   *patrols.Book
	replans   replans

	now, watchedAt time.Time
	serial         int
	actions        Actions
}

// Actions is what the dispatcher wants done. The records must be stored before the
// orders, unless they are urgent, are sent and the events published.
type Actions struct {
	Records []Record
	Orders  []Order
	Events  []Event
}

// Order is for one drone, by its place in the config.
type Order struct {
	Drone int
	vehicle.Order
}

// Urgent reports whether the order makes a drone safer and so must not wait long for the store.
func (o Order) Urgent() bool {
	return o.Unstored || o.Verb != vehicle.Load && o.Verb != vehicle.Start && o.Verb != vehicle.Resume
}

// New returns a dispatcher for a valid config, with no work and no word from any drone.
func New(cfg config.Config, network *road.Network, options Options) *Dispatcher {
	d := &Dispatcher{cfg: cfg, rules: cfg.Rules(), log: &alerts.Log{}}
	d.zones, d.incidents, d.patrols = zones.New(cfg, network, d.log), incidents.New(cfg, network, d.log, &d.replans.Trigger), patrols.New(d.log, &d.replans.Trigger)
	d.rules.Boundary, d.groundM = cfg.Boundary(network), make([]float64, len(cfg.Depots))
	for _, depot := range cfg.Depots {
		d.pads = append(d.pads, cfg.Pads(depot))
	}
	d.world = &crs.World{Config: cfg, Zones: d.zones, Traffic: traffic.New(cfg), Incidents: d.incidents}
	settings := d.assignSettings(options)
	for i, pad := range cfg.HomePads() {
		d.drones = append(d.drones, d.newDrone(i, pad, &settings))
	}
	d.replans.policy, d.replans.settings = d.newPolicy(settings, options), settings
	return d
}

// Tick lets time pass. Call it about ten times a second, and after anything else has happened.
func (d *Dispatcher) Tick(now time.Time) {
	d.now = now
	d.zones.Tick(now, d.firstLaunch())
	d.noteZones()
	d.watchClosing()
	d.incidents.Tick(now, d.cameras)
	d.rush()
	// Drones in the air have fewer choices, so they claim airspace first.
	for _, dr := range d.drones {
		if dr.flying() {
			d.steer(dr)
		}
	}
	for _, dr := range d.drones {
		if !dr.flying() {
			d.launch(dr)
		}
	}
	for _, p := range d.patrols.All {
		d.tendPatrol(p)
	}
}

// Now returns the last time that the dispatcher was told.
func (d *Dispatcher) Now() time.Time { return d.now }

// Drain returns the actions decided since it was last called.
func (d *Dispatcher) Drain() Actions {
	records, err := d.log.Drain()
	if err != nil {
		d.emit(Event{Kind: "store.failed", Alert: true}, "%v", err)
	}
	actions := d.actions
	actions.Records, actions.Events = each(records, func(r record.Record) Record { return Record(r) }), each(d.log.Events, func(e alerts.Event) Event { return Event(e) })
	d.log.Events = nil
	d.actions = Actions{}
	return actions
}

func (d *Dispatcher) order(dr *drone, order vehicle.Order) {
	d.serial++
	order.Serial = d.serial
	dr.order = order
	d.actions.Orders = append(d.actions.Orders, Order{Drone: dr.index, Order: order})
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
