package px4

import (
	"time"

	"skypatrol/mavlink/msg"
)

// shortestInterval bounds what SET_MESSAGE_INTERVAL can ask of the simulator.
const shortestInterval = 10 * time.Millisecond

const (
	streamCount      = 16
	fiftyHz          = 20 * time.Millisecond
	missionCurrentID = 42
)

var streamTable = [streamCount]struct {
	messageID                uint32
	interval, chattyInterval time.Duration
	build                    func(*Vehicle) msg.Message
}{
	{0, time.Second, time.Second, (*Vehicle).heartbeat},
	{1, time.Second, time.Second, (*Vehicle).systemStatus},
	{245, time.Second, time.Second, (*Vehicle).landedState},
	{missionCurrentID, time.Second, time.Second, func(v *Vehicle) msg.Message { return v.autopilot.missionCurrent() }},
	{33, 100 * time.Millisecond, fiftyHz, (*Vehicle).globalPosition},
	{24, 200 * time.Millisecond, 200 * time.Millisecond, (*Vehicle).gps},
	{147, 2 * time.Second, 2 * time.Second, (*Vehicle).batteryStatus},
	{242, 2 * time.Second, 2 * time.Second, (*Vehicle).homePosition},
	{30, forever, fiftyHz, (*Vehicle).attitude},
	{31, forever, fiftyHz, opaque(31, 32)},                // ATTITUDE_QUATERNION
	{32, forever, fiftyHz, opaque(32, 28)},                // LOCAL_POSITION_NED
	{36, forever, fiftyHz, opaque(36, 37)},                // SERVO_OUTPUT_RAW
	{83, forever, fiftyHz, opaque(83, 37)},                // ATTITUDE_TARGET
	{85, forever, fiftyHz, opaque(85, 51)},                // POSITION_TARGET_LOCAL_NED
	{74, forever, 250 * time.Millisecond, opaque(74, 20)}, // VFR_HUD
	{436, forever, 2 * time.Second, opaque(436, 9)},       // CURRENT_MODE
}

// telemetry is the schedule of the streams.
type telemetry struct {
	streams [streamCount]struct{ interval, dueAt time.Duration }
	inUse   int           // streams from this index on are off
	dueAt   time.Duration // no stream is due sooner
}

func (v *Vehicle) defaultInterval(stream int) time.Duration {
	if v.config.Quirks.Chatty {
		return streamTable[stream].chattyInterval
	}
	return streamTable[stream].interval
}

// startStreams gives each stream its own phase, so that no order between them can be relied on.
func (v *Vehicle) startStreams() {
	v.telemetry.dueAt = v.bootedAt
	for i := range v.telemetry.streams {
		s := &v.telemetry.streams[i]
		if s.interval, s.dueAt = v.defaultInterval(i), forever; s.interval != forever {
			s.dueAt = v.bootedAt + Tick*time.Duration(1+v.autopilot.random.Int64N(int64(max(1, s.interval/Tick))))
			v.telemetry.inUse = i + 1
		}
	}
}

func (v *Vehicle) sendStreams() {
	next := forever
	for i := range v.telemetry.inUse {
		s := &v.telemetry.streams[i]
		if s.dueAt <= v.now {
			s.dueAt = v.now + s.interval
			v.sendStream(i)
		}
		next = min(next, s.dueAt)
	}
	v.telemetry.dueAt = next
}

func (v *Vehicle) sendStream(i int) {
	if m := streamTable[i].build(v); m != nil {
		v.port.send(m)
	}
}

// findStream finds a stream that can be controlled, which MISSION_CURRENT cannot.
func findStream(messageID float64) (int, bool) {
	for i, entry := range streamTable {
		if float64(entry.messageID) == messageID {
			return i, entry.messageID != missionCurrentID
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
		s.interval = v.defaultInterval(i)
	}
	s.dueAt = v.now + s.interval
	v.telemetry.dueAt, v.telemetry.inUse = min(v.telemetry.dueAt, s.dueAt), max(v.telemetry.inUse, i+1)
	return msg.ResultAccepted
}

func (v *Vehicle) requestMessage(messageID float64) uint8 {
	i, found := findStream(messageID)
	if !found {
		return msg.ResultDenied
	}
	v.sendStream(i)
	return msg.ResultAccepted
}
