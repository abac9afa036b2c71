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

func (p *port) repeatNotices() {
	for _, r := range [...]*repeated{&p.notices.echo, &p.notices.reached} {
		if r.left > 0 && p.now >= r.dueAt {
			r.left, r.dueAt = r.left-1, p.now+r.every
			p.send(r.message)
		}
	}
}

func (p *port) reportReached(index int) {
	p.notices.reached = repeated{message: &msg.MissionItemReached{Seq: uint16(index)}, left: 10, every: 100 * time.Millisecond}
}

// echoCommand leaks one of the vehicle's commands to itself onto the link.
func (p *port) echoCommand(command uint16) {
	message := &msg.CommandLong{TargetSystem: p.config.SystemID, Command: command}
	p.notices.echo = repeated{message: message, left: 4, every: 500 * time.Millisecond}
}

func (p *port) event(id uint32, argument uint16) {
	p.notices.eventSeq++
	m := &msg.Event{ID: id, EventTimeBootMs: p.bootMs(), Sequence: p.notices.eventSeq, LogLevels: errorLogLevels}
	binary.LittleEndian.PutUint16(m.Arguments[:], argument)
	p.send(m)
}

// say sends a STATUSTEXT, but only while a ground station is heard.
func (p *port) say(severity uint8, text string) {
	if !p.stationHeard {
		return
	}
	text += "\t"
	var id uint16
	if len(text) >= textChunkBytes {
		p.notices.textID = max(1, p.notices.textID+1)
		id = p.notices.textID
	}
	for start := 0; start <= len(text); start += textChunkBytes {
		chunk := text[start:min(start+textChunkBytes, len(text))]
		p.send(&msg.StatusText{Severity: severity, Text: chunk, ID: id, ChunkSeq: uint8(start / textChunkBytes)})
	}
}
