package dispatch

import (
	"slices"
	"strings"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/energy"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/vehicle"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

// Who has control of a drone. The daemon never takes it back; an operator gives it.
const (
	controlDaemon   = "daemon"
	controlPilot    = "pilot"
	controlFailsafe = "failsafe"
)

// droneRecord is what is stored of a drone.
type droneRecord struct {
	ID      string `json:"id"`
	Control string `json:"control"`
	// Standing is the operator's last command, until it is told to resume.
	Standing Command `json:"standing,omitempty"`
	// Pad is the one that it stands on or took off from.
	Pad geo.Point `json:"pad"`
	// ReadyAt is the end of its turnaround.
	ReadyAt time.Time `json:"ready_at,omitzero"`
}

type drone struct {
	droneRecord
	index, class int
	air          *traffic.Aircraft
	battery      energy.Battery
	model        planner.Model
	// depot is that of depotPad.
	depot    int
	depotPad geo.Point
	// cameDown is that of its last flight.
	cameDown geo.Point

	status vehicle.Status
	// abovePadM is the height as reported; status.AltM is above the ground.
	abovePadM           float64
	faults, warnings    []string
	faultyAt            time.Time
	faultsTold, twinned bool
	sortie              *sortie // from its proposal to its end
	order               vehicle.Order
	orderWaits          time.Duration

	// wish is the next trip of the latest plan, until it becomes a sortie or a change of course.
	wish *assign.Trip
	// retryAt puts the next try off, and misses counts the orders that have failed in a row.
	retryAt time.Time
	misses  int
	// blocked is why the wish was last found unflyable.
	blocked error
	// version changes with anything that makes a plan begun earlier unfit for this drone.
	version int
	// plannedFor is the version that the latest plan saw.
	plannedFor int

	// claims is kept for as long as the time and the version stay the same.
	claims     []*airspace.Claim
	claimedAt  time.Time
	claimedFor int
	closingAt  time.Time
}

func (d *Dispatcher) newDrone(index int, pad geo.Point, settings *assign.Settings) *drone {
	spec := d.cfg.Drones[index]
	model, _ := d.cfg.Model(spec.Model)
	class := slices.IndexFunc(settings.Classes, func(c assign.Class) bool { return c.Model == model })
	if class < 0 {
		class = len(settings.Classes)
		settings.Classes = append(settings.Classes, assign.Class{Model: model, BudgetS: d.cfg.BudgetS(model)})
	}
	air := &traffic.Aircraft{ID: spec.ID}
	d.world.Traffic.Aircraft = append(d.world.Traffic.Aircraft, air)
	return &drone{
		air: air, battery: energy.Battery{Endurance: model.Endurance, Reserve: d.cfg.Fleet.Reserve, MarginS: d.cfg.MarginS(model)},
		droneRecord: droneRecord{ID: spec.ID, Control: controlDaemon, Pad: pad},
		plannedFor:  -1, index: index, class: class, model: model,
		status: vehicle.Status{Battery: -1}, faults: []string{"no link"},
	}
}

func (d *Dispatcher) drone(id string) *drone {
	if i := slices.IndexFunc(d.cfg.Drones, func(spec config.Drone) bool { return spec.ID == id }); i >= 0 {
		return d.drones[i]
	}
	return nil
}

func (d *Dispatcher) restoreDrone(record *droneRecord) {
	if dr := d.drone(record.ID); dr != nil {
		if _, distanceM := d.world.Traffic.NearestPad(record.Pad); distanceM > atDepotM {
			record.Pad = dr.Pad // its depot has left the config
		}
		if limit := d.now.Add(d.cfg.Fleet.Turnaround); record.ReadyAt.After(limit) {
			record.ReadyAt = limit
		}
		dr.droneRecord = *record
	}
}

func (d *Dispatcher) saveDrone(dr *drone) { d.save(kindDrone, dr.ID, &dr.droneRecord) }

func (dr *drone) flying() bool { return dr.sortie != nil && dr.sortie.State == sortieFlying }

// busy reports whether an order is still being carried out.
func (dr *drone) busy() bool { return dr.order.Serial != 0 }

// changed voids the plans made for the drone as it was, and asks for a new one.
func (d *Dispatcher) changed(dr *drone) {
	dr.version++
	dr.wish, dr.blocked = nil, nil
	d.replans.Request(d.now)
}

// DroneReport is all that is known of a drone.
type DroneReport struct {
	vehicle.Status
	// Faults stop a launch, and Warnings do not.
	Faults, Warnings []string
	// Twin, if set, says that two aircraft use the drone's id, so that it can be neither trusted nor commanded.
	Twin string
	// OrderWaits is how long the drone's last order has been waiting for the store; 0 if it has been given.
	OrderWaits time.Duration
}

// Observe takes the latest word of the drone at that place in the config.
func (d *Dispatcher) Observe(now time.Time, index int, report DroneReport) {
	d.now = now
	dr := d.drones[index]
	before, faults := dr.status, report.Faults
	if report.Twin != "" {
		report.Linked, faults = false, []string{report.Twin}
	}
	d.overTerrain(dr, &report.Status)
	dr.status, dr.orderWaits = report.Status, report.OrderWaits
	d.noteLink(dr, before, report.Twin)
	if report.Linked {
		dr.battery.Note(now, report.Battery, dr.flying())
		d.alignClock(dr)
		d.followSortie(dr, before)
		d.noteControl(dr, before)
	}
	if order := dr.order; dr.busy() && report.Finished == order.Serial {
		dr.order = vehicle.Order{}
		d.orderEnded(dr, order)
	}
	if report.Linked && !report.Armed && !dr.flying() {
		faults = append(slices.Clip(faults), d.groundFaults(dr)...)
	}
	d.noteFindings(dr, faults, report.Warnings)
}

func (d *Dispatcher) noteLink(dr *drone, before vehicle.Status, twin string) {
	switch {
	case twin != "" && !dr.twinned:
		d.emit(dr.alert("drone.twin"), "%s gets no commands: %s", dr.ID, twin)
	case dr.status.Reboots != before.Reboots:
		d.emit(dr.alert("drone.rebooted"), "the autopilot of %s has restarted", dr.ID)
		if dr.sortie != nil && !dr.flying() {
			d.cancel(dr, "the autopilot restarted")
		}
	case dr.status.Linked && !before.Linked:
		d.emit(dr.event("drone.linked"), "%s is linked", dr.ID)
	case before.Linked && !dr.status.Linked:
		d.emit(dr.alert("drone.lost"), "%s has lost its link", dr.ID)
	default:
		dr.twinned = twin != ""
		return
	}
	dr.twinned = twin != ""
	d.changed(dr)
}

// faultsToldAfter keeps the steps of an ordinary start-up out of the log.
const faultsToldAfter = 15 * time.Second

func (d *Dispatcher) noteFindings(dr *drone, faults, warnings []string) {
	if (len(faults) == 0) != (len(dr.faults) == 0) {
		dr.faultyAt, dr.faultsTold = d.now, false
		if !dr.flying() {
			d.changed(dr)
		}
	}
	if !dr.status.Linked {
		dr.faultyAt = d.now
	} else if len(faults) > 0 && !dr.faultsTold && d.now.Sub(dr.faultyAt) >= faultsToldAfter {
		dr.faultsTold = true
		d.emit(dr.alert("drone.not_ready"), "%s cannot launch: %s", dr.ID, strings.Join(faults, "; "))
	}
	if dr.faults = faults; dr.status.Linked && !slices.Equal(warnings, dr.warnings) {
		if dr.warnings = warnings; len(warnings) > 0 {
			d.emit(dr.event("drone.warning"), "%s: %s", dr.ID, strings.Join(warnings, "; "))
		}
	}
}

// LogName returns the name of the telemetry log that a drone's frames now belong in, or "".
func (d *Dispatcher) LogName(index int) string {
	s := d.drones[index].sortie
	if s == nil || s.State == sortieProposed {
		return ""
	}
	if s.logName == "" {
		s.logName = s.Created.UTC().Format("20060102T150405Z") + "-" + s.ID + "-" + s.Drone
	}
	return s.logName
}
