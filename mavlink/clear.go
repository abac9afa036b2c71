package mavlink

import (
	"time"

	"skypatrol/mavlink/msg"
)

// Clear empties a drone's mission, fence or rally points. Drive it as an Upload. An
// acknowledgement may be left over from an upload, so it succeeds only once the list reads as empty.
//
// In Mission mode, clearing the mission leaves the drone holding where it is.
type Clear struct {
	list listAddress

	sends     int
	resendAt  time.Time
	lastCause error
	readBack  *Download

	done bool
	err  error
}

// NewClear prepares to clear the one list that missionType names. Nothing is sent before the first Tick.
func NewClear(ground, drone Address, missionType uint8) *Clear {
	list := listAddress{ground, drone, missionType}
	err := list.check()
	return &Clear{list: list, lastCause: ErrNoAnswer, done: err != nil, err: err}
}

// Done reports whether the clearing has ended.
func (c *Clear) Done() bool { return c.done }

// Err is nil if the list is empty or the clearing has not ended. Otherwise it is ErrArgument, a
// *RequestRefusedError, or ErrNoAnswer, ErrUnconfirmed or ErrCancelled, which leave open what the drone holds.
func (c *Clear) Err() error { return c.err }

// Cancel ends the clearing at once, and returns the messages that close its transfer.
func (c *Clear) Cancel() []msg.Message {
	if c.done {
		return nil
	}
	c.done, c.err = true, ErrCancelled
	if c.readBack == nil {
		return nil
	}
	return c.readBack.Cancel()
}

// Tick returns the messages that are due.
func (c *Clear) Tick(now time.Time) []msg.Message {
	switch {
	case c.done:
		return nil
	case c.readBack != nil:
		return c.afterReading(c.readBack.Tick(now))
	case c.sends > 0 && now.Before(c.resendAt):
		return nil
	case c.sends == commandMaxSends:
		c.done, c.err = true, c.lastCause
		return nil
	}
	c.sends++
	c.resendAt = now.Add(commandResendAfter)
	request := &msg.MissionClearAll{
		TargetSystem: c.list.drone.SystemID, TargetComponent: c.list.drone.ComponentID, MissionType: c.list.missionType,
	}
	return append(c.list.cancels(1), request, request) // PX4 ignores it while a transfer is open
}

// Receive takes any frame, ignores those that do not concern the clearing, and returns the answer.
func (c *Clear) Receive(now time.Time, frame Frame) []msg.Message {
	if c.done || c.sends == 0 || !c.list.drone.sent(frame) {
		return nil
	}
	if c.readBack != nil {
		return c.afterReading(c.readBack.Receive(now, frame))
	}
	ack, ok := frame.Message.(*msg.MissionAck)
	switch {
	case !ok || !c.list.concerns(ack.TargetSystem, ack.TargetComponent, ack.MissionType):
		return nil
	case ack.Type != msg.MissionAccepted:
		c.lastCause = &RequestRefusedError{Result: ack.Type}
		return nil
	}
	c.readBack = &Download{list: c.list}
	return c.readBack.Tick(now)
}

// afterReading passes on the read-back's messages, unless its count shows that there is more to clear.
func (c *Clear) afterReading(messages []msg.Message) []msg.Message {
	d := c.readBack
	if d.count != nil && d.count.Count > 0 {
		c.readBack, c.lastCause = nil, ErrUnconfirmed
		return d.Cancel()
	}
	c.done, c.err = d.Done(), d.Err()
	return messages
}
