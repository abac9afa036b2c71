package dispatch

import (
	"fmt"
	"math"
	"slices"

	"skypatrol/control/dispatch/internal/zones"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

const (
	// onPadM allows for the error of a position fix.
	onPadM = 5.0
	// atDepotM is how far from a laid-out pad a crew may stand a drone.
	atDepotM = 40.0
)

// groundFaults returns what the dispatcher has against launching a drone.
func (d *Dispatcher) groundFaults(dr *drone) []string {
	var faults []string
	if !dr.status.PositionAt.IsZero() && d.carriedBy(dr) == nil {
		if fault := d.findPad(dr); fault != "" {
			faults = append(faults, fault)
		} else {
			d.groundM[d.depotOf(dr)] = dr.status.AMSLM
		}
	}
	if dr.status.Velocity.LengthM() > 2*stillMPS && d.carriedBy(dr) == nil {
		faults = append(faults, "it is being moved")
	}
	if zone, inside := d.zones.Obstacles.At(dr.status.Position); inside {
		faults = append(faults, "it stands in or beside zone "+zones.Name(zone))
	}
	if battery := dr.status.Battery; battery >= 0 && battery < d.cfg.Fleet.Reserve+0.1 {
		faults = append(faults, fmt.Sprintf("battery at %.0f %%", battery*100))
	}
	return faults
}

// findPad returns why a drone on the ground has no pad, or "". Where a crew has stood it at a depot, that spot is
// known to be clear ground, and becomes its pad. Nothing is known of a spot where it came down by itself.
func (d *Dispatcher) findPad(dr *drone) (fault string) {
	at := dr.status.Position
	if at.DistanceM(dr.Pad) <= onPadM {
		return ""
	}
	if _, offM := d.nearestPad(at); offM > atDepotM || offM > samePointM && dr.cameDown.Valid() && at.DistanceM(dr.cameDown) <= onPadM {
		return fmt.Sprintf("not on a pad: the nearest is %.0f m away", offM)
	}
	if other := d.holderOf(at, dr, onPadM); other != nil {
		return "it stands on the pad of " + other.ID
	}
	if dr.sortie == nil {
		d.takePad(dr, at)
		d.changed(dr)
	}
	return ""
}

// takePad gives a drone a pad, and its old one to any that loses it.
func (d *Dispatcher) takePad(dr *drone, pad geo.Point) {
	for _, other := range d.drones {
		if other != dr && other.Pad.DistanceM(pad) < onPadM {
			other.Pad = dr.Pad
			d.saveDrone(other)
			d.changed(other)
		}
	}
	dr.Pad = pad
	d.saveDrone(dr)
}

// claimsPad reports whether the drone's pad, or the one that it is bound for, is within clearM.
// One that stands elsewhere has no claim, and gets another pad if its own is taken.
func (dr *drone) claimsPad(pad geo.Point, clearM float64) bool {
	near, s := func(p geo.Point) bool { return p.DistanceM(pad) < clearM }, dr.sortie
	if s == nil {
		return near(dr.Pad) && (dr.status.Armed || dr.status.PositionAt.IsZero() || dr.standsOn(dr.Pad))
	}
	return near(dr.Pad) || near(s.Plan.Pad()) || s.Pending != nil && near(s.Pending.Pad())
}

// standsOn goes by where the drone was last seen.
func (dr *drone) standsOn(pad geo.Point) bool {
	return !dr.status.Armed && !dr.status.PositionAt.IsZero() && dr.status.Position.DistanceM(pad) <= onPadM
}

// holderOf returns a drone that claims a pad or stands on it, or nil.
func (d *Dispatcher) holderOf(pad geo.Point, except *drone, clearM float64) *drone {
	for _, other := range d.drones {
		if other != except && (other.claimsPad(pad, clearM) || other.standsOn(pad)) {
			return other
		}
	}
	return nil
}

func (d *Dispatcher) padIsFree(pad geo.Point, except *drone, clearM float64) bool {
	return d.holderOf(pad, except, clearM) == nil
}

func (d *Dispatcher) standingOn(pad geo.Point, except *drone) *drone {
	for _, other := range d.drones {
		if other != except && other.standsOn(pad) {
			return other
		}
	}
	return nil
}

// padTaken returns an error if another drone stands where this one would land. A car's recovery point is its crew's to clear.
func (d *Dispatcher) padTaken(dr *drone, pad geo.Point) error {
	if other := d.standingOn(pad, dr); other != nil && dr.flying() && pad != dr.sortie.Recovery {
		return fmt.Errorf("%w: %s stands on the pad", planner.ErrSeparation, other.ID)
	}
	return nil
}

// watchPad returns an error if a flight's pad is taken, and stops a drone that has got no other course and is about to land there.
func (d *Dispatcher) watchPad(dr *drone) error {
	s := dr.sortie
	err := d.padTaken(dr, s.Plan.Pad())
	flight := s.asFlown()
	if overhead := flight.At(flight.Waypoints[len(flight.Waypoints)-2].DepartS()); err != nil && !s.paused() && overhead.Sub(d.now) < 2*recheckEvery {
		d.tell(dr, mavlink.ModeHold)
		d.emit(dr.alert("drone.closing"), "%s holds, since its landing is %v", dr.ID, err)
	}
	return err
}

// depotOf returns the depot of the pad that the drone stands on or took off from.
func (d *Dispatcher) depotOf(dr *drone) int {
	if dr.depotPad != dr.Pad {
		dr.depotPad = dr.Pad
		dr.depot, _ = d.nearestPad(dr.Pad)
	}
	return dr.depot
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

// padFor returns the car's recovery point, a free pad at the depot if that is not the drone's own, or else its own pad.
func (d *Dispatcher) padFor(dr *drone, depot int) geo.Point {
	if dr.flying() && dr.sortie.Recovery.Valid() {
		return dr.sortie.Recovery
	}
	if d.depotOf(dr) != depot {
		if pad, found := d.freePad(depot, dr); found {
			return pad
		}
	}
	return d.ownPad(dr)
}

// ownPad returns the pad that a drone left. If another has come down there, it returns a free one at that depot, or the other's.
func (d *Dispatcher) ownPad(dr *drone) geo.Point {
	if !dr.flying() {
		return dr.Pad
	}
	other := d.standingOn(dr.Pad, dr)
	if other == nil {
		return dr.Pad
	}
	if pad, found := d.freePad(d.depotOf(dr), dr); found {
		return pad
	}
	if d.padIsFree(other.Pad, dr, onPadM) {
		return other.Pad
	}
	return dr.Pad
}

// padsFor returns the pads that a drone in the air may land on: its own, the one that it is bound for, and one more at each depot.
func (d *Dispatcher) padsFor(dr *drone) []geo.Point {
	pads := []geo.Point{d.padFor(dr, d.depotOf(dr))}
	add := func(pad geo.Point, free bool) {
		if free && !dr.sortie.Recovery.Valid() && !slices.ContainsFunc(pads, func(p geo.Point) bool { return p.DistanceM(pad) <= onPadM }) {
			pads = append(pads, pad)
		}
	}
	add(dr.sortie.Plan.Pad(), d.padIsFree(dr.sortie.Plan.Pad(), dr, onPadM))
	for depot := range d.pads {
		add(d.freePad(depot, dr))
	}
	return slices.DeleteFunc(pads, func(pad geo.Point) bool { return d.padTaken(dr, pad) != nil })
}

func (d *Dispatcher) freePad(depot int, dr *drone) (geo.Point, bool) {
	for _, pad := range slices.Backward(d.pads[depot]) {
		if d.padIsFree(pad, dr, d.rules.HorizontalM) {
			return pad, true
		}
	}
	return geo.Point{}, false
}

// groundUnder returns the height above sea level of a drone on the ground. Without terrain
// a depot's drones share one figure, so that the error of each one's fix does not mix their layers.
func (d *Dispatcher) groundUnder(dr *drone) float64 {
	if d.rules.Ground == nil && d.carriedBy(dr) == nil {
		return d.groundM[d.depotOf(dr)]
	}
	return dr.status.AMSLM
}

// overTerrain restates a report's heights by the terrain: AltM above the ground below, and AMSLM on the terrain's own datum.
func (d *Dispatcher) overTerrain(dr *drone, status *vehicle.Status) {
	if dr.abovePadM = status.AltM; d.rules.Ground == nil || status.PositionAt.IsZero() {
		return
	}
	belowM := d.rules.Ground.ElevationM(status.Position)
	switch {
	case !status.Armed:
		status.AMSLM = belowM
		return
	case dr.sortie != nil:
		status.AMSLM = dr.sortie.Plan.GroundM + status.AltM
	default:
		status.AMSLM = d.rules.Ground.ElevationM(dr.Pad) + status.AltM
	}
	status.AltM = status.AMSLM - belowM
}
