package mavlink_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/sim"
)

// autopilots are the ways in which a drone may name its mission.
var autopilots = map[string]struct {
	rename     func(uint32) uint32
	givesState bool
}{
	"PX4":      {func(id uint32) uint32 { return id }, true},
	"no state": {func(id uint32) uint32 { return id }, false},
	"own ids":  {func(id uint32) uint32 { return id * 3 }, true},
	"no ids":   {func(uint32) uint32 { return 0 }, false},
}

// holdingAnother returns a drone that holds a valid mission, which a careless start would fly.
func holdingAnother(t *testing.T, seed uint64) *simBench {
	b := newSimBench(t, seed, 1)
	if result := b.upload(sortie(4, 99)); result.Outcome != mavlink.UploadConfirmed {
		t.Fatal(result.Err)
	}
	return b
}

func (b *simBench) flewOnly(id uint32) bool { return len(b.flown) == 1 && b.flown[id] }

func TestOnlyTheIntendedMissionStartsOverABadRadio(t *testing.T) {
	for name, autopilot := range autopilots {
		runs, confirmed, started := 100, 0, 0
		if name == "PX4" {
			runs = 1000
		}
		for seed := range uint64(runs) {
			b := holdingAnother(t, seed)
			b.fleet.SetFaults(badRadio)
			b.withIDs(autopilot.rename, autopilot.givesState)
			result := b.launch(sortie(10, 40))
			if len(b.flown) > 0 && !b.flewOnly(result.ID) {
				t.Fatalf("%s, seed %d: meant to fly %d, flew %v", name, seed, result.ID, b.flown)
			}
			started += len(b.flown)
			if result.Outcome == mavlink.UploadConfirmed {
				confirmed++
				if result.ReportedID != autopilot.rename(result.ID) {
					t.Fatalf("%s, seed %d: mission %d is said to go by %d", name, seed, result.ID, result.ReportedID)
				}
			}
		}
		t.Logf("%s: of %d uploads, %d confirmed and %d started", name, runs, confirmed, started)
		if min(confirmed, started) < runs*99/100 {
			t.Errorf("%s: too few", name)
		}
	}
}

// withEachMessageLostOrDoubled repeats try for every message of the mission, command and parameter protocols.
func withEachMessageLostOrDoubled(t *testing.T, try func(b *simBench, fault func()) bool) {
	t.Helper()
	for _, copies := range []int{0, 2} {
		for victim, seen := 0, 1; victim < seen; victim++ {
			b := holdingAnother(t, 1)
			b.fleet.SetFaults(sim.Faults{Latency: badRadio.Latency})
			seen = 0
			fault := func() {
				others := b.tamper
				b.tamper = func(m msg.Message) []msg.Message {
					if spec, _ := msg.Lookup(m.MessageID()); slices.Contains([]string{"MISS", "COMM", "PARA"}, spec.Name[:4]) {
						if seen++; seen-1 == victim {
							return slices.Repeat(others(m), copies)
						}
					}
					return others(m)
				}
			}
			if !try(b, fault) || seen == 0 {
				t.Errorf("failed with %d copies of message %d", copies, victim)
			}
		}
	}
}

func TestOnlyTheIntendedMissionStartsWithEachMessageLostOrDoubled(t *testing.T) {
	for name, autopilot := range autopilots {
		t.Run(name, func(t *testing.T) {
			withEachMessageLostOrDoubled(t, func(b *simBench, fault func()) bool {
				b.withIDs(autopilot.rename, autopilot.givesState)
				fault()
				return b.flewOnly(b.launch(sortie(4, 40)).ID)
			})
		})
	}
}

func TestReadBackExposesAFalseAcknowledgement(t *testing.T) {
	for name, autopilot := range autopilots {
		b := holdingAnother(t, 1)
		b.withIDs(autopilot.rename, autopilot.givesState)
		others := b.tamper
		b.tamper = func(m msg.Message) []msg.Message {
			switch m := m.(type) {
			case *msg.MissionItemInt:
				if m.Seq == 3 && m.TargetSystem == drone.SystemID {
					return nil
				}
			case *msg.MissionRequestInt:
				if m.Seq == 3 && m.TargetSystem == ground.SystemID {
					return []msg.Message{m, &msg.MissionAck{Type: msg.MissionAccepted}}
				}
			}
			return others(m)
		}
		if result := b.launch(sortie(4, 40)); !errors.Is(result.Err, mavlink.ErrUnconfirmed) || len(b.flown) > 0 {
			t.Errorf("%s: %v (%v), and the drone flew %v", name, result.Outcome, result.Err, b.flown)
		}
	}
}

func TestWithoutIDsAReadBackSettlesALostAcknowledgement(t *testing.T) {
	b := holdingAnother(t, 1)
	b.withIDs(autopilots["no ids"].rename, false)
	others := b.tamper
	b.tamper = func(m msg.Message) []msg.Message {
		if ack, ok := m.(*msg.MissionAck); ok && ack.TargetSystem == ground.SystemID {
			return nil
		}
		return others(m)
	}
	if result := b.launch(sortie(4, 40)); !b.flewOnly(result.ID) {
		t.Errorf("%v (%v), and the drone flew %v", result.Outcome, result.Err, b.flown)
	}
}

func TestAnInfeasibleMissionIsNotConfirmed(t *testing.T) {
	for _, name := range []string{"PX4", "own ids", "no ids"} {
		b := holdingAnother(t, 1)
		b.withIDs(autopilots[name].rename, true)
		if result := b.launch(sortie(4, -5)); result.Outcome != mavlink.UploadInvalid || len(b.flown) > 0 {
			t.Errorf("%s: %v (%v), and the drone flew %v", name, result.Outcome, result.Err, b.flown)
		}
	}
}

func TestManyDronesUploadAtOnceOnOneLink(t *testing.T) {
	const drones = 5
	b := newSimBench(t, 1, drones)
	b.fleet.SetFaults(badRadio)
	var uploads []*mavlink.Upload
	var all []exchange
	for i := range drones {
		u := b.newUpload(mavlink.Address{SystemID: uint8(i + 1), ComponentID: 1}, msg.MissionTypeMission, sortie(4+i, 40))
		uploads, all = append(uploads, u), append(all, u)
	}
	b.run(all...)
	for i, u := range uploads {
		if got := u.Result(); got.Outcome != mavlink.UploadConfirmed || got.ReportedID != got.ID || int(got.Report.Total) != 4+i {
			t.Errorf("drone %d: %+v", i+1, got)
		}
	}
}

func TestTheSameMissionIsFlownTwiceRunning(t *testing.T) {
	b := newSimBench(t, 1, 1)
	for flight := range 2 {
		result := b.upload(sortie(3, 10))
		b.run(commandExchange{mavlink.NewCommand(ground, drone, msg.CmdMissionStart, [7]float32{})})
		farthestLat := 0.0
		for limit := b.now.Add(5 * time.Minute); b.fleet.Truth(0).Armed && b.now.Before(limit); b.step() {
			farthestLat = max(farthestLat, b.fleet.Truth(0).Lat)
		}
		if result.Outcome != mavlink.UploadConfirmed || farthestLat < 60.00015 || b.fleet.Truth(0).Armed {
			t.Errorf("flight %d: %v, as far as %v, then %+v", flight+1, result.Outcome, farthestLat, b.fleet.Truth(0))
		}
	}
}
