// Package vehicle is the daemon's side of one drone. It turns frames into a status and
// orders into messages, and keeps the drone set up for a launch. It has no clock or socket.
//
// It is the daemon's own wiring. To talk to a drone, outside programs should use package mavlink.
package vehicle

import (
	"slices"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

// chargeLasts is for how many link timeouts a reported charge is believed while the drone says other things.
const chargeLasts = 6

// Settings are fixed for the life of a Vehicle.
type Settings struct {
	Ground   mavlink.Address
	SystemID uint8
	// LinkTimeout is the silence after which the link counts as lost.
	LinkTimeout time.Duration
	PositionHz  float64
	// CruiseMPS and CeilingM are what the drone's parameters are checked against.
	CruiseMPS, CeilingM float64
	// Parameters are set on the ground. No others are ever written.
	Parameters map[string]float64
	// Fence is FenceUpload, FenceKeep or FenceNone.
	Fence string
	// Strict makes every warning a fault.
	Strict bool
}

// Vehicle follows one drone and carries out one order at a time.
type Vehicle struct {
	settings           Settings
	status             Status
	health             health
	heardAt, batteryAt time.Time
	bootMs             uint32
	// nextSeq is the frame number that is due, and missionSeq that of the last MISSION_CURRENT.
	nextSeq, missionSeq uint8

	// reportedID is what the drone calls the mission that it holds, and alias what it called ours.
	reportedID uint32
	alias      alias
	// openUntil is how long the drone may go on with an unfinished transfer, and splice the next one into it.
	openUntil time.Time

	order   Order
	task    task // nil when there is no order to carry out
	payload payload

	parameters        parameters
	parameterFindings findings
	fence             fence
	streams           streams
}

// alias ties the id that an autopilot reports, which may be its own kind or none, to the
// one that we compute, once reading the list back has shown them to be the same.
type alias struct{ reported, ours uint32 }

func (a alias) of(reported uint32) uint32 {
	if reported == a.reported {
		return a.ours
	}
	return reported
}

// New returns a vehicle that has not been heard from.
func New(settings Settings) *Vehicle {
	return &Vehicle{settings: settings, status: Status{Battery: -1}}
}

// Status returns what is known of the drone.
func (v *Vehicle) Status() Status { return v.status }

func (v *Vehicle) autopilot() mavlink.Address {
	return mavlink.Address{SystemID: v.settings.SystemID, ComponentID: msg.CompIDAutopilot1}
}

// Receive takes a frame from the drone's autopilot and returns the messages to send to it.
func (v *Vehicle) Receive(now time.Time, frame mavlink.Frame) (messages []msg.Message) {
	v.heardAt = now
	v.noteSequence(frame.Seq)
	v.streams.count(frame.Message)
	v.absorb(now, frame)
	if v.streams.command != nil {
		v.streams.command.Receive(now, frame)
	}
	if v.payload.command != nil {
		v.payload.command.Receive(now, frame)
	}
	for _, param := range v.parameters.running {
		messages = append(messages, param.Receive(now, frame)...)
	}
	if v.fence.upload != nil {
		messages = append(messages, v.noteFence(now, v.fence.upload.Receive(now, frame))...)
	}
	if v.task != nil {
		messages = append(messages, v.advance(v.task.receive(now, frame))...)
	}
	return messages
}

// Tick returns the messages that are due. Call it about ten times a second.
func (v *Vehicle) Tick(now time.Time) []msg.Message {
	if now.Sub(v.heardAt) > v.settings.LinkTimeout {
		v.status.Linked = false
	}
	if v.heardAt.Sub(v.batteryAt) > chargeLasts*v.settings.LinkTimeout {
		v.status.Battery = -1
	}
	messages := slices.Concat(v.tickStreams(now), v.tickParameters(now), v.tickFence(now), v.tickPayload(now))
	if v.task != nil {
		messages = append(messages, v.advance(v.task.tick(now))...)
	}
	return messages
}

// Give drops the order in hand, if any, for a new one. Orders to the flight and to the payload do not replace each other.
func (v *Vehicle) Give(now time.Time, order Order) []msg.Message {
	if order.Verb.ForPayload() {
		v.aim(order)
		return v.tickPayload(now)
	}
	messages := v.cancelFence()
	if v.task != nil {
		messages = append(messages, v.task.cancel()...)
	}
	v.order, v.task = order, v.newTask(order)
	return append(messages, v.advance(v.task.tick(now))...)
}

// advance notes the end of the order, if it has ended, and passes its messages on.
func (v *Vehicle) advance(messages []msg.Message) []msg.Message {
	if end, ended := v.task.result(); ended {
		v.status.Finished, v.status.Err, v.status.Unsure = v.order.Serial, end.err, end.unsure
		v.task = nil
	}
	return messages
}

// noteUpload keeps what the next upload needs to know of this one.
func (v *Vehicle) noteUpload(result mavlink.UploadResult) {
	v.openUntil = result.OpenUntil
	if result.PerItem > 0 {
		v.status.PerItem = result.PerItem
	}
}

func (v *Vehicle) setAlias(a alias) {
	v.alias, v.status.MissionID = a, a.of(v.reportedID)
}

// rebooted forgets all that a restart of the autopilot may have changed.
func (v *Vehicle) rebooted() {
	v.status.Reboots++
	v.setAlias(alias{})
	v.parameters, v.streams, v.fence.alias = parameters{}, streams{}, alias{}
}
