// Package course turns a trip into a course: a timed path to a pad that has passed planner.Check. It changes nothing.
package course

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/energy"
	"skypatrol/control/dispatch/internal/incidents"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/dispatch/internal/zones"
	"skypatrol/control/vehicle"
	"skypatrol/planner"
	"skypatrol/planner/airspace"
)

// Purpose is what a flight is for. Only one that is for getting home may use the reserve.
type Purpose int

// The purposes.
const (
	Work Purpose = iota
	Home
)

// Course is a stored course and the mission that flies it.
type Course struct {
	record.Course
	Mission vehicle.Mission
	// Scope has the claims that it must be clear of when it is started.
	Scope traffic.Scope
}

// Compile adds the mission to a stored course.
func Compile(stored record.Course) Course {
	if stored.Imported != nil {
		return Course{Course: stored, Mission: *stored.Imported}
	}
	return Course{Course: stored, Mission: vehicle.Compile(stored.Sortie)}
}

// PurposeFrom returns what the rest of the course is for, from waypoint next on. It is the one definition of "only going home".
func (c Course) PurposeFrom(next int) Purpose {
	ahead := c.Waypoints[next:]
	if c.Patrol != nil && next <= c.Patrol.Ends[len(c.Patrol.Ends)-1] ||
		c.Imported != nil && len(ahead) > 2 || // the last two are over the pad and on it
		c.Patrol == nil && slices.ContainsFunc(ahead, func(w planner.Waypoint) bool { return w.Watch }) {
		return Work
	}
	return Home
}

// Waits reports whether a flight hovers anywhere on its way.
func Waits(flight planner.Sortie) bool {
	return slices.ContainsFunc(flight.Waypoints, func(w planner.Waypoint) bool { return w.HoldS > 0 })
}

// World is what every course is plotted against.
type World struct {
	Config    config.Config
	Zones     *zones.Map
	Traffic   *traffic.Picture
	Incidents *incidents.Book
}

// TripOf returns the outline of a flight from waypoint next on.
func (w *World) TripOf(flight planner.Sortie, next int) assign.Trip {
	trip := assign.Trip{Start: flight.Start, End: flight.End()}
	trip.Depot, _ = w.Traffic.NearestPad(flight.Pad())
	for _, point := range flight.Waypoints[next:] {
		if point.Watch {
			trip.Visits = append(trip.Visits, visitAt(flight, point))
		}
	}
	return trip
}

func visitAt(flight planner.Sortie, w planner.Waypoint) assign.Visit {
	return assign.Visit{Point: w.Point, From: flight.At(w.ArriveS), Until: flight.At(w.DepartS())}
}

// NewCourse names the incidents that a flight watches, and points its camera at their scenes.
func (w *World) NewCourse(flight planner.Sortie) Course {
	stored := record.Course{Sortie: flight}
	for i, point := range flight.Waypoints {
		if !point.Watch {
			continue
		}
		for _, in := range w.Incidents.SeenOn(visitAt(flight, point)) {
			if scene := in.Impact.Spots[0].Point; !flight.Waypoints[i].Look.Valid() && w.Incidents.Sees(point.Point, scene) {
				flight.Waypoints[i].Look = scene
			}
			if !slices.Contains(stored.Incidents, in.Report.Key) {
				stored.Incidents = append(stored.Incidents, in.Report.Key)
			}
		}
	}
	return Compile(stored)
}

// Destination says in words where a course goes.
func (w *World) Destination(c Course) string {
	if c.Imported != nil {
		return "an operator's mission"
	} else if c.Patrol != nil {
		return fmt.Sprintf("%d tasks of patrol %s", len(c.Patrol.Ends), c.Patrol.ID)
	}
	var stops []string
	for _, visit := range w.TripOf(c.Sortie, 0).Visits {
		for _, in := range w.Incidents.SeenOn(visit) {
			stop := in.Report.String()
			if !w.Incidents.Sees(visit.Point, in.Impact.Spots[0].Point) {
				stop = "the queue of " + stop
			}
			if !slices.Contains(stops, stop) {
				stops = append(stops, stop)
			}
		}
	}
	return cmp.Or(strings.Join(stops, ", "), "its pad")
}

