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

func (v *Vehicle) receiveMissionProtocol(from mavlink.Address, message msg.Message) {
	t := &v.transfer
	mine := func(system, component, listType uint8) bool {
		return system != 0 && v.addressed(system, component) && int(listType) < len(v.lists)
	}
	switch m := message.(type) {
	case *msg.MissionCount:
		if mine(m.TargetSystem, m.TargetComponent, m.MissionType) {
			v.openUpload(from, m)
		}
	case *msg.MissionItemInt:
		if mine(m.TargetSystem, m.TargetComponent, m.MissionType) {
			v.receiveItem(from, m)
		}
	case *msg.MissionRequestList:
		if mine(m.TargetSystem, m.TargetComponent, m.MissionType) {
			v.openDownload(from, m.MissionType)
		}
	case *msg.MissionRequestInt:
		if mine(m.TargetSystem, m.TargetComponent, m.MissionType) {
			v.sendItem(from, m)
		}
	case *msg.MissionAck:
		ends := t.direction == downloading || m.Type != msg.MissionAccepted
		if mine(m.TargetSystem, m.TargetComponent, m.MissionType) && t.partner == from && ends {
			t.close()
		}
	case *msg.MissionClearAll:
		if mine(m.TargetSystem, m.TargetComponent, 0) {
			v.clear(from, m.MissionType)
		}
	case *msg.MissionSetCurrent:
		if mine(m.TargetSystem, m.TargetComponent, 0) && t.direction == idle {
			v.setCurrent(int(m.Seq))
		}
	}
}

func (v *Vehicle) acknowledge(to mavlink.Address, listType, result uint8, id uint32) {
	v.send(&msg.MissionAck{TargetSystem: to.SystemID, TargetComponent: to.ComponentID, Type: result, MissionType: listType, OpaqueID: v.reportedID(id)})
}

func (v *Vehicle) openUpload(from mavlink.Address, m *msg.MissionCount) {
	t := &v.transfer
	switch {
	case t.direction == uploading && t.isWith(from, m.MissionType) && len(t.received) == 0:
		v.continueUpload() // taken for a repeat, whatever its count
	case t.direction != idle:
		v.acknowledge(from, m.MissionType, msg.MissionError, 0)
	case m.Count > capacities[m.MissionType]:
		v.acknowledge(from, m.MissionType, msg.MissionNoSpace, 0)
	default:
		*t = transfer{direction: uploading, partner: from, listType: m.MissionType, count: int(m.Count), current: -1}
		v.continueUpload()
	}
}

func (v *Vehicle) receiveItem(from mavlink.Address, m *msg.MissionItemInt) {
	t := &v.transfer
	ours := t.isWith(from, m.MissionType)
	switch {
	case t.direction == idle && ours && int(m.Seq) == len(t.received)-1:
		v.acknowledge(from, m.MissionType, msg.MissionAccepted, mavlink.MissionID(t.received))
	case t.direction != uploading:
		v.acknowledge(from, m.MissionType, msg.MissionError, 0)
	case ours && int(m.Seq) == len(t.received):
		item := mavlink.ItemFromMessage(m)
		if result := judgeItem(t.listType, item); result != msg.MissionAccepted {
			t.close()
			v.acknowledge(from, m.MissionType, result, 0)
			v.say(msg.SeverityCritical, "IGN MISSION_ITEM: Invalid item")
			return
		}
		if m.Current != 0 {
			t.current = int(m.Seq)
		}
		t.received = append(t.received, item)
		v.continueUpload()
	}
}

// continueUpload asks for the next item, or stores the list if it is whole.
func (v *Vehicle) continueUpload() {
	t := &v.transfer
	if len(t.received) < t.count {
		t.expiresAt = v.now + transferTimeout
		v.retryTransfer()
		return
	}
	t.close()
	id := mavlink.MissionID(t.received)
	v.acknowledge(t.partner, t.listType, msg.MissionAccepted, id)
	v.store(t.listType, list{t.received, id}, t.current)
}

// retryTransfer repeats the open request, or gives up without an acknowledgement.
func (v *Vehicle) retryTransfer() {
	t := &v.transfer
	if v.now >= t.expiresAt {
		t.close()
		v.event(eventTransferTimeout, 0)
		return
	}
	t.dueAt = min(v.now+requestRetry, t.expiresAt)
	v.send(&msg.MissionRequestInt{
		TargetSystem: t.partner.SystemID, TargetComponent: t.partner.ComponentID,
		Seq: uint16(len(t.received)), MissionType: t.listType,
	})
}

// store does nothing with a list that the vehicle already holds, whatever is flagged current.
func (v *Vehicle) store(listType uint8, l list, current int) {
	if held := v.lists[listType]; l.id == held.id && len(l.items) == len(held.items) {
		return
	}
	v.lists[listType] = l
	switch listType {
	case msg.MissionTypeMission:
		v.replaceMission(v.readSteps(l.items), current)
	case msg.MissionTypeFence:
		v.replaceFence(v.readFence(l.items))
	case msg.MissionTypeRally:
		v.rally = nil
		for _, it := range l.items {
			v.rally = append(v.rally, v.point(it))
		}
	}
}

func (v *Vehicle) clear(from mavlink.Address, which uint8) {
	if v.transfer.direction != idle {
		return
	}
	v.acknowledge(from, which, msg.MissionAccepted, 0)
	for listType := range uint8(len(v.lists)) {
		if which == listType || which == msg.MissionTypeAll {
			v.store(listType, list{}, -1)
		}
	}
}

func (v *Vehicle) openDownload(from mavlink.Address, listType uint8) {
	t, l := &v.transfer, v.lists[listType]
	if t.direction == uploading || t.direction == downloading && !t.isWith(from, listType) {
		return
	}
	end := v.now + transferTimeout
	*t = transfer{direction: downloading, partner: from, listType: listType, dueAt: end, expiresAt: end}
	v.send(&msg.MissionCount{
		TargetSystem: from.SystemID, TargetComponent: from.ComponentID,
		Count: uint16(len(l.items)), MissionType: listType, OpaqueID: v.reportedID(l.id),
	})
}

func (v *Vehicle) sendItem(from mavlink.Address, request *msg.MissionRequestInt) {
	t, items := &v.transfer, v.lists[request.MissionType].items
	if t.direction != downloading || !t.isWith(from, request.MissionType) {
		return
	}
	if int(request.Seq) >= len(items) {
		t.close()
		v.acknowledge(from, t.listType, msg.MissionError, 0)
		return
	}
	t.expiresAt = v.now + transferTimeout
	t.dueAt = t.expiresAt
	m := asDownloaded(items[request.Seq]).Message(request.Seq)
	m.TargetSystem, m.TargetComponent, m.MissionType = from.SystemID, from.ComponentID, t.listType
	if t.listType == msg.MissionTypeMission && int(request.Seq) == v.mission.index {
		m.Current = 1
	}
	v.send(m)
}
