// Package vehicle is the daemon's side of one drone. It turns frames into a status and
// orders into messages, and has no clock or socket of its own.
package vehicle

import (
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

// Settings are fixed for the life of a Vehicle.
type Settings struct {
	Ground   mavlink.Address
	SystemID uint8
	// LinkTimeout is the silence after which the link counts as lost.
	LinkTimeout time.Duration
}

// Vehicle follows one drone and carries out one order at a time.
type Vehicle struct {
	settings Settings
	status   Status
	health   health
	heardAt  time.Time
	bootMs   uint32
	// openUntil is how long the drone may go on with an unfinished transfer, and splice the next one into it.
	openUntil time.Time

	order Order
	task  task // nil when there is no order to carry out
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
func (v *Vehicle) Receive(now time.Time, frame mavlink.Frame) []msg.Message {
	v.heardAt = now
	v.absorb(now, frame.Message)
	if v.task == nil {
		return nil
	}
	return v.advance(v.task.receive(now, frame))
}

// Tick returns the messages that are due. Call it about ten times a second.
func (v *Vehicle) Tick(now time.Time) []msg.Message {
	if now.Sub(v.heardAt) > v.settings.LinkTimeout {
		v.status.Linked = false
	}
	if v.task == nil {
		return nil
	}
	return v.advance(v.task.tick(now))
}

// Give drops the order in hand, if any, for a new one.
func (v *Vehicle) Give(now time.Time, order Order) []msg.Message {
	var messages []msg.Message
	if v.task != nil {
		messages = v.task.cancel()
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