// Plotter plots for one drone at one moment.
type Plotter struct {
	*World
	Now     time.Time
	Drone   *traffic.Aircraft
	Model   planner.Model
	Battery energy.Budget
	// FlownM is how far the sortie has flown, and Misses counts the uploads that have failed in a row.
	FlownM float64
	Misses int
}

func (p Plotter) claims(scope traffic.Scope) []*airspace.Claim {
	return p.Traffic.Claims(p.Now, p.Drone, scope)
}

func (p Plotter) rangeM() float64 { return cmp.Or(p.Model.RangeM, math.Inf(1)) - p.FlownM }

// check holds a flight to every rule, with the battery that its purpose allows.
func (p Plotter) check(flight planner.Sortie, purpose Purpose, others []*airspace.Claim) error {
	limits := planner.Limits{
		Model: p.Model, Pad: p.Traffic.OwnPad(p.Drone), BudgetS: p.Battery.WorkS(), BudgetM: p.rangeM(),
		Airspace: p.Zones.Rules, Others: others, Stopped: p.Drone.Stopped(),
	}
	_, offM := p.Traffic.NearestPad(flight.Pad())
	if offM <= traffic.SamePointM && !p.Drone.Recovery.Valid() && p.Traffic.HolderOf(flight.Pad(), p.Drone, traffic.OnPadM) == nil {
		limits.Pad = flight.Pad()
	}
	if purpose == Home && flight.StartsInAir() {
		limits.BudgetS, limits.BudgetM = p.homeBudgetS(flight), math.Inf(1)
	}
	return p.checkWith(flight, limits)
}

func (p Plotter) checkWith(flight planner.Sortie, limits planner.Limits) error {
	if err := planner.Check(flight, limits); err != nil {
		return err
	}
	return p.Zones.CheckExit(p.Drone.Here(p.Now), flight.Path())
}

// homeBudgetS spends the reserve only for want of better. A drone that is flying a course may not land
// later than that course would. One that is stopped may use half the reserve to wait for others, and all of it to fly.
func (p Plotter) homeBudgetS(flight planner.Sortie) float64 {
	switch {
	case !p.Drone.Stopped():
		return min(p.Battery.ToEmptyS, max(p.Battery.PlanS, energy.OfRest(p.Drone.Course, p.Now).EnergyS))
	case Waits(flight):
		return p.Battery.ToHalfReserveS
	}
	return p.Battery.ToEmptyS
}

// CheckStart returns why a course that is on board may not be started now, or nil.
func (p Plotter) CheckStart(c Course) error {
	c.Start = p.Now
	if err := p.check(c.Sortie, c.PurposeFrom(1), p.claims(c.Scope)); err != nil || c.StartsInAir() {
		return err
	}
	for _, other := range p.Traffic.Aircraft {
		if other.Blocked && other.Position.DistanceM(p.Drone.Position) < 2*traffic.BufferM {
			return fmt.Errorf("%w: %s is waiting to land", planner.ErrSeparation, other.ID)
		}
	}
	return nil
}

// WayHome estimates the cost of a course to the drone's pad.
func (p Plotter) WayHome() energy.Cost {
	const detour = 1.5 // times the straight line
	return p.StraightHome(p.Model.CruiseMPS / detour)
}

// StraightHome returns the cost of the straight line to the drone's pad.
func (p Plotter) StraightHome(speedMPS float64) energy.Cost {
	return energy.OfWayHome(p.Drone.Position, p.Traffic.OwnPad(p.Drone), p.Drone.AltM, p.Zones.Rules.LowestM, speedMPS)
}
