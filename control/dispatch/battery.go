package dispatch

import (
	"time"

	"skypatrol/mavlink"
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

// watchOthersBattery warns of a drone that a pilot has kept, and that the daemon may not bring home.
func (d *Dispatcher) watchOthersBattery(dr *drone) {
	if s := dr.sortie; !s.lowTold && dr.status.Mode != mavlink.ModeReturn && dr.status.Mode != mavlink.ModeLand && d.pressed(dr) {
		s.lowTold = true
		d.emit(dr.alert("drone.battery"), "%s must come home now to keep its reserve, and a %s has control of it", dr.ID, dr.Control)
	}
}
