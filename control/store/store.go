// Package store is everything NATS: the embedded server, the stream of incidents, the
// daemon's stored state, and the subjects that it publishes on.
package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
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
	log    *zap.Logger
	server *server.Server
	conn   *nats.Conn
	js     jetstream.JetStream

	intakeErr, writeErr atomic.Pointer[error]
}

// Open connects, starting the embedded server unless the config names another, and creates the streams that are missing.
func Open(ctx context.Context, cfg config.Config, log *zap.Logger) (*Store, error) {
	s := &Store{log: log}
	s.intakeErr.Store(new(errors.New("intake has not started")))
	if err := s.connect(ctx, cfg); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Store) connect(ctx context.Context, cfg config.Config) (err error) {
	options := []nats.Option{
		nats.Name("skypatrol"), nats.MaxReconnects(-1), nats.ReconnectWait(250 * time.Millisecond), nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) { s.log.Warn("NATS is disconnected", zap.Error(err)) }),
		nats.ReconnectHandler(func(*nats.Conn) { s.log.Info("NATS is connected again") }),
	}
	url := cfg.NATS.URL
	if url == "" {
		if s.server, err = startServer(cfg, s.log); err != nil {
			return fmt.Errorf("embedded NATS server on %s: %w", cfg.NATS.Listen, err)
		}
		url, options = s.server.ClientURL(), append(options, nats.InProcessServer(s.server))
	}
	if s.conn, err = nats.Connect(url, options...); err != nil {
		return fmt.Errorf("nats.url: %w", err)
	}
	if s.js, err = jetstream.New(s.conn, jetstream.WithPublishAsyncTimeout(requestTimeout)); err != nil {
		return err
	}
	if err := s.ensureState(ctx); err != nil {
		return fmt.Errorf("JetStream: %w", err)
	}
	if _, err := s.ensureIntake(ctx); err != nil {
		return fmt.Errorf("JetStream: %w", err)
	}
	return nil
}

// URL returns the address that clients connect to, without any password.
func (s *Store) URL() string {
	if s.server != nil {
		return s.server.ClientURL()
	}
	return s.conn.ConnectedUrlRedacted()
}

// Health returns why incidents are not being taken or decisions not stored, or nil.
func (s *Store) Health() error {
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
	if s.conn != nil {
		if s.conn.IsConnected() {
			_ = s.conn.FlushTimeout(time.Second) // a lost acknowledgement only brings a repeat
		}
		s.conn.Close()
	}
	if s.server != nil {
		s.server.Shutdown()
		s.server.WaitForShutdown()
	}
}
