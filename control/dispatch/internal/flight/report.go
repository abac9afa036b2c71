package flight

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/dispatch/internal/zones"
	"skypatrol/control/vehicle"
)

// faultAlertAfter keeps the steps of an ordinary start-up from raising an alert.
const faultAlertAfter = 15 * time.Second

// Report is all that is known of a drone.
type Report struct {
	vehicle.Status
	// Faults stop a launch, and Warnings do not.
	Faults, Warnings []string
	// Twin, if set, says that two aircraft use the drone's system id, so that it can be neither trusted nor commanded.
	Twin string
	// OrderWaits is how long the drone's last order has been waiting for the store; 0 if it has been given.
	OrderWaits time.Duration
}

// findings is what is wrong with a drone.
type findings struct {
	Faults, Warnings      []string
	linkedAt, faultySince time.Time
	alerted, idConflict   bool
}

// Observe takes the drone's latest report, and turns what has changed into events.
func (f *Flight) Observe(report Report) {
	a, now := f.Aircraft, f.env.Now
	if report.Twin != "" {
		report.Linked, report.Faults = false, []string{report.Twin}
	}
	before := a.Status
	a.Status, a.AbovePadM, f.orders.waits = report.Status, report.AltM, report.OrderWaits
	overTerrain(f)
	if noteLink(f, before, report.Twin); a.Linked {
		f.battery.Note(now, a.Battery, a.Armed)
		if alignClock(f); a.Armed && !f.Airborne() {
			f.handle(armed{})
		}
		if f.Airborne() {
			followSortie(f, before)
		}
		if f.flownByDaemon() {
			noteMode(f, before)
		}
	}
	if order := f.orders.current; f.orders.busy() && a.Finished == order.Serial {
		if f.orders.current = (vehicle.Order{}); f.flownByDaemon() && order.Verb != vehicle.Load {
			f.orders.quietUntil = now.Add(retryAfter)
		}
		f.handle(orderEnded{a.Err})
	}
	if a.Linked && !a.Armed && !f.Airborne() {
		report.Faults = append(slices.Clip(report.Faults), groundFaults(f)...)
	}
	noteFindings(f, report.Faults, report.Warnings)
	f.publish()
}

// overTerrain restates the heights by the terrain: AltM above the ground below, and AMSLM on the terrain's own datum.
func overTerrain(f *Flight) {
	a, ground := f.Aircraft, f.env.Zones.Rules.Ground
	if ground == nil || a.PositionAt.IsZero() {
		return
	}
	belowM := ground.ElevationM(a.Position)
	switch {
	case !a.Armed:
		a.AMSLM = belowM
		return
	case f.sortie != nil:
		a.AMSLM = f.sortie.course.GroundM + a.AltM
	default:
		a.AMSLM = ground.ElevationM(a.Pad) + a.AltM
	}
	a.AltM = a.AMSLM - belowM
}

func noteLink(f *Flight, before vehicle.Status, idConflict string) {
	a, wasInConflict := f.Aircraft, f.Findings.idConflict
	switch f.Findings.idConflict = idConflict != ""; {
	case idConflict != "" && !wasInConflict:
		f.Alert("drone.twin", "", "gets no commands: %s", idConflict)
	case a.Reboots != before.Reboots:
		f.Alert("drone.rebooted", "", "has restarted its autopilot")
		f.handle(rebooted{})
	case a.Linked && !before.Linked:
		f.Findings.linkedAt = f.env.Now
		f.emit("drone.linked", "is linked")
	case before.Linked && !a.Linked:
		f.Alert("drone.lost", "", "has lost its link")
	default:
		return
	}
	f.Changed()
}

func noteFindings(f *Flight, faults, warnings []string) {
	known, now, linked := &f.Findings, f.env.Now, f.Aircraft.Linked
	if (len(faults) == 0) != (len(known.Faults) == 0) {
		if known.faultySince, known.alerted = now, false; !f.Airborne() {
			f.Changed()
		}
	}
	if known.Faults = faults; !linked {
		known.faultySince = now
	} else if len(faults) > 0 && !known.alerted && now.Sub(known.faultySince) >= faultAlertAfter {
		known.alerted = true
		f.Alert("drone.not_ready", "", "cannot launch: %s", strings.Join(faults, "; "))
	}
	if linked && !slices.Equal(warnings, known.Warnings) {
		if known.Warnings = warnings; len(warnings) > 0 {
			f.emit("drone.warning", "has warnings: %s", strings.Join(warnings, "; "))
		}
	}
}

// groundFaults returns what the dispatcher has against launching a drone.
func groundFaults(f *Flight) (faults []string) {
	a, inCar := f.Aircraft, f.env.Patrols.Carrying(f.Stored.ID) != nil
	note := func(holds bool, fault string) {
		if holds {
			faults = append(faults, fault)
		}
	}
	if !a.PositionAt.IsZero() && !inCar {
		fault := findPad(f)
		note(fault != "", fault)
	}
	note(a.Velocity.LengthM() > 2*traffic.StillMPS && !inCar, "it is being moved")
	if other := f.env.Traffic.StandingOn(a.Position, a); other != nil && !inCar {
		faults = append(faults, fmt.Sprintf("%s stands %.0f m from it", other.ID, other.Position.DistanceM(a.Position)))
	}
	if zone, inside := f.env.Zones.Obstacles.At(a.Position); inside {
		faults = append(faults, "it stands in or beside zone "+zones.Name(zone))
	}
	if note(a.Battery < 0, "it does not report its charge"); a.Battery >= 0 && a.Battery < f.battery.Reserve+0.1 {
		faults = append(faults, fmt.Sprintf("battery at %.0f %%", a.Battery*100))
	}
	return faults
}

// findPad returns why a drone on the ground has no pad, or "". Where a crew has stood it at a depot, that spot is
// known to be clear ground, and becomes its pad. Nothing is known of a spot where it came down by itself.
func findPad(f *Flight) (fault string) {
	a, pads := f.Aircraft, f.env.Traffic
	if at := a.Position; at.DistanceM(a.Pad) > traffic.OnPadM {
		cameDownHere := f.offPadLanding.Valid() && at.DistanceM(f.offPadLanding) <= traffic.OnPadM
		if _, offM := pads.NearestPad(at); offM > traffic.AtDepotM || offM > traffic.SamePointM && cameDownHere {
			return fmt.Sprintf("not on a pad: the nearest is %.0f m away", offM)
		} else if other := pads.HolderOf(at, a, traffic.OnPadM); other != nil {
			return "it stands on the pad of " + other.ID
		} else if f.sortie == nil {
			pads.TakePad(a, at)
		}
	}
	pads.NoteGround(a)
	return ""
}
