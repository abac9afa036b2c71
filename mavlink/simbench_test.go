package mavlink_test

import (
	"testing"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/sim"
)

const benchStep = 100 * time.Millisecond

var (
	ground   = mavlink.Address{SystemID: 255, ComponentID: msg.CompIDMissionPlanner}
	drone    = mavlink.Address{SystemID: 1, ComponentID: msg.CompIDAutopilot1}
	badRadio = sim.Faults{Loss: 0.3, Latency: 300 * time.Millisecond}
)

// exchange is any of the package's state machines.
type exchange interface {
	Tick(now time.Time) []msg.Message
	Receive(now time.Time, frame mavlink.Frame) []msg.Message
	Done() bool
}

type commandExchange struct{ *mavlink.Command }

func (c commandExchange) Receive(now time.Time, frame mavlink.Frame) []msg.Message {
	c.Command.Receive(now, frame)
	return nil
}

// simBench runs exchanges against simulated drones, of which all frames reach every exchange.
type simBench struct {
	t      *testing.T
	fleet  *sim.Fleet
	drones int
	now    time.Time
	// tamper returns what arrives in place of a message, in either direction.
	tamper func(msg.Message) []msg.Message
	// flown has the id of every mission that the first drone has flown.
	flown map[uint32]bool
}

func newSimBench(t *testing.T, seed uint64, drones int) *simBench {
	config := sim.Config{Seed: seed}
	for i := range drones {
		config.Drones = append(config.Drones, sim.DroneConfig{
			SystemID: uint8(i + 1), Lat: 60, Lon: 25, HomeAMSLM: 500, MaxSpeedMPS: 12, Endurance: time.Hour,
		})
	}
	fleet, err := sim.NewFleet(config)
	if err != nil {
		t.Fatal(err)
	}
	fleet.Advance(4*time.Second, func(int, mavlink.Frame) {})
	return &simBench{
		t: t, fleet: fleet, drones: drones, now: time.Unix(1e9, 0), flown: map[uint32]bool{},
		tamper: func(m msg.Message) []msg.Message { return []msg.Message{m} },
	}
}

func (b *simBench) send(messages []msg.Message) {
	for _, sent := range messages {
		for _, m := range b.tamper(sent) {
			for i := range b.drones {
				b.fleet.Deliver(i, mavlink.Frame{SystemID: ground.SystemID, ComponentID: ground.ComponentID, Message: m})
			}
		}
	}
}

// step reports whether all the exchanges are done.
func (b *simBench) step(exchanges ...exchange) bool {
	done := true
	for _, e := range exchanges {
		b.send(e.Tick(b.now))
		done = done && e.Done()
	}
	b.now = b.now.Add(benchStep)
	b.fleet.Advance(benchStep, func(_ int, frame mavlink.Frame) {
		for _, frame.Message = range b.tamper(frame.Message) {
			for _, e := range exchanges {
				b.send(e.Receive(b.now, frame))
			}
		}
	})
	if id := b.fleet.Truth(0).MissionID; id != 0 {
		b.flown[id] = true
	}
	return done
}

func (b *simBench) run(exchanges ...exchange) {
	for limit := b.now.Add(10 * time.Minute); !b.step(exchanges...); {
		if b.now.After(limit) {
			b.t.Fatal("an exchange never ends")
		}
	}
}

func (b *simBench) newUpload(to mavlink.Address, missionType uint8, items []mavlink.Item) *mavlink.Upload {
	u, err := mavlink.NewUpload(mavlink.UploadConfig{Ground: ground, Drone: to, Type: missionType, Items: items})
	if err != nil {
		b.t.Fatal(err)
	}
	return u
}

func (b *simBench) upload(items []mavlink.Item) mavlink.UploadResult {
	u := b.newUpload(drone, msg.MissionTypeMission, items)
	b.run(u)
	return u.Result()
}

func (b *simBench) download(missionType uint8) *mavlink.Download {
	d := mavlink.NewDownload(ground, drone, missionType)
	b.run(d)
	return d
}

// launch uploads items, and starts them only if that is confirmed at item 0.
func (b *simBench) launch(items []mavlink.Item) mavlink.UploadResult {
	result := b.upload(items)
	if result.Outcome == mavlink.UploadConfirmed && result.Report.Seq == 0 {
		b.run(commandExchange{mavlink.NewCommand(ground, drone, msg.CmdMissionStart, [7]float32{})})
	}
	return result
}

// withIDs makes the drones another kind of autopilot, whose ids are what rename makes of PX4's.
func (b *simBench) withIDs(rename func(uint32) uint32, givesState bool) {
	b.tamper = func(message msg.Message) []msg.Message {
		switch m := message.(type) {
		case *msg.MissionAck:
			changed := *m
			changed.OpaqueID, message = rename(m.OpaqueID), &changed
		case *msg.MissionCount:
			changed := *m
			changed.OpaqueID, message = rename(m.OpaqueID), &changed
		case *msg.MissionCurrent:
			changed := *m
			changed.MissionID, message = rename(m.MissionID), &changed
			if !givesState {
				changed.MissionState = msg.MissionStateUnknown
			}
		}
		return []msg.Message{message}
	}
}

// sortie returns a valid mission of count items that a download will not give back unchanged.
func sortie(count int, altM float32) []mavlink.Item {
	items := make([]mavlink.Item, count)
	for i := range items {
		items[i] = mavlink.Item{
			Frame: msg.FrameGlobalRelativeAlt, Command: msg.CmdNavWaypoint, Autocontinue: true,
			Params: [4]float32{3: -90}, X: 60e7 + 2000*int32(i), Y: 25e7, Z: altM,
		}
	}
	items[0].Command, items[0].Params[0] = msg.CmdNavTakeoff, 15
	items[count-1].Command, items[count-1].X = msg.CmdNavLand, 60e7
	return items
}
