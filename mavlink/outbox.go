package mavlink

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"
)

const (
	maxWriteBytes = 1200 // below the MTU of tunnels and mobile networks
	outboxBatches = 4096
	// maxQueueDelay keeps a command from being obeyed long after its sender gave up on it.
	maxQueueDelay = 2 * time.Second
)

// batch is whole frames that go out in one write.
type batch struct {
	data   []byte
	frames uint64
}

type batches []batch

// add copies one frame in.
func (b *batches) add(wire []byte) {
	if len(*b) == 0 || len((*b)[len(*b)-1].data)+len(wire) > maxWriteBytes {
		*b = append(*b, batch{})
	}
	last := &(*b)[len(*b)-1]
	last.data = append(last.data, wire...)
	last.frames++
}

// outbox is the queue of one socket or connection, and ends with it: nothing is carried over to the next.
type outbox chan queuedBatch

type queuedBatch struct {
	batch
	to       netip.AddrPort
	queuedAt time.Time
}

// send queues out for each address, and never waits.
func (l *link) send(out batches, to ...netip.AddrPort) (err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	for _, addr := range to {
		for _, b := range out {
			if cause := l.enqueue(queuedBatch{b, addr, now}); cause != nil {
				l.drops.Add(b.frames)
				err = fmt.Errorf("send to %s: %w", Peer{l.endpoint, addr}, cause)
			}
		}
	}
	return err
}

func (l *link) enqueue(b queuedBatch) error {
	var key netip.AddrPort
	if l.endpoint.Scheme == "tcpin" {
		key = b.to
	}
	box := l.outboxes[key]
	switch {
	case box == nil || l.endpoint.Scheme == "udpout" && !b.to.IsValid():
		return errNotConnected
	case len(box) == cap(box):
		return errQueueFull
	}
	l.unwritten.Add(1)
	box <- b // has room, since every sender holds l.mu
	return nil
}

func (l *link) addOutbox(key netip.AddrPort) outbox {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.outboxes[key] = make(outbox, outboxBatches)
	return l.outboxes[key]
}

// drain writes what is queued until ctx ends, and then removes the outbox.
func (l *link) drain(ctx context.Context, key netip.AddrPort, box outbox, write func([]byte, netip.AddrPort) error) {
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case b := <-box:
			if time.Since(b.queuedAt) > maxQueueDelay {
				l.drops.Add(b.frames)
			} else if err := write(b.data, b.to); err != nil {
				l.drops.Add(b.frames)
				if !errors.Is(context.Cause(ctx), context.Canceled) {
					l.writeErrors.Add(1)
				}
			}
			l.unwritten.Add(-1)
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.outboxes[key] == box { // a new connection may already have the same address
		delete(l.outboxes, key)
	}
	for range len(box) {
		l.drops.Add((<-box).frames)
		l.unwritten.Add(-1)
	}
}
