package course

import (
	"errors"
	"slices"
	"testing"
	"time"

	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/energy"
	"skypatrol/control/dispatch/internal/incidents"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/testcity"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/dispatch/internal/zones"
	"skypatrol/control/incident"
	"skypatrol/control/incident/feed"
	"skypatrol/control/vehicle"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

var noon, at = testcity.Noon, testcity.At

var watchEast = assign.Trip{Visits: []assign.Visit{{Point: at(1000, 0), From: noon, Until: noon.Add(time.Hour)}}}

// parked has a drone on its pad with so many seconds to its reserve, and an incident 1,000 m east.
func parked(toReserveS float64, added ...record.Zone) Plotter {
	cfg, log := testcity.Config(1), &alerts.Log{}
	w := &World{Config: cfg, Zones: zones.New(cfg, testcity.Roads(), log), Traffic: traffic.New(cfg), Incidents: incidents.New(cfg, testcity.Roads(), log, &assign.Trigger{})}
	w.Zones.Added = added
	w.Zones.Rebuild(noon)
	report := incident.Report{Key: incident.Key{Source: "test", ID: "a"}, Point: at(1000, 0), Severity: incident.Major}
	w.Incidents.Take(noon, incidents.Message{Received: noon, Batch: feed.Batch{Single: true, Reports: []incident.Report{report}}})
	a := &traffic.Aircraft{ID: "d1", Pad: at(0, 0), Status: vehicle.Status{Position: at(0, 0), PositionAt: noon}}
	w.Traffic.Aircraft = []*traffic.Aircraft{a}
	return Plotter{
		World: w, Now: noon, Drone: a, Model: planner.BuiltInModels()[0],
		Battery: energy.Budget{PlanS: toReserveS - 20, ToReserveS: toReserveS, ToHalfReserveS: toReserveS + 100, ToEmptyS: toReserveS + 200},
	}
}

func held(p Plotter, over geo.Point, altM float64) (Plotter, Origin) {
	a := p.Drone
	a.Armed, a.Position, a.AltM, a.AMSLM, a.AbovePadM = true, over, altM, altM, altM
	a.SetIntent(traffic.Intent{Motion: traffic.Holding, Home: a.Pad, Course: planner.Sortie{Waypoints: []planner.Waypoint{{Point: over, AltM: 40}, {Point: a.Pad}}}})
	from, _ := p.FromHold()
	return p, from
}

func hover(p Plotter, over geo.Point, altM float64) {
	p.Traffic.Aircraft = append(p.Traffic.Aircraft, &traffic.Aircraft{ID: "helicopter", Status: vehicle.Status{Armed: true, PositionAt: noon, Position: over, AltM: altM, AMSLM: altM}})
}

func TestAVisitIsCutToTheBatteryOrDropped(t *testing.T) {
	p := parked(600)
	if c, err := p.Trip(watchEast, p.FromPad(noon)); err != nil || len(c.Incidents) != 1 || c.DurationS() > 580 || c.DurationS() < 578 {
		t.Errorf("with 600 s: %v, %+v", err, c.Course)
	}
	p = parked(200)
	if c, _ := p.Trip(watchEast, p.FromPad(noon)); c.Incidents != nil {
		t.Errorf("with 200 s it watches %v", c.Incidents)
	}
}

func TestOnlyAWayHomeMayUseTheReserve(t *testing.T) {
	p, from := held(parked(50), at(1000, 0), 40)
	home, err := p.Trip(watchEast, from)
	if err != nil || home.PurposeFrom(1) != Home || p.CheckStart(home) != nil {
		t.Fatalf("the way home: %v", err)
	}
	// The same line is work if it is a patrol's or an operator's, though it has no visit.
	patrol, imported := home, home
	patrol.Patrol, imported.Imported = &record.PatrolPart{Ends: []int{1}}, &home.Mission
	imported.Waypoints = slices.Insert(slices.Clone(home.Waypoints), 1, home.Waypoints[0])
	for name, c := range map[string]Course{"patrol": patrol, "mission file": imported} {
		if err := p.CheckStart(c); !errors.Is(err, planner.ErrEndurance) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestACourseKeepsClearOfAnAircraftThatIsNotOurs(t *testing.T) {
	p := parked(1000)
	hover(p, at(500, 0), 40)
	if c, err := p.Trip(watchEast, p.FromPad(noon)); err != nil || c.Waypoints[1].AltM < 65 {
		t.Errorf("error = %v, course = %+v", err, c.Waypoints)
	}
}

func TestADroneThatCannotWaitPassesUnderAnAircraftOverItsPad(t *testing.T) {
	p, from := held(parked(100), at(0, 7), 40)
	hover(p, at(0, 0), 45)
	if _, found := p.WayOut(from, false); found {
		t.Error("it gives up the buffer though it can wait")
	}
	p.Drone.Urgent = true
	if c, found := p.WayOut(from, false); !found || c.Waypoints[1].AltM != overDepotM {
		t.Errorf("found = %v, course = %+v", found, c.Waypoints)
	}
}

func TestAZoneIsLeftByTheNearestEdgeAfterAClimbIfNeedBe(t *testing.T) {
	zone := record.Zone{Zone: testcity.Circle("z", at(500, 0), 100)}
	p, _ := held(parked(1000, zone), at(500, 60), 40)
	if step, found := p.LeaveZone(); !found || step.Pad().DistanceM(at(500, 0)) < 130 || step.Pad().DistanceM(at(500, 60)) > 73 {
		t.Errorf("found = %v, step = %+v", found, step)
	}
	p, _ = held(p, at(500, 60), 8)
	if step, found := p.LeaveZone(); !found || step.Pad() != at(500, 60) || step.Waypoints[0].AltM != 40 {
		t.Errorf("from 8 m: found = %v, step = %+v", found, step)
	}
}

func TestReturnIsRefusedThroughAZoneOrAnAircraft(t *testing.T) {
	p, _ := held(parked(1000), at(600, 0), 40)
	if err := p.CheckReturn(); err != nil {
		t.Fatal(err)
	}
	if hover(p, at(550, 0), 40); !errors.Is(p.CheckReturn(), planner.ErrSeparation) {
		t.Errorf("through an aircraft: %v", p.CheckReturn())
	}
	if p, _ = held(parked(1000, record.Zone{Zone: testcity.Circle("z", at(200, 0), 30)}), at(600, 0), 40); !errors.Is(p.CheckReturn(), planner.ErrAirspace) {
		t.Errorf("through a zone: %v", p.CheckReturn())
	}
}
