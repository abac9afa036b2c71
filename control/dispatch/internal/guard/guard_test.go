package guard

import (
	"fmt"
	"testing"
	"time"

	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/energy"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/testcity"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/dispatch/internal/zones"
	"skypatrol/control/vehicle"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

var noon, at = testcity.Noon, testcity.At

func aloft(id string, over geo.Point, velocity geo.Vec) *traffic.Aircraft {
	return &traffic.Aircraft{ID: id, AbovePadM: 40, Status: vehicle.Status{Linked: true, Armed: true, PositionAt: noon, Position: over, AltM: 40, AMSLM: 40, Velocity: velocity}}
}

func through(points ...geo.Point) planner.Sortie {
	course := planner.Sortie{Start: noon}
	for _, point := range points {
		course.Waypoints = append(course.Waypoints, planner.Waypoint{Point: point, AltM: 40})
	}
	course.Waypoints = append(course.Waypoints, planner.Waypoint{Point: course.Pad()})
	planner.BuiltInModels()[0].Time(course.Waypoints, geo.Vec{})
	return course
}

// homeward has a drone 1,000 m east of its pad, and flying there.
func homeward() Situation {
	cfg, a := testcity.Config(1), aloft("d1", at(1000, 0), geo.Vec{EastM: -12})
	a.SetIntent(traffic.Intent{Motion: traffic.OnCourse, Course: through(at(1000, 0), at(0, 0)), Next: 1})
	s := Situation{
		Now: noon, Drone: a, Zones: zones.New(cfg, testcity.Roads(), &alerts.Log{}), Traffic: traffic.New(cfg), Ahead: a.Course.From(1),
		Battery: energy.Budget{PlanS: 580, ToReserveS: 600, ToEmptyS: 1000}, WayHome: energy.Cost{EnergyS: 160},
	}
	s.Zones.Rebuild(noon)
	s.Traffic.Aircraft, s.Rules = []*traffic.Aircraft{a}, s.Zones.Rules
	return s
}

type changes []func(*Situation)

func zoneAt(centre geo.Point) func(*Situation) {
	return func(s *Situation) {
		s.Zones.Added = append(s.Zones.Added, record.Zone{Zone: testcity.Circle("z", centre, 50)})
		s.Zones.Rebuild(noon)
		s.Rules = s.Zones.Rules
	}
}

func with(other *traffic.Aircraft, change func(*traffic.Aircraft)) func(*Situation) {
	return func(s *Situation) { change(other); s.Traffic.Aircraft = append(s.Traffic.Aircraft, other) }
}

func TestEachHazardAndWhenItStopsTheDrone(t *testing.T) {
	const never = -1
	hold := func(s *Situation) { s.Ahead, s.Drone.Motion = planner.Sortie{}, traffic.Holding }
	for name, c := range map[string]struct {
		changes changes
		kind    Kind
		afterS  int
	}{
		"zone just ahead":            {changes{zoneAt(at(880, 0))}, ZoneAhead, 0},
		"zone whose margin it is in": {changes{zoneAt(at(930, 0))}, ZoneAhead, 0},
		"zone far ahead":             {changes{zoneAt(at(300, 0))}, ZoneAhead, 3},
		"zone on the pending course": {changes{zoneAt(at(1000, 800)), func(s *Situation) {
			s.Drone.Pending = through(at(1000, 0), at(1000, 1500), at(0, 0))
		}}, ZoneAhead, 0},
		"zone that it is leaving":  {changes{zoneAt(at(1030, 0))}, InZone, never},
		"zone that it would cross": {changes{zoneAt(at(960, 0))}, InZone, 0},
		"zone over a held drone":   {changes{zoneAt(at(1000, 0)), hold}, InZone, never},
		"helicopter on its course": {changes{with(aloft("heli", at(300, 30), geo.Vec{}), func(a *traffic.Aircraft) { a.PositionAt = noon.Add(time.Hour) })}, Conflict, never},
		"silent aircraft ahead":    {changes{with(aloft("d2", at(900, 0), geo.Vec{}), func(a *traffic.Aircraft) { a.PositionAt = noon.Add(-time.Minute) })}, Conflict, 0},
		"drone on its pad":         {changes{with(aloft("d2", at(0, 0), geo.Vec{}), func(a *traffic.Aircraft) { a.Armed = false })}, PadTaken, never},
		"work that needs the reserve": {changes{func(s *Situation) {
			s.Working, s.Battery.PlanS, s.Battery.ToReserveS = true, 80, 100
		}}, LowBattery, 8},
		"wait that a worn battery cannot afford": {changes{func(s *Situation) {
			s.Ahead.Waypoints[0].HoldS, s.Battery.Drain, s.Battery.PlanS, s.Battery.ToReserveS = 30, 1.2, 80, 100
		}}, LowBattery, 8},
		"way home that needs everything": {changes{func(s *Situation) { s.Battery = energy.Budget{ToEmptyS: 100} }}, LowBattery, never},
		"held until it must leave":       {changes{hold, func(s *Situation) { s.Battery.PlanS = 150 }}, LowBattery, never},
	} {
		s, watch, stoppedS := homeward(), Watch{}, never
		if found := watch.Look(s); found != nil {
			t.Fatalf("with nothing wrong: %v", found)
		}
		for _, change := range c.changes {
			change(&s)
		}
		watch.Refresh()
		for second := 0; second < 10 && stoppedS == never; second++ {
			s.Now = noon.Add(time.Duration(second) * time.Second)
			for _, hazard := range watch.Look(s) {
				if hazard.Kind != c.kind {
					t.Errorf("%s: %v", name, hazard)
				} else if hazard.Imminent {
					stoppedS = second
				}
			}
		}
		if !watch.Has(c.kind) || stoppedS != c.afterS {
			t.Errorf("%s: found %v, and stopped after %d s; want %d", name, watch.Has(c.kind), stoppedS, c.afterS)
		}
	}
}

func TestWhoStopsInAnEncounter(t *testing.T) {
	flying := func(id string, from, to geo.Point) *traffic.Aircraft {
		a := aloft(id, from, from.To(to).Scale(12/from.DistanceM(to)))
		a.SetIntent(traffic.Intent{Motion: traffic.OnCourse, Course: through(from, to), Next: 1})
		return a
	}
	east := func() *traffic.Aircraft { return flying("low", at(-80, 0), at(500, 0)) }
	for want, other := range map[string]*traffic.Aircraft{
		"[[full]]":     flying("full", at(0, -80), at(0, 500)), // either would do, so the one with more battery waits
		"[[full low]]": flying("full", at(10, 0), at(-500, 0)),
		"[[low]]":      aloft("helicopter", at(0, -80), geo.Vec{NorthM: 12}),
		"[]":           aloft("behind", at(-90, 0), geo.Vec{}), // too close already, and it is drawing away
	} {
		stops := [][]string{}
		spareS := func(a *traffic.Aircraft) float64 { return map[string]float64{"low": 100, "full": 900}[a.ID] }
		for i, e := range new(Lookout).Look(noon, testcity.Config(1).Rules(), []*traffic.Aircraft{east(), other}, spareS) {
			stops = append(stops, nil)
			for _, a := range e.Stop {
				stops[i] = append(stops[i], a.ID)
			}
		}
		if fmt.Sprint(stops) != want {
			t.Errorf("against %s: %v, want %s", other.ID, stops, want)
		}
	}
}

func TestUnplacedDroneIsHeldOnlyToTheLegsThatItMayStillFly(t *testing.T) {
	for flownFor, want := range map[time.Duration]bool{0: true, 4 * time.Minute: false} {
		s, watch := homeward(), Watch{}
		course := through(at(1000, 1500), at(1000, 0), at(0, 0))
		course.Start = noon.Add(-flownFor)
		s.Drone.SetIntent(traffic.Intent{Motion: traffic.OnCourse, Course: course, Next: 1})
		s.Ahead, s.Unplaced = course.From(1), true
		zoneAt(at(1000, 800))(&s)
		if watch.Look(s); watch.Has(ZoneAhead) != want {
			t.Errorf("%v after it began the leg through the zone: found is not %v", flownFor, want)
		}
	}
}
