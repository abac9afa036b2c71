package dispatch

import (
	"math"
	"slices"
	"time"

	"skypatrol/mavlink"
	"skypatrol/planner/airspace"
)

const (
	watchEvery = 500 * time.Millisecond
	// lookAhead leaves time for a command to arrive over a poor link and the drone to stop.
	lookAhead = 12 * time.Second
	// stoppingS of flight at the present speed covers the command's delay and the braking.
	stoppingS = 3.5
	// closingAlertEvery keeps one encounter from raising a stream of alerts.
	closingAlertEvery = 30 * time.Second
	shortestHold      = 10 * time.Second
)

// watchClosing is the last line of separation. It goes by where the drones really are, at their
// heights above sea level, and holds one of any two that are about to come too close.
func (d *Dispatcher) watchClosing() {
	if d.now.Sub(d.watchedAt) < watchEvery {
		return
	}
	d.watchedAt = d.now
	rules := d.rules
	rules.Slip = time.Second
	var aloft []*drone
	var paths []*airspace.Claim
	for _, dr := range d.drones {
		if s := dr.status; !s.Armed || s.AltM < 1 || d.now.Sub(s.PositionAt) > freshFor {
			continue
		}
		path := d.expectedPath(dr)
		for i, other := range aloft {
			if _, found := rules.Conflict(path, paths[i]); found {
				d.separate(rules, [2]*drone{dr, other}, [2]*airspace.Claim{path, paths[i]})
				path, paths[i] = d.expectedPath(dr), d.expectedPath(other)
			}
		}
		aloft, paths = append(aloft, dr), append(paths, path)
	}
}

// separate holds a drone whose stopping is enough, or failing that each that is moving.
func (d *Dispatcher) separate(rules airspace.Rules, pair [2]*drone, paths [2]*airspace.Claim) {
	for i, path := range paths {
		if leaving := *path; pair[1-i].still() {
			leaving.Leaves = true
			if _, found := rules.Conflict(&leaving, paths[1-i]); !found {
				return // it is drawing away from one that stands
			}
		}
	}
	// Where either would do, the one with more battery waits.
	if d.allowedS(pair[1]) > d.allowedS(pair[0]) {
		slices.Reverse(pair[:])
		slices.Reverse(paths[:])
	}
	var held []*drone
	for i, dr := range pair {
		if dr.Control != controlDaemon || !dr.flying() || dr.sortie.paused() || dr.sortie.Told.wanted() == mavlink.ModeLand {
			continue
		}
		if _, still := rules.Conflict(dr.air.Coasting(d.now, seconds(stoppingS)), paths[1-i]); !still {
			held = []*drone{dr}
			break
		}
		if !dr.still() {
			held = append(held, dr)
		}
	}
	a, b := pair[0], pair[1]
	for _, dr := range held {
		d.tell(dr, mavlink.ModeHold)
		dr.sortie.heldUntil = d.now.Add(shortestHold)
		d.emit(dr.alert("drone.closing"), "%s and %s are closing, so %s holds", a.ID, b.ID, dr.ID)
	}
	if len(held) == 0 && d.now.Sub(a.closingAt) > closingAlertEvery {
		d.emit(a.alert("drone.closing"), "%s and %s are closing, and holding either would not help", a.ID, b.ID)
	} else if len(held) == 0 {
		return
	}
	a.closingAt, b.closingAt = d.now, d.now
}

func (dr *drone) still() bool {
	return dr.status.Velocity.LengthM() < stillMPS && math.Abs(dr.status.ClimbMPS) < stillMPS/2
}

// expectedPath runs from where a drone is along its plan, if it is keeping to one, and otherwise straight on.
func (d *Dispatcher) expectedPath(dr *drone) *airspace.Claim {
	d.sync()
	switch {
	case dr.flying() && dr.Control == controlDaemon && dr.sortie.paused():
		return dr.air.Coasting(d.now, seconds(stoppingS))
	case !dr.air.KeepsToCourse():
		return dr.air.Coasting(d.now, lookAhead)
	}
	return dr.air.Following(d.now)
}
