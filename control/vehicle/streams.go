package vehicle

import (
	"errors"
	"maps"
	"slices"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

// Any stream but position that runs faster than chattyHz is slowed to quietHz. PX4's simulator
// sends 17 kB/s unasked, three times what a 57,600 baud radio carries.
const (
	chattyHz    = 2.5
	quietHz     = 1.0
	countingFor = 3 * time.Second
)

// streams sets the rates of a drone's telemetry, one command at a time and each once.
type streams struct {
	counts  map[uint32]int
	since   time.Time
	asked   map[uint32]bool
	queue   []uint32
	command *mavlink.Command
}

var positionID = new(msg.GlobalPositionInt).MessageID()

func (s *streams) count(message msg.Message) {
	switch message.(type) {
	case *msg.Unknown, *msg.Attitude, *msg.GPSRawInt, *msg.SysStatus, *msg.ExtendedSysState, *msg.BatteryStatus:
		if s.counts != nil {
			s.counts[message.MessageID()]++
		}
	}
}

func (v *Vehicle) tickStreams(now time.Time) []msg.Message {
	s := &v.streams
	if !v.status.Linked {
		return nil
	}
	if s.asked == nil {
		s.counts, s.since, s.asked, s.queue = map[uint32]int{}, now, map[uint32]bool{}, []uint32{positionID}
	}
	if counted := now.Sub(s.since); counted >= countingFor {
		for _, id := range slices.Sorted(maps.Keys(s.counts)) {
			if !s.asked[id] && float64(s.counts[id]) > chattyHz*counted.Seconds() {
				s.asked[id], s.queue = true, append(s.queue, id)
			}
		}
		clear(s.counts)
		s.since = now
	}
	if s.command != nil && s.command.Done() {
		if errors.Is(s.command.Err(), mavlink.ErrNoAnswer) {
			s.queue = append(s.queue, s.queue[0])
		}
		s.queue, s.command = s.queue[1:], nil
	}
	if s.command == nil {
		if len(s.queue) == 0 {
			return nil
		}
		hz := quietHz
		if s.queue[0] == positionID {
			hz = v.settings.PositionHz
		}
		s.command = mavlink.NewCommand(v.settings.Ground, v.autopilot(), msg.CmdSetMessageInterval, [7]float32{float32(s.queue[0]), float32(1e6 / hz)})
	}
	return s.command.Tick(now)
}
