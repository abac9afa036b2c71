package rehearsal

import (
	"testing"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/sim"
)

func (s *stage) must(act func(*dispatch.Dispatcher) error) {
	s.t.Helper()
	if err := s.command(act); err != nil {
		s.t.Fatal(err)
	}
}

func TestRefusedLaunchIsNotProposedAgainUntilReprioritised(t *testing.T) {
	t.Parallel()
	cfg := fleetOf(2)
	cfg.Dispatch = config.DispatchApprove
	s := newStage(t, cfg, sim.Config{})
	key := incident.Key{Source: "test", ID: "a"}
	s.report("a", at(500, 0), incident.Minor, 12*minute)
	id := s.untilEvent("sortie.proposed", time.Second).Sortie
	s.must(func(d *dispatch.Dispatcher) error { return d.Refuse(s.now, id) })
	s.pass(3 * minute)
	if s.want("sortie.proposed", 1); s.incident("a").Reason != "refused" {
		t.Errorf("reason = %q", s.incident("a").Reason)
	}
	s.must(func(d *dispatch.Dispatcher) error { return d.Prioritise(s.now, key, incident.Major) })
	s.untilEvent("sortie.proposed", time.Second)
	s.report("a", at(500, 0), incident.Moderate, 12*minute)
	if s.pass(time.Second); s.incident("a").Severity != incident.Major || s.incident("a").Area[0].Weight != 5 {
		t.Error("the feed overruled the operator")
	}
	s.must(func(d *dispatch.Dispatcher) error { return d.CloseIncident(s.now, key) })
	s.untilEvent("sortie.cancelled", time.Second)
}

func TestAlertStaysThroughARestartUntilAcknowledged(t *testing.T) {
	t.Parallel()
	s := newStage(t, fleetOf(1), sim.Config{Faults: sim.Faults{Loss: 0.3}})
	for range 2 {
		s.fleet.Inject(sim.Event{Kind: sim.Blackout, For: 8 * time.Second})
		s.pass(2 * minute)
	}
	if quality := s.drones()[0].LinkQualityPct; quality < 58 || quality > 82 {
		t.Errorf("link quality is %d %% at 30 %% loss", quality)
	}
	s.crash()
	s.restart()
	s.must(func(d *dispatch.Dispatcher) error {
		alerts := d.Alerts(false)
		if len(alerts) != 1 || alerts[0].Kind != "drone.lost" || alerts[0].Count != 2 {
			t.Fatalf("alerts = %+v", alerts)
		}
		err := d.Acknowledge(s.now, alerts[0].ID, "desk")
		if len(d.Alerts(false)) != 0 || d.Alerts(true)[0].AcknowledgedBy != "desk" {
			t.Errorf("alerts = %+v", d.Alerts(true))
		}
		return err
	})
}
