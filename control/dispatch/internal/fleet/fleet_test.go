package fleet

import (
	"testing"
	"time"

	"skypatrol/control/dispatch/internal/flight"
	"skypatrol/control/dispatch/internal/incidents"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/testcity"
	"skypatrol/control/dispatch/internal/traffic"
	"skypatrol/control/incident"
	"skypatrol/control/incident/feed"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
)

func restored(drones int, stored record.State) *Fleet {
	fl := New(testcity.Config(drones), testcity.Roads(), func(int, vehicle.Order) {})
	fl.Now = testcity.Noon
	fl.Restore(stored)
	for _, f := range fl.Flights {
		f.Observe(flight.Report{Status: testcity.OnPad(f.Aircraft.Pad).Report(fl.Now)})
	}
	return fl
}

func TestWhichStoresGroundANewDrone(t *testing.T) {
	drones := func(commands ...string) (records []record.Drone) {
		for i, command := range commands {
			records = append(records, record.Drone{ID: testcity.Config(2).Drones[i].ID, Control: flight.Daemon, Command: command})
		}
		return records
	}
	for name, c := range map[string]struct {
		stored record.State
		want   string
	}{
		"empty":                              {record.State{}, ""},
		"recalled, and one drone resumed":    {record.State{Fleets: []record.Fleet{{Recall: "return"}}, Drones: drones("return", "")}, "return"},
		"not recalled, one drone stored":     {record.State{Fleets: []record.Fleet{{}}, Drones: drones("hold")}, ""},
		"no record of the fleet, all told":   {record.State{Drones: drones("land", "land")}, "land"},
		"no record of the fleet, one is not": {record.State{Drones: drones("land", "")}, ""},
	} {
		if got := restored(3, c.stored).Flights[2].Stored.Command; got != c.want {
			t.Errorf("%s: the new drone has %q", name, got)
		}
	}
}

func TestAPlanIsNotGivenToADroneThatChangedWhileItWasMade(t *testing.T) {
	for _, changes := range []bool{false, true} {
		fl := restored(1, record.State{})
		report := incident.Report{Key: incident.Key{Source: "test", ID: "a"}, Point: testcity.At(500, 0), Severity: incident.Major}
		fl.Incidents.Take(fl.Now, incidents.Message{Received: fl.Now, Batch: feed.Batch{Single: true, Reports: []incident.Report{report}}})
		planner := NewPlanner(fl, 8, false)
		search := planner.Next()
		if search.Run(t.Context()); planner.Next() != nil {
			t.Error("two searches run at once")
		}
		if changes {
			fl.Flights[0].Changed()
		}
		planner.Adopt(search)
		if fl.Tick(); (fl.Flights[0].Phase() == flight.Loading) == changes {
			t.Errorf("with changes %v the phase is %v", changes, fl.Flights[0].Phase())
		}
	}
}

func TestAnEncounterWithAnAircraftThatIsNotOursIsReportedOnOurDrone(t *testing.T) {
	fl, drone := restored(1, record.State{}), testcity.OnPad(testcity.At(300, 0))
	drone.Armed, drone.Mode, drone.AltM = true, mavlink.ModePosition, 40
	fl.Now = fl.Now.Add(time.Second)
	fl.Flights[0].Observe(flight.Report{Status: drone.Report(fl.Now)})
	fl.Traffic.Aircraft = append(fl.Traffic.Aircraft, &traffic.Aircraft{ID: "helicopter", Status: drone.Status})
	fl.Watch()
	if last := fl.Log.Alerts[len(fl.Log.Alerts)-1]; last.Kind != "drone.closing" || last.Drone != "d1" {
		t.Errorf("alert = %+v", last)
	}
}
