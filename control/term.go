package control

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"

	"skypatrol/control/api"
	"skypatrol/control/store"
	"skypatrol/mavlink"
)

// term is one spell in command of the fleet. Each begins from the store alone, as a restart does.
type term struct {
	lease *store.Lease
	node  *mavlink.Node
	loop  *loop
}

// beginTerm waits for the lease, and only then opens the links and reads the state.
func (d *Daemon) beginTerm(ctx context.Context, waiting func(why error)) (*term, error) {
	lease, err := d.store.Acquire(ctx, waiting)
	if err != nil {
		return nil, err
	}
	t := &term{lease: lease}
	ctx, cancel := t.whileHeld(ctx)
	defer cancel()
	if t.node, err = mavlink.OpenWith(d.cfg.MAVLink.Endpoints, d.links); err != nil {
		err = fmt.Errorf("mavlink.endpoints: %w", err)
	} else {
		t.loop, err = newLoop(ctx, d.cfg, d.network, t.node, lease, d.log)
	}
	if err != nil {
		err = errors.Join(lease.Err(), err)
		t.end()
		return nil, err
	}
	return t, nil
}

func (t *term) whileHeld(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		select {
		case <-t.lease.Lost():
			cancel()
		case <-ctx.Done():
		}
	}()
	return ctx, cancel
}

// command runs a term until ctx ends or the lease is lost, and returns why it was lost.
func (d *Daemon) command(ctx context.Context, t *term) error {
	defer t.end()
	ctx, cancel := t.whileHeld(ctx)
	defer cancel()
	routes := api.New(t.loop, d.cfg, d.network)
	d.front.show(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		request, abort := context.WithCancel(r.Context())
		defer abort()
		defer context.AfterFunc(ctx, abort)()
		routes.ServeHTTP(w, r.WithContext(request))
	}))
	var workers sync.WaitGroup
	workers.Go(func() { t.loop.store.Consume(ctx, t.loop.deliveries) })
	for _, feed := range d.cfg.Feeds {
		workers.Go(func() { t.loop.poll(ctx, feed) })
	}
	t.loop.run(ctx)
	lost := t.lease.Err()
	if lost != nil {
		d.front.standBy(lost)
	}
	workers.Wait()
	return lost
}

// end closes the links first, so that no frame leaves after the lease is free.
func (t *term) end() {
	if t.node != nil {
		_ = t.node.Close()
	}
	t.lease.Release()
}
