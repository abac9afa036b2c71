package mavlink

import (
	"errors"
	"io"
	"net"
	"os"
	"time"
)

const (
	maxConnectionsPerLink = 256
	dialTimeout           = 5 * time.Second
	// stallTimeout ends a connection that takes no more bytes.
	stallTimeout = 5 * time.Second
	// silenceTimeout ends a connection to drones that has died without a word, long before TCP would.
	silenceTimeout = 15 * time.Second
	// tcpBufferBytes is small so that a backlog stays in the outbox, where it expires.
	tcpBufferBytes = 64 << 10
)

func (l *link) openTCPIn() (run func(), err error) {
	listener, err := net.Listen("tcp", l.endpoint.Address)
	if err != nil {
		return nil, err
	}
	l.socket, l.endpoint.Address = listener, listener.Addr().String()
	return func() { l.accept(listener.(*net.TCPListener)) }, nil
}

func (l *link) accept(listener *net.TCPListener) {
	for {
		conn, err := listener.AcceptTCP()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		l.setErr(err)
		switch {
		case err != nil:
			l.readErrors.Add(1)
			l.workers.pause(errorPause)
		case len(l.audience()) >= maxConnectionsPerLink:
			l.strangers.Add(1)
			_ = conn.Close()
		default:
			addr := unmap(conn.RemoteAddr().(*net.TCPAddr).AddrPort())
			box := l.addOutbox(addr)
			// Coming back is up to the remote, and the listener is up whatever ended this connection.
			l.workers.Go(func() { _ = l.serveStream(l.newTCPStream(conn), addr, box) })
		}
	}
}

func (l *link) dialTCP() (io.ReadWriteCloser, error) {
	conn, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(l.workers.ctx, "tcp", l.endpoint.Address)
	if err != nil {
		return nil, err
	}
	return l.newTCPStream(conn.(*net.TCPConn)), nil
}

// tcpStream is a connection that gives up on a dead remote.
type tcpStream struct {
	*net.TCPConn
	mayBeSilent bool // a ground station can watch without speaking
}

func (l *link) newTCPStream(conn *net.TCPConn) tcpStream {
	_ = conn.SetWriteBuffer(tcpBufferBytes) // the system's default still works
	return tcpStream{conn, l.toStation}
}

func (s tcpStream) Read(buffer []byte) (int, error) {
	if !s.mayBeSilent {
		if err := s.SetReadDeadline(time.Now().Add(silenceTimeout)); err != nil {
			return 0, err
		}
	}
	return s.abandonOnTimeout(s.TCPConn.Read(buffer))
}

func (s tcpStream) Write(data []byte) (int, error) {
	if err := s.SetWriteDeadline(time.Now().Add(stallTimeout)); err != nil {
		return 0, err
	}
	return s.abandonOnTimeout(s.TCPConn.Write(data))
}

// abandonOnTimeout makes Close discard unsent bytes, which the system would else deliver minutes late.
func (s tcpStream) abandonOnTimeout(n int, err error) (int, error) {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		_ = s.SetLinger(0)
	}
	return n, err
}
