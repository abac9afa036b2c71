package mavlink

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"sync"
	"time"
)

const streamReadBytes = 4096

// keepConnected runs one connection after another until the Node closes.
func (l *link) keepConnected(connect func() (io.ReadWriteCloser, error)) {
	for pause := time.Duration(0); l.workers.pause(pause); pause = longerPause(pause) {
		stream, err := connect()
		if err == nil {
			connectedAt := time.Now()
			box := l.addOutbox(netip.AddrPort{})
			l.setErr(nil)
			err = fmt.Errorf("connection lost: %w", l.serveStream(stream, netip.AddrPort{}, box))
			if time.Since(connectedAt) > maxRetryPause { // a remote that hangs up at once is still backed off from
				pause = 0
			}
		}
		l.setErr(err)
	}
}

// serveStream reads and writes until either fails or the Node closes. It closes the stream and says why.
func (l *link) serveStream(stream io.ReadWriteCloser, addr netip.AddrPort, box outbox) error {
	ctx, end := context.WithCancelCause(l.workers.ctx)
	defer end(nil)
	var halves sync.WaitGroup
	halves.Go(func() { end(l.readStream(ctx, stream, addr)) })
	halves.Go(func() {
		l.drain(ctx, addr, box, func(data []byte, _ netip.AddrPort) error {
			_, err := stream.Write(data)
			if err != nil {
				end(err)
			}
			return err
		})
	})
	<-ctx.Done()
	_ = stream.Close() // the first failure is the one to report
	halves.Wait()
	l.peers.forget(addr)
	return context.Cause(ctx)
}

func (l *link) readStream(ctx context.Context, stream io.Reader, addr netip.AddrPort) error {
	buffer := make([]byte, streamReadBytes)
	for {
		size, err := stream.Read(buffer)
		l.received(addr, buffer[:size])
		if err != nil {
			if ctx.Err() == nil && !errors.Is(err, io.EOF) {
				l.readErrors.Add(1)
			}
			return err
		}
	}
}
