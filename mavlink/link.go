package mavlink

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	firstRetryPause = 100 * time.Millisecond
	maxRetryPause   = 5 * time.Second
	errorPause      = 10 * time.Millisecond // a lasting error on a listening socket must not take a whole core
)

var (
	errNotConnected = errors.New("not connected")
	errQueueFull    = errors.New("the link is too slow: its queue is full")
)

// workers are the goroutines of a Node.
type workers struct {
	sync.WaitGroup
	ctx  context.Context
	stop context.CancelFunc
}

// pause waits, and reports whether the Node is still open.
func (w *workers) pause(d time.Duration) bool {
	select {
	case <-time.After(d):
	case <-w.ctx.Done():
	}
	return w.ctx.Err() == nil
}

func longerPause(previous time.Duration) time.Duration {
	return min(max(2*previous, firstRetryPause), maxRetryPause)
}

// link is one endpoint, with whatever is connected to it now.
type link struct {
	endpoint  Endpoint
	toStation bool
	workers   *workers
	lookup    lookupFunc
	deliver   func(l *link, from netip.AddrPort, packets []wireFrame)
	socket    io.Closer // the bound port, if it has one
	peers     peerTable

	mu       sync.Mutex
	outboxes map[netip.AddrPort]outbox // one for each connection to tcpin; otherwise at most one, under the zero address
	remote   netip.AddrPort            // of udpout, once resolved
	err      error

	unwritten                                 atomic.Int64 // batches queued or being written
	drops, strangers, readErrors, writeErrors atomic.Uint64
}

// open binds the endpoint's local port, and returns the function that runs the link until the Node closes.
func (l *link) open(text string) (run func(), err error) {
	if l.endpoint, err = ParseEndpoint(text); err != nil {
		return nil, err
	}
	l.outboxes = map[netip.AddrPort]outbox{}
	switch l.endpoint.Scheme {
	case "udpin":
		run, err = l.openUDPIn()
	case "udpout":
		run, err = l.openUDPOut()
	case "tcpin":
		run, err = l.openTCPIn()
	case "tcpout":
		run, l.err = func() { l.keepConnected(l.dialTCP) }, errNotConnected
	case "serial":
		run, l.err = func() { l.keepConnected(l.openSerial) }, errNotConnected
	}
	if err != nil {
		return nil, fmt.Errorf("endpoint %q: %w", text, err)
	}
	return run, nil
}

func (l *link) unbind() error {
	if l.socket == nil {
		return nil
	}
	return l.socket.Close()
}

func (l *link) setErr(err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.err = err
}

func (l *link) state() LinkState {
	l.mu.Lock()
	defer l.mu.Unlock()
	err := l.err
	if l.workers.ctx.Err() != nil {
		err = net.ErrClosed
	}
	return LinkState{Endpoint: l.endpoint, Forward: l.toStation, Up: err == nil, Err: err}
}

// audience is who gets a broadcast.
func (l *link) audience() []netip.AddrPort {
	if l.endpoint.Scheme == "udpin" {
		return l.peers.alive(time.Now())
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.endpoint.Scheme == "tcpin" {
		return slices.Collect(maps.Keys(l.outboxes))
	}
	return []netip.AddrPort{l.remote}
}

func (l *link) received(from netip.AddrPort, data []byte) {
	if packets := l.peers.decode(from, data); len(packets) > 0 {
		l.deliver(l, from, packets)
	}
}
