package sim_test

import (
	"bytes"
	"math"
	"testing"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/sim"
)

func TestEveryFaultComesFromTheSeedWhateverTheStep(t *testing.T) {
	fly := func(seed uint64, by time.Duration) (wire []byte) {
		fleet := newFleet(t, sim.Config{Drones: drones(1), Seed: seed, Quirks: sim.Quirks{Chatty: true}, Events: []sim.Event{
			{At: 50001 * time.Millisecond, Kind: sim.Takeover, For: 5 * time.Second, Value: 4},
			{At: 30013 * time.Millisecond, Kind: sim.Drift, For: 3 * time.Second, Value: 20},
			{At: 33 * time.Second, Kind: sim.Blackout, For: 1234 * time.Millisecond},
			{At: 60007 * time.Millisecond, Kind: sim.Reboot},
		}})
		launchAll(fleet, 1, takeoff(20), waypoint(900, 0, 20))
		fleet.SetFaults(sim.Faults{Loss: 0.1, Duplication: 0.1, Jitter: 80 * time.Millisecond, BandwidthBaud: 57600, WindMPS: 7, GPSNoiseM: 2})
		for range 63 * time.Second / by {
			fleet.Advance(by, func(_ int, frame mavlink.Frame) { wire, _ = frame.AppendBinary(wire) })
		}
		equal(t, "starts", fleet.Truth(0).Starts, 1)
		return wire
	}
	equal(t, "same seed, other step", bytes.Equal(fly(1, 7*time.Millisecond), fly(1, 21*time.Second)), true)
	equal(t, "other seed", bytes.Equal(fly(1, time.Second), fly(2, time.Second)), false)
}

func TestFramesAreDoubledAndReorderedUntilTheFaultsAreLifted(t *testing.T) {
	b := coldBench(t, sim.Config{Drones: drones(1), Faults: sim.Faults{Duplication: 0.2, Jitter: 300 * time.Millisecond}})
	listen := func() (doubled, late float64) {
		seen, latest := map[uint32]bool{}, uint32(0)
		for _, m := range all[*msg.GlobalPositionInt](b.run(100)) {
			if seen[m.TimeBootMs] {
				doubled++
			} else if m.TimeBootMs < latest {
				late++
			}
			seen[m.TimeBootMs], latest = true, max(latest, m.TimeBootMs)
		}
		return doubled, late
	}
	doubled, late := listen()
	within(t, "doubled of 1000", doubled, 160, 240)
	within(t, "late", late, 100, 400)
	b.fleet.SetFaults(sim.Faults{})
	b.run(1)
	doubled, late = listen()
	equal(t, "doubled or late once lifted", doubled+late, 0)
}

func bytesPerSecond(b *bench) float64 {
	var wire []byte
	for _, m := range b.run(10) {
		wire, _ = mavlink.Frame{Message: m}.AppendBinary(wire)
	}
	return float64(len(wire)) / 10
}

func TestAChattyDroneFillsARadioUntilThrottled(t *testing.T) {
	b := coldBench(t, sim.Config{Drones: drones(1), Quirks: sim.Quirks{Chatty: true}})
	within(t, "bytes a second", bytesPerSecond(b), 15000, 18000)
	b.command(msg.CmdComponentArmDisarm, 1)
	b.run(3)
	equal(t, "unasked commands", len(all[*msg.CommandLong](b.heard)), 4)
	equal(t, "unasked parameters", len(all[*msg.ParamValue](b.heard)), 1)

	b.fleet.SetFaults(sim.Faults{BandwidthBaud: 57600})
	within(t, "through the radio", bytesPerSecond(b), 5700, 5760)
	within(t, "ms behind", float64(b.now.Milliseconds())-float64(last[*msg.GlobalPositionInt](b).TimeBootMs), 300, 800)
	for _, id := range []float32{30, 31, 32, 33, 36, 74, 83, 85, 436} {
		b.send(commandLong(msg.CmdSetMessageInterval, id, 1e6))
	}
	b.run(1)
	within(t, "throttled", bytesPerSecond(b), 600, 900)
}

