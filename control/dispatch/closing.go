package dispatch

import (
	"math"
	"slices"
	"time"

	"skypatrol/mavlink"
	"skypatrol/planner"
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
		if _, still := rules.Conflict(d.coasting(dr, stoppingS), paths[1-i]); !still {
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
	switch {
	case dr.flying() && dr.Control == controlDaemon && dr.sortie.paused():
		return d.coasting(dr, stoppingS)
	case d.strays(dr):
		return d.coasting(dr, lookAhead.Seconds())
	}
	return dr.claimFromHere(d.pathAhead(dr, lookAhead, true))
}

// pathAhead returns the next part of a drone's plan from where it really is. Heights are above
// the ground below each point, or if level is set above the ground below the drone.
func (d *Dispatcher) pathAhead(dr *drone, span time.Duration, level bool) []airspace.Fix {
	end, flight := d.now.Add(span), dr.sortie.asFlown()
	fixes := []airspace.Fix{d.here(dr)}
	for _, w := range flight.Waypoints[dr.sortie.bound:] {
		if level {
			w.AltM += w.GroundM - (dr.abovePadM - dr.status.AltM)
		}
		last := fixes[len(fixes)-1]
		soonest := last.Time.Add(seconds(max(last.DistanceM(w.Point)/w.SpeedMPS, planner.VerticalS(w.AltM-last.AltM))))
		next := airspace.Fix{Point: w.Point, AltM: w.AltM, Time: latest(soonest, flight.At(w.ArriveS))}
		if next.Time.After(end) {
			share := end.Sub(last.Time).Seconds() / next.Time.Sub(last.Time).Seconds()
			fixes = append(fixes, airspace.Fix{Point: last.Toward(w.Point, share), AltM: last.AltM + share*(w.AltM-last.AltM), Time: end})
			break
		}
		fixes = append(fixes, next)
		if next.Time = latest(next.Time, flight.At(w.DepartS())); !next.Time.Before(end) {
			next.Time = end
			fixes = append(fixes, next)
			break
		}
		fixes = append(fixes, next)
	}
	return fixes
}

// coasting is the path of a drone that flies straight on for a while, and then stays.
func (d *Dispatcher) coasting(dr *drone, forS float64) *airspace.Claim {
	here := d.here(dr)
	stop := airspace.Fix{Point: here.Add(dr.status.Velocity.Scale(forS)), AltM: max(here.AltM+dr.status.ClimbMPS*forS, 0), Time: d.now.Add(seconds(forS))}
	stay := stop
	stay.Time = d.now.Add(lookAhead)
	return dr.claimFromHere([]airspace.Fix{here, stop, stay})
}

func (d *Dispatcher) here(dr *drone) airspace.Fix {
	return airspace.Fix{Point: dr.status.Position, AltM: dr.status.AltM, Time: d.now}
}

// claimFromHere measures heights from the ground that the drone itself reports.
func (dr *drone) claimFromHere(fixes []airspace.Fix) *airspace.Claim {
	return airspace.NewClaim(dr.ID, dr.status.AMSLM-dr.status.AltM, fixes)
}
