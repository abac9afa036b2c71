package mavlink

import (
	"slices"
	"time"

	"skypatrol/mavlink/msg"
)

var (
	ground = Address{SystemID: 255, ComponentID: msg.CompIDMissionPlanner}
	drone  = Address{SystemID: 1, ComponentID: msg.CompIDAutopilot1}
)

func fromDrone(m msg.Message) Frame {
	return Frame{SystemID: drone.SystemID, ComponentID: drone.ComponentID, Message: m}
}

// testVehicle receives uploads as PX4 was measured to, quirks included.
type testVehicle struct {
	refuses  func(Item) bool
	findsBad bool

	held            [3]uint32 // ids by mission type
	everHeld        []uint32
	index           uint16
	flagged         int
	state, oldState uint8 // the first report after an upload carries oldState

	open                     bool
	kind                     uint8
	count                    int
	items                    []Item
	heardAt, askAt, reportAt time.Time
	out                      []msg.Message
}

func (v *testVehicle) ack(result uint8, id uint32) {
	v.out = append(v.out, &msg.MissionAck{TargetSystem: ground.SystemID, Type: result, MissionType: v.kind, OpaqueID: id})
}

func (v *testVehicle) ask(now time.Time) {
	v.askAt = now.Add(270 * time.Millisecond)
	v.out = append(v.out, &msg.MissionRequestInt{TargetSystem: ground.SystemID, Seq: uint16(len(v.items)), MissionType: v.kind})
}

func (v *testVehicle) tick(now time.Time) {
	v.open = v.open && now.Sub(v.heardAt) < 5*time.Second
	if v.open && !now.Before(v.askAt) {
		v.ask(now)
	}
	if !now.Before(v.reportAt) {
		v.reportAt = now.Add(time.Second)
		v.out = append(v.out, &msg.MissionCurrent{
			Seq: v.index, MissionState: v.oldState, MissionID: v.held[0], FenceID: v.held[1], RallyPointsID: v.held[2],
		})
		v.oldState = v.state
	}
}

func (v *testVehicle) receive(now time.Time, message msg.Message) {
	switch m := message.(type) {
	case *msg.MissionAck:
		v.open = false
	case *msg.MissionCount:
		if v.open && len(v.items) > 0 {
			v.ack(msg.MissionError, 0)
			return
		}
		if !v.open { // otherwise it is taken for a repeat, whatever its count
			v.open, v.kind, v.count, v.items, v.flagged = true, m.MissionType, int(m.Count), nil, 0
		}
		v.heardAt = now
		v.ask(now)
	case *msg.MissionItemInt:
		v.receiveItem(now, m)
	}
}

func (v *testVehicle) receiveItem(now time.Time, m *msg.MissionItemInt) {
	switch item := ItemFromMessage(m); {
	case !v.open && int(m.Seq) == len(v.items)-1: // also after a timeout, when nothing was stored
		v.ack(msg.MissionAccepted, MissionID(v.items))
	case !v.open:
		v.ack(msg.MissionError, 0)
	case int(m.Seq) != len(v.items):
	case v.refuses != nil && v.refuses(item):
		v.open = false
		v.ack(msg.MissionUnsupported, 0)
	default:
		v.items, v.heardAt = append(v.items, item), now
		if m.Current == 1 {
			v.index = m.Seq
			v.flagged++
		}
		if len(v.items) < v.count {
			v.ask(now)
			return
		}
		v.store(now)
	}
}

func (v *testVehicle) store(now time.Time) {
	id := MissionID(v.items)
	v.open = false
	v.ack(msg.MissionAccepted, id)
	if id == v.held[v.kind] {
		return
	}
	v.held[v.kind], v.everHeld, v.reportAt = id, append(v.everHeld, id), now
	v.state = msg.MissionStateNotStarted
	if v.findsBad {
		v.state = msg.MissionStateNoMission
	}
}

const oldMissionID = 99

// bench joins an upload to a testVehicle over a faulty link, on a virtual clock.
type bench struct {
	now     time.Time
	vehicle testVehicle
	// delays gives the delay of each copy of a message that arrives.
	delays         func(m msg.Message, toDrone bool) []time.Duration
	inFlight       []benchPacket
	sentFromGround int
}

type benchPacket struct {
	arrivesAt time.Time
	toDrone   bool
	message   msg.Message
}

func newBench(delay time.Duration) *bench {
	return &bench{
		now:     epoch,
		vehicle: testVehicle{held: [3]uint32{oldMissionID}, state: msg.MissionStateActive, oldState: msg.MissionStateActive},
		delays:  func(msg.Message, bool) []time.Duration { return []time.Duration{delay} },
	}
}

// lose adds a rule for which messages never arrive.
func (b *bench) lose(rule func(m msg.Message, toDrone bool) bool) {
	others := b.delays
	b.delays = func(m msg.Message, toDrone bool) []time.Duration {
		if rule(m, toDrone) {
			return nil
		}
		return others(m, toDrone)
	}
}

func (b *bench) send(messages []msg.Message, toDrone bool) {
	for _, m := range messages {
		if toDrone {
			b.sentFromGround++
		}
		for _, delay := range b.delays(m, toDrone) {
			b.inFlight = append(b.inFlight, benchPacket{b.now.Add(delay), toDrone, m})
		}
	}
}

func (b *bench) elapsed() time.Duration { return b.now.Sub(epoch) }

func (b *bench) step(u *Upload) {
	if b.elapsed()%(100*time.Millisecond) == 0 {
		b.send(u.Tick(b.now), true)
	}
	slices.SortStableFunc(b.inFlight, func(p, q benchPacket) int { return p.arrivesAt.Compare(q.arrivesAt) })
	for len(b.inFlight) > 0 && !b.inFlight[0].arrivesAt.After(b.now) {
		p := b.inFlight[0]
		b.inFlight = b.inFlight[1:]
		if p.toDrone {
			b.vehicle.receive(b.now, p.message)
		} else {
			b.send(u.Receive(b.now, fromDrone(p.message)), true)
		}
	}
	b.vehicle.tick(b.now)
	b.send(b.vehicle.out, false)
	b.vehicle.out = nil
	b.now = b.now.Add(10 * time.Millisecond)
}

// finish runs u to its end, and then until what it sent has arrived.
func (b *bench) finish(u *Upload) UploadResult {
	for !u.Done() && b.elapsed() < 10*time.Minute {
		b.step(u)
	}
	for slices.ContainsFunc(b.inFlight, func(p benchPacket) bool { return p.toDrone }) {
		b.step(u)
	}
	return u.Result()
}

func patrol(itemCount int) UploadConfig {
	config := UploadConfig{Ground: ground, Drone: drone}
	for i := range int32(itemCount) {
		config.Items = append(config.Items, Item{Command: msg.CmdNavWaypoint, X: i, Y: int32(itemCount)})
	}
	return config
}

func (b *bench) upload(config UploadConfig) UploadResult { return b.finish(must(NewUpload(config))) }
