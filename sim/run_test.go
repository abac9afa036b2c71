package sim_test

import (
	"context"
	"math"
	"net"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/sim"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func runFleet(t *testing.T, count int, endpoint string, timeScale float64) {
	runFleetWith(t, count, endpoint, timeScale, sim.Options{})
}

func runFleetWith(t *testing.T, count int, endpoint string, timeScale float64, options sim.Options) {
	fleet := newFleet(t, sim.Config{Drones: drones(count)})
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- sim.RunWith(ctx, fleet, endpoint, timeScale, options) }()
	t.Cleanup(func() {
		cancel()
		equal(t, "Run's result", <-ended, nil)
	})
}

func openNode(t *testing.T, endpoint string) *mavlink.Node {
	node, err := mavlink.Open([]string{endpoint})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { equal(t, "closing", node.Close(), nil) })
	return node
}

// converse calls tick often, and passes frames to done until it returns true.
func converse(t *testing.T, node *mavlink.Node, tick func() error, done func(mavlink.Received) bool) {
	t.Helper()
	ticker, timeout := time.NewTicker(20*time.Millisecond), time.After(30*time.Second)
	defer ticker.Stop()
	for {
		select {
		case received := <-node.Frames():
			if done(received) {
				return
			}
		case <-ticker.C:
			equal(t, "sending", tick(), nil)
		case <-timeout:
			t.Fatal("timed out")
		}
	}
}

func TestEachDroneSendsFromItsOwnSocket(t *testing.T) {
	node := openNode(t, "udpin://127.0.0.1:0")
	runFleet(t, 250, strings.Replace(node.Endpoints()[0].String(), "127.0.0.1", "0.0.0.0", 1), 1)
	systems := map[mavlink.Peer]uint8{}
	converse(t, node, func() error { return nil }, func(r mavlink.Received) bool {
		if known, ok := systems[r.Peer]; ok && known != r.SystemID {
			t.Fatalf("systems %d and %d share %v", known, r.SystemID, r.Peer)
		}
		systems[r.Peer] = r.SystemID
		return len(systems) == 250
	})
}

func TestAWholeSortieOverUDPAtAHundredTimes(t *testing.T) {
	node := openNode(t, "udpin://127.0.0.1:0")
	runFleet(t, 1, node.Endpoints()[0].String(), 100)
	broadcast := func(messages ...msg.Message) error {
		encoder := mavlink.Encoder{SystemID: station.SystemID, ComponentID: station.ComponentID}
		return node.Broadcast(encoder.Frames(messages)...)
	}
	converse(t, node, func() error {
		return broadcast(&msg.ParamRequestRead{TargetSystem: 1, ParamID: "COM_DL_LOSS_T", ParamIndex: -1})
	}, func(r mavlink.Received) bool {
		m, ok := r.Message.(*msg.ParamValue)
		if ok {
			equal(t, "link-loss timeout", math.Float32bits(m.ParamValue), 1000)
		}
		return ok
	})

	upload := newUpload(t, 1, shortMission)
	converse(t, node, func() error { return broadcast(upload.Tick(time.Now())...) }, func(r mavlink.Received) bool {
		equal(t, "sending", broadcast(upload.Receive(time.Now(), r.Frame)...), nil)
		return upload.Done()
	})
	equal(t, "upload", upload.Result().Err, nil)

	converse(t, node, func() error { return broadcast(commandLong(msg.CmdMissionStart, -1)) }, func(r mavlink.Received) bool {
		m, ok := r.Message.(*msg.CommandAck)
		return ok && m.Result == msg.ResultAccepted
	})
	converse(t, node, func() error { return nil }, func(r mavlink.Received) bool {
		m, ok := r.Message.(*msg.MissionCurrent)
		return ok && m.MissionState == msg.MissionStateComplete
	})
}

func TestAListeningFleetKeepsTheFirstAddress(t *testing.T) {
	probe, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	endpoint := "udpout://" + probe.LocalAddr().String()
	first, second := openNode(t, endpoint), openNode(t, endpoint)
	if err := sim.Run(t.Context(), newFleet(t, sim.Config{Drones: drones(1)}), endpoint, 1); err == nil {
		t.Error("listened on a port that is taken")
	}
	equal(t, "closing", probe.Close(), nil)

	runFleet(t, 2, endpoint, 10)
	converse(t, first, func() error { return first.Broadcast(fromStation(&msg.Heartbeat{Type: msg.TypeGCS})) },
		func(r mavlink.Received) bool { return r.SystemID == 2 })
	converse(t, first, func() error { return second.Broadcast(fromStation(commandLong(193))) }, func(r mavlink.Received) bool {
		_, ok := r.Message.(*msg.CommandAck)
		return ok
	})
	equal(t, "frames for the second address", len(second.Frames()), 0)
}

func TestTheFleetMeetsEveryEndpointSignedOrNot(t *testing.T) {
	for _, scheme := range []string{"udpin", "udpout", "tcpin", "tcpout"} {
		for name, key := range map[string]*[32]byte{"plain": nil, "signed": {1, 2, 3}} {
			t.Run(scheme+" "+name, func(t *testing.T) {
				address := "127.0.0.1:0"
				if strings.HasSuffix(scheme, "out") {
					probe := openNode(t, scheme[:3]+"in://"+address)
					address = probe.Endpoints()[0].Address
					equal(t, "freeing the port", probe.Close(), nil)
				}
				node, err := mavlink.OpenWith([]string{scheme + "://" + address}, mavlink.Options{SigningKey: key})
				if err != nil {
					t.Fatal(err)
				}
				t.Cleanup(func() { equal(t, "closing", node.Close(), nil) })
				runFleetWith(t, 2, node.Endpoints()[0].String(), 10, sim.Options{SigningKey: key})
				answered := map[uint8]bool{}
				converse(t, node, func() error {
					_ = node.Broadcast(fromStation(&msg.CommandLong{Command: 193})) // fails until TCP has connected
					return nil
				}, func(r mavlink.Received) bool {
					if _, ok := r.Message.(*msg.CommandAck); ok {
						answered[r.SystemID] = true
					}
					return len(answered) == 2
				})
			})
		}
	}
}

func TestRunRefusesWhatItCannotDo(t *testing.T) {
	for _, c := range []struct {
		endpoint  string
		timeScale float64
		want      string
	}{
		{"udpin://127.0.0.1:0", 0, "time scale 0"},
		{"udpin://127.0.0.1:0", 101, "time scale 101"},
		{"udpin://127.0.0.1:0", 1, "fixed port"},
		{"pigeon://loft", 1, "pigeon"},
	} {
		err := sim.Run(t.Context(), newFleet(t, sim.Config{Drones: drones(1)}), c.endpoint, c.timeScale)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
}
