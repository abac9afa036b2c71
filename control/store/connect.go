package store

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"skypatrol/control/config"
)

const (
	// startPatience outlasts a few elections of a cluster that starts with the daemon.
	startPatience = 30 * time.Second
	retryPause    = 250 * time.Millisecond
)

// dial connects to the servers of settings.URL, with its credentials and certificates.
func dial(settings config.NATS, options ...nats.Option) (*nats.Conn, error) {
	if _, err := settings.Servers(); err != nil { // the client's own error would quote a password
		return nil, err
	}
	secret, err := settings.Secret()
	switch {
	case err != nil:
		return nil, err
	case settings.CredsFile != "":
		options = append(options, nats.UserCredentials(settings.CredsFile))
	case settings.User != "":
		options = append(options, nats.UserInfo(settings.User, secret))
	case secret != "":
		options = append(options, nats.Token(secret))
	}
	if settings.TLS.CAFile != "" {
		options = append(options, nats.RootCAs(settings.TLS.CAFile))
	}
	if settings.TLS.CertFile != "" {
		options = append(options, nats.ClientCert(settings.TLS.CertFile, settings.TLS.KeyFile))
	}
	return nats.Connect(settings.URL, options...)
}

// connect opens a connection that comes back for as long as the store is open.
func (s *Store) connect(options ...nats.Option) (err error) {
	options = append(options,
		nats.Name("skypatrol"), nats.MaxReconnects(-1), nats.ReconnectWait(retryPause), nats.NoCallbacksAfterClientClose(), nats.IgnoreAuthErrorAbort(),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) { s.log.Warn("NATS is disconnected", zap.Error(err)) }),
		nats.ReconnectHandler(func(*nats.Conn) { s.log.Info("NATS is connected again") }),
	)
	settings := s.settings
	if s.server != nil {
		settings.URL, settings.TLS = "nats://"+s.server.address.String(), config.NATSTLS{}
		options = append(options, nats.InProcessServer(s.server))
	} else {
		options = append(options, nats.PingInterval(time.Second)) // a server that loses power closes no connection
	}
	if s.conn, err = dial(settings, options...); err != nil {
		return fmt.Errorf("nats.url: %w", err)
	}
	s.js, err = jetstream.New(s.conn, jetstream.WithPublishAsyncTimeout(requestTimeout))
	return err
}

// patiently repeats a step of start-up while its servers are not there or have no leader.
func (s *Store) patiently(ctx context.Context, step func(context.Context) error) error {
	giveUp := time.Now().Add(startPatience)
	for first := true; ; first = false {
		err := step(ctx)
		if err == nil || s.server != nil || !mayPass(err) {
			return err
		}
		if time.Now().After(giveUp) {
			return fmt.Errorf("NATS was not ready within %v: %w", startPatience, err)
		}
		if first {
			s.log.Info("waiting for NATS", zap.Error(err))
		}
		if !pause(ctx, retryPause) {
			return ctx.Err()
		}
	}
}

func mayPass(err error) bool {
	const unavailable, noPeers, streamOffline, consumerOffline = 503, 10005, 10118, 10119
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok {
		code := refusal.ErrorCode
		return refusal.Code == unavailable || code == noPeers || code == streamOffline || code == consumerOffline
	}
	if failed, ok := errors.AsType[*net.OpError](err); ok {
		return failed.Op == "dial"
	}
	for _, passing := range []error{nats.ErrNoServers, nats.ErrNoResponders, nats.ErrTimeout, jetstream.ErrNoStreamResponse, context.DeadlineExceeded} {
		if errors.Is(err, passing) {
			return true
		}
	}
	return false
}

// pause reports false if ctx ended first.
func pause(ctx context.Context, span time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(span):
	}
	return ctx.Err() == nil
}
