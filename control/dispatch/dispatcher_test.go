package dispatch_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/control/incident/feed"
	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

var (
	noon  = time.Date(2030, time.January, 1, 12, 0, 0, 0, time.UTC)
	depot = geo.Point{Lat: 52, Lon: 5}
)

func at(eastM, northM float64) geo.Point { return depot.Add(geo.Vec{EastM: eastM, NorthM: northM}) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fleetOf returns a config with that many drones at one depot.
func fleetOf(drones int) config.Config {
	cfg := config.Default()
	cfg.Dispatch, cfg.Routing = config.DispatchAuto, config.RoutingDirect
	cfg.Depots = []config.Depot{{ID: "depot", Lat: depot.Lat, Lon: depot.Lon}}
	for i := 1; i <= drones; i++ {
		cfg.Drones = append(cfg.Drones, config.Drone{ID: fmt.Sprint("d", i), SystemID: i, Model: "md4-1000", Depot: "depot"})
	}
	return cfg
}

// start returns a dispatcher for two roads that cross at the depot.
func start(t testing.TB, cfg config.Config, now time.Time, stored []dispatch.Record) *dispatch.Dispatcher {
	network, err := road.New([]road.Road{{Path: []geo.Point{at(-2000, 0), depot, at(2000, 0)}}, {Path: []geo.Point{at(0, -2000), depot, at(0, 2000)}}})
	must(t, err)
	d := dispatch.New(cfg, network, dispatch.Options{Iterations: 8})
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
	d := start(t, fleetOf(1), noon, nil)
	d.Observe(noon, 0, onPad(noon, depot, -1))
	if drone := d.Drones()[0]; drone.State != "not_ready" || !strings.Contains(fmt.Sprint(drone.Faults), "charge") {
		t.Errorf("drone = %+v", drone)
	}
	if d.Observe(noon, 0, onPad(noon, depot, 0.9)); d.Drones()[0].State != "ready" {
		t.Errorf("once it has told its charge: %+v", d.Drones()[0])
	}
}

func TestFloodOfIncidentsIsCappedAloudAndLeavesRoomForMajorOnes(t *testing.T) {
	d := start(t, fleetOf(1), noon, nil)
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
