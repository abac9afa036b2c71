package mavlink

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	queueFrames = 8192
	// closeGrace is how long Close waits for what is still queued for the drones.
	closeGrace = 250 * time.Millisecond
)

// Peer is the far end of a link. Peers can be compared and used as map keys.
type Peer struct {
	Endpoint Endpoint       // one of Node.Endpoints
	Addr     netip.AddrPort // zero on tcpout and serial, whose one peer stays the same over reconnections
}

// String returns the peer's address and the endpoint that reaches it.
func (p Peer) String() string {
	if !p.Addr.IsValid() {
		return p.Endpoint.String()
	}
	return fmt.Sprintf("%s on %s", p.Addr, p.Endpoint)
}

// Received is a frame and where it came from.
type Received struct {
	Frame
	Peer Peer
}

// Options are the settings of a Node. The zero value neither signs nor forwards.
type Options struct {
	SigningKey      *[32]byte // signs what is sent, and is required of what is received
	Forward         []string  // endpoints of ground stations, which get a copy of all that the drones send
	ForwardCommands bool      // also pass what those stations send to the drones
}

// LinkState is how one endpoint is doing. Up means open or connected, not that anyone answers.
type LinkState struct {
	Endpoint Endpoint
	Forward  bool // one of Options.Forward
	Up       bool
	Err      error // why it is not up
}

// NodeStats counts what a Node has read and dropped. All but ForwardDrops are of the links to drones.
type NodeStats struct {
	DecoderStats
	QueueDrops    uint64 // good frames that found the Frames channel full
	SendDrops     uint64 // frames for a link that was down, failed to write, or was too slow
	ForwardDrops  uint64 // the same for ground stations, and their frames that were not passed on
	Strangers     uint64 // datagrams to udpout from another address than its remote; connections over tcpin's limit
	Unsigned      uint64
	BadSignatures uint64
	Replays       uint64 // rightly signed frames with a timestamp that is not fresh
	ReadErrors    uint64
	WriteErrors   uint64
}

// Node is a set of open links. Its methods are safe for concurrent use, and none but Close waits for a link.
type Node struct {
	links     []*link // to drones
	forwarder forwarder
	signer    *signer // nil without a key
	frames    chan Received
	workers   workers
	close     func() error

	sendMu sync.Mutex // keeps frames in the order of their signatures' timestamps

	queueDrops atomic.Uint64
}

// Open is OpenWith without options.
func Open(endpoints []string) (*Node, error) { return OpenWith(endpoints, Options{}) }

// OpenWith opens every endpoint or none; see ParseEndpoint for their form. It fails on a local port that cannot
// be bound. A remote or a device that is not there is tried again until Close, and shows in Links.
func OpenWith(endpoints []string, options Options) (*Node, error) {
	return open(endpoints, options, net.DefaultResolver.LookupNetIP)
}

func open(endpoints []string, options Options, lookup lookupFunc) (*Node, error) {
	if len(endpoints) == 0 {
		return nil, errors.New("no MAVLink endpoint is given")
	}
	n := &Node{frames: make(chan Received, queueFrames), signer: newSigner(options.SigningKey)}
	n.forwarder.passCommands, n.forwarder.signer = options.ForwardCommands, newSigner(options.SigningKey)
	n.workers.ctx, n.workers.stop = context.WithCancel(context.Background())
	n.close = sync.OnceValue(n.closeLinks)
	var runs []func()
	for i, text := range slices.Concat(endpoints, options.Forward) {
		l := &link{workers: &n.workers, lookup: lookup, toStation: i >= len(endpoints), deliver: n.receive}
		l.peers.keepForeign = len(options.Forward) > 0
		run, err := l.open(text)
		if err == nil && slices.ContainsFunc(n.allLinks(), func(other *link) bool { return other.endpoint == l.endpoint }) {
			err = errors.Join(fmt.Errorf("endpoint %q: given twice", text), l.unbind())
		}
		if err != nil {
			return nil, errors.Join(err, n.Close())
		}
		if l.toStation {
			l.deliver = n.receiveFromStation
			n.forwarder.links = append(n.forwarder.links, l)
		} else {
			n.links = append(n.links, l)
		}
		runs = append(runs, run)
	}
	for _, run := range runs {
		n.workers.Go(run)
	}
	return n, nil
}

func (n *Node) allLinks() []*link { return slices.Concat(n.links, n.forwarder.links) }

