package mavlink

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"time"
)

const (
	// socketBufferBytes rides out a pause of the reader while a fleet sends. The system may grant less.
	socketBufferBytes = 4 << 20
	maxDatagramBytes  = 64 << 10
	// lookupInterval is how soon udpout follows a name to a new address.
	lookupInterval = 30 * time.Second
)

// lookupFunc is net.Resolver.LookupNetIP.
type lookupFunc func(ctx context.Context, network, host string) ([]netip.Addr, error)

func (l *link) openUDPIn() (run func(), err error) {
	local, err := net.ResolveUDPAddr("udp", l.endpoint.Address)
	if err != nil {
		return nil, err
	}
	conn, run, err := l.bindUDP(local)
	if err == nil {
		l.endpoint.Address = conn.LocalAddr().String()
	}
	return run, err
}

// openUDPOut never connects its socket, so a remote or a route that is down at first needs no recovery.
func (l *link) openUDPOut() (run func(), err error) {
	host, port, err := splitHostPort(l.endpoint.Address)
	if err != nil {
		return nil, err
	}
	if host == "localhost" {
		host = "127.0.0.1"
	}
	ip, _ := netip.ParseAddr(host) // invalid for a name
	local := &net.UDPAddr{Port: int(l.endpoint.FromPort)}
	if ip.IsLoopback() { // then open no port to the network
		local.IP = net.IPv6loopback
		if ip.Unmap().Is4() {
			local.IP = net.IPv4(127, 0, 0, 1)
		}
	}
	_, serve, err := l.bindUDP(local)
	if ip.IsValid() {
		l.remote = netip.AddrPortFrom(ip.Unmap(), uint16(port))
		return serve, err
	}
	l.err = errNotConnected
	return func() {
		l.workers.Go(serve)
		l.keepResolved(host, uint16(port))
	}, err
}

func (l *link) keepResolved(host string, port uint16) {
	for pause := time.Duration(0); l.workers.pause(pause); {
		ips, err := l.lookup(l.workers.ctx, "ip", host)
		pause = longerPause(pause)
		l.mu.Lock()
		if err == nil && len(ips) > 0 {
			l.remote, l.err, pause = netip.AddrPortFrom(chooseIP(ips, l.remote.Addr()), port), nil, lookupInterval
		} else if err != nil && !l.remote.IsValid() { // a name server that fails later takes no link down
			l.err = err
		}
		l.mu.Unlock()
	}
}

// chooseIP stays with the current address while the name has it, and else prefers IPv4, which autopilots speak.
func chooseIP(ips []netip.Addr, current netip.Addr) netip.Addr {
	chosen := ips[0].Unmap()
	for _, ip := range ips {
		if ip = ip.Unmap(); ip == current {
			return ip
		} else if ip.Is4() && !chosen.Is4() {
			chosen = ip
		}
	}
	return chosen
}

func (l *link) bindUDP(local *net.UDPAddr) (conn *net.UDPConn, serve func(), err error) {
	if conn, err = net.ListenUDP("udp", local); err != nil {
		return nil, nil, err
	}
	// Some systems refuse a size above their limit; their default still works.
	_ = conn.SetReadBuffer(socketBufferBytes)
	_ = conn.SetWriteBuffer(socketBufferBytes)
	l.socket = conn
	box := l.addOutbox(netip.AddrPort{})
	write := func(data []byte, to netip.AddrPort) error {
		_, err := conn.WriteToUDPAddrPort(data, to)
		if l.endpoint.Scheme == "udpout" { // one peer out of reach says nothing about a listening link
			l.setErr(err)
		}
		return err
	}
	return conn, func() {
		l.workers.Go(func() { l.readDatagrams(conn) })
		l.drain(l.workers.ctx, netip.AddrPort{}, box, write)
	}, nil
}

func (l *link) readDatagrams(conn *net.UDPConn) {
	buffer := make([]byte, maxDatagramBytes)
	for {
		size, from, err := conn.ReadFromUDPAddrPort(buffer)
		switch from = unmap(from); {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			l.readErrors.Add(1)
			l.workers.pause(errorPause)
		case l.endpoint.Scheme == "udpout" && from != l.audience()[0]:
			l.strangers.Add(1)
		default:
			l.received(from, buffer[:size])
		}
	}
}

// unmap gives an IPv4 address one form, whichever kind of socket it came from.
func unmap(addr netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(addr.Addr().Unmap(), addr.Port())
}
