// Package control is the daemon: the clock, sockets and goroutines round package core.
// A program that embeds skypatrol starts here, with Open and Run.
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
	cfg      config.Config
	log      *zap.Logger
	network  *road.Network
	links    mavlink.Options
	listener net.Listener
	front    front
	store    *store.Store
	// first is the term that Open began, until Run takes it up.
	first     *term
	addresses Addresses
}

// Addresses says where a daemon can be reached, with the ports that it was given for port 0.
type Addresses struct {
	HTTP    string   `json:"http"`
	NATS    string   `json:"nats"`
	MAVLink []string `json:"mavlink"`
}

// Open binds the daemon's ports and reads what it stored last time. It commands nothing until Run.
// With nats.standby the MAVLink ports and the reading wait until Run has the lease.
func Open(ctx context.Context, cfg config.Config, network *road.Network, log *zap.Logger) (*Daemon, error) {
	d := &Daemon{cfg: cfg, log: log, network: network, front: front{ready: make(chan struct{})}}
	if err := d.open(ctx); err != nil {
		d.close()
		return nil, err
	}
	return d, nil
}

func (d *Daemon) open(ctx context.Context) (err error) {
	cfg := d.cfg
	if err := cfg.Validate(); err != nil {
		return err
	}
	if err := d.listen(cfg.HTTP); err != nil {
		return err
	}
	d.links = mavlink.Options{Forward: cfg.MAVLink.Forward, ForwardCommands: cfg.MAVLink.ForwardCommands}
	if d.links.SigningKey, err = cfg.MAVLink.SigningKey(); err != nil {
		return err
	}
	if d.store, err = store.Open(ctx, cfg, d.log); err != nil {
		return err
	}
	d.addresses.NATS = d.store.URL()
	if cfg.NATS.Standby {
		d.addresses.MAVLink = cfg.MAVLink.Endpoints
		d.front.standBy(errors.New("it has just started"))
		return d.store.CheckSectors(ctx)
	}
	tell := sync.OnceFunc(func() { d.log.Info("waiting to see whether the fleet's last daemon is still running") })
	if d.first, err = d.beginTerm(ctx, func(error) { tell() }); err != nil {
		return err
	}
	for _, endpoint := range d.first.node.Endpoints() {
		d.addresses.MAVLink = append(d.addresses.MAVLink, endpoint.String())
	}
	return nil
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
	d.listener, d.addresses.HTTP = netutil.LimitListener(listener, maxConnections), settings.URL(listener.Addr().String())
	if certificate != nil {
		d.listener = tls.NewListener(d.listener, &tls.Config{Certificates: []tls.Certificate{*certificate}, NextProtos: []string{"h2", "http/1.1"}})
	}
	return nil
}

func (d *Daemon) close() {
	if d.listener != nil {
		_ = d.listener.Close()
	}
	if d.first != nil {
		d.first.end()
	}
	if d.store != nil {
		d.store.Close()
	}
}

// Addresses returns where the daemon listens.
func (d *Daemon) Addresses() Addresses { return d.addresses }

// Run serves until ctx ends, and then stores its figures and closes. Drones in the air
// fly on to their pads, and the next daemon takes them up.
func (d *Daemon) Run(ctx context.Context) error {
	defer d.close()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	server := &http.Server{
		Handler: &d.front, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute,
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
	leadErr := d.lead(ctx)
	stop()
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	if server.Shutdown(grace) != nil {
		_ = server.Close()
	}
	workers.Wait()
	return errors.Join(leadErr, serveErr)
}
