// Package flight is one drone as a state machine. Reports, commands, hazards and time are its events,
// and the orders that it gives are the entry actions of its phases.
package flight

import (
	"time"

	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/course"
	"skypatrol/control/dispatch/internal/energy"
	"skypatrol/control/dispatch/internal/guard"
	"skypatrol/control/dispatch/internal/patrols"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/vehicle"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

// Who has control of a drone. The daemon never takes it back; an operator hands it back.
const (
	Daemon   = "daemon"
	Pilot    = "pilot"
	Failsafe = "failsafe"
)

const retryAfter = 2 * time.Second

// Env is what all flights share.
type Env struct {
	course.World
	Now     time.Time
	Patrols *patrols.Book
	Log     *alerts.Log
	Replan  *assign.Trigger
	Logbook Logbook
	// Give sends an order to the drone at that place in the config.
	Give func(drone int, order vehicle.Order)
}

// Flight is one drone. Others may read its exported fields.
type Flight struct {
	Aircraft *traffic.Aircraft
	Model    planner.Model
	Stored   record.Drone
	Findings findings
	// Version changes with anything that makes a plan begun earlier unfit for this drone.
	Version int

	env     *Env
	index   int
	state   *state
	sortie  *sortie // from its proposal to its end
	battery energy.Battery
	watch   guard.Watch
	orders  orders
	task    task
	// offPadLanding is where the drone last landed, if that was not on its pad.
	offPadLanding geo.Point
}

// orders is the drone's one slot for an order.
type orders struct {
	current vehicle.Order // zero when the last one has ended
	serial  int
	// waits is how long current has been waiting for the store, and misses counts the uploads and launches that failed in a row.
	waits  time.Duration
	misses int
	// quietUntil lets the last order take effect before another is tried.
	quietUntil time.Time
}

func (o *orders) busy() bool              { return o.current.Serial != 0 }
func (o *orders) idle(now time.Time) bool { return !o.busy() && !now.Before(o.quietUntil) }

// New returns the flight of the drone at that place in the config, parked on its pad, and adds it to the traffic.
func New(env *Env, index int, pad geo.Point) *Flight {
	spec := env.Config.Drones[index]
	model, _ := env.Config.Model(spec.Model)
	f := &Flight{
		env: env, index: index, Model: model, Findings: findings{Faults: []string{"no link"}}, task: task{plannedFor: -1},
		Aircraft: &traffic.Aircraft{ID: spec.ID, Pad: pad, Status: vehicle.Status{Battery: -1}},
		Stored:   record.Drone{ID: spec.ID, Control: Daemon, Pad: pad},
		battery:  energy.Battery{Endurance: model.Endurance, Reserve: env.Config.Fleet.Reserve, MarginS: env.Config.MarginS(model)},
	}
	f.state, env.Traffic.Aircraft = parked(f), append(env.Traffic.Aircraft, f.Aircraft)
	return f
}

// Restore takes back the drone's record and its sorties, oldest first. Its own reports then say how it stands.
func (f *Flight) Restore(stored record.Drone, sorties []*record.Sortie) {
	const transferDiesIn = 7 * time.Second // how long PX4 goes on with an upload that the last daemon left unfinished
	if _, offM := f.env.Traffic.NearestPad(stored.Pad); offM > traffic.AtDepotM {
		stored.Pad = f.Stored.Pad // its depot has left the config
	}
	if limit := f.env.Now.Add(f.env.Config.Fleet.Turnaround); stored.ReadyAt.After(limit) {
		stored.ReadyAt = limit
	}
	f.Stored, f.Aircraft.Pad = stored, stored.Pad
	for _, s := range sorties {
		if s.State == sortieLanded {
			f.offPadLanding = s.OffPadLanding
		}
		if !s.Ended.IsZero() {
			continue
		}
		f.sortie = restoreSortie(s)
		wasLoading := s.State == sortieLaunching && s.Cleared.IsZero()
		if wasLoading || s.Uploading != nil {
			f.orders.quietUntil = f.env.Now.Add(transferDiesIn)
		}
		if wasLoading || !f.Airborne() && stored.Control != Daemon {
			cancel(f, "the daemon restarted before the launch")
		}
	}
	f.state = fromRecord(f)
	f.publish()
}

// Tick lets time pass. In every phase in which the drone is armed, the guard is asked first.
func (f *Flight) Tick() {
	a := f.Aircraft
	if a.Armed && !a.PositionAt.IsZero() && f.watch.Due(f.env.Now) {
		askGuard(f)
	}
	if !f.flownByDaemon() || a.Linked && a.Armed {
		f.handle(tick{})
	}
}

// Phase returns the present phase.
func (f *Flight) Phase() Phase { return f.state.phase }

// Airborne reports whether the drone has a sortie that has launched, whoever flies it now.
func (f *Flight) Airborne() bool { return f.sortie != nil && f.sortie.State == sortieFlying }

// Sortie returns the record of the present sortie, or nil.
func (f *Flight) Sortie() *record.Sortie {
	if f.sortie == nil {
		return nil
	}
	return f.sortie.Sortie
}

// Plotter returns what plots courses for the drone as it is now.
func (f *Flight) Plotter() course.Plotter {
	p, launch := course.Plotter{World: &f.env.World, Now: f.env.Now, Drone: f.Aircraft, Model: f.Model, Misses: f.orders.misses}, energy.Launch{}
	if f.Airborne() {
		p.FlownM, launch = f.sortie.Track.FlownM, energy.Launch{At: f.sortie.Launched, Charge: f.sortie.LaunchCharge}
	}
	p.Battery = f.battery.Budget(p.Now, launch)
	return p
}

// Changed drops the drone's assignment, which was made for things as they were, and asks for a new plan.
func (f *Flight) Changed() {
	f.Version++
	f.task.trip, f.task.blocked = nil, nil
	f.watch.Refresh()
	f.env.Replan.Request(f.env.Now)
}

// publish tells the traffic what the phase means for others. It also stores a pad that the traffic has given the drone.
func (f *Flight) publish() {
	a, s, phase := f.Aircraft, f.sortie, f.state.phase
	if a.Pad != f.Stored.Pad {
		f.Stored.Pad = a.Pad
		f.saveDrone()
		f.Changed()
	}
	intent := traffic.Intent{Motion: motions[phase], Home: a.Pad, Sidestep: f.state.sidestep, Proposed: phase == Proposed, Uncleared: phase == Loading}
	if s != nil {
		intent.Course, intent.Next, intent.Untimed, intent.OffPath = s.asFlown(), s.next, s.untimed, s.offPath
		// Until it is heard to have left its mission, it may be flying it. One that has been given a new course is about to.
		intent.MayFlyCourse = !f.Airborne() || intent.Motion == traffic.OnCourse || phase == Reloading && s.pending == nil ||
			a.FlightMode() == vehicle.ModeMission || a.FlightMode() == vehicle.ModeUnknown
		if s.pending != nil {
			intent.Pending = s.pending.Sortie
		}
		if intent.Recovery = s.Recovery; s.Recovery.Valid() {
			intent.Home = s.launchPoint()
		}
	}
	stopped := intent.Motion == traffic.Holding || phase == Sidestepping
	intent.Blocked = stopped && a.Linked && f.Stored.Command != Hold && f.task.blockedByTraffic()
	intent.Urgent = stopped && (f.watch.Has(guard.InZone) || f.watch.Has(guard.LowBattery) && !chargeOnlyUnknown(f))
	a.SetIntent(intent)
}

func (f *Flight) give(order vehicle.Order) {
	f.orders.serial++
	order.Serial = f.orders.serial
	f.orders.current, f.orders.waits = order, 0
	f.env.Give(f.index, order)
}

func (f *Flight) saveDrone() { f.env.Log.Save(record.KindDrone, f.Stored.ID, &f.Stored) }

// Event returns an event that names the drone and its sortie.
func (f *Flight) Event(kind string) alerts.Event {
	event := alerts.Event{Kind: kind, Drone: f.Stored.ID}
	if f.sortie != nil {
		event.Sortie, event.Incidents = f.sortie.ID, f.sortie.course.Incidents
	}
	return event
}

// emit and Alert begin their text with the drone's id.
func (f *Flight) emit(kind, format string, args ...any) {
	f.env.Log.Emit(f.env.Now, f.Event(kind), "%s "+format, append([]any{f.Stored.ID}, args...)...)
}

// Alert raises an alert about the drone. The reason tells it from others of its kind.
func (f *Flight) Alert(kind, reason, format string, args ...any) {
	event := f.Event(kind)
	event.Alert, event.Reason = true, reason
	f.env.Log.Emit(f.env.Now, event, "%s "+format, append([]any{f.Stored.ID}, args...)...)
}
