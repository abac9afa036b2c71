package mavlink

import (
	"fmt"
	"io"
	"os"
	"time"

	"go.bug.st/serial"
)

const serialBitsPerByte = 10 // with the start and stop bits

// serialStream writes no faster than the line carries, so that a backlog stays in the outbox, where it expires.
type serialStream struct {
	serial.Port
	byteTime time.Duration
	writing  chan struct{} // holds a token while the driver has a write
	closed   chan struct{}
}

func (l *link) openSerial() (io.ReadWriteCloser, error) {
	device, baud, err := splitDeviceBaud(l.endpoint.Address)
	if err != nil {
		return nil, err
	}
	port, err := serial.Open(device, &serial.Mode{BaudRate: baud})
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", device, err)
	}
	return &serialStream{
		Port: port, byteTime: serialBitsPerByte * time.Second / time.Duration(baud),
		writing: make(chan struct{}, 1), closed: make(chan struct{}),
	}, nil
}

// Write leaves the system call to a goroutine, because closing a port does not interrupt one that hangs.
func (s *serialStream) Write(data []byte) (int, error) {
	select {
	case s.writing <- struct{}{}:
	case <-s.closed:
		return 0, os.ErrClosed
	}
	carried := time.After(time.Duration(len(data)) * s.byteTime)
	result := make(chan error, 1)
	go func() {
		result <- s.writeAll(data)
		<-s.writing
	}()
	select {
	case err := <-result:
		if err != nil {
			return 0, err
		}
	case <-time.After(stallTimeout):
		return 0, os.ErrDeadlineExceeded
	case <-s.closed:
		return 0, os.ErrClosed
	}
	select {
	case <-carried:
	case <-s.closed:
	}
	return len(data), nil
}

func (s *serialStream) writeAll(data []byte) error {
	for len(data) > 0 {
		n, err := s.Port.Write(data)
		if err != nil {
			return err
		}
		data = data[n:]
	}
	return nil
}

// Close keeps the token, so that no write can start on a descriptor that has been given back.
func (s *serialStream) Close() error {
	close(s.closed)
	select {
	case s.writing <- struct{}{}:
	case <-time.After(closeGrace):
		_ = s.ResetOutputBuffer() // frees a write that hangs, unless the device is gone
	}
	return s.Port.Close()
}
