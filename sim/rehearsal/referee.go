package rehearsal

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"skypatrol/control/config"
	"skypatrol/planner/geo"
	"skypatrol/sim"
)

const onPadM = 3.0

// referee checks the safety rules against where the drones really are, whatever the daemon believes.
type referee struct {
	cfg    config.Config
	fleet  *sim.Fleet
	pads   []geo.Point
	truths []sim.Truth
	// flownS is the time that drones have spent armed.
	flownS float64
	// handedBack counts, by drone, the times that an operator has given it to the daemon.
	handedBack []int
	// excused marks drones that a pilot, a fault or an operator has put beyond the daemon's promises about landing.
	excused []bool
}

func newReferee(cfg config.Config, fleet *sim.Fleet) *referee {
	r := &referee{cfg: cfg, fleet: fleet, truths: make([]sim.Truth, len(cfg.Drones))}
	r.handedBack, r.excused = make([]int, len(cfg.Drones)), make([]bool, len(cfg.Drones))
	for _, depot := range cfg.Depots {
		r.pads = append(r.pads, cfg.Pads(depot)...)
	}
	for i := range cfg.Drones {
		r.pads = append(r.pads, where(fleet.Truth(i)))
	}
	return r
}

func where(truth sim.Truth) geo.Point { return geo.Point{Lat: truth.Lat, Lon: truth.Lon} }

func (r *referee) check() error {
	for i, drone := range r.cfg.Drones {
		before, truth := r.truths[i], r.fleet.Truth(i)
		r.truths[i] = truth
		if truth.Armed {
			r.flownS += tick.Seconds()
		}
		switch {
		case truth.AboveGroundM > r.cfg.Airspace.CeilingM:
			return fmt.Errorf("%s is above the ceiling, at %.1f m", drone.ID, truth.AboveGroundM)
		case truth.Overridden > r.handedBack[i]:
			return fmt.Errorf("%s was taken from a pilot or a failsafe", drone.ID)
		case before.Airborne && !truth.Airborne && !r.excused[i]:
			if err := r.checkLanding(i); err != nil {
				return fmt.Errorf("%s %w", drone.ID, err)
			}
		case truth.Airborne:
			if err := cmp.Or(r.checkSeparation(i), r.checkZones(i)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *referee) checkLanding(i int) error {
	truth := r.truths[i]
	if !slices.ContainsFunc(r.pads, func(pad geo.Point) bool { return pad.DistanceM(where(truth)) <= onPadM }) {
		return fmt.Errorf("landed away from any pad, at %.5f, %.5f", truth.Lat, truth.Lon)
	}
	for j, other := range r.truths {
		if j != i && !other.Airborne && where(other).DistanceM(where(truth)) <= onPadM {
			return fmt.Errorf("landed on %s", r.cfg.Drones[j].ID)
		}
	}
	if truth.Battery < r.cfg.Fleet.Reserve {
		return fmt.Errorf("landed with %.1f %% of its battery, less than the reserve", 100*truth.Battery)
	}
	return nil
}

func (r *referee) checkSeparation(i int) error {
	truth, rules := r.truths[i], r.cfg.Airspace
	for j, other := range r.truths[:i] {
		if upM := math.Abs(truth.AMSLM - other.AMSLM); other.Airborne && upM < rules.VerticalM {
			if apartM := where(truth).DistanceM(where(other)); apartM < rules.HorizontalM {
				return fmt.Errorf("%s and %s are %.1f m apart and %.1f m above each other", r.cfg.Drones[j].ID, r.cfg.Drones[i].ID, apartM, upM)
			}
		}
	}
	return nil
}

// checkZones judges the zones that always apply, where their heights are given above the ground.
func (r *referee) checkZones(i int) error {
	truth := r.truths[i]
	for _, zone := range r.cfg.Zones {
		for _, v := range zone.Volumes {
			if len(zone.Windows) > 0 || v.Floor.AMSL || v.Top.AMSL || truth.AboveGroundM < v.Floor.M || v.Top.M > 0 && truth.AboveGroundM > v.Top.M {
				continue
			}
			if len(v.Rings) == 0 && where(truth).DistanceM(v.Centre) < v.RadiusM ||
				len(v.Rings) > 0 && where(truth).Inside(v.Rings[0]) && !slices.ContainsFunc(v.Rings[1:], where(truth).Inside) {
				return fmt.Errorf("%s is in zone %s", r.cfg.Drones[i].ID, zone.ID)
			}
		}
	}
	return nil
}
