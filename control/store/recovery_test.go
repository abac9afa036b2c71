package store

import (
	"errors"
	"testing"
	"time"

	"skypatrol/control/dispatch"
)

func TestRestartedServerNeverShowsTheFleetUnclaimed(t *testing.T) {
	t.Parallel()
	host, cfg := outside(t, false)
	lease := acquire(t, host)
	lease.stopRenewing() // so that only the restart can have put the claim back
	must(t, host.restartServer(t.Context()))

	rival := brisk(t, cfg, time.Minute)
	if found, err := rival.readClaim(t.Context(), rival.leaseKey()); err != nil || found.Holder != host.claim.Holder {
		t.Errorf("the claim is %+v, %v", found, err)
	}
}

func TestLeaseIsRenewedAcrossARestartOfTheServer(t *testing.T) {
	t.Parallel()
	host, cfg := outside(t, false)
	lease := acquire(t, host)
	must(t, host.restartServer(t.Context()))
	if _, err := brisk(t, cfg, time.Minute).Acquire(t.Context(), func(error) {}); !errors.Is(err, ErrConflict) || lease.Err() != nil {
		t.Errorf("a second daemon: %v; the first's lease: %v", err, lease.Err())
	}
}

func TestServerWithNoLeasesRestartsMoreThanOnce(t *testing.T) {
	t.Parallel()
	s := open(t, scratch(t))
	for range 2 {
		must(t, s.restartServer(t.Context()))
		must(t, s.Write(t.Context(), []dispatch.Record{{Kind: "drone", Key: "d1", Value: []byte("1")}}))
	}
}
