package mavlink

import (
	"net"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

const (
	anyLoopbackPort = "udpin://127.0.0.1:0"
	anyTCPPort      = "tcpin://127.0.0.1:0"
)

func openNode(t *testing.T, endpoints ...string) *Node {
	t.Helper()
	return openNodeWith(t, Options{}, endpoints...)
}

func openNodeWith(t *testing.T, options Options, endpoints ...string) *Node {
	t.Helper()
	n := must(OpenWith(endpoints, options))
	t.Cleanup(func() {
		if err := n.Close(); err != nil {
			t.Error(err)
		}
	})
	return n
}

func dialRaw(t *testing.T, address string) net.Conn {
	conn := must(net.Dial("udp", address))
	t.Cleanup(func() { _ = conn.Close() })
	noError(t, conn.SetDeadline(time.Now().Add(10*time.Second)))
	return conn
}

// expect reads frames from n, and returns the sender of the last.
func expect(t *testing.T, n *Node, frames ...Frame) (from Peer) {
	t.Helper()
	for _, want := range frames {
		select {
		case got := <-n.Frames():
			if !reflect.DeepEqual(got.Frame, want) {
				t.Fatalf("got %+v, want %+v", got.Frame, want)
			}
			from = got.Peer
		case <-time.After(10 * time.Second):
			t.Fatalf("%+v did not arrive", want)
		}
	}
	return from
}

func await(t *testing.T, condition func() bool) {
	t.Helper()
	for limit := time.Now().Add(10 * time.Second); !condition(); time.Sleep(100 * time.Microsecond) {
		if time.Now().After(limit) {
			t.Fatal("the condition never held")
		}
	}
}

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestManyDronesOnOnePort(t *testing.T) {
	station := openNode(t, anyLoopbackPort)
	var drones []*Node
	var peers []Peer
	for i := range 3 {
		drones = append(drones, openNode(t, "udpout://"+station.Endpoints()[0].Address))
		noError(t, drones[i].Broadcast(sampleFrames[i]))
		peers = append(peers, expect(t, station, sampleFrames[i]))
	}
	many := slices.Repeat(sampleFrames, 30) // more than one datagram holds
	for i, peer := range peers {
		noError(t, station.Send(peer, sampleFrames[i]))
	}
	noError(t, station.Broadcast(many...))
	for i, d := range drones {
		expect(t, d, sampleFrames[i])
		expect(t, d, many...)
	}
}

func TestSplitFramesOfTwoPeersDoNotMix(t *testing.T) {
	station := openNode(t, anyLoopbackPort)
	a, b := dialRaw(t, station.Endpoints()[0].Address), dialRaw(t, station.Endpoints()[0].Address)
	many := slices.Repeat(sampleFrames, 20)
	long, short := encode(many...), encode(reachedFrame)
	must(b.Write(short[:5]))
	must(a.Write(long[:1400]))
	must(a.Write(long[1400:]))
	expect(t, station, many...)
	must(b.Write(short[5:]))
	if from := expect(t, station, reachedFrame); from.Addr.String() != b.LocalAddr().String() {
		t.Errorf("the frame came from %v, want %v", from, b.LocalAddr())
	}
}

func TestOutgoingLinkWaitsForItsRemoteAndHearsNoOther(t *testing.T) {
	gone := openNode(t, anyLoopbackPort)
	endpoint := gone.Endpoints()[0]
	out := openNode(t, "udpout://"+endpoint.Address)
	noError(t, gone.Close())
	noError(t, out.Broadcast(sampleFrames[0]))
	await(t, func() bool { return out.links[0].unwritten.Load() == 0 })

	station := openNode(t, endpoint.String())
	noError(t, out.Broadcast(sampleFrames[1]))
	peer := expect(t, station, sampleFrames[1])

	must(dialRaw(t, peer.Addr.String()).Write(encode(sampleFrames[2])))
	await(t, func() bool { return out.Stats().Strangers == 1 })
	noError(t, station.Send(peer, sampleFrames[3]))
	expect(t, out, sampleFrames[3])
}

func TestFullQueueDropsAndCounts(t *testing.T) {
	station := openNode(t, anyLoopbackPort)
	conn := dialRaw(t, station.Endpoints()[0].Address)
	const batch = 512
	for sent := uint64(batch); sent <= queueFrames+batch; sent += batch {
		must(conn.Write(slices.Repeat(reachedV1, batch)))
		await(t, func() bool { return station.Stats().Frames == sent })
	}
	noError(t, station.Close())
	delivered := 0
	for range station.Frames() {
		delivered++
	}
	if drops := station.Stats().QueueDrops; delivered != queueFrames || drops != batch {
		t.Errorf("%d delivered and %d dropped", delivered, drops)
	}
	if station.Send(Peer{station.Endpoints()[0], netip.MustParseAddrPort(conn.LocalAddr().String())}, reachedFrame) == nil {
		t.Error("a closed node claims to send")
	}
}

func TestGarbageDisplacesNoDrone(t *testing.T) {
	var table peerTable
	addr := func(port int) netip.AddrPort { return netip.AddrPortFrom(netip.IPv6Loopback(), uint16(port)) }
	table.decode(addr(0), reachedV1)
	table.heard(epoch, addr(0))
	const strays = maxPeersPerLink + 50
	for port := range strays {
		table.decode(addr(1+port), []byte{0})
	}
	if alive := table.alive(epoch); len(table.peers) != maxPeersPerLink || !slices.Equal(alive, []netip.AddrPort{addr(0)}) {
		t.Errorf("%d peers are kept, and %v get broadcasts", len(table.peers), alive)
	}
	if stats := table.stats(); stats != (DecoderStats{Frames: 1, SkippedBytes: strays}) {
		t.Errorf("got %+v", stats)
	}
	if alive := table.alive(epoch.Add(peerLifetime)); len(alive) > 0 {
		t.Errorf("silent %v still get broadcasts", alive)
	}
}

func TestParseEndpoint(t *testing.T) {
	for _, text := range []string{"udpin://:14550", "udpin://[::1]:0", "udpout://localhost:18570",
		"udpout://127.0.0.1:18570?from=14555", "tcpin://:5760", "tcpout://localhost:5760", "serial://COM3:57600",
		"serial:///dev/serial/by-path/pci-0000:00:14.0-port0:57600"} {
		if endpoint, err := ParseEndpoint(text); err != nil || endpoint.String() != text {
			t.Errorf("%s gave %v, %v", text, endpoint, err)
		}
	}
	for text, want := range map[string]string{
		"127.0.0.1:14550": "must start with udpin://", "udpin://127.0.0.1": "HOST:PORT", "udpin://:70000": "0 to 65535",
		"udpout://127.0.0.1:0": "sent to", "udpout://0.0.0.0:14550": "sent to", "tcpout://:5760": "sent to",
		"serial:///dev/ttyUSB0": "DEVICE:BAUD", "serial:///dev/ttyUSB0:0": "baud rate",
		"udpin://:1?from=2": "only option", "udpout://localhost:1?form=2": "only option", "udpout://localhost:1?from=0": "1 to 65535",
	} {
		if _, err := ParseEndpoint(text); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), text) {
			t.Errorf("%s gave %v, want %q", text, err, want)
		}
	}
}

func TestOpenNamesTheEndpointThatFailed(t *testing.T) {
	taken := openNode(t, anyLoopbackPort).Endpoints()[0]
	out := "udpout://" + taken.Address
	tcp := openNode(t, anyTCPPort).Endpoints()[0].String()
	from := out + "?from=" + strings.TrimPrefix(taken.Address, "127.0.0.1:")
	for _, endpoints := range [][]string{{anyLoopbackPort, taken.String()}, {out, out}, {out, tcp}, {anyTCPPort, from}} {
		if _, err := Open(endpoints); err == nil || !strings.Contains(err.Error(), endpoints[1]) {
			t.Errorf("%v gave %v", endpoints, err)
		}
	}
}
