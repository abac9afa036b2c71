package store

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
)

// outside starts a server, and returns it with a config that names it.
func outside(t *testing.T, standby bool) (*Store, config.Config) {
	host, cfg := open(t, scratch(t)), config.Default()
	cfg.NATS.URL, cfg.NATS.Standby = host.URL(), standby
	return host, cfg
}

// brisk opens a store whose lease is renewed often, and lasts as long as it is told.
func brisk(t *testing.T, cfg config.Config, lasts time.Duration) *Store {
	s := open(t, cfg)
	s.times = leaseTimes{renewEvery: 20 * time.Millisecond, holdFor: lasts, takeAfter: lasts * 5 / 4}
	return s
}

func acquire(t *testing.T, s *Store) *Lease {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	lease, err := s.Acquire(ctx, func(error) {})
	must(t, err)
	t.Cleanup(lease.Release)
	return lease
}

func inSector(cfg config.Config, own string, all ...string) config.Config {
	cfg.Sector = own
	for _, id := range all {
		cfg.Sectors = append(cfg.Sectors, config.Sector{ID: id})
	}
	return cfg
}

func TestStandbyTakesOverOnlyAfterTheHolderIsFenced(t *testing.T) {
	t.Parallel()
	_, cfg := outside(t, true)
	old := acquire(t, brisk(t, cfg, 2*time.Second))
	old.stopRenewing() // as in a frozen process, nothing notices the time pass
	next := acquire(t, brisk(t, cfg, 2*time.Second))
	if err := old.Store().tryWrite(t.Context(), []dispatch.Record{{Kind: "drone", Key: "stale", Value: []byte("1")}}); err == nil {
		t.Error("the old holder's write was stored")
	}
	if records, err := next.Store().Load(t.Context()); len(records) > 0 || err != nil || !errors.Is(old.Err(), errLapsed) {
		t.Errorf("records %v, %v; the old lease: %v", records, err, old.Err())
	}
}

func TestReleasedLeaseIsTakenWithoutWaiting(t *testing.T) {
	_, cfg := outside(t, true)
	old, standby := acquire(t, brisk(t, cfg, time.Hour)), brisk(t, cfg, time.Hour)
	if _, _, err := standby.tryClaim(t.Context(), &leaseWatch{}); err == nil || !strings.HasSuffix(err.Error(), "has the lease") {
		t.Fatalf("while it is held: %v", err)
	}
	old.Release()
	if acquire(t, standby); old.Err() == nil {
		t.Error("both hold the lease")
	}
}

func TestSecondDaemonIsRefusedUnlessBothAreStandbys(t *testing.T) {
	for _, standby := range [][2]bool{{false, false}, {false, true}, {true, false}} {
		_, cfg := outside(t, standby[0])
		acquire(t, brisk(t, cfg, time.Hour))
		cfg.NATS.Standby = standby[1]
		if _, err := brisk(t, cfg, time.Hour).Acquire(t.Context(), func(error) {}); !errors.Is(err, ErrConflict) {
			t.Errorf("%v: %v", standby, err)
		}
	}
}

func TestOnlyAStandbyPairStopsWhenNATSIsDown(t *testing.T) {
	t.Parallel()
	host, cfg := outside(t, false)
	alone := acquire(t, brisk(t, inSector(cfg, "a", "a", "b"), time.Millisecond))
	cfg.NATS.Standby = true
	paired := acquire(t, brisk(t, inSector(cfg, "b", "a", "b"), 2*time.Second))
	host.Close()
	if <-paired.Lost(); alone.Err() != nil {
		t.Error(alone.Err())
	}
}

func TestEmbeddedServerHasOneDaemonAndNoWait(t *testing.T) {
	cfg := scratch(t)
	first := brisk(t, cfg, time.Hour)
	lease, err := first.Acquire(t.Context(), func(error) {})
	must(t, err)
	if _, err := Open(t.Context(), cfg, zap.NewNop()); err == nil || !strings.Contains(err.Error(), "in use by another skypatrol") {
		t.Errorf("a second on the folder: %v", err)
	}
	lease.stopRenewing()
	first.Close()
	acquire(t, brisk(t, cfg, time.Hour))
}

func TestSectorsShareIncidentsAndNothingElse(t *testing.T) {
	_, cfg := outside(t, false)
	west, east := brisk(t, inSector(cfg, "väst", "väst", "east"), time.Hour), brisk(t, inSector(cfg, "east", "väst", "east"), time.Hour)
	acquire(t, west)
	acquire(t, east)
	_, err := west.Client().Send(t.Context(), "city", []byte(`{"id": "both", "status": "closed"}`))
	must(t, err)
	must(t, west.Write(t.Context(), []dispatch.Record{
		{Kind: "drone", Key: "d1", Value: []byte("1")}, {Kind: dispatch.KindAudit, Key: "all", Value: []byte("1"), Append: true},
	}))
	for s, want := range map[*Store]int{west: 1, east: 0} {
		expect(t, consume(t, s), "both")
		records, err := s.Load(t.Context())
		must(t, err)
		entries := 0
		must(t, s.ReadLog(t.Context(), dispatch.KindAudit, "all", func([]byte) error { entries++; return nil }))
		if len(records) != want || entries != want {
			t.Errorf("%s has %d records and %d entries", s.sector, len(records), entries)
		}
	}
}

func TestAnotherListOfSectorsIsRefusedWhileItsDaemonLives(t *testing.T) {
	_, cfg := outside(t, false)
	west, other := acquire(t, brisk(t, inSector(cfg, "west", "west", "east"), time.Hour)), inSector(cfg, "east", "west", "east", "south")
	if _, err := brisk(t, other, time.Hour).Acquire(t.Context(), func(error) {}); !errors.Is(err, ErrConflict) || !strings.Contains(err.Error(), "sector west") {
		t.Errorf("%v", err)
	}
	west.stopRenewing()
	acquire(t, brisk(t, other, 100*time.Millisecond))
}
