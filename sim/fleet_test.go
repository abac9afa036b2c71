package sim_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/sim"
)

var station = mavlink.Address{SystemID: 255, ComponentID: 190}

func newUpload(t testing.TB, system uint8, items []mavlink.Item) *mavlink.Upload {
	upload, err := mavlink.NewUpload(mavlink.UploadConfig{Ground: station, Drone: mavlink.Address{SystemID: system, ComponentID: 1}, Items: items})
	if err != nil {
		t.Fatal(err)
	}
	return upload
}

func fromStation(m msg.Message) mavlink.Frame {
	return mavlink.Frame{SystemID: station.SystemID, ComponentID: station.ComponentID, Message: m}
}

// launchAll sends every drone of a ready fleet off, over links without faults.
func launchAll(fleet *sim.Fleet, count int, items ...mavlink.Item) {
	for drone := range count {
		system := uint8(drone + 1)
		fleet.Deliver(drone, fromStation(&msg.MissionCount{TargetSystem: system, Count: uint16(len(items))}))
		for seq, item := range items {
			m := item.Message(uint16(seq))
			m.TargetSystem = system
			fleet.Deliver(drone, fromStation(m))
		}
	}
	fleet.Advance(5*time.Second, func(int, mavlink.Frame) {})
	for drone := range count {
		fleet.Deliver(drone, fromStation(&msg.CommandLong{Command: msg.CmdMissionStart}))
	}
}

func TestBadConfigsAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(*sim.Config){
		"no drones":         func(c *sim.Config) { c.Drones = nil },
		"loss NaN":          func(c *sim.Config) { c.Faults.Loss = math.NaN() },
		"latency -1s":       func(c *sim.Config) { c.Faults.Latency = -time.Second },
		"two drones":        func(c *sim.Config) { c.Drones[1].SystemID = 1 },
		"broadcasts":        func(c *sim.Config) { c.Drones[1].SystemID = 0 },
		"id 2: 91":          func(c *sim.Config) { c.Drones[1].Lat = 91 },
		"home altitude":     func(c *sim.Config) { c.Drones[1].HomeAMSLM = math.Inf(1) },
		"id 2: top speed 0": func(c *sim.Config) { c.Drones[1].MaxSpeedMPS = 0 },
		"endurance 0s":      func(c *sim.Config) { c.Drones[1].Endurance = 0 },
	} {
		config := sim.Config{Drones: drones(2)}
		spoil(&config)
		if _, err := sim.NewFleet(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestTheSeedAloneDecidesTheFlight(t *testing.T) {
	fly := func(seed uint64, by time.Duration) (wire []byte) {
		fleet := newFleet(t, sim.Config{Drones: drones(1), Seed: seed, Faults: sim.Faults{Latency: 70 * time.Millisecond}})
		launchAll(fleet, 1, shortMission...)
		for range 42 * time.Second / by {
			fleet.Advance(by, func(_ int, frame mavlink.Frame) { wire, _ = frame.AppendBinary(wire) })
		}
		equal(t, "airborne", fleet.Truth(0).Airborne, true)
		return wire
	}
	equal(t, "same seed, other step", bytes.Equal(fly(1, 7*time.Millisecond), fly(1, 21*time.Second)), true)
	equal(t, "other seed", bytes.Equal(fly(1, time.Second), fly(2, time.Second)), false)
}

func TestFaultsApplyEachWay(t *testing.T) {
	b := coldBench(t, sim.Config{Drones: drones(1), Faults: sim.Faults{Loss: 0.3, Latency: 300 * time.Millisecond}})
	for range 1000 {
		b.send(commandLong(193))
	}
	equal(t, "answers before the round trip", len(all[*msg.CommandAck](b.advance(599*time.Millisecond))), 0)
	within(t, "answers of 1000", float64(len(all[*msg.CommandAck](b.advance(time.Millisecond)))), 440, 540)
}

func TestUploadsOverABadLinkAreConfirmedOnlyWhenTrue(t *testing.T) {
	confirmed := 0
	for seed := range uint64(100) {
		fleet := newFleet(t, sim.Config{Drones: drones(1), Seed: seed, Faults: sim.Faults{Loss: 0.3, Latency: 300 * time.Millisecond}})
		upload := newUpload(t, 1, shortMission)
		deliver := func(messages ...msg.Message) {
			for _, m := range messages {
				fleet.Deliver(0, fromStation(m))
			}
		}
		for now := time.Unix(0, 0); !upload.Done(); now = now.Add(step) {
			deliver(upload.Tick(now)...)
			fleet.Advance(step, func(_ int, frame mavlink.Frame) { deliver(upload.Receive(now, frame)...) })
		}
		if upload.Result().Outcome != mavlink.UploadConfirmed {
			continue
		}
		confirmed++
		for range 20 {
			deliver(commandLong(msg.CmdMissionStart))
			fleet.Advance(step*3, func(int, mavlink.Frame) {})
		}
		equal(t, "mission flown", fleet.Truth(0).MissionID, mavlink.MissionID(shortMission))
	}
	within(t, "confirmed of 100", float64(confirmed), 95, 100)
}

func TestNonsenseNeverBreaksThePhysics(t *testing.T) {
	values := []float32{0, 1, 2, 3, 4, 5, -1, 40, 1e30, -1e30, nan, float32(math.Inf(1))}
	commands := []uint16{16, 17, 19, 20, 21, 22, 93, 176, 177, 178, 192, 300, 300, 400, 511}
	names := []string{"MPC_XY_CRUISE", "MPC_XY_VEL_MAX", "NAV_ACC_RAD", "RTL_RETURN_ALT", "MIS_TAKEOFF_ALT", "GF_MAX_VER_DIST"}
	for seed := range uint64(30) {
		b, random := cruisingBench(t), rand.New(rand.NewPCG(seed, 0))
		value := func() float32 { return values[random.IntN(len(values))] }
		command := func() uint16 { return commands[random.IntN(len(commands))] }
		for range 100 {
			switch random.IntN(8) {
			case 0:
				b.send(&msg.ParamSet{TargetSystem: 1, ParamID: names[random.IntN(len(names))], ParamValue: value(), ParamType: 9})
			case 1, 2, 3:
				items := make([]mavlink.Item, random.IntN(4))
				for i := range items {
					items[i] = at(command(), 50*random.NormFloat64(), 0, float64(value()), float64(value()))
					if items[i].Params[1] = value(); items[i].Command == 20 || items[i].Command > 22 {
						items[i].Frame = msg.FrameMission
					}
				}
				b.uploadList(0, random.IntN(4), items...)
			default:
				b.send(commandLong(command(), value(), value(), value(), value(), value(), value(), value()))
			}
			northM, eastM := b.north(), b.east()
			b.run(2)
			if moved := math.Hypot(b.north()-northM, b.east()-eastM); !(moved < 200 && b.truth().AltM >= 0) {
				t.Fatalf("seed %d: moved %v m in 2 s, to %+v", seed, moved, b.truth())
			}
		}
	}
}

// BenchmarkTwentyDronesFlying reports simulated seconds for each real one.
func BenchmarkTwentyDronesFlying(b *testing.B) {
	const flight = 10 * time.Minute
	for b.Loop() {
		fleet := newFleet(b, sim.Config{Drones: drones(20)})
		launchAll(fleet, 20, takeoff(40), waypoint(1500, 0, 40), waypoint(1500, 1500, 60), land(0, 0))
		fleet.Advance(flight, func(int, mavlink.Frame) {})
	}
	b.ReportMetric(float64(b.N)*flight.Seconds()/b.Elapsed().Seconds(), "x-real-time")
}
