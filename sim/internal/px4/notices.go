package px4

import (
	"encoding/binary"
	"time"

	"skypatrol/mavlink/msg"
)

// The ids of PX4's EVENT messages.
const (
	eventTransferTimeout   = 31217896
	eventTakeoffTooLow     = 28985965
	eventTakeoffNotFirst   = 33440290
	eventStartsWithLanding = 22901736
	eventOutsideFence      = 19608877
	eventTakeoffRequired   = 22271714
	eventLandingRequired   = 25237137
	eventFirstWaypointFar  = 22091529
	eventMissionLost       = 20167372
	eventFenceWithoutHome  = 27750677
	eventPilotTookOver     = 18523838
)

const (
	textChunkBytes = 50
	errorLogLevels = 0x63 // as recorded: error for the operator, info for the log
)

// notices are the messages that are sent when something happens.
type notices struct {
	eventSeq, textID uint16
	reached, echo    repeated
}

// repeated is a notice that PX4 sends several times, until a newer one takes its place.
type repeated struct {
	message      msg.Message
	left         int
	every, dueAt time.Duration
}

func (v *Vehicle) repeatNotices() {
	for _, r := range [...]*repeated{&v.notices.echo, &v.notices.reached} {
		if r.left > 0 && v.now >= r.dueAt {
			r.left, r.dueAt = r.left-1, v.now+r.every
			v.send(r.message)
		}
	}
}

func (v *Vehicle) reportReached(index int) {
	v.notices.reached = repeated{message: &msg.MissionItemReached{Seq: uint16(index)}, left: 10, every: 100 * time.Millisecond}
}

// echoCommand leaks one of the vehicle's commands to itself onto the link.
func (v *Vehicle) echoCommand(command uint16) {
	message := &msg.CommandLong{TargetSystem: v.config.SystemID, Command: command}
	v.notices.echo = repeated{message: message, left: 4, every: 500 * time.Millisecond}
}

func (v *Vehicle) event(id uint32, argument uint16) {
	v.notices.eventSeq++
	m := &msg.Event{ID: id, EventTimeBootMs: v.bootMs(), Sequence: v.notices.eventSeq, LogLevels: errorLogLevels}
	binary.LittleEndian.PutUint16(m.Arguments[:], argument)
	v.send(m)
}

// say sends a STATUSTEXT, but only while a ground station is heard.
func (v *Vehicle) say(severity uint8, text string) {
	if !v.watch.link {
		return
	}
	text += "\t"
	var id uint16
	if len(text) >= textChunkBytes {
		v.notices.textID = max(1, v.notices.textID+1)
		id = v.notices.textID
	}
	for start := 0; start <= len(text); start += textChunkBytes {
		chunk := text[start:min(start+textChunkBytes, len(text))]
		v.send(&msg.StatusText{Severity: severity, Text: chunk, ID: id, ChunkSeq: uint8(start / textChunkBytes)})
	}
}
