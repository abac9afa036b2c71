package dispatch_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/dispatch/internal/testcity"
	"skypatrol/control/incident"
	"skypatrol/control/incident/feed"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner/geo"
)

var noon, at = testcity.Noon, testcity.At

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t testing.TB, cfg config.Config, now time.Time, stored []dispatch.Record) *dispatch.Dispatcher {
	d := dispatch.New(cfg, testcity.Roads(), dispatch.Options{Iterations: 8})
	must(t, d.Restore(now, stored))
	return d
}

func onPad(now time.Time, pad geo.Point, charge float64) dispatch.DroneReport {
	return dispatch.DroneReport{Status: vehicle.Status{Linked: true, HeartbeatAt: now, PositionAt: now, Position: pad, Mode: mavlink.ModeHold, Battery: charge}}
}

func message(sequence int, report incident.Report) dispatch.Message {
	return dispatch.Message{Source: report.Source, Sequence: uint64(sequence), Received: noon, Batch: feed.Batch{Single: true, Reports: []incident.Report{report}}}
}

func TestDroneOfUnknownChargeIsNotReady(t *testing.T) {
	d := start(t, testcity.Config(1), noon, nil)
	d.Observe(noon, 0, onPad(noon, at(0, 0), -1))
	if drone := d.Drones()[0]; drone.State != "not_ready" || !strings.Contains(fmt.Sprint(drone.Faults), "charge") {
		t.Errorf("drone = %+v", drone)
	}
	if d.Observe(noon, 0, onPad(noon, at(0, 0), 0.9)); d.Drones()[0].State != "ready" {
		t.Errorf("once it has told its charge: %+v", d.Drones()[0])
	}
}

func TestFloodOfIncidentsIsCappedAloudAndLeavesRoomForMajorOnes(t *testing.T) {
	d := start(t, testcity.Config(1), noon, nil)
	take := func(n int, severity incident.Severity) {
		d.Take(noon, message(n, incident.Report{Key: incident.Key{Source: "feed", ID: fmt.Sprint(n)}, Point: at(float64(n%4000-2000), 0), Severity: severity}))
	}
	for n := 1; n <= 20_010; n++ {
		take(n, incident.Minor)
	}
	if open, rejected := d.OpenIncidents(), d.Rejections(); open != 20_000 || len(rejected) != 10 || !strings.Contains(rejected[0].Reason, "20000") {
		t.Errorf("%d are open, and %d were rejected", open, len(rejected))
	}
	if !slices.ContainsFunc(d.Alerts(false), func(a dispatch.Alert) bool { return a.Source == "feed" && a.Count == 10 }) {
		t.Errorf("alerts = %+v", d.Alerts(false))
	}
	if take(20_011, incident.Major); d.OpenIncidents() != 20_001 {
		t.Errorf("after a major incident %d are open", d.OpenIncidents())
	}
}

func BenchmarkTakingAReport(b *testing.B) {
	for _, open := range []int{200, 15_000} {
		b.Run(fmt.Sprint(open, " open"), func(b *testing.B) {
			d, n := start(b, testcity.Config(1), noon, nil), 0
			take := func() {
				n++
				alongM := float64(n%open*4000/open - 2000)
				place := []geo.Point{at(alongM, 0), at(0, alongM)}[n%2]
				d.Take(noon, message(n, incident.Report{Key: incident.Key{Source: "feed", ID: fmt.Sprint(n % open)}, Point: place, Severity: incident.Minor, Description: fmt.Sprint(n)}))
				d.Drain()
			}
			for range open {
				take()
			}
			for b.Loop() {
				take()
			}
		})
	}
}
