package sim_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/sim"
)

const (
	padLat, padLon, padAMSLM = 43.546, -96.711, 500
	metresPerDegree          = 6371000 * math.Pi / 180
	step                     = 100 * time.Millisecond
)

var (
	nan             = float32(math.NaN())
	metresPerDegLon = metresPerDegree * math.Cos(padLat*math.Pi/180)
)

func drones(count int) []sim.DroneConfig {
	configs := make([]sim.DroneConfig, count)
	for i := range configs {
		configs[i] = sim.DroneConfig{SystemID: uint8(i + 1), Lat: padLat, Lon: padLon, HomeAMSLM: padAMSLM, MaxSpeedMPS: 12, Endurance: 20 * time.Minute}
	}
	return configs
}

func newFleet(t testing.TB, config sim.Config) *sim.Fleet {
	t.Helper()
	fleet, err := sim.NewFleet(config)
	if err != nil {
		t.Fatal(err)
	}
	return fleet
}

// bench is a ground station wired to one drone, on the virtual clock.
type bench struct {
	*testing.T
	fleet  *sim.Fleet
	ground mavlink.Encoder
	now    time.Duration
	silent bool // sends no heartbeats
	heard  []msg.Message
}

// newBench returns a drone that is ready to arm.
func newBench(t *testing.T) *bench {
	b := coldBench(t, sim.Config{Drones: drones(1)})
	b.run(5)
	return b
}

func coldBench(t *testing.T, config sim.Config) *bench {
	return &bench{T: t, fleet: newFleet(t, config), ground: mavlink.Encoder{SystemID: 255, ComponentID: 190}}
}

func (b *bench) advance(by time.Duration) []msg.Message {
	start := len(b.heard)
	b.now += by
	b.fleet.Advance(by, func(_ int, frame mavlink.Frame) { b.heard = append(b.heard, frame.Message) })
	return b.heard[start:]
}

// send returns the immediate answers.
func (b *bench) send(m msg.Message) []msg.Message {
	b.fleet.Deliver(0, b.ground.Frame(m))
	return b.advance(0)
}

// run returns what is heard in the next seconds.
func (b *bench) run(seconds float64) []msg.Message {
	start := len(b.heard)
	for range int(math.Round(seconds / step.Seconds())) {
		if !b.silent && b.now%time.Second < step {
			b.send(&msg.Heartbeat{Type: msg.TypeGCS})
		}
		b.advance(step)
	}
	return b.heard[start:]
}

// until returns the seconds that it took for a condition to hold.
func (b *bench) until(what string, holds func() bool) float64 {
	b.Helper()
	start := b.now
	for !holds() {
		if b.now-start > time.Hour {
			b.Fatalf("never %s: %+v", what, b.truth())
		}
		b.run(step.Seconds())
	}
	return (b.now - start).Seconds()
}

func (b *bench) untilMode(mode uint32) float64 {
	b.Helper()
	return b.until("in mode "+mavlink.ModeName(mode), func() bool { return b.truth().Mode == mode })
}

func (b *bench) untilNorth(metres float64) {
	b.Helper()
	b.until("far enough north", func() bool { return b.north() >= metres })
}

func (b *bench) untilDisarmed() float64 {
	b.Helper()
	return b.until("disarmed", func() bool { return !b.truth().Armed })
}

func (b *bench) truth() sim.Truth { return b.fleet.Truth(0) }
func (b *bench) north() float64   { return (b.truth().Lat - padLat) * metresPerDegree }
func (b *bench) east() float64    { return (b.truth().Lon - padLon) * metresPerDegLon }

func (b *bench) speed() float64 {
	position := last[*msg.GlobalPositionInt](b)
	return math.Hypot(float64(position.Vx), float64(position.Vy)) / 100
}

// status waits for the next MISSION_CURRENT.
func (b *bench) status() *msg.MissionCurrent {
	b.run(1.2)
	return last[*msg.MissionCurrent](b)
}

func all[M msg.Message](messages []msg.Message) (found []M) {
	for _, message := range messages {
		if m, ok := message.(M); ok {
			found = append(found, m)
		}
	}
	return found
}

func last[M msg.Message](b *bench) (m M) {
	b.Helper()
	for _, message := range slices.Backward(b.heard) {
		if m, ok := message.(M); ok {
			return m
		}
	}
	b.Fatalf("no %T was heard", m)
	return m
}

func (b *bench) wantEvent(id uint32) {
	b.Helper()
	if !slices.ContainsFunc(all[*msg.Event](b.heard), func(e *msg.Event) bool { return e.ID == id }) {
		b.Errorf("no event %d", id)
	}
}

