package dispatch

import (
	"fmt"

	"skypatrol/control/dispatch/internal/zones"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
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
			d.air().NoteGround(dr.air)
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
	if _, offM := d.world.Traffic.NearestPad(at); offM > atDepotM || offM > samePointM && dr.cameDown.Valid() && at.DistanceM(dr.cameDown) <= onPadM {
		return fmt.Sprintf("not on a pad: the nearest is %.0f m away", offM)
	}
	if other := d.air().HolderOf(at, dr.air, onPadM); other != nil {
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

// watchPad returns an error if a flight's pad is taken, and stops a drone that has got no other course and is about to land there.
func (d *Dispatcher) watchPad(dr *drone) error {
	s := dr.sortie
	err := d.air().CheckLanding(dr.air, s.Plan.Pad())
	flight := s.asFlown()
	if overhead := flight.At(flight.Waypoints[len(flight.Waypoints)-2].DepartS()); err != nil && !s.paused() && overhead.Sub(d.now) < 2*recheckEvery {
		d.tell(dr, mavlink.ModeHold)
		d.emit(dr.alert("drone.closing"), "%s holds, since its landing is %v", dr.ID, err)
	}
	return err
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
