package sim

import (
	"errors"
	"net"
	"net/netip"
	"sync/atomic"

	"skypatrol/mavlink"
)

const (
	// fullDatagramBytes leaves room for one more frame below the MTU of tunnels and mobile networks.
	fullDatagramBytes = 900
	readBufferBytes   = 16 << 10
)

// plainPort is an unsigned UDP socket, light enough for each of 250 drones to have its own.
type plainPort struct {
	*net.UDPConn
	ground             netip.AddrPort
	incoming, datagram []byte
}

func openPlainPort(ground netip.AddrPort) (port, error) {
	local := &net.UDPAddr{}
	if ground.Addr().IsLoopback() { // then open no port to the network
		local.IP = ground.Addr().AsSlice()
	}
	conn, err := net.ListenUDP("udp", local)
	if err != nil {
		return nil, err
	}
	return &plainPort{UDPConn: conn, ground: ground, incoming: make([]byte, readBufferBytes)}, nil
}

func (p *plainPort) receive() ([]mavlink.Frame, error) {
	for {
		size, err := p.Read(p.incoming)
		if errors.Is(err, net.ErrClosed) {
			return nil, err
		}
		if err != nil {
			continue // some systems report an earlier datagram's refusal here
		}
		var decoder mavlink.Decoder // a fresh one, so that one sender's garbage spoils no other's frame
		if frames := decoder.Decode(p.incoming[:size]); len(frames) > 0 {
			return frames, nil
		}
	}
}

func (p *plainPort) send(frames []mavlink.Frame) {
	for i, frame := range frames {
		p.datagram, _ = frame.AppendBinary(p.datagram) // fails only for messages that no drone sends
		if len(p.datagram) >= fullDatagramBytes || i == len(frames)-1 {
			_, _ = p.WriteToUDPAddrPort(p.datagram, p.ground)
			p.datagram = p.datagram[:0]
		}
	}
}

// nodePort is a link that the whole fleet shares. It can listen, reconnect and sign.
type nodePort struct {
	*mavlink.Node
	keepsFirst bool // as PX4 does when it listens on UDP
	first      atomic.Pointer[mavlink.Peer]
}

func openNodePort(endpoint mavlink.Endpoint, options Options) (port, error) {
	node, err := mavlink.OpenWith([]string{endpoint.String()}, mavlink.Options{SigningKey: options.SigningKey})
	if err != nil {
		return nil, err
	}
	return &nodePort{Node: node, keepsFirst: endpoint.Scheme == "udpin"}, nil
}

func (p *nodePort) receive() ([]mavlink.Frame, error) {
	received, open := <-p.Frames()
	if !open {
		return nil, net.ErrClosed
	}
	p.first.CompareAndSwap(nil, &received.Peer)
	return []mavlink.Frame{received.Frame}, nil
}

func (p *nodePort) send(frames []mavlink.Frame) {
	if !p.keepsFirst {
		_ = p.Broadcast(frames...)
	} else if first := p.first.Load(); first != nil {
		_ = p.Send(*first, frames...)
	}
}
