package rehearsal

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"skypatrol/control/config"
	"skypatrol/mavlink"
	"skypatrol/planner/geo"
	"skypatrol/sim"
)

const onPadM = 3.0

// referee checks the safety rules against where the drones really are and what is really sent
// and stored, whatever the daemon believes.
type referee struct {
	cfg    config.Config
	fleet  *sim.Fleet
	pads   []geo.Point
	truths []sim.Truth
	drones []conduct
	zones  []*noFlyZone
	// removedZones is set by whoever plays the operator.
	removedZones map[string]bool
	archive      archive
	// elapsed is the fleet's own time, which no step of the daemon's clock moves.
	elapsed time.Duration
	// clock is the daemon's, by which zones begin and end.
	clock time.Time
	// linkDelay is the longest that a frame can be under way. poorLinkAt is the last time that the links had faults.
	linkDelay, poorLinkAt time.Duration
	// flownS is the time that drones have spent armed.
	flownS float64
	// tooClose has the pairs whose present encounter has been excused.
	tooClose map[[2]int]bool
	excused  map[excuse]int
	// broken is the first rule that a frame or an acknowledgement has broken.
	broken error
}

func newReferee(cfg config.Config, fleet *sim.Fleet) *referee {
	r := &referee{cfg: cfg, fleet: fleet, archive: newArchive(), poorLinkAt: longAgo, removedZones: map[string]bool{}, tooClose: map[[2]int]bool{}, excused: map[excuse]int{}}
	for _, zone := range cfg.Zones {
		r.addZone(zone, longAgo)
	}
	for _, depot := range cfg.Depots {
		r.pads = append(r.pads, cfg.Pads(depot)...)
	}
	for i := range cfg.Drones {
		r.truths, r.drones = append(r.truths, fleet.Truth(i)), append(r.drones, newConduct())
		r.pads = append(r.pads, where(r.truths[i]))
	}
	return r
}

func where(truth sim.Truth) geo.Point { return geo.Point{Lat: truth.Lat, Lon: truth.Lon} }

// conditions are what the daemon has had to work with in a tick.
type conditions struct {
	clock                        time.Time
	running, storeDown, poorLink bool
}

// check judges the tick that has just passed.
func (r *referee) check(now conditions) error {
	if r.followClock(now.clock); now.poorLink {
		r.poorLinkAt = r.elapsed
	}
	for i, drone := range r.cfg.Drones {
		before := r.truths[i]
		if r.truths[i] = r.fleet.Truth(i); r.truths[i].Armed {
			r.flownS += tick.Seconds()
		}
		err := r.checkControl(i, before)
		held := r.truths[i].Airborne && r.truths[i].Mode == mavlink.ModeHold
		r.drones[i].follow(r.elapsed, before, r.truths[i], r.cfg.Fleet.Reserve, held && (now.storeDown || !slices.ContainsFunc(r.pads, r.isOpen)))
		r.drones[i].noteReach(r.elapsed, r.truths[i], now.running && !r.archive.awaitsHandBack[drone.ID])
		if err = cmp.Or(err, r.checkMission(i, before), r.checkPlace(i, before), r.checkZones(i)); err != nil {
			return cmp.Or(r.broken, fmt.Errorf("%s %w", drone.ID, err))
		}
	}
	return r.broken
}

func (r *referee) checkPlace(i int, before sim.Truth) error {
	switch truth := r.truths[i]; {
	case truth.AboveGroundM > r.cfg.Airspace.CeilingM:
		return fmt.Errorf("is above the ceiling, at %.1f m", truth.AboveGroundM)
	case truth.Airborne:
		return r.checkSeparation(i)
	case truth.Armed && !before.Armed:
		if j := r.standingAt(where(truth), i); j >= 0 && r.elapsed-r.drones[j].unreachableAt > commandsFor {
			return errors.New("is launched with another drone standing beside it, which the daemon can hear")
		}
	case before.Airborne:
		return r.checkLanding(i, before)
	}
	return nil
}

