package mavlink

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"
)

const (
	queueFrames     = 8192
	readBufferBytes = 64 << 10 // the largest datagram
	maxWriteBytes   = 1200     // below the MTU of tunnels and mobile networks
	readErrorPause  = 10 * time.Millisecond
)

// Peer is the far end of a link. Peers can be compared and used as map keys.
type Peer struct {
	Endpoint Endpoint // one of Node.Endpoints
	Addr     netip.AddrPort
}

// String returns the peer's address and the endpoint that reaches it.
func (p Peer) String() string { return fmt.Sprintf("%s on %s", p.Addr, p.Endpoint) }

// Received is a frame and where it came from.
type Received struct {
	Frame
	Peer Peer
}

// NodeStats counts what a Node has read and dropped on all its links.
type NodeStats struct {
	DecoderStats
	QueueDrops  uint64 // good frames that found the Frames channel full
	Strangers   uint64 // datagrams to an outgoing link from another address than its own remote
	ReadErrors  uint64
	WriteErrors uint64
}

// Node is a set of open links. Its methods are safe for concurrent use.
type Node struct {
	links   []*link
	frames  chan Received
	readers sync.WaitGroup
	close   func() error

	queueDrops, strangers, readErrors, writeErrors atomic.Uint64
}

type link struct {
	transport
	endpoint Endpoint
	peers    peerTable
}

// Open opens every endpoint or none. See ParseEndpoint for their form.
func Open(endpoints []string) (*Node, error) {
	if len(endpoints) == 0 {
		return nil, errors.New("no MAVLink endpoint is given")
	}
	n := &Node{frames: make(chan Received, queueFrames)}
	n.close = sync.OnceValue(n.closeLinks)
	for _, text := range endpoints {
		if err := n.addLink(text); err != nil {
			return nil, errors.Join(err, n.Close())
		}
	}
	for _, l := range n.links {
		n.readers.Go(func() { n.readUntilClosed(l) })
	}
	return n, nil
}

func (n *Node) addLink(text string) error {
	endpoint, err := ParseEndpoint(text)
	if err != nil {
		return err
	}
	opened, err := transports[endpoint.Scheme].open(endpoint.Address)
	if err != nil {
		return fmt.Errorf("endpoint %q: %w", text, err)
	}
	endpoint.Address = opened.address()
	if n.link(endpoint) != nil {
		return errors.Join(fmt.Errorf("endpoint %q: given twice", text), opened.Close())
	}
	n.links = append(n.links, &link{transport: opened, endpoint: endpoint})
	return nil
}

func (n *Node) link(endpoint Endpoint) *link {
	for _, l := range n.links {
		if l.endpoint == endpoint {
			return l
		}
	}
	return nil
}

func (n *Node) readUntilClosed(l *link) {
	buffer := make([]byte, readBufferBytes)
	for {
		size, from, err := l.read(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			n.readErrors.Add(1)
			time.Sleep(readErrorPause) // a lasting error must not take a whole core
			continue
		}
		if remote, outgoing := l.remote(); outgoing && from != remote {
			n.strangers.Add(1)
			continue
		}
		for _, frame := range l.peers.decode(time.Now(), from, buffer[:size]) {
			select {
			case n.frames <- Received{Frame: frame, Peer: Peer{Endpoint: l.endpoint, Addr: from}}:
			default:
				n.queueDrops.Add(1)
			}
		}
	}
}

// Frames delivers what the links receive, and is closed by Close. While it is full, new frames are dropped and counted.
func (n *Node) Frames() <-chan Received { return n.frames }

// Endpoints returns the endpoints in the order given, with names resolved and port 0 replaced by the bound port.
func (n *Node) Endpoints() []Endpoint {
	endpoints := make([]Endpoint, len(n.links))
	for i, l := range n.links {
		endpoints[i] = l.endpoint
	}
	return endpoints
}

// Send writes frames to one peer, in as few datagrams as they fit.
// Nothing is queued: a nil error means that the system has taken them.
func (n *Node) Send(to Peer, frames ...Frame) error {
	l := n.link(to.Endpoint)
	if l == nil {
		return fmt.Errorf("send to %s: no such endpoint is open", to)
	}
	datagrams, err := pack(frames)
	if err != nil {
		return err
	}
	return n.write(l, to.Addr, datagrams)
}

// Broadcast writes frames to the remote of each outgoing link, and to each
// peer that has sent a good frame to a listening link in the last minute.
func (n *Node) Broadcast(frames ...Frame) error {
	datagrams, err := pack(frames)
	if err != nil {
		return err
	}
	for _, l := range n.links {
		if remote, outgoing := l.remote(); outgoing {
			err = errors.Join(err, n.write(l, remote, datagrams))
			continue
		}
		for _, addr := range l.peers.alive(time.Now()) {
			err = errors.Join(err, n.write(l, addr, datagrams))
		}
	}
	return err
}

func (n *Node) write(l *link, to netip.AddrPort, datagrams [][]byte) error {
	for _, datagram := range datagrams {
		if err := l.write(datagram, to); err != nil {
			n.writeErrors.Add(1)
			return err
		}
	}
	return nil
}

// pack encodes frames into datagrams, splitting none.
func pack(frames []Frame) (datagrams [][]byte, err error) {
	for _, frame := range frames {
		last := len(datagrams) - 1
		if last < 0 || len(datagrams[last])+maxFrameBytes > maxWriteBytes {
			datagrams = append(datagrams, make([]byte, 0, maxFrameBytes))
			last++
		}
		if datagrams[last], err = frame.AppendBinary(datagrams[last]); err != nil {
			return nil, err
		}
	}
	return datagrams, nil
}

// Stats returns the counts since Open.
func (n *Node) Stats() NodeStats {
	stats := NodeStats{
		QueueDrops: n.queueDrops.Load(), Strangers: n.strangers.Load(),
		ReadErrors: n.readErrors.Load(), WriteErrors: n.writeErrors.Load(),
	}
	for _, l := range n.links {
		stats.add(l.peers.stats())
	}
	return stats
}

// Close closes the links and waits for their goroutines. It may be called again.
func (n *Node) Close() error { return n.close() }

func (n *Node) closeLinks() (err error) {
	for _, l := range n.links {
		err = errors.Join(err, l.Close())
	}
	n.readers.Wait()
	close(n.frames)
	return err
}