func TestQuirksHideOrChangeTheMissionID(t *testing.T) {
	b := coldBench(t, sim.Config{Drones: drones(1), Quirks: sim.Quirks{NoMissionID: true}})
	equal(t, "id in the ack", b.upload(shortMission...).OpaqueID, 0)
	equal(t, "id", b.status().MissionID, 0)
	equal(t, "state", b.status().MissionState, 0)

	b = coldBench(t, sim.Config{Drones: drones(1), Quirks: sim.Quirks{OtherMissionID: true}})
	id := b.upload(shortMission...).OpaqueID
	equal(t, "missing or computable", id == 0 || id == mavlink.MissionID(shortMission), false)
	equal(t, "id reported", b.status().MissionID, id)
}

func TestTheSIHBatteryStopsAtHalf(t *testing.T) {
	b := coldBench(t, sim.Config{Drones: drones(1), Quirks: sim.Quirks{SIHBattery: true}})
	b.run(5)
	b.launch(takeoff(20))
	within(t, "half gone after", b.until("at half", func() bool { return b.truth().Battery <= 0.5 }), 29.9, 30.2)
	within(t, "percent a minute then", b.batteryPerMinute(), 0, 0)
}

func TestWindCostsSpeedOnlyOnceAirspeedRunsOut(t *testing.T) {
	for _, c := range []struct {
		name                                   string
		windMPS, fromDeg                       float64
		groundMPS, crossTrackM, batteryPercent [2]float64
	}{
		{"light headwind", 4, 0, [2]float64{9.9, 10.1}, [2]float64{0.1, 0.9}, [2]float64{10.1, 10.6}},
		{"crosswind", 8, 270, [2]float64{9.9, 10.1}, [2]float64{0.3, 1.5}, [2]float64{11, 12}},
		{"strong headwind", 12, 0, [2]float64{4.5, 7.5}, [2]float64{0.4, 5}, [2]float64{12, 14}}, // some gusts outrun the drone
		{"gale", 25, 0, [2]float64{-10, -4}, [2]float64{0, 200}, [2]float64{19, 27}},
	} {
		b := cruisingBench(t)
		b.fleet.SetFaults(sim.Faults{WindMPS: c.windMPS, WindFromDeg: c.fromDeg})
		northM, battery, squares := b.north(), b.truth().Battery, 0.0
		for range 120 {
			b.run(1)
			squares += b.east() * b.east()
		}
		within(t, c.name+": ground speed", (b.north()-northM)/120, c.groundMPS[0], c.groundMPS[1])
		within(t, c.name+": cross-track RMS", math.Sqrt(squares/120), c.crossTrackM[0], c.crossTrackM[1])
		within(t, c.name+": battery", 100*(battery-b.truth().Battery), c.batteryPercent[0], c.batteryPercent[1])
	}
}

func TestASortieInWindEndsOnItsPad(t *testing.T) {
	for seed := range uint64(10) {
		b := coldBench(t, sim.Config{Drones: drones(1), Seed: seed, Faults: sim.Faults{WindMPS: 10, WindFromDeg: 36 * float64(seed)}})
		b.run(5)
		b.launch(takeoff(40), speed(10), waypoint(300, 0, 40), waypoint(300, 300, 50), land(0, 0))
		b.untilDisarmed()
		within(t, "metres from the pad", math.Hypot(b.north(), b.east()), 0, 0.5)
	}
}

func TestGPSNoiseWandersInReportsOnly(t *testing.T) {
	b := coldBench(t, sim.Config{Drones: drones(1), Faults: sim.Faults{GPSNoiseM: 2}})
	positions := all[*msg.GlobalPositionInt](b.advance(2 * time.Hour))
	var squares, previousM, longestStepM float64
	for _, m := range positions {
		northM := (mavlink.Degrees(m.Lat) - padLat) * metresPerDegree
		squares, longestStepM, previousM = squares+northM*northM, max(longestStepM, math.Abs(northM-previousM)), northM
	}
	within(t, "RMS error", math.Sqrt(squares/float64(len(positions))), 1.6, 2.4)
	within(t, "longest step", longestStepM, 0.01, 0.1)
	equal(t, "true position", b.north(), 0)
}
