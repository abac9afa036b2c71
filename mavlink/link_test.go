package mavlink

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"skypatrol/mavlink/msg"
)

var bulkyFrame = Frame{SystemID: 7, Message: &msg.Unknown{ID: 131, Payload: slices.Repeat([]byte{1}, maxPayloadBytes)}}

func dialTCP(t *testing.T, address string) net.Conn {
	conn := must(net.Dial("tcp", address))
	t.Cleanup(func() { _ = conn.Close() })
	noError(t, conn.SetDeadline(time.Now().Add(10*time.Second)))
	return conn
}

func acceptOne(t *testing.T, listener net.Listener) net.Conn {
	conn := must(listener.Accept())
	t.Cleanup(func() { _ = conn.Close() })
	noError(t, conn.SetDeadline(time.Now().Add(10*time.Second)))
	return conn
}

func listenTCP(t *testing.T, address string) net.Listener {
	listener := must(net.Listen("tcp", address))
	t.Cleanup(func() { _ = listener.Close() })
	noError(t, listener.(*net.TCPListener).SetDeadline(time.Now().Add(10*time.Second)))
	return listener
}

func expectBytes(t *testing.T, from io.Reader, want []byte) {
	t.Helper()
	got := make([]byte, len(want))
	if _, err := io.ReadFull(from, got); err != nil || !slices.Equal(got, want) {
		t.Fatalf("got %x, %v; want %x", got, err, want)
	}
}

func awaitFailure(t *testing.T, n *Node, cause string) {
	t.Helper()
	await(t, func() bool {
		state := n.Links()[0]
		return !state.Up && strings.Contains(state.Err.Error(), cause)
	})
}

// checkTransport sends garbage, MAVLink 1, a split frame and several frames at once, and reads an answer.
func checkTransport(t *testing.T, n *Node, remote io.ReadWriter) Peer {
	t.Helper()
	garbage := make([]byte, 1400)
	must(rand.NewChaCha8([32]byte{}).Read(garbage))
	several := encode(sampleFrames...)
	for _, data := range [][]byte{garbage, reachedV1, several[:5], several[5:], slices.Repeat(reachedV1, 140)} {
		must(remote.Write(data))
	}
	peer := expect(t, n, slices.Concat([]Frame{reachedFrame}, sampleFrames, slices.Repeat([]Frame{reachedFrame}, 140))...)
	noError(t, n.Send(peer, sampleFrames...))
	expectBytes(t, remote, several)
	return peer
}

// checkReconnection lets a remote fail with half a frame sent, and come back with the other half.
func checkReconnection(t *testing.T, n *Node, connect func() io.ReadWriteCloser) {
	first, half := connect(), encode(sampleFrames[1])
	peer := checkTransport(t, n, first)
	must(first.Write(slices.Concat(reachedV1, half[:12])))
	expect(t, n, reachedFrame)
	noError(t, first.Close())
	awaitFailure(t, n, "")
	if err := n.Send(peer, reachedFrame); !errors.Is(err, errNotConnected) || n.Stats().SendDrops != 1 {
		t.Errorf("a link that is down gave %v and %+v", err, n.Stats())
	}
	second := connect()
	must(second.Write(half[12:]))
	if again := checkTransport(t, n, second); again != peer {
		t.Errorf("the peer changed from %v to %v", peer, again)
	}
}

func TestListeningTransports(t *testing.T) {
	n := openNode(t, anyLoopbackPort, anyTCPPort)
	checkTransport(t, n, dialRaw(t, n.Endpoints()[0].Address))
	a, b := dialTCP(t, n.Endpoints()[1].Address), dialTCP(t, n.Endpoints()[1].Address)
	peerA, peerB := checkTransport(t, n, a), checkTransport(t, n, b)
	noError(t, a.Close())
	await(t, func() bool { return slices.Equal(n.links[1].audience(), []netip.AddrPort{peerB.Addr}) })
	if n.Send(peerA, reachedFrame) == nil {
		t.Error("a closed connection claims to send")
	}
	noError(t, n.Broadcast(reachedFrame))
	expectBytes(t, b, encode(reachedFrame))
}

func TestTCPOutRefusedAtBootRecoversAndReconnects(t *testing.T) {
	gone := listenTCP(t, "127.0.0.1:0")
	noError(t, gone.Close())
	n := openNode(t, "tcpout://"+gone.Addr().String())
	awaitFailure(t, n, "refused")
	checkReconnection(t, n, func() io.ReadWriteCloser {
		listener := listenTCP(t, gone.Addr().String())
		conn := acceptOne(t, listener)
		noError(t, listener.Close())
		return conn
	})
}

