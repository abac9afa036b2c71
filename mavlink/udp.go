package mavlink

import (
	"net"
	"net/netip"
)

// socketBufferBytes rides out a pause of the reader while a fleet sends. The system may grant less.
const socketBufferBytes = 4 << 20

// udpTransport never connects its socket, so a remote or a route that is down at first needs no recovery.
type udpTransport struct {
	*net.UDPConn
	target netip.AddrPort // set for udpout
}

func openUDPIn(address string) (transport, error) {
	local, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return nil, err
	}
	return listenUDP(local, netip.AddrPort{})
}

func openUDPOut(address string) (transport, error) {
	target, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return nil, err
	}
	local := &net.UDPAddr{}
	if target.IP.IsLoopback() { // then open no port to the network
		local.IP = net.IPv6loopback
		if target.IP.To4() != nil {
			local.IP = net.IPv4(127, 0, 0, 1)
		}
	}
	return listenUDP(local, unmap(target.AddrPort()))
}

func listenUDP(local *net.UDPAddr, target netip.AddrPort) (transport, error) {
	conn, err := net.ListenUDP("udp", local)
	if err != nil {
		return nil, err
	}
	// Some systems refuse a size above their limit; their default still works.
	_ = conn.SetReadBuffer(socketBufferBytes)
	_ = conn.SetWriteBuffer(socketBufferBytes)
	return &udpTransport{UDPConn: conn, target: target}, nil
}

func (t *udpTransport) read(buffer []byte) (int, netip.AddrPort, error) {
	n, from, err := t.ReadFromUDPAddrPort(buffer)
	return n, unmap(from), err
}

func (t *udpTransport) write(data []byte, to netip.AddrPort) error {
	_, err := t.WriteToUDPAddrPort(data, to)
	return err
}

func (t *udpTransport) address() string {
	if t.target.IsValid() {
		return t.target.String()
	}
	return t.LocalAddr().String()
}

func (t *udpTransport) remote() (netip.AddrPort, bool) { return t.target, t.target.IsValid() }

// unmap gives an IPv4 address one form, whichever kind of socket it came from.
func unmap(addr netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(addr.Addr().Unmap(), addr.Port())
}
