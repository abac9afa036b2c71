// Package dispatch makes the daemon's decisions. It is told the time, the incidents and what the drones
// report, and answers with records to store, orders to send and events to publish. It has no clock,
// socket or goroutine, so the same code runs in service and in rehearsal.
//
// Dispatcher is the daemon's own wiring, and only passes work on to the packages under internal.
// Outside programs should run the daemon with package control, or use its HTTP and NATS interfaces,
// whose documents are the View, Event and Alert types here.
package dispatch

import (
	"slices"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/fleet"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/vehicle"
	"skypatrol/planner/road"
)

// The kinds of record that are appended to a log, and not read back at a restart.
const (
	// KindTrack holds a JSON array of Sample, under the sortie's id.
	KindTrack = record.KindTrack
	// KindAudit holds one AuditEntry.
	KindAudit = record.KindAudit
)

// ErrUnknown is wrapped by the error for a drone, sortie or other thing that does not exist.
var ErrUnknown = record.ErrUnknown

// Options are what a rehearsal sets and the daemon leaves alone.
type Options struct {
	// Iterations, if set, ends each search in place of the time limit, which makes it repeatable.
	Iterations int
	// Baseline replaces the solver with the rule "send the nearest free drone that has the battery".
	Baseline bool
}

// Dispatcher holds the state of the fleet and its work. It is not safe for concurrent use.
type Dispatcher struct {
	fleet   *fleet.Fleet
	planner *fleet.Planner
	orders  []Order
}

// Actions is what the dispatcher wants done. The records must be stored before the
// orders, unless they are urgent, are sent and the events published.
type Actions struct {
	Records []Record
	Orders  []Order
	Events  []Event
}

// Record is a piece of state to store: a Kind, a Key and a Value, which is JSON or nil to delete it.
// It replaces the earlier one of its kind and key, unless Append marks it as an entry for a log.
type Record record.Record

// Event is something that the daemon decided or saw. docs/api.md lists its kinds and fields.
type Event alerts.Event

// Alert is an event that stays before the operator until it is acknowledged.
type Alert record.Alert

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
	d := &Dispatcher{}
	d.fleet = fleet.New(cfg, network, func(drone int, order vehicle.Order) { d.orders = append(d.orders, Order{drone, order}) })
	d.planner = fleet.NewPlanner(d.fleet, options.Iterations, options.Baseline)
	return d
}

// Restore must be called first. It takes up where the dispatcher that wrote the records, if any, left off.
// It ignores kinds that are not its own.
func (d *Dispatcher) Restore(now time.Time, records []Record) error {
	stored, err := record.Read(each(records, func(r Record) record.Record { return record.Record(r) }))
	if err == nil {
		d.at(now).Restore(stored)
	}
	return err
}

// at sets the fleet's clock.
func (d *Dispatcher) at(now time.Time) *fleet.Fleet {
	d.fleet.Now = now
	return d.fleet
}

// Now returns the last time that the dispatcher was told.
func (d *Dispatcher) Now() time.Time { return d.fleet.Now }

// Tick lets time pass. Call it about ten times a second, and after anything else has happened.
func (d *Dispatcher) Tick(now time.Time) {
	d.at(now).Watch()
	d.planner.Rush()
	d.fleet.Tick()
}

// Drain returns the actions decided since it was last called.
func (d *Dispatcher) Drain() Actions {
	log := d.fleet.Log
	records, err := log.Drain()
	if err != nil {
		log.Emit(d.Now(), alerts.Event{Kind: "store.failed", Alert: true}, "%v", err)
	}
	actions := Actions{
		Records: each(records, func(r record.Record) Record { return Record(r) }),
		Events:  each(log.Events, func(e alerts.Event) Event { return Event(e) }),
	}
	actions.Orders, d.orders, log.Events = d.orders, nil, nil
	return actions
}

// Checkpoint stores the running figures, which are otherwise stored only now and then.
func (d *Dispatcher) Checkpoint() {
	d.fleet.Incidents.Checkpoint(d.Now())
	for _, f := range d.fleet.Flights {
		f.Checkpoint()
	}
}

// Alerts returns the open alerts, or all that are kept, oldest first.
func (d *Dispatcher) Alerts(withAcknowledged bool) []Alert {
	all := each(d.fleet.Log.Alerts, func(a *record.Alert) Alert { return Alert(*a) })
	return slices.DeleteFunc(all, func(a Alert) bool { return !withAcknowledged && !a.Acknowledged.IsZero() })
}

// Acknowledge takes an alert off the operator's list. Doing so twice changes nothing.
func (d *Dispatcher) Acknowledge(now time.Time, id, user string) error {
	return d.fleet.Log.Acknowledge(now, id, user)
}

// AuditEntry is a command, and who gave it.
type AuditEntry struct {
	Time    time.Time `json:"time"`
	User    string    `json:"user"`
	Role    string    `json:"role"`
	Remote  string    `json:"remote"`
	Action  string    `json:"action"`
	Detail  string    `json:"detail,omitempty"`
	Outcome string    `json:"outcome"`
}

// Audit logs a command. The entry is stored with whatever the command has changed.
func (d *Dispatcher) Audit(now time.Time, entry AuditEntry) {
	entry.Time = now
	d.fleet.Log.Append(KindAudit, "all", entry)
}

// each never returns nil, so that an empty list is [] in JSON.
func each[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}