// receive takes what one read from a drone's link held.
func (n *Node) receive(l *link, from netip.AddrPort, packets []wireFrame) {
	now := time.Now()
	var copies batches
	for _, p := range packets {
		verdict := n.signer.check(now, p)
		if p.Message != nil && verdict.authentic() {
			l.peers.heard(now, from)
		}
		if len(n.forwarder.links) > 0 && (verdict == accepted || verdict == fromRadio) {
			copies.add(p.wire)
		}
		if verdict != accepted || p.Message == nil {
			continue
		}
		n.forwarder.noteRoute(p.SystemID, route{l, from})
		select {
		case n.frames <- Received{Frame: p.Frame, Peer: Peer{Endpoint: l.endpoint, Addr: from}}:
		default:
			n.queueDrops.Add(1)
		}
	}
	n.forwarder.copyToStations(copies)
}

// Frames delivers what the drones' links receive, and is closed by Close. While it is full, new frames are dropped and counted.
func (n *Node) Frames() <-chan Received { return n.frames }

// Endpoints returns the drones' endpoints in the order given. Those that listen show the address as bound.
func (n *Node) Endpoints() []Endpoint {
	endpoints := make([]Endpoint, len(n.links))
	for i, l := range n.links {
		endpoints[i] = l.endpoint
	}
	return endpoints
}

// Links returns the state of each endpoint in the order given, and then of each Forward endpoint.
func (n *Node) Links() []LinkState {
	var states []LinkState
	for _, l := range n.allLinks() {
		states = append(states, l.state())
	}
	return states
}

// Send queues frames for one peer, in as few datagrams as they fit. It fails if the link is down or its queue
// is full. A nil error does not mean sent: what a slow link has not taken in two seconds is dropped and counted.
func (n *Node) Send(to Peer, frames ...Frame) error {
	index := slices.IndexFunc(n.links, func(l *link) bool { return l.endpoint == to.Endpoint })
	if index < 0 {
		return fmt.Errorf("send to %s: no such endpoint is open", to)
	}
	return n.send(index, frames, to.Addr)
}

// Broadcast queues frames for the remote of each outgoing link, each TCP connection, and each peer
// that has sent a good frame to udpin in the last minute. Ground stations get none of them.
func (n *Node) Broadcast(frames ...Frame) (err error) {
	for index, l := range n.links {
		err = errors.Join(err, n.send(index, frames, l.audience()...))
	}
	return err
}

func (n *Node) send(linkIndex int, frames []Frame, to ...netip.AddrPort) (err error) {
	n.sendMu.Lock()
	defer n.sendMu.Unlock()
	var out batches
	wire, now := make([]byte, 0, maxFrameBytes), time.Now()
	for _, frame := range frames {
		if wire, err = n.signer.appendFrame(wire[:0], now, firstLinkID+uint8(linkIndex), frame); err != nil {
			return err
		}
		out.add(wire)
	}
	return n.links[linkIndex].send(out, to...)
}

// Stats returns the counts since Open.
func (n *Node) Stats() NodeStats {
	stats := NodeStats{QueueDrops: n.queueDrops.Load(), ForwardDrops: n.forwarder.refused.Load()}
	if s := n.signer; s != nil {
		stats.Unsigned, stats.BadSignatures, stats.Replays = s.counts[unsigned].Load(), s.counts[forged].Load(), s.counts[stale].Load()
	}
	for _, l := range n.links {
		stats.add(l.peers.stats())
		stats.SendDrops += l.drops.Load()
		stats.Strangers += l.strangers.Load()
		stats.ReadErrors += l.readErrors.Load()
		stats.WriteErrors += l.writeErrors.Load()
	}
	for _, l := range n.forwarder.links {
		stats.ForwardDrops += l.drops.Load()
	}
	return stats
}

// Close gives queued frames a moment to leave, closes the links and waits for their goroutines. It may be called again.
func (n *Node) Close() error { return n.close() }

func (n *Node) closeLinks() (err error) {
	busy := func(l *link) bool { return l.unwritten.Load() > 0 }
	for limit := time.Now().Add(closeGrace); slices.ContainsFunc(n.links, busy) && time.Now().Before(limit); {
		time.Sleep(time.Millisecond)
	}
	n.workers.stop()
	for _, l := range n.allLinks() {
		err = errors.Join(err, l.unbind())
	}
	n.workers.Wait()
	close(n.frames)
	return err
}
