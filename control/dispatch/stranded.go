package dispatch

import (
	"errors"
	"fmt"
	"time"

	"skypatrol/mavlink"
)

const (
	// storePatience is how long an order may wait before the store counts as down.
	storePatience = 6 * time.Second
	// coursePatience is how long a drone may wait for a course before none is counted on.
	coursePatience = time.Minute
)

// rescue moves a held drone that is getting no course, and reports whether it did.
func (d *Dispatcher) rescue(dr *drone) bool {
	s := dr.sortie
	if waits := dr.status.Mode == mavlink.ModeHold && dr.Standing != Hold && !s.abandoned(); !waits {
		s.waitingSince, s.boxedIn = time.Time{}, false
		return false
	}
	if s.waitingSince.IsZero() || dr.blocked != nil {
		s.waitingSince = d.now
	}
	storeDown := dr.busy() && dr.orderWaits >= storePatience
	if storeDown && d.flyOn(dr) {
		return true
	}
	if d.now.Sub(s.weighedAt) < time.Second {
		return false
	}
	s.weighedAt = d.now
	cause := d.stranded(dr, storeDown)
	return cause != nil && d.abandon(dr, cause)
}

// stranded returns why a held drone can wait for a course no longer, or nil.
func (d *Dispatcher) stranded(dr *drone, storeDown bool) error {
	s := dr.sortie
	switch {
	case dr.blocked == nil:
	case d.p(dr).OutsideFence():
		return errors.New("no course can begin outside the fence")
	case d.budget(dr).ToHalfReserveS < d.p(dr).StraightHome(dr.model.CruiseMPS).EnergyS:
		return fmt.Errorf("it will need half its reserve, and its way home is %w", dr.blocked)
	}
	// With the store down, the last chance of a Return that keeps the reserve is taken. Once that
	// has passed, the faster course is worth a wait, unless the drone has been sent back before.
	spareS := d.budgetS(dr) - d.p(dr).ReturnLine().DurationS()
	waited := d.now.Sub(latest(s.waitingSince, s.heldUntil)) >= coursePatience
	if spareS < 0 && (waited || storeDown && (spareS > -d.cfg.MarginS(dr.model)/2 || s.Reason != "")) {
		return errors.New("it has got no new course, and has the battery to wait no longer")
	}
	return nil
}
