package px4

import (
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

const (
	requestRetry    = 260 * time.Millisecond // which makes 20 requests before the timeout
	transferTimeout = 5 * time.Second
)

// capacities are the most items of a mission, a fence and a list of rally points.
var capacities = [3]uint16{10000, 64, 32}

// list is a stored mission, fence or set of rally points.
type list struct {
	items []mavlink.Item
	id    uint32
}

type direction int

const (
	idle direction = iota
	uploading
	downloading
)

// transfer is the one upload or download that can be open. What it received outlives it, whether
// or not it was stored: that is the cause of PX4's false success.
type transfer struct {
	direction        direction
	partner          mavlink.Address
	listType         uint8
	count, current   int
	received         []mavlink.Item
	dueAt, expiresAt time.Duration
}

func (t *transfer) close() { t.direction, t.dueAt = idle, forever }

func (t *transfer) isWith(from mavlink.Address, listType uint8) bool {
	return t.partner == from && t.listType == listType
}

// missionServer answers the mission protocol, and hands the autopilot each list that arrives whole.
type missionServer struct {
	*clock
	config    *Config
	port      *port
	autopilot *autopilot
	transfer  transfer
}

func (s *missionServer) receive(from mavlink.Address, message msg.Message) {
	t := &s.transfer
	mine := func(system, component, listType uint8) bool {
		return system != 0 && s.port.addressed(system, component) && int(listType) < len(s.autopilot.lists)
	}
	switch m := message.(type) {
	case *msg.MissionCount:
		if mine(m.TargetSystem, m.TargetComponent, m.MissionType) {
			s.openUpload(from, m)
		}
	case *msg.MissionItemInt:
		if mine(m.TargetSystem, m.TargetComponent, m.MissionType) {
			s.receiveItem(from, m)
		}
	case *msg.MissionRequestList:
		if mine(m.TargetSystem, m.TargetComponent, m.MissionType) {
			s.openDownload(from, m.MissionType)
		}
	case *msg.MissionRequestInt:
		if mine(m.TargetSystem, m.TargetComponent, m.MissionType) {
			s.sendItem(from, m)
		}
	case *msg.MissionAck:
		ends := t.direction == downloading || m.Type != msg.MissionAccepted
		if mine(m.TargetSystem, m.TargetComponent, m.MissionType) && t.partner == from && ends {
			t.close()
		}
	case *msg.MissionClearAll:
		if mine(m.TargetSystem, m.TargetComponent, 0) {
			s.clear(from, m.MissionType)
		}
	case *msg.MissionSetCurrent:
		if mine(m.TargetSystem, m.TargetComponent, 0) && t.direction == idle {
			s.autopilot.setCurrent(int(m.Seq))
		}
	}
}

func (s *missionServer) acknowledge(to mavlink.Address, listType, result uint8, id uint32) {
	s.port.send(&msg.MissionAck{
		TargetSystem: to.SystemID, TargetComponent: to.ComponentID,
		Type: result, MissionType: listType, OpaqueID: s.config.Quirks.reportedID(id),
	})
}

func (s *missionServer) openUpload(from mavlink.Address, m *msg.MissionCount) {
	t := &s.transfer
	switch {
	case t.direction == uploading && t.isWith(from, m.MissionType) && len(t.received) == 0:
		s.continueUpload() // taken for a repeat, whatever its count
	case t.direction != idle:
		s.acknowledge(from, m.MissionType, msg.MissionError, 0)
	case m.Count > capacities[m.MissionType]:
		s.acknowledge(from, m.MissionType, msg.MissionNoSpace, 0)
	default:
		*t = transfer{direction: uploading, partner: from, listType: m.MissionType, count: int(m.Count), current: -1}
		s.continueUpload()
	}
}

func (s *missionServer) receiveItem(from mavlink.Address, m *msg.MissionItemInt) {
	t := &s.transfer
	ours := t.isWith(from, m.MissionType)
	switch {
	case t.direction == idle && ours && int(m.Seq) == len(t.received)-1:
		s.acknowledge(from, m.MissionType, msg.MissionAccepted, mavlink.MissionID(t.received))
	case t.direction != uploading:
		s.acknowledge(from, m.MissionType, msg.MissionError, 0)
	case ours && int(m.Seq) == len(t.received):
		item := mavlink.ItemFromMessage(m)
		if result := judgeItem(t.listType, item); result != msg.MissionAccepted {
			t.close()
			s.acknowledge(from, m.MissionType, result, 0)
			s.port.say(msg.SeverityCritical, "IGN MISSION_ITEM: Invalid item")
			return
		}
		if m.Current != 0 {
			t.current = int(m.Seq)
		}
		t.received = append(t.received, item)
		s.continueUpload()
	}
}

// continueUpload asks for the next item, or stores the list if it is whole.
func (s *missionServer) continueUpload() {
	t := &s.transfer
	if len(t.received) < t.count {
		t.expiresAt = s.now + transferTimeout
		s.retryTransfer()
		return
	}
	t.close()
	id := mavlink.MissionID(t.received)
	s.acknowledge(t.partner, t.listType, msg.MissionAccepted, id)
	s.autopilot.store(t.listType, list{t.received, id}, t.current)
}

// retryTransfer repeats the open request, or gives up without an acknowledgement.
func (s *missionServer) retryTransfer() {
	t := &s.transfer
	if s.now >= t.expiresAt {
		t.close()
		s.port.event(eventTransferTimeout, 0)
		return
	}
	t.dueAt = min(s.now+requestRetry, t.expiresAt)
	s.port.send(&msg.MissionRequestInt{
		TargetSystem: t.partner.SystemID, TargetComponent: t.partner.ComponentID,
		Seq: uint16(len(t.received)), MissionType: t.listType,
	})
}

func (s *missionServer) clear(from mavlink.Address, which uint8) {
	if s.transfer.direction != idle {
		return
	}
	s.acknowledge(from, which, msg.MissionAccepted, 0)
	for listType := range uint8(len(s.autopilot.lists)) {
		if which == listType || which == msg.MissionTypeAll {
			s.autopilot.store(listType, list{}, -1)
		}
	}
}

func (s *missionServer) openDownload(from mavlink.Address, listType uint8) {
	t, l := &s.transfer, s.autopilot.lists[listType]
	if t.direction == uploading || t.direction == downloading && !t.isWith(from, listType) {
		return
	}
	end := s.now + transferTimeout
	*t = transfer{direction: downloading, partner: from, listType: listType, dueAt: end, expiresAt: end}
	s.port.send(&msg.MissionCount{
		TargetSystem: from.SystemID, TargetComponent: from.ComponentID,
		Count: uint16(len(l.items)), MissionType: listType, OpaqueID: s.config.Quirks.reportedID(l.id),
	})
}

func (s *missionServer) sendItem(from mavlink.Address, request *msg.MissionRequestInt) {
	t, items := &s.transfer, s.autopilot.lists[request.MissionType].items
	if t.direction != downloading || !t.isWith(from, request.MissionType) {
		return
	}
	if int(request.Seq) >= len(items) {
		t.close()
		s.acknowledge(from, t.listType, msg.MissionError, 0)
		return
	}
	t.expiresAt = s.now + transferTimeout
	t.dueAt = t.expiresAt
	m := asDownloaded(items[request.Seq]).Message(request.Seq)
	m.TargetSystem, m.TargetComponent, m.MissionType = from.SystemID, from.ComponentID, t.listType
	if t.listType == msg.MissionTypeMission && int(request.Seq) == s.autopilot.mission.index {
		m.Current = 1
	}
	s.port.send(m)
}
