package mavlink

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/creack/pty"
)

// plugIn makes device a pseudo-terminal, waits for n to open it, and returns the other end.
func plugIn(t *testing.T, n *Node, device string) *os.File {
	radio, port, err := pty.Open()
	noError(t, err)
	t.Cleanup(func() { _ = radio.Close() })
	noError(t, os.Symlink(port.Name(), device))
	await(t, func() bool { return n.Links()[0].Up })
	noError(t, errors.Join(port.Close(), os.Remove(device)))
	return radio
}

func TestSerialMissingAtBootRecoversAndReconnects(t *testing.T) {
	device := filepath.Join(t.TempDir(), "radio")
	n := openNode(t, "serial://"+device+":57600")
	awaitFailure(t, n, "no such file")
	checkReconnection(t, n, func() io.ReadWriteCloser { return plugIn(t, n, device) })
}

func TestStalledSerialPortHoldsUpNeitherSendNorClose(t *testing.T) {
	device := filepath.Join(t.TempDir(), "radio")
	n := openNode(t, "serial://"+device+":4000000")
	plugIn(t, n, device)
	var err error
	for sent := 0; err == nil && sent < 50*outboxBatches; sent++ {
		err = n.Broadcast(bulkyFrame)
	}
	noError(t, n.Close())
	if !errors.Is(err, errQueueFull) || n.Stats().SendDrops < outboxBatches/2 {
		t.Errorf("got %v and %+v", err, n.Stats())
	}
}
