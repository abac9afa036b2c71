package control

import (
	"cmp"
	"context"
	"sync"
	"time"

	"go.uber.org/zap"

	"skypatrol/control/config"
	"skypatrol/control/core"
	"skypatrol/control/dispatch"
	"skypatrol/control/store"
	"skypatrol/mavlink"
	"skypatrol/planner/road"
)

// loop is the one goroutine that owns the core. Whatever may block runs beside it and reports back.
type loop struct {
	cfg   config.Config
	log   *zap.Logger
	clock clock
	core  *core.Core
	node  *mavlink.Node
	store *store.Store
	lease *store.Lease

	flightLogs *flightLogs
	metrics    *metrics
	listeners  listeners

	deliveries chan store.Delivery
	calls      chan func(now time.Time)
	stored     chan struct{}
	planned    chan *dispatch.Replan

	// background outlasts the loop's own context, so that the last records can be written.
	background context.Context
	workers    sync.WaitGroup
	reportedAt time.Time
	linkDown   map[mavlink.Endpoint]bool
}

func newLoop(ctx context.Context, cfg config.Config, network *road.Network, node *mavlink.Node, lease *store.Lease, log *zap.Logger) (*loop, error) {
	st := lease.Store()
	records, err := st.Load(ctx)
	if err != nil {
		return nil, err
	}
	l := &loop{
		cfg: cfg, log: log, node: node, store: st, lease: lease, clock: resumeClock(time.Now(), cfg.TimeScale, records),
		flightLogs: newFlightLogs(cfg.DataDir, log), linkDown: map[mavlink.Endpoint]bool{},
		deliveries: make(chan store.Delivery), calls: make(chan func(time.Time)),
		stored: make(chan struct{}, 1), planned: make(chan *dispatch.Replan, 1),
	}
	l.metrics = newMetrics(l)
	if l.core, err = core.New(l.clock.now(), cfg, network, dispatch.Options{}, records, l); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	return l, st.Write(ctx, []dispatch.Record{l.clock.record()})
}

func (l *loop) run(ctx context.Context) {
	var abandon context.CancelFunc
	l.background, abandon = context.WithCancel(context.WithoutCancel(ctx))
	defer l.workers.Wait()
	defer abandon()
	l.workers.Go(l.flightLogs.run)
	defer close(l.flightLogs.queue)
	ticker := time.NewTicker(max(min(10*time.Millisecond, time.Duration(float64(100*time.Millisecond)/l.cfg.TimeScale)), time.Millisecond))
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			l.checkpoint()
			return
		case received := <-l.node.Frames():
			l.core.Receive(l.clock.now(), received)
		case delivery := <-l.deliveries:
			l.take(delivery)
		case <-l.stored:
			l.core.Stored(l.clock.now())
		case replan := <-l.planned:
			l.catchUp()
			l.core.Planned(l.clock.now(), replan)
		case call := <-l.calls:
			call(l.clock.now())
		case <-ticker.C:
			l.catchUp()
			l.core.Tick(l.clock.now())
			l.reportTelemetry()
		}
	}
}

// catchUp reads the frames that are waiting, so that no decision rests on a backlog.
func (l *loop) catchUp() {
	for range len(l.node.Frames()) {
		l.core.Receive(l.clock.now(), <-l.node.Frames())
	}
}

func (l *loop) take(delivery store.Delivery) {
	now, age := l.clock.now(), max(time.Since(delivery.Stored), 0)
	received := now.Add(-l.cfg.Scaled(age))
	message := dispatch.Message{
		Source: delivery.Source, Batch: delivery.Batch, Err: delivery.Err, Sequence: delivery.Sequence,
		Received: received, Lead: received.Sub(time.Now().Add(-age)).Round(100 * time.Millisecond),
	}
	l.core.Do(now, func(d *dispatch.Dispatcher) { d.Take(now, message) }, delivery.Ack)
}

func (l *loop) reportTelemetry() {
	now := l.clock.now()
	if now.Sub(l.reportedAt) < max(time.Second, l.cfg.Scaled(100*time.Millisecond)) {
		return
	}
	l.reportedAt = now
	l.reportLinks()
	l.core.Do(now, func(d *dispatch.Dispatcher) {
		for _, drone := range d.Drones() {
			if drone.Linked {
				l.store.Publish(store.TelemetrySubjects+drone.ID, drone)
			}
		}
	}, nil)
}

func (l *loop) reportLinks() {
	for _, link := range l.node.Links() {
		switch was := l.linkDown[link.Endpoint]; {
		case link.Up && was:
			l.log.Info("a MAVLink link is up", zap.Stringer("endpoint", link.Endpoint))
		case !link.Up && !was:
			l.log.Warn("a MAVLink link is down, and will be tried again", zap.Stringer("endpoint", link.Endpoint), zap.Error(link.Err))
		}
		l.linkDown[link.Endpoint] = !link.Up
	}
}

func (l *loop) checkpoint() {
	done, giveUp := false, time.After(shutdownGrace)
	l.core.Do(l.clock.now(), (*dispatch.Dispatcher).Checkpoint, func() { done = true })
	for !done {
		select {
		case <-l.stored:
			l.core.Stored(l.clock.now())
		case <-l.lease.Lost():
			return
		case <-giveUp:
			l.log.Warn("stopping without storing the latest figures")
			return
		}
	}
}

// Read implements api.Backend.
func (l *loop) Read(ctx context.Context, read func(*dispatch.Dispatcher)) error {
	return l.call(ctx, func(now time.Time, done func()) {
		l.core.Do(now, read, nil)
		done()
	})
}

// Change implements api.Backend.
func (l *loop) Change(ctx context.Context, change func(time.Time, *dispatch.Dispatcher) error) error {
	var refusal error
	err := l.call(ctx, func(now time.Time, done func()) {
		l.core.Do(now, func(d *dispatch.Dispatcher) { refusal = change(now, d) }, done)
	})
	if err != nil {
		return err
	}
	return refusal
}

func (l *loop) call(ctx context.Context, work func(now time.Time, done func())) error {
	finished := make(chan struct{})
	select {
	case l.calls <- func(now time.Time) { work(now, func() { close(finished) }) }:
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case <-finished:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Health implements api.Backend.
func (l *loop) Health() error { return cmp.Or(l.lease.Err(), l.store.Health()) }
