package patrols

import (
	"slices"
	"testing"
	"time"

	"skypatrol/control/dispatch/internal/alerts"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/testcity"
	"skypatrol/control/incident"
	"skypatrol/planner"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

var noon = testcity.Noon

// hourly has one flight of three tasks, and has begun its first round.
func hourly(t *testing.T) (*Book, *Patrol) {
	b, task := New(&alerts.Log{}, &assign.Trigger{}), patrol.Task{Path: []geo.Point{testcity.At(500, 0)}}
	flight := patrol.Flight{Tasks: []patrol.Task{task, task, task}, Sortie: planner.Sortie{Waypoints: []planner.Waypoint{{Point: testcity.At(0, 0)}}}}
	p, err := b.Add(noon, patrol.Patrol{Flights: []patrol.Flight{flight}}, record.Schedule{Every: incident.Duration(time.Hour)})
	if err != nil || !b.Advance(noon, p) {
		t.Fatalf("it did not begin: %v", err)
	}
	return b, p
}

func TestTasksCountOnlyInOrderAndARoundThatOverrunsMissesItsTurn(t *testing.T) {
	b, p := hourly(t)
	part := &record.PatrolPart{ID: p.ID, Ends: []int{2, 3, 4}}
	if b.Credit(part, 3, 4); p.Done[0] != 0 {
		t.Error("the second task counts without the first")
	}
	b.Credit(part, 1, 4)
	b.Skip(noon, p, 0, "a zone")
	if b.Advance(noon.Add(70*time.Minute), p); p.State != Scheduled || p.SkipsCount != 1 || !p.NextAt.Equal(noon.Add(2*time.Hour)) {
		t.Errorf("patrol = %+v", p)
	}
	if b.Advance(p.NextAt, p); b.Of(part) != nil || len(p.TasksLeft(0)) != 3 {
		t.Error("a course of the last round counts in this one")
	}
}

func TestAPatrolWhoseFlightsWereNotStoredIsCancelledAloud(t *testing.T) {
	b, _ := hourly(t)
	records, _ := b.log.Drain()
	for _, lost := range []string{"", record.KindPatrolFlight} {
		stored, _ := record.Read(slices.DeleteFunc(slices.Clone(records), func(r record.Record) bool { return r.Kind == lost }))
		again := New(&alerts.Log{}, &assign.Trigger{})
		again.Restore(noon, stored, func(string) bool { return true })
		if cancelled := again.All[0].State == Cancelled; cancelled != (lost != "") || cancelled != (len(again.log.Alerts) == 1) {
			t.Errorf("without %q it is %s", lost, again.All[0].State)
		}
	}
}
