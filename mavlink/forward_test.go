package mavlink

import (
	"encoding/binary"
	"net"
	"slices"
	"testing"
	"time"

	"skypatrol/mavlink/internal/x25"
	"skypatrol/mavlink/msg"
)

// foreignFrame has a message id that the common dialect leaves to others.
var foreignFrame = func() []byte {
	data := []byte{magicV2, 3, 0, 0, 9, 7, 1, 0x60, 0xea, 0x01, 1, 2, 3}
	return binary.LittleEndian.AppendUint16(data, x25.Add(x25.Add(x25.Start, data[1:]...), 77))
}()

func commandFor(systemID uint8) Frame {
	return Frame{SystemID: 254, ComponentID: 190, Message: &msg.CommandLong{TargetSystem: systemID, Command: 20}}
}

// openWatched returns a node with a ground station connected.
func openWatched(t *testing.T, options Options) (n *Node, station net.Conn) {
	options.Forward = []string{anyTCPPort}
	n = openNodeWith(t, options, anyLoopbackPort)
	station = dialTCP(t, n.Links()[1].Endpoint.Address)
	await(t, func() bool { return len(n.forwarder.links[0].audience()) == 1 })
	return n, station
}

func TestStationGetsEveryFrameByteForByte(t *testing.T) {
	n, station := openWatched(t, Options{})
	untrimmed := sealed(46, magicV2, 2, 0, 0, 9, 7, 1, 46, 0, 0, 5, 0)
	frames := slices.Concat(reachedV1, foreignFrame, reachedSigned, untrimmed, foreignFrame)
	drone := dialRaw(t, n.Endpoints()[0].Address)
	for cut := range frames {
		must(drone.Write(slices.Concat([]byte("noise"), frames[:cut])))
		must(drone.Write(frames[cut:]))
		expectBytes(t, station, frames)
		expect(t, n, reachedFrame, reachedFrame, reachedFrame)
	}
}

func TestStationOnlyWatchesByDefault(t *testing.T) {
	n, station := openWatched(t, Options{})
	drone := dialRaw(t, n.Endpoints()[0].Address)
	checkTransport(t, n, drone)
	must(station.Write(encode(commandFor(7), commandFor(0))))
	await(t, func() bool { return n.Stats().ForwardDrops == 2 })
	checkTransport(t, n, drone) // would find the commands on either side
}

func TestStationCommandsFollowTheDrone(t *testing.T) {
	n, station := openWatched(t, Options{ForwardCommands: true})
	a, b := dialRaw(t, n.Endpoints()[0].Address), dialRaw(t, n.Endpoints()[0].Address)
	speak := func(conn net.Conn, systemID uint8) {
		frame := Frame{SystemID: systemID, Message: reachedFrame.Message}
		must(conn.Write(encode(frame)))
		expect(t, n, frame)
	}
	speak(a, 1)
	speak(b, 2)
	must(station.Write(encode(commandFor(3), commandFor(1), commandFor(2), commandFor(0))))
	expectBytes(t, a, encode(commandFor(1), commandFor(0)))
	expectBytes(t, b, encode(commandFor(2), commandFor(0)))
	speak(b, 1)
	must(station.Write(encode(commandFor(1))))
	expectBytes(t, b, encode(commandFor(1)))
	if drops := n.Stats().ForwardDrops; drops != 1 {
		t.Errorf("%d dropped, want the one for a system never heard", drops)
	}
}

func TestForwardingWithAKey(t *testing.T) {
	n, station := openWatched(t, Options{ForwardCommands: true, SigningKey: &testKey})
	drone := dialRaw(t, n.Endpoints()[0].Address)
	report, command := signedAt(time.Now(), 0, reachedFrame), signedAt(time.Now(), 0, commandFor(7))
	must(drone.Write(slices.Concat(reachedV1, foreignFrame, report, report, radioStatus)))
	expectBytes(t, station, slices.Concat(report, radioStatus))
	must(station.Write(slices.Concat(encode(commandFor(7)), command)))
	expectBytes(t, drone, command)
}

func TestStalledStationCostsNoTelemetry(t *testing.T) {
	n, _ := openWatched(t, Options{})
	drone := dialRaw(t, n.Endpoints()[0].Address)
	burst := slices.Repeat([]Frame{bulkyFrame}, 40)
	for sent := 0; n.Stats().ForwardDrops == 0; sent++ {
		if sent > outboxBatches {
			t.Fatal("the station's queue has no bound")
		}
		must(drone.Write(encode(burst...)))
		expect(t, n, burst...)
	}
}
