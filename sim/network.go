package sim

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"

	"skypatrol/mavlink"
)

const inboxSize = 1024

// otherEnd is the scheme with which the fleet meets each scheme of a ground station.
var otherEnd = map[string]string{"udpin": "udpout", "udpout": "udpin", "tcpin": "tcpout", "tcpout": "tcpin"}

// port is an open link to the ground station.
type port interface {
	// receive waits for frames, and fails once the port is closed.
	receive() ([]mavlink.Frame, error)
	// send reports no failure: a drone flies on whether or not the ground station is there to hear it.
	send([]mavlink.Frame)
	Close() error
}

// network is the fleet's sockets. Only the readers run beside the goroutine that opened it.
type network struct {
	sockets []*socket
	byDrone []*socket
	inbox   chan arrival
	closed  chan struct{}
	readers sync.WaitGroup
}

// socket is a port and the drones behind it.
type socket struct {
	port
	drones  []int
	pending []mavlink.Frame
}

type arrival struct {
	socket *socket
	frames []mavlink.Frame
}

// openNetwork opens the other end of a ground station's endpoint.
func openNetwork(ground mavlink.Endpoint, drones int, options Options) (*network, error) {
	scheme, known := otherEnd[ground.Scheme]
	if !known {
		return nil, fmt.Errorf("the simulator has no %s link", ground.Scheme)
	}
	address, err := resolveAddress(ground.Address)
	if err != nil {
		return nil, err
	}
	ownSockets := scheme == "udpout" && options.SigningKey == nil
	n := &network{inbox: make(chan arrival, inboxSize), closed: make(chan struct{})}
	for drone := range drones {
		if drone == 0 || ownSockets {
			s := &socket{}
			if ownSockets {
				s.port, err = openPlainPort(address)
			} else {
				s.port, err = openNodePort(mavlink.Endpoint{Scheme: scheme, Address: address.String()}, options)
			}
			if err != nil {
				n.close()
				return nil, err
			}
			n.sockets = append(n.sockets, s)
			n.readers.Go(func() { n.read(s) })
		}
		s := n.sockets[len(n.sockets)-1]
		s.drones, n.byDrone = append(s.drones, drone), append(n.byDrone, s)
	}
	return n, nil
}

// resolveAddress takes a wildcard host for loopback.
func resolveAddress(hostPort string) (netip.AddrPort, error) {
	address, err := net.ResolveUDPAddr("udp", hostPort)
	if err != nil {
		return netip.AddrPort{}, err
	}
	if address.Port == 0 {
		return netip.AddrPort{}, errors.New("the simulator needs a fixed port")
	}
	if address.IP == nil || address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	return netip.AddrPortFrom(address.AddrPort().Addr().Unmap(), address.AddrPort().Port()), nil
}

func (n *network) read(s *socket) {
	for {
		frames, err := s.receive()
		if err != nil {
			return
		}
		select {
		case n.inbox <- arrival{s, frames}:
		case <-n.closed:
			return
		}
	}
}

// deliver lets every drone behind a socket hear what it received, as on a shared radio channel.
func (a arrival) deliver(fleet *Fleet) {
	for _, drone := range a.socket.drones {
		for _, frame := range a.frames {
			fleet.Deliver(drone, frame)
		}
	}
}

func (n *network) queue(drone int, frame mavlink.Frame) {
	s := n.byDrone[drone]
	s.pending = append(s.pending, frame)
}

func (n *network) flush() {
	for _, s := range n.sockets {
		if len(s.pending) > 0 {
			s.send(s.pending)
			s.pending = s.pending[:0]
		}
	}
}

func (n *network) close() {
	close(n.closed)
	for _, s := range n.sockets {
		_ = s.Close() // nothing is buffered that a failure could lose
	}
	n.readers.Wait()
}
