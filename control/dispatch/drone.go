package dispatch

import (
	"fmt"
	"math"
	"slices"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

// Who has control of a drone. The daemon never takes it back; an operator gives it.
const (
	controlDaemon   = "daemon"
	controlPilot    = "pilot"
	controlFailsafe = "failsafe"
)

const (
	// onPadM allows for the error of a position fix.
	onPadM = 5.0
	// atDepotM is how far from a laid-out pad a crew may stand a drone.
	atDepotM = 40.0
)

// droneRecord is what is stored of a drone.
type droneRecord struct {
	ID      string `json:"id"`
	Control string `json:"control"`
	// Pad is the one that it stands on or took off from.
	Pad geo.Point `json:"pad"`
	// ReadyAt is the end of its turnaround.
	ReadyAt time.Time `json:"ready_at,omitzero"`
}

type drone struct {
	droneRecord
	index, class int
	model        planner.Model

	status vehicle.Status
	faults []string
	sortie *sortie // from its proposal to its end
	order  vehicle.Order

	// wish is the next trip of the latest plan, until it becomes a sortie or a change of course.
	wish *assign.Trip
	// retryAt puts the next try off, and misses counts the orders that have failed in a row.
	retryAt time.Time
	misses  int
	// blocked is why the wish was last found unflyable.
	blocked error
	// version changes with anything that makes a plan begun earlier unfit for this drone.
	version int
}

func (d *Dispatcher) newDrone(index int, pad geo.Point, settings *assign.Settings) *drone {
	spec := d.cfg.Drones[index]
	model, _ := d.cfg.Model(spec.Model)
	class := slices.IndexFunc(settings.Classes, func(c assign.Class) bool { return c.Model == model })
	if class < 0 {
		class = len(settings.Classes)
		settings.Classes = append(settings.Classes, assign.Class{Model: model, BudgetS: d.cfg.BudgetS(model)})
	}
	return &drone{
		droneRecord: droneRecord{ID: spec.ID, Control: controlDaemon, Pad: pad},
		index:       index, class: class, model: model,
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
		if _, distanceM := d.nearestPad(record.Pad); distanceM > atDepotM {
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
	d.replans.request(d.now)
}

// Observe takes the latest status of the drone at that place in the config, and what it has against a launch.
func (d *Dispatcher) Observe(now time.Time, index int, status vehicle.Status, faults []string) {
	d.now = now
	dr := d.drones[index]
	before := dr.status
	dr.status = status
	if status.Linked != before.Linked {
		d.noteLink(dr)
	}
	if status.Linked {
		d.followSortie(dr, before)
		d.noteControl(dr)
	}
	if order := dr.order; dr.busy() && status.Finished == order.Serial {
		dr.order = vehicle.Order{}
		d.orderEnded(dr, order)
	}
	if status.Linked && !status.Armed && !dr.flying() {
		faults = append(faults, d.groundFaults(dr)...)
	}
	if !dr.flying() && (len(faults) == 0) != (len(dr.faults) == 0) {
		d.changed(dr)
	}
	dr.faults = faults
}

func (d *Dispatcher) noteLink(dr *drone) {
	if dr.status.Linked {
		d.emit(dr.event("drone.linked"), "%s is linked", dr.ID)
	} else {
		d.emit(dr.alert("drone.lost"), "%s has lost its link", dr.ID)
	}
	d.changed(dr)
}

// noteControl sees whether somebody else has taken the drone.
func (d *Dispatcher) noteControl(dr *drone) {
	status := dr.status
	switch {
	case !status.Armed || dr.Control != controlDaemon:
	case status.Failsafe:
		d.yield(dr, controlFailsafe)
	case !dr.flying() || !d.expectsMode(dr):
		d.yield(dr, controlPilot)
	}
}

func (d *Dispatcher) expectsMode(dr *drone) bool {
	s := dr.sortie
	// An invalid replacement makes PX4 hold, a moment before the upload says so.
	invalid := dr.status.Mode == mavlink.ModeHold && dr.order.Verb == vehicle.Load && dr.status.MissionID == dr.order.Mission.ID
	return dr.status.Mode == mavlink.ModeMission || invalid || s.Abandoned && (dr.busy() || dr.status.Mode == mavlink.ModeReturn)
}

func (d *Dispatcher) yield(dr *drone, control string) {
	dr.Control = control
	d.saveDrone(dr)
	d.order(dr, vehicle.Order{Verb: vehicle.Cancel})
	d.emit(dr.alert("drone."+control), "a %s has control of %s, in %s mode; it gets no commands until an operator hands it back",
		control, dr.ID, mavlink.ModeName(dr.status.Mode))
	if dr.sortie != nil && !dr.flying() {
		d.cancel(dr, "a "+control+" took the drone")
	}
	d.changed(dr)
}

// groundFaults returns what the dispatcher has against launching a drone.
func (d *Dispatcher) groundFaults(dr *drone) []string {
	var faults []string
	if !dr.status.PositionAt.IsZero() {
		if offM := d.findPad(dr); offM > atDepotM {
			faults = append(faults, fmt.Sprintf("not on a pad: the nearest is %.0f m away", offM))
		}
	}
	if battery := dr.status.Battery; battery >= 0 && battery < d.cfg.Fleet.Reserve+0.1 {
		faults = append(faults, fmt.Sprintf("battery at %.0f %%", battery*100))
	}
	return faults
}

// findPad returns how far a drone on the ground is from a depot's pads. Where a crew has
// stood it at a depot, that spot is known to be clear ground, and becomes its pad.
func (d *Dispatcher) findPad(dr *drone) (offM float64) {
	at := dr.status.Position
	if at.DistanceM(dr.Pad) <= onPadM {
		return 0
	}
	_, offM = d.nearestPad(at)
	if offM <= atDepotM && dr.sortie == nil && d.padIsFree(at, dr, onPadM) {
		dr.Pad = at
		d.saveDrone(dr)
		d.changed(dr)
	}
	return offM
}

// padIsFree reports whether no other drone's pad, or the one it is bound for, is within clearM.
func (d *Dispatcher) padIsFree(pad geo.Point, except *drone, clearM float64) bool {
	near := func(p geo.Point) bool { return p.DistanceM(pad) < clearM }
	return !slices.ContainsFunc(d.drones, func(other *drone) bool {
		s := other.sortie
		return other != except && (near(other.Pad) || s != nil && (near(s.Plan.Pad()) || s.Pending != nil && near(s.Pending.Pad())))
	})
}

func (d *Dispatcher) nearestPad(at geo.Point) (depot int, distanceM float64) {
	distanceM = math.Inf(1)
	for i, pads := range d.pads {
		for _, pad := range pads {
			if m := at.DistanceM(pad); m < distanceM {
				depot, distanceM = i, m
			}
		}
	}
	return depot, distanceM
}

// chargeS returns how long the drone can fly before its battery is flat, by the clock or the gauge, whichever is less.
func (d *Dispatcher) chargeS(dr *drone) float64 {
	enduranceS := dr.model.Endurance.Seconds()
	chargeS := enduranceS
	if dr.flying() {
		chargeS -= d.now.Sub(dr.sortie.Launched).Seconds()
	}
	if dr.status.Battery >= 0 {
		chargeS = min(chargeS, dr.status.Battery*enduranceS)
	}
	return chargeS
}

// allowedS returns how long the drone can fly and still have its reserve.
func (d *Dispatcher) allowedS(dr *drone) float64 {
	return d.chargeS(dr) - d.cfg.Fleet.Reserve*dr.model.Endurance.Seconds()
}

// budgetS returns how long a new plan may keep the drone in the air.
func (d *Dispatcher) budgetS(dr *drone) float64 {
	return d.allowedS(dr) - config.BatteryMargin*dr.model.Endurance.Seconds()
}
