// Package guard looks for hazards to a drone in the air. It only answers: it sends nothing and changes no flight.
package guard

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/course"
	"skypatrol/control/dispatch/internal/energy"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/dispatch/internal/zones"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
)

const (
	// notice is how soon a zone or a silent aircraft must be met for the drone to be stopped or moved.
	notice = 20 * time.Second
	// zonePatience is how long a drone may keep a course into a zone while it waits for another.
	// If its link failed then, it would fly that course.
	zonePatience = 3 * time.Second
	// batteryPatience is how long it may go on with work that it has not the battery for.
	batteryPatience = 8 * time.Second
	padNotice       = 10 * time.Second
	// forever is for a hazard that stopping would not help.
	forever time.Duration = math.MaxInt64
)

// Kind is a kind of hazard. Each has one check.
type Kind int

// The kinds.
const (
	InZone Kind = iota
	ZoneAhead
	Conflict
	PadTaken
	LowBattery
	Closing
)

// Hazard is a reason why a drone cannot go on as it is.
type Hazard struct {
	Kind Kind
	Err  error
	// Imminent says that there is no time to upload another course: the drone must stop first.
	Imminent bool
	// Since is when it was first found.
	Since time.Time
}

// Situation is one drone at one moment. Drone also has its course in force and the one pending.
type Situation struct {
	Now     time.Time
	Drone   *traffic.Aircraft
	Zones   *zones.Map
	Traffic *traffic.Picture
	// Rules are those that Ahead is held to.
	Rules airspace.Rules
	// Ahead has the waypoints that the drone has still to fly: of its course, its Return or its sidestep.
	// It has none while the drone holds, lands, or is flown by somebody else.
	Ahead planner.Sortie
	// Unplaced says that it is not known how far along Ahead the drone has come. Working says that Ahead is not just the way home.
	Unplaced, Working bool
	Battery           energy.Budget
	WayHome           energy.Cost
}

// checks has the check for each kind but Closing, which is made for the whole fleet at once.
// Each returns the hazard, and for how long after it was first found the drone may fly on while it waits for another course.
var checks = [Closing]struct {
	every time.Duration
	find  func(Situation) (patience time.Duration, err error)
}{
	InZone:     {time.Second, inZone},
	ZoneAhead:  {time.Second, zoneAhead},
	Conflict:   {5 * time.Second, conflict},
	PadTaken:   {time.Second, padTaken},
	LowBattery: {time.Second, lowBattery},
}

// stopIf returns no patience if there is cause to stop at once.
func stopIf(cause bool, otherwise time.Duration) time.Duration {
	if cause {
		return 0
	}
	return otherwise
}

// Watch keeps the hazards of one drone from one look to the next. The zero value has none.
type Watch struct {
	hazards [Closing]Hazard
	dueAt   [Closing]time.Time
}

// Refresh makes every check due, since the flight or the zones have changed.
func (w *Watch) Refresh() { clear(w.dueAt[:]) }

// Due reports whether Look has any check to make.
func (w *Watch) Due(now time.Time) bool { return !now.Before(w.dueAt[InZone]) }

// Has reports whether the last look found a hazard of that kind.
func (w *Watch) Has(kind Kind) bool { return w.hazards[kind].Err != nil }

// Look makes the checks that are due, and returns the hazards that they find.
func (w *Watch) Look(s Situation) (found []Hazard) {
	for kind, check := range checks {
		if s.Now.Before(w.dueAt[kind]) {
			continue
		}
		patience, err := check.find(s)
		hazard := Hazard{Kind: Kind(kind), Err: err, Since: s.Now}
		if w.Has(hazard.Kind) {
			hazard.Since = w.hazards[kind].Since
		}
		hazard.Imminent = s.Now.Sub(hazard.Since) >= patience
		if w.hazards[kind], w.dueAt[kind] = hazard, s.Now.Add(check.every); err != nil {
			found = append(found, hazard)
		}
	}
	return found
}

// inZone finds a drone that a zone has caught. One that is moving may go on if that takes it out.
func inZone(s Situation) (time.Duration, error) {
	here, moving, within := s.Drone.Here(s.Now), s.Ahead.Waypoints != nil, notice
	if moving {
		within = 0 // zoneAhead finds the zones that begin later
	}
	zone, inside := s.Zones.ZoneAt(here, within)
	if !inside {
		return 0, nil
	}
	leadsDeeper := moving && !s.Unplaced && s.Zones.CheckExit(here, slices.Insert(s.Ahead.Path(), 0, here.Point)) != nil
	return stopIf(leadsDeeper, forever), fmt.Errorf("it is in zone %s", zones.Name(zone))
}

