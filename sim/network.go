package sim

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"

	"skypatrol/mavlink"
)

const (
	inboxSize = 1024
	// fullDatagramBytes leaves room for one more frame below the MTU of tunnels and mobile networks.
	fullDatagramBytes = 900
	readBufferBytes   = 16 << 10
)

// network is the fleet's sockets. Only the readers run beside the goroutine that opened it.
type network struct {
	sockets []*socket
	byDrone []*socket
	inbox   chan arrival
	closed  chan struct{}
	readers sync.WaitGroup
}

type socket struct {
	conn    *net.UDPConn
	drones  []int
	ground  netip.AddrPort // not valid until a listening socket has heard someone
	pending []byte
}

// arrival is the frames of one datagram.
type arrival struct {
	socket *socket
	from   netip.AddrPort
	frames []mavlink.Frame
}

// openNetwork opens the other end of a ground station's endpoint.
func openNetwork(endpoint mavlink.Endpoint, drones int) (*network, error) {
	if endpoint.Scheme != "udpin" && endpoint.Scheme != "udpout" {
		return nil, fmt.Errorf("the simulator has no %s link", endpoint.Scheme)
	}
	address, err := net.ResolveUDPAddr("udp", endpoint.Address)
	if err != nil {
		return nil, err
	}
	if address.Port == 0 {
		return nil, errors.New("the simulator needs a fixed port")
	}
	if address.IP == nil || address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	local, ground := address, netip.AddrPort{}
	if endpoint.Scheme == "udpin" {
		local, ground = &net.UDPAddr{}, netip.AddrPortFrom(address.AddrPort().Addr().Unmap(), address.AddrPort().Port())
		if address.IP.IsLoopback() { // then open no port to the network
			local.IP = address.IP
		}
	}

	n := &network{inbox: make(chan arrival, inboxSize), closed: make(chan struct{})}
	for drone := range drones {
		if drone == 0 || ground.IsValid() {
			conn, err := net.ListenUDP("udp", local)
			if err != nil {
				n.close()
				return nil, err
			}
			s := &socket{conn: conn, ground: ground}
			n.sockets = append(n.sockets, s)
			n.readers.Go(func() { n.read(s) })
		}
		s := n.sockets[len(n.sockets)-1]
		s.drones, n.byDrone = append(s.drones, drone), append(n.byDrone, s)
	}
	return n, nil
}

func (n *network) read(s *socket) {
	buffer := make([]byte, readBufferBytes)
	for {
		size, from, err := s.conn.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			continue // some systems report an earlier datagram's refusal here
		}
		var decoder mavlink.Decoder // a fresh one, so that one sender's garbage spoils no other's frame
		if frames := decoder.Decode(buffer[:size]); len(frames) > 0 {
			select {
			case n.inbox <- arrival{s, from, frames}:
			case <-n.closed:
				return
			}
		}
	}
}

// deliver lets every drone behind a socket hear what it received, as on a shared radio channel.
func (n *network) deliver(a arrival, fleet *Fleet) {
	if !a.socket.ground.IsValid() {
		a.socket.ground = a.from
	}
	for _, drone := range a.socket.drones {
		for _, frame := range a.frames {
			fleet.Deliver(drone, frame)
		}
	}
}

func (n *network) queue(drone int, frame mavlink.Frame) {
	s := n.byDrone[drone]
	s.pending, _ = frame.AppendBinary(s.pending) // fails only for messages that no drone sends
	if len(s.pending) >= fullDatagramBytes {
		s.flush()
	}
}

func (n *network) flush() {
	for _, s := range n.sockets {
		s.flush()
	}
}

func (s *socket) flush() {
	if len(s.pending) > 0 && s.ground.IsValid() {
		// A drone flies on whether or not the ground station is there to hear it.
		_, _ = s.conn.WriteToUDPAddrPort(s.pending, s.ground)
	}
	s.pending = s.pending[:0]
}

func (n *network) close() {
	close(n.closed)
	for _, s := range n.sockets {
		_ = s.conn.Close() // nothing is buffered that a failure could lose
	}
	n.readers.Wait()
}