func TestUDPOutKeepsItsPortAndWaitsForItsName(t *testing.T) {
	gone := openNode(t, anyLoopbackPort)
	local := gone.Endpoints()[0].Address
	remote := dialRaw(t, local)
	noError(t, gone.Close())
	var registered atomic.Bool
	lookup := func(context.Context, string, string) ([]netip.Addr, error) {
		if !registered.Load() {
			return nil, errors.New("no such host")
		}
		return []netip.Addr{netip.IPv6Loopback(), netip.MustParseAddr("::ffff:127.0.0.1")}, nil
	}
	port := func(address string) string { return strings.TrimPrefix(address, "127.0.0.1:") }
	n := must(open([]string{"udpout://drone.test:" + port(remote.LocalAddr().String()) + "?from=" + port(local)}, Options{}, lookup))
	defer func() { noError(t, n.Close()) }()
	awaitFailure(t, n, "no such host")
	if err := n.Broadcast(reachedFrame); !errors.Is(err, errNotConnected) {
		t.Errorf("a link without an address gave %v", err)
	}
	registered.Store(true)
	await(t, func() bool { return n.Links()[0].Up })
	checkTransport(t, n, remote)
}

func TestManyDronesBehindOneAddress(t *testing.T) {
	station := openNode(t, anyLoopbackPort)
	router := dialRaw(t, station.Endpoints()[0].Address)
	var frames []Frame
	for id := range uint8(100) {
		frames = append(frames, Frame{SystemID: id + 1, ComponentID: 1, Message: &msg.MissionItemReached{Seq: uint16(id)}})
	}
	must(router.Write(encode(frames...)))
	for _, frame := range frames {
		noError(t, station.Send(expect(t, station, frame), frame))
		expectBytes(t, router, encode(frame))
	}
}

func TestStalledPeerHoldsUpNeitherSendNorOtherPeers(t *testing.T) {
	n := openNode(t, anyTCPPort)
	stalled, healthy := checkTransport(t, n, dialTCP(t, n.Endpoints()[0].Address)), dialTCP(t, n.Endpoints()[0].Address)
	var err error
	for sent := 0; err == nil && sent < 50*outboxBatches; sent++ {
		err = n.Send(stalled, bulkyFrame)
	}
	if !errors.Is(err, errQueueFull) || n.Stats().SendDrops == 0 {
		t.Errorf("got %v and %+v", err, n.Stats())
	}
	checkTransport(t, n, healthy)
}

// idleLink is an outgoing link that a test runs by hand, on a virtual clock.
func idleLink(t *testing.T, runFor time.Duration) *link {
	l := &link{workers: new(workers)}
	l.workers.ctx, l.workers.stop = context.WithTimeout(t.Context(), runFor)
	t.Cleanup(l.workers.stop)
	must(l.open("tcpout://127.0.0.1:1"))
	return l
}

func TestBacklogExpires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, written := idleLink(t, time.Minute), 0
		box := l.addOutbox(netip.AddrPort{})
		noError(t, l.send(slices.Repeat(batches{{reachedV1, 1}}, 10), netip.AddrPort{}))
		l.drain(l.workers.ctx, netip.AddrPort{}, box, func([]byte, netip.AddrPort) error {
			written++
			time.Sleep(maxQueueDelay * 2 / 5)
			return nil
		})
		if written != 3 || l.drops.Load() != 7 {
			t.Errorf("%d written and %d dropped", written, l.drops.Load())
		}
	})
}

func TestRetriesBackOff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var attemptsMs []int64
		start := time.Now()
		idleLink(t, 20*time.Second).keepConnected(func() (io.ReadWriteCloser, error) {
			attemptsMs = append(attemptsMs, time.Since(start).Milliseconds())
			return nil, io.EOF
		})
		if !slices.Equal(attemptsMs, []int64{0, 100, 300, 700, 1500, 3100, 6300, 11300, 16300}) {
			t.Errorf("tried at %v ms", attemptsMs)
		}
	})
}

func TestCloseSendsWhatIsQueued(t *testing.T) {
	station := openNode(t, anyLoopbackPort)
	n := openNode(t, "udpout://"+station.Endpoints()[0].Address)
	noError(t, n.Broadcast(sampleFrames...))
	noError(t, n.Close())
	expect(t, station, sampleFrames...)
}
