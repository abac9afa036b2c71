package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	"go.uber.org/zap"
)

const (
	// roomToRecoverBytes holds the largest message and a copy of a block that is being compacted.
	roomToRecoverBytes = 16 << 20
	// A fault that a restart does not cure must not have clients cut off every second.
	longestRestartPause = time.Minute
)

// startRecovering restarts the embedded server whenever a write has failed and there is room again,
// since nothing else makes JetStream write to that stream. To the daemon it is a short outage of NATS.
func (s *Store) startRecovering() {
	var worker sync.WaitGroup
	ctx, cancel := context.WithCancel(context.Background())
	s.stopRecovering = func() { cancel(); worker.Wait() }
	worker.Go(func() {
		for wait := checkEvery; pause(ctx, wait); {
			if s.server.writeFailure() == nil || !hasRoom(s.server.options.StoreDir) {
				wait = checkEvery
				continue
			}
			s.log.Info("data_dir has room, so the embedded NATS server is restarted")
			if err := s.restartServer(ctx); err != nil && ctx.Err() == nil {
				s.log.Error("the embedded NATS server was not restarted", zap.Error(err))
			}
			wait = min(2*wait, longestRestartPause)
		}
	})
}

// hasRoom also tries a write, which a quota, a lack of inodes or a read-only disk would refuse.
func hasRoom(folder string) bool {
	var disk syscall.Statfs_t
	if syscall.Statfs(folder, &disk) != nil || disk.Bavail*uint64(disk.Bsize) < roomToRecoverBytes {
		return false
	}
	probe := filepath.Join(folder, "probe")
	return errors.Join(os.WriteFile(probe, make([]byte, 4096), 0o600), os.Remove(probe)) == nil
}

// restartServer keeps trying once it has stopped the server, until ctx ends. The folder stays locked throughout.
func (s *Store) restartServer(ctx context.Context) error {
	claims, err := s.readClaims(ctx)
	if err != nil {
		return fmt.Errorf("the leases cannot be read: %w", err)
	}
	s.server.stop()
	for wait := checkEvery; ; wait = min(2*wait, longestRestartPause) {
		err := s.server.start(func(run *serverRun) error {
			// A stream that was not recovered would be taken for missing, and be made anew.
			if health := run.Healthz(nil); health.Error != "" {
				return errors.New(health.Error)
			}
			return s.restoreClaims(ctx, run, claims)
		})
		if err == nil {
			return nil
		}
		s.log.Error("the embedded NATS server did not start, and will be tried again", zap.Error(err))
		if !pause(ctx, wait) {
			return ctx.Err()
		}
	}
}

func (s *Store) readClaims(ctx context.Context) (map[string]claim, error) {
	s.bucket.Store(nil) // an earlier restart with no claims did not make it again
	keys, err := s.claimedKeys(ctx)
	claims := map[string]claim{}
	for _, key := range keys {
		if err == nil {
			claims[key], err = s.readClaim(ctx, key)
		}
	}
	return claims, err
}

// restoreClaims refills the bucket, which is in memory, before another daemon can find a fleet unclaimed.
func (s *Store) restoreClaims(ctx context.Context, run *serverRun, claims map[string]claim) error {
	private := newStore(s.log, s.settings, s.sector)
	private.server = &embedded{address: s.server.address}
	private.server.current.Store(run)
	if err := private.connect(); err != nil {
		return err
	}
	defer private.conn.Close()
	for key, held := range claims {
		if _, err := private.writeClaim(ctx, key, held, 0); err != nil {
			return fmt.Errorf("the leases cannot be put back: %w", err)
		}
	}
	return nil
}
