// Package control is the daemon: the clock, sockets and goroutines round package core.
package control

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"go.uber.org/zap"
	"golang.org/x/net/netutil"

	"skypatrol/control/api"
	"skypatrol/control/config"
	"skypatrol/control/store"
	"skypatrol/mavlink"
	"skypatrol/planner/road"
)

const (
	shutdownGrace  = 3 * time.Second
	maxConnections = 1024
	maxHeaderBytes = 32 << 10
)

// Daemon holds its ports from Open until Run returns.
type Daemon struct {
	log      *zap.Logger
	listener net.Listener
	url      string
	node     *mavlink.Node
	store    *store.Store
	loop     *loop
	network  *road.Network
}

// Addresses says where a daemon can be reached, with the ports that it was given for port 0.
type Addresses struct {
	HTTP    string   `json:"http"`
	NATS    string   `json:"nats"`
	MAVLink []string `json:"mavlink"`
}

// Open binds the daemon's ports and reads what it stored last time. It commands nothing until Run.
func Open(ctx context.Context, cfg config.Config, network *road.Network, log *zap.Logger) (*Daemon, error) {
	d := &Daemon{log: log, network: network}
	if err := d.open(ctx, cfg, network); err != nil {
		d.close()
		return nil, err
	}
	return d, nil
}

func (d *Daemon) open(ctx context.Context, cfg config.Config, network *road.Network) (err error) {
	if err := cfg.Validate(); err != nil {
		return err
	}
	if err := d.listen(cfg.HTTP); err != nil {
		return err
	}
	options := mavlink.Options{Forward: cfg.MAVLink.Forward, ForwardCommands: cfg.MAVLink.ForwardCommands}
	if options.SigningKey, err = cfg.MAVLink.SigningKey(); err != nil {
		return err
	}
	if d.node, err = mavlink.OpenWith(cfg.MAVLink.Endpoints, options); err != nil {
		return fmt.Errorf("mavlink.endpoints: %w", err)
	}
	if d.store, err = store.Open(ctx, cfg, d.log); err != nil {
		return err
	}
	d.loop, err = newLoop(ctx, cfg, network, d.node, d.store, d.log)
	return err
}

func (d *Daemon) listen(settings config.HTTP) error {
	certificate, err := settings.TLS.Certificate()
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", settings.Listen)
	if err != nil {
		return fmt.Errorf("http.listen: %w", err)
	}
	d.listener, d.url = netutil.LimitListener(listener, maxConnections), settings.URL(listener.Addr().String())
	if certificate != nil {
		d.listener = tls.NewListener(d.listener, &tls.Config{Certificates: []tls.Certificate{*certificate}, NextProtos: []string{"h2", "http/1.1"}})
	}
	return nil
}

func (d *Daemon) close() {
	if d.listener != nil {
		_ = d.listener.Close()
	}
	if d.node != nil {
		_ = d.node.Close()
	}
	if d.store != nil {
		d.store.Close()
	}
}

// Addresses returns where the daemon listens.
func (d *Daemon) Addresses() Addresses {
	addresses := Addresses{HTTP: d.url, NATS: d.store.URL()}
	for _, endpoint := range d.node.Endpoints() {
		addresses.MAVLink = append(addresses.MAVLink, endpoint.String())
	}
	return addresses
}

// Run serves until ctx ends, and then stores its figures and closes. Drones in the air
// fly on to their pads, and the next daemon takes them up.
func (d *Daemon) Run(ctx context.Context) error {
	defer d.close()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	server := &http.Server{
		Handler: api.New(d.loop, d.loop.cfg, d.network), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: maxHeaderBytes, ErrorLog: zap.NewStdLog(d.log),
		BaseContext: func(net.Listener) context.Context { return ctx },
	}
	var workers sync.WaitGroup
	var serveErr error
	workers.Go(func() {
		if err := server.Serve(d.listener); !errors.Is(err, http.ErrServerClosed) {
			serveErr = fmt.Errorf("HTTP: %w", err)
			stop()
		}
	})
	workers.Go(func() { d.store.Consume(ctx, d.loop.deliveries) })
	for _, feed := range d.loop.cfg.Feeds {
		workers.Go(func() { d.loop.poll(ctx, feed) })
	}
	d.loop.run(ctx)
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	if server.Shutdown(grace) != nil {
		_ = server.Close()
	}
	workers.Wait()
	return serveErr
}
