package dispatch

import (
	"slices"
	"time"

	"skypatrol/mavlink"
	"skypatrol/planner"
)

// detours is how much longer than the straight line a checked way home is taken to be.
const detours = 1.5

// Drain is measured between the moments at which the reported charge steps down, which makes
// whole per cents good enough. It must be sustained and still going on to count.
const (
	drainOver       = 150 * time.Second
	drainAtLeastFor = time.Minute
	drainStaleAfter = 45 * time.Second
	drainIgnoredTo  = 1.05
	drainAlertFrom  = 1.25
)

// gauge follows one flight's battery.
type gauge struct {
	steps   []chargeStep
	alerted bool
}

type chargeStep struct {
	at    time.Time
	share float64
}

func (d *Dispatcher) noteCharge(dr *drone, before float64) {
	g, share := &dr.sortie.gauge, dr.status.Battery
	if share < 0 || share >= before || len(g.steps) > 0 && share >= g.steps[len(g.steps)-1].share {
		return
	}
	g.steps = slices.DeleteFunc(append(g.steps, chargeStep{d.now, share}), func(s chargeStep) bool { return d.now.Sub(s.at) > drainOver })
	if drain := d.drain(dr); drain >= drainAlertFrom && !g.alerted {
		g.alerted = true
		d.emit(dr.alert("drone.battery"), "the battery of %s drains %.1f times as fast as planned", dr.ID, drain)
	}
}

// drain returns how many times faster than its model the drone is using its battery; never less than 1.
func (d *Dispatcher) drain(dr *drone) float64 {
	if !dr.flying() || len(dr.sortie.gauge.steps) == 0 {
		return 1
	}
	steps := dr.sortie.gauge.steps
	last := steps[len(steps)-1]
	drain := 1.0
	if d.now.Sub(last.at) > drainStaleAfter {
		return drain
	}
	// The worst of the spans that end now, so that a sudden change is not averaged away.
	for _, step := range steps {
		if span := last.at.Sub(step.at); span >= drainAtLeastFor {
			drain = max(drain, (step.share-last.share)*dr.model.Endurance.Seconds()/span.Seconds())
		}
	}
	if drain < drainIgnoredTo {
		return 1
	}
	return drain
}

// flyingS returns how long the drone can fly until only a share of its battery is left, by the
// clock or the gauge, whichever is less.
func (d *Dispatcher) flyingS(dr *drone, leaving float64) float64 {
	enduranceS, share := dr.model.Endurance.Seconds(), 1.0
	if dr.flying() {
		share -= d.now.Sub(dr.sortie.Launched).Seconds() / enduranceS
	}
	if dr.status.Battery >= 0 {
		share = min(share, dr.status.Battery)
	}
	return (share - leaving) * enduranceS / d.drain(dr)
}

// allowedS returns how long the drone can fly and still have its reserve.
func (d *Dispatcher) allowedS(dr *drone) float64 { return d.flyingS(dr, d.cfg.Fleet.Reserve) }

// budgetS returns how long a new plan may keep the drone in the air.
func (d *Dispatcher) budgetS(dr *drone) float64 {
	return d.allowedS(dr) - d.cfg.MarginS(dr.model)
}

// pressed reports whether a drone must set off for home now if it is to keep its reserve.
func (d *Dispatcher) pressed(dr *drone) bool {
	return d.budgetS(dr) < d.homeS(dr, dr.model.CruiseMPS/detours)
}

// homeS is how long a drone would take to fly straight to its pad, no lower than the lowest layer, and land.
func (d *Dispatcher) homeS(dr *drone, speedMPS float64) float64 {
	altM := max(dr.status.AltM, d.rules.LowestM)
	return planner.VerticalS(altM-dr.status.AltM) + dr.status.Position.DistanceM(d.padFor(dr, d.depotOf(dr)))/speedMPS + planner.LandS(altM)
}

// watchOthersBattery warns of a drone that a pilot has kept, and that the daemon may not bring home.
func (d *Dispatcher) watchOthersBattery(dr *drone) {
	if s := dr.sortie; !s.lowTold && dr.status.Mode != mavlink.ModeReturn && dr.status.Mode != mavlink.ModeLand && d.pressed(dr) {
		s.lowTold = true
		d.emit(dr.alert("drone.battery"), "%s must come home now to keep its reserve, and a %s has control of it", dr.ID, dr.Control)
	}
}
