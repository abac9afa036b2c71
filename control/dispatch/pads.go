package dispatch

import (
	"fmt"
	"math"
	"slices"

	"skypatrol/control/vehicle"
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
		if offM, found := d.findPad(dr); !found {
			faults = append(faults, fmt.Sprintf("not on a pad: the nearest is %.0f m away", offM))
		} else {
			d.groundM[d.depotOf(dr)] = dr.status.AMSLM
		}
	}
	if dr.status.Velocity.LengthM() > 2*stillMPS && d.carriedBy(dr) == nil {
		faults = append(faults, "it is being moved")
	}
	if zone, inside := d.sky.obstacles.At(dr.status.Position); inside {
		faults = append(faults, "it stands in or beside zone "+zoneName(zone))
	}
	if battery := dr.status.Battery; battery >= 0 && battery < d.cfg.Fleet.Reserve+0.1 {
		faults = append(faults, fmt.Sprintf("battery at %.0f %%", battery*100))
	}
	return faults
}

// findPad returns how far a drone on the ground is from a depot's pads. Where a crew has
// stood it at a depot, that spot is known to be clear ground, and becomes its pad.
// Nothing is known of a spot where it came down by itself.
func (d *Dispatcher) findPad(dr *drone) (offM float64, found bool) {
	at := dr.status.Position
	if at.DistanceM(dr.Pad) <= onPadM {
		return 0, true
	}
	_, offM = d.nearestPad(at)
	found = offM <= samePointM || offM <= atDepotM && (!dr.cameDown.Valid() || at.DistanceM(dr.cameDown) > onPadM)
	if found && dr.sortie == nil && d.padIsFree(at, dr, onPadM) {
		dr.Pad = at
		d.saveDrone(dr)
		d.changed(dr)
	}
	return offM, found
}

// padIsFree reports whether no other drone's pad, or the one it is bound for, is within clearM.
func (d *Dispatcher) padIsFree(pad geo.Point, except *drone, clearM float64) bool {
	near := func(p geo.Point) bool { return p.DistanceM(pad) < clearM }
	return !slices.ContainsFunc(d.drones, func(other *drone) bool {
		s := other.sortie
		return other != except && (near(other.Pad) || s != nil && (near(s.Plan.Pad()) || s.Pending != nil && near(s.Pending.Pad())))
	})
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
	return dr.Pad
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