// zoneAhead holds what the drone is flying, and what it is being sent, to the zones, the fence and the ceiling.
func zoneAhead(s Situation) (time.Duration, error) {
	// The climb that comes before a sidestep out of a zone ends inside it.
	if s.Ahead.Waypoints == nil || s.Drone.Motion == traffic.Sidestepping && s.Ahead.Pad().DistanceM(s.Drone.Position) <= traffic.SamePointM {
		return 0, nil
	}
	if pending := s.Drone.Pending; pending.Waypoints != nil && s.Drone.Motion == traffic.OnCourse {
		if err := s.Rules.Allows(pending.Fixes()); err != nil {
			return 0, err // only a stop is sure to keep an upload from taking over
		}
	}
	if rest := s.Drone.Course; s.Unplaced {
		// It may be on any leg that it was not due to have left well before now.
		for len(rest.Waypoints) > 2 && rest.At(rest.Waypoints[1].DepartS()).Before(s.Now.Add(-2*s.Rules.Slip)) {
			rest = rest.From(1)
		}
		return zonePatience, s.Rules.Allows(rest.Fixes())
	}
	fixes := append([]airspace.Fix{s.Drone.Here(s.Now)}, s.Ahead.Fixes()...)
	for i := 1; i < len(fixes); i++ {
		fixes[i].Time = assign.Later(fixes[i].Time, fixes[i-1].Time)
	}
	err := s.Rules.Allows(fixes)
	return stopIf(err != nil && s.Rules.Allows(s.Drone.Along(s.Now, s.Ahead, notice)) != nil, zonePatience), err
}

// conflict compares a flight, at the times that it is really being flown, with the airspace that others hold.
func conflict(s Situation) (time.Duration, error) {
	a := s.Drone
	if s.Ahead.Waypoints == nil || s.Unplaced {
		return 0, nil
	}
	// The Lookout goes by fresh positions, and so misses an aircraft that hovered when it fell silent.
	for _, other := range s.Traffic.Aircraft {
		if hover := other.LastHover(s.Now); hover != nil && other != a {
			soon := a.Following(s.Now, s.Ahead, notice)
			soon.Leaves = true
			if _, found := s.Rules.Conflict(soon, hover); found {
				return 0, fmt.Errorf("%w: %s, which was last heard hovering ahead", planner.ErrSeparation, other.ID)
			}
		}
	}
	if a.Motion != traffic.OnCourse {
		return 0, nil
	}
	own := a.Course.From(a.Next - 1).Claim(a.ID)
	own.Leaves = a.Next == 1 && a.Course.StartsInAir()
	for _, other := range s.Traffic.Claims(s.Now, a, traffic.Committed) {
		if at, found := s.Rules.Conflict(own, other); found && at.After(s.Now.Add(-s.Rules.Slip)) {
			return forever, fmt.Errorf("%w: %s, in %.0f s", planner.ErrSeparation, other.Holder, max(at.Sub(s.Now).Seconds(), 0))
		}
	}
	return 0, nil
}

// padTaken finds another drone standing where this one will land.
func padTaken(s Situation) (time.Duration, error) {
	switch count := len(s.Ahead.Waypoints); {
	case s.Drone.Motion == traffic.Landing:
		return 0, s.Traffic.CheckLanding(s.Drone, s.Drone.Position)
	case count == 0 || s.Drone.Motion == traffic.Sidestepping:
		return 0, nil
	default:
		descent := s.Ahead.At(s.Ahead.Waypoints[max(count-2, 0)].DepartS())
		return stopIf(count == 1 || descent.Sub(s.Now) < padNotice, forever), s.Traffic.CheckLanding(s.Drone, s.Ahead.Pad())
	}
}

// lowBattery finds work that would use the reserve, a way home that would use everything, and a drone that can wait no longer.
func lowBattery(s Situation) (time.Duration, error) {
	mustLeave := s.Battery.PlanS < s.WayHome.EnergyS
	if s.Ahead.Waypoints == nil || s.Drone.Stopped() {
		if mustLeave && s.Drone.Motion != traffic.Landing {
			return forever, errors.New("it must set off for home now to keep its reserve")
		}
		return 0, nil
	}
	leftS, patience := s.Battery.ToEmptyS, forever
	// A wait for others on the way home may have been planned before a fast drain was known.
	if s.Working || s.Battery.Drain > 1 && s.Drone.Motion == traffic.OnCourse && course.Waits(s.Ahead) {
		if leftS = s.Battery.WorkS(); s.Drone.Pending.Waypoints == nil || mustLeave {
			patience = batteryPatience
		}
	}
	if needS := energy.OfRest(s.Ahead, s.Now).EnergyS; needS > leftS {
		return patience, fmt.Errorf("%w: it needs %.0f s and may use %.0f s", planner.ErrEndurance, needS, leftS)
	}
	return 0, nil
}