func equal[V comparable](t testing.TB, what string, got, want V) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func within(t testing.TB, what string, got, low, high float64) {
	t.Helper()
	t.Logf("%s: %.1f", what, got)
	if !(got >= low && got <= high) {
		t.Errorf("%s: got %.2f, want %.2f to %.2f", what, got, low, high)
	}
}

func commandLong(command uint16, params ...float32) *msg.CommandLong {
	var p [7]float32
	copy(p[:], params)
	return &msg.CommandLong{
		TargetSystem: 1, TargetComponent: 1, Command: command,
		Param1: p[0], Param2: p[1], Param3: p[2], Param4: p[3], Param5: p[4], Param6: p[5], Param7: p[6],
	}
}

// command returns the result in the last acknowledgement.
func (b *bench) command(command uint16, params ...float32) uint8 {
	b.Helper()
	b.send(commandLong(command, params...))
	return last[*msg.CommandAck](b).Result
}

func (b *bench) setMode(mode uint32) uint8 {
	return b.command(msg.CmdDoSetMode, 1, float32(mode>>16&0xff), float32(mode>>24))
}

func (b *bench) setInteger(name string, value uint32) {
	b.send(&msg.ParamSet{TargetSystem: 1, ParamID: name, ParamValue: math.Float32frombits(value), ParamType: msg.ParamTypeInt32})
}

func (b *bench) sendCount(listType uint8, count int) []msg.Message {
	return b.send(&msg.MissionCount{TargetSystem: 1, TargetComponent: 1, Count: uint16(count), MissionType: listType})
}

func (b *bench) sendItem(listType uint8, seq int, item mavlink.Item, current bool) []msg.Message {
	m := item.Message(uint16(seq))
	m.TargetSystem, m.TargetComponent, m.MissionType = 1, 1, listType
	if current {
		m.Current = 1
	}
	return b.send(m)
}

// uploadList flags the item at index current, if there is one.
func (b *bench) uploadList(listType uint8, current int, items ...mavlink.Item) *msg.MissionAck {
	b.Helper()
	answers := b.sendCount(listType, len(items))
	for seq := 0; len(all[*msg.MissionAck](answers)) == 0; seq++ {
		answers = b.sendItem(listType, seq, items[seq], seq == current)
	}
	return last[*msg.MissionAck](b)
}

func (b *bench) upload(items ...mavlink.Item) *msg.MissionAck {
	b.Helper()
	return b.uploadList(msg.MissionTypeMission, 0, items...)
}

func (b *bench) launch(items ...mavlink.Item) {
	b.Helper()
	b.upload(items...)
	b.run(0.2)
	if result := b.command(msg.CmdMissionStart, 0); result != msg.ResultAccepted {
		b.Fatalf("the start was answered %s", msg.ResultName(result))
	}
}

// cruisingBench has a drone 200 m north of its pad, at 40 m and 10 m/s, with 3 km to go.
func cruisingBench(t *testing.T) *bench {
	b := newBench(t)
	b.launch(takeoff(40), speed(10), waypoint(100, 0, 40), waypoint(3200, 0, 40), land(3200, 0))
	b.untilNorth(200)
	return b
}

func at(command uint16, northM, eastM, heightM, param1 float64) mavlink.Item {
	return mavlink.Item{
		Frame: msg.FrameGlobalRelativeAltInt, Command: command, Autocontinue: true, Params: [4]float32{float32(param1), 0, 0, nan},
		X: mavlink.DegreesE7(padLat + northM/metresPerDegree), Y: mavlink.DegreesE7(padLon + eastM/metresPerDegLon), Z: float32(heightM),
	}
}

func do(command uint16, param1, param2 float32) mavlink.Item {
	return mavlink.Item{Frame: msg.FrameMission, Command: command, Autocontinue: true, Params: [4]float32{param1, param2}}
}

func inFrame(frame uint8, item mavlink.Item) mavlink.Item {
	item.Frame = frame
	return item
}

func takeoff(heightM float64) mavlink.Item    { return at(msg.CmdNavTakeoff, 0, 0, heightM, 0) }
func land(northM, eastM float64) mavlink.Item { return at(msg.CmdNavLand, northM, eastM, 0, 0) }
func speed(mps float32) mavlink.Item          { return do(msg.CmdDoChangeSpeed, 1, mps) }
func returnHome() mavlink.Item                { return do(msg.CmdNavReturnToLaunch, 0, 0) }

func waypoint(northM, eastM, heightM float64) mavlink.Item {
	return at(msg.CmdNavWaypoint, northM, eastM, heightM, 0)
}
