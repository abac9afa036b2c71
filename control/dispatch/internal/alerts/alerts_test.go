package alerts

import (
	"errors"
	"fmt"
	"testing"

	"skypatrol/control/dispatch/internal/record"
	"skypatrol/control/dispatch/internal/testcity"
)

var noon = testcity.Noon

func TestOnlyARepeatOfTheSameReasonIsCountedInAnOpenAlert(t *testing.T) {
	log := &Log{}
	for _, reason := range []string{"needs_operator", "sent_back", "sent_back"} {
		log.Emit(noon, Event{Kind: "drone.failed", Drone: "d1", Reason: reason, Alert: true}, "it is %s", reason)
	}
	log.Emit(noon, Event{Kind: "drone.failed", Drone: "d1"}, "no alert")
	if a := log.Alerts; len(a) != 2 || a[0].Text != "it is needs_operator" || a[0].Count != 1 || a[1].Count != 2 || len(log.Events) != 4 {
		t.Fatalf("alerts = %+v", a)
	}
	if err := log.Acknowledge(noon, "a2", "desk"); err != nil {
		t.Fatal(err)
	}
	if log.Emit(noon, Event{Kind: "drone.failed", Drone: "d1", Reason: "sent_back", Alert: true}, "again"); len(log.Alerts) != 3 {
		t.Error("a repeat was counted in an acknowledged alert, where nobody sees it")
	}
	if err := log.Acknowledge(noon, "a9", "desk"); !errors.Is(err, record.ErrUnknown) {
		t.Errorf("an unknown alert: %v", err)
	}
}

func TestOnlyAcknowledgedAlertsAreDropped(t *testing.T) {
	log := &Log{}
	for n := range maxAlerts + 2 {
		if log.Emit(noon, Event{Kind: "feed.failed", Source: fmt.Sprint(n), Alert: true}, "it fails"); n == 5 {
			_ = log.Acknowledge(noon, "a3", "desk")
		}
	}
	if len(log.Alerts) != maxAlerts+1 || log.Alerts[2].ID != "a4" {
		t.Errorf("%d alerts, of which the third is %s", len(log.Alerts), log.Alerts[2].ID)
	}
}