func (r *referee) onPad(at geo.Point) bool {
	return slices.ContainsFunc(r.pads, func(pad geo.Point) bool { return pad.DistanceM(at) <= onPadM })
}

// isOpen reports whether no drone stands on a pad, and no pilot or failsafe has one too close above it.
func (r *referee) isOpen(pad geo.Point) bool {
	for i, truth := range r.truths {
		if m := where(truth).DistanceM(pad); !truth.Airborne && m <= onPadM || r.drones[i].taken && m <= r.cfg.Airspace.HorizontalM+onPadM {
			return false
		}
	}
	return true
}

func (r *referee) checkLanding(i int, before sim.Truth) error {
	truth, c := r.truths[i], &r.drones[i]
	if !before.Armed || !truth.Armed {
		return r.unless(c.fell, fmt.Errorf("fell with %.1f %% of its battery", 100*truth.Battery))
	}
	if shortBy := r.cfg.Fleet.Reserve - truth.Battery; shortBy > 0 {
		err := fmt.Errorf("landed with %.1f %% of its battery, less than the reserve", 100*truth.Battery)
		if err = r.unless(cmp.Or(c.keptOut(shortBy, reserveSpent), c.cameHome(truth)), err); err != nil {
			return err
		}
	}
	if !r.onPad(where(truth)) {
		return r.unless(c.putDown(truth), fmt.Errorf("landed away from any pad, at %.5f, %.5f", truth.Lat, truth.Lon))
	}
	if j := r.standingAt(where(truth), i); j >= 0 {
		return r.unless(cmp.Or(c.putDown(truth), c.landedOn(r.elapsed, &r.drones[j])), fmt.Errorf("landed on %s", r.cfg.Drones[j].ID))
	}
	return nil
}

// standingAt returns another drone that is on the ground at a spot, or -1.
func (r *referee) standingAt(spot geo.Point, except int) int {
	for i, truth := range r.truths {
		if i != except && !truth.Airborne && where(truth).DistanceM(spot) <= onPadM {
			return i
		}
	}
	return -1
}

// checkSeparation judges each encounter once, as it begins.
func (r *referee) checkSeparation(i int) error {
	truth, rules := r.truths[i], r.cfg.Airspace
	for j, other := range r.truths[:i] {
		pair, upM := [2]int{i, j}, math.Abs(truth.AMSLM-other.AMSLM)
		switch {
		case !other.Airborne || upM >= rules.VerticalM || where(truth).DistanceM(where(other)) >= rules.HorizontalM:
			delete(r.tooClose, pair)
		case !r.tooClose[pair]:
			r.tooClose[pair] = true
			err := fmt.Errorf("and %s are %.1f m apart and %.1f m above each other", r.cfg.Drones[j].ID, where(truth).DistanceM(where(other)), upM)
			if err = r.unless(encounter(r.elapsed, &r.drones[i], &r.drones[j]), err); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkControl judges a command that has taken a drone from its pilot or failsafe.
func (r *referee) checkControl(i int, before sim.Truth) error {
	c := &r.drones[i]
	if r.truths[i].Overridden == before.Overridden || c.handedBack {
		return nil
	}
	return r.unless(c.crossed(r.elapsed, r.linkDelay), errTaken)
}

// checkMission judges the mission that a drone has just begun to fly.
func (r *referee) checkMission(i int, before sim.Truth) error {
	truth, link := r.truths[i], &r.drones[i].link
	switch {
	case truth.MissionID == before.MissionID || truth.Mode != mavlink.ModeMission || !truth.Armed:
	case !link.uploaded[truth.MissionID]:
		return fmt.Errorf("flies mission %08x, which is none that was stored and sent", truth.MissionID)
	case before.MissionID == 0 && truth.MissionID != link.started:
		return fmt.Errorf("has started mission %08x, and not the stored %08x", truth.MissionID, link.started)
	}
	if truth.Armed && !before.Armed {
		if link.launched == link.sortie {
			return fmt.Errorf("is launched twice for sortie %s", link.sortie)
		}
		link.launched = link.sortie
	}
	return nil
}
