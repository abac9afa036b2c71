// Package store is everything NATS: the embedded server, the stream of incidents, the
// daemon's stored state, and the subjects that it publishes on.
//
// Store is the daemon's own wiring. Outside programs should use a NATS client on the subjects that docs/api.md describes.
package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"skypatrol/control/config"
)

// The public subjects. Each is followed by a source, a kind of event or a drone.
const (
	IncidentSubjects  = "skypatrol.incidents."
	EventSubjects     = "skypatrol.events."
	TelemetrySubjects = "skypatrol.telemetry."
)

const requestTimeout = 5 * time.Second

// Store is a connection to NATS, and the server itself if it is embedded. It is safe for concurrent use.
type Store struct {
	log      *zap.Logger
	settings config.NATS
	sector   string
	server   *embedded
	lock     *flock.Flock
	conn     *nats.Conn
	js       jetstream.JetStream

	claim  claim
	times  leaseTimes
	bucket atomic.Pointer[jetstream.KeyValue]

	intakeErr, writeErr atomic.Pointer[error]
	stopRecovering      func()
}

func newStore(log *zap.Logger, settings config.NATS, sector string) *Store {
	s := &Store{log: log, settings: settings, sector: sector, times: usualLeaseTimes, stopRecovering: func() {}}
	s.intakeErr.Store(new(errors.New("intake has not started")))
	return s
}

// Open connects, starting the embedded server unless the config names others, and creates the streams that are missing.
func Open(ctx context.Context, cfg config.Config, log *zap.Logger) (*Store, error) {
	s := newStore(log, cfg.NATS, cfg.Sector)
	s.claim = newClaim(cfg)
	if err := s.open(ctx, cfg); err != nil {
		s.Close()
		return nil, err
	}
	if s.server != nil {
		s.startRecovering()
	}
	return s, nil
}

func (s *Store) open(ctx context.Context, cfg config.Config) (err error) {
	if cfg.NATS.URL == "" {
		if s.lock, err = lockFolder(cfg.DataDir); err != nil {
			return fmt.Errorf("data_dir: %w", err)
		}
		if s.server, err = startServer(cfg, s.log); err != nil {
			return fmt.Errorf("embedded NATS server on %s: %w", cfg.NATS.Listen, err)
		}
	}
	return s.patiently(ctx, func(ctx context.Context) error {
		if s.conn == nil {
			if err := s.connect(); err != nil {
				return err
			}
		}
		if err := s.ensureState(ctx); err != nil {
			return fmt.Errorf("JetStream: %w", err)
		}
		if _, err := s.ensureIntake(ctx); err != nil {
			return fmt.Errorf("JetStream: %w", err)
		}
		return nil
	})
}

// named adds a suffix to a name if the daemon is a sector's.
func (s *Store) named(name, suffix string) string {
	if s.sector == "" {
		return name
	}
	return name + "_" + suffix
}

// own returns this sector's name for a stream or a consumer.
func (s *Store) own(name string) string { return s.named(name, s.sector) }

// ownSubjects does the same for a prefix of subjects, which ends in a dot.
func (s *Store) ownSubjects(prefix string) string {
	return s.own(strings.TrimSuffix(prefix, ".")) + "."
}

// URL returns an address that clients connect to, without any password or token.
func (s *Store) URL() string {
	if s.server != nil {
		return s.server.url
	}
	connected, err := url.Parse(s.conn.ConnectedUrl())
	if err != nil {
		return ""
	}
	connected.User = nil
	return connected.String()
}

// Health returns why incidents are not being taken or decisions not stored, or nil.
func (s *Store) Health() error {
	if s.server != nil {
		if err := s.server.writeFailure(); err != nil {
			return fmt.Errorf("NATS cannot write until data_dir has %d MiB free: %w", roomToRecoverBytes>>20, err)
		}
	}
	if !s.conn.IsConnected() {
		return errors.New("NATS is not connected")
	}
	for _, failure := range []*error{s.writeErr.Load(), s.intakeErr.Load()} {
		if failure != nil {
			return *failure
		}
	}
	return nil
}

// Publish sends a value as JSON, with no promise of delivery.
func (s *Store) Publish(subject string, value any) {
	if !s.conn.IsConnected() {
		return
	}
	payload, err := json.Marshal(value)
	if err == nil {
		err = s.conn.Publish(subject, payload)
	}
	if err != nil {
		s.log.Warn("not published", zap.String("subject", subject), zap.Error(err))
	}
}

// Close sends what is buffered, disconnects, and stops the embedded server.
func (s *Store) Close() {
	s.stopRecovering()
	if s.conn != nil {
		if s.conn.IsConnected() {
			_ = s.conn.FlushTimeout(time.Second) // a lost acknowledgement only brings a repeat
		}
		s.conn.Close()
	}
	if s.server != nil {
		s.server.stop()
	}
	if s.lock != nil {
		_ = s.lock.Unlock() // it also ends with the process
	}
}
