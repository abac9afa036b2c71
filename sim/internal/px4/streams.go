package px4

import (
	"time"

	"skypatrol/mavlink/msg"
)

// shortestInterval bounds what SET_MESSAGE_INTERVAL can ask of the simulator.
const shortestInterval = 10 * time.Millisecond

const streamCount = 8

var streamTable = [streamCount]struct {
	kind     msg.Message
	interval time.Duration
	build    func(*Vehicle) msg.Message
}{
	{&msg.Heartbeat{}, time.Second, (*Vehicle).heartbeat},
	{&msg.SysStatus{}, time.Second, (*Vehicle).systemStatus},
	{&msg.ExtendedSysState{}, time.Second, (*Vehicle).landedState},
	{&msg.MissionCurrent{}, time.Second, (*Vehicle).missionCurrent},
	{&msg.GlobalPositionInt{}, 100 * time.Millisecond, (*Vehicle).globalPosition},
	{&msg.GPSRawInt{}, 200 * time.Millisecond, (*Vehicle).gps},
	{&msg.BatteryStatus{}, 2 * time.Second, (*Vehicle).batteryStatus},
	{&msg.HomePosition{}, 2 * time.Second, (*Vehicle).homePosition},
}

// telemetry is the schedule of the streams.
type telemetry struct {
	streams [streamCount]struct{ interval, dueAt time.Duration }
	dueAt   time.Duration // no stream is due sooner
}

// startStreams gives each stream its own phase, so that no order between them can be relied on.
func (v *Vehicle) startStreams() {
	for i, entry := range streamTable {
		s := &v.telemetry.streams[i]
		s.interval, s.dueAt = entry.interval, Tick*time.Duration(1+v.random.Int64N(int64(entry.interval/Tick)))
	}
}

func (v *Vehicle) sendStreams() {
	next := forever
	for i := range v.telemetry.streams {
		s := &v.telemetry.streams[i]
		if s.dueAt <= v.now {
			s.dueAt = v.now + s.interval
			v.send(streamTable[i].build(v))
		}
		next = min(next, s.dueAt)
	}
	v.telemetry.dueAt = next
}

// findStream finds a stream that can be controlled, which MISSION_CURRENT cannot.
func findStream(messageID float64) (int, bool) {
	for i, entry := range streamTable {
		if float64(entry.kind.MessageID()) == messageID {
			_, fixed := entry.kind.(*msg.MissionCurrent)
			return i, !fixed
		}
	}
	return 0, false
}

// setInterval stops a stream for a negative interval, and restores its default for zero.
func (v *Vehicle) setInterval(messageID, microseconds float64) uint8 {
	i, found := findStream(messageID)
	if !found {
		return msg.ResultFailed
	}
	s := &v.telemetry.streams[i]
	switch {
	case microseconds < 0:
		s.interval = forever
	case microseconds > 0:
		s.interval = max(seconds(microseconds/1e6), shortestInterval)
	default:
		s.interval = streamTable[i].interval
	}
	s.dueAt = v.now + s.interval
	v.telemetry.dueAt = min(v.telemetry.dueAt, s.dueAt)
	return msg.ResultAccepted
}

func (v *Vehicle) requestMessage(messageID float64) uint8 {
	i, found := findStream(messageID)
	if !found {
		return msg.ResultDenied
	}
	v.send(streamTable[i].build(v))
	return msg.ResultAccepted
}
