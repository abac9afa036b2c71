package mavlink

import (
	"time"

	"skypatrol/mavlink/msg"
)

const (
	downloadMaxAttempts = 5
	// downloadSilentAttempts is the limit for a drone that has not answered at all.
	downloadSilentAttempts = 2
)

// Download reads a drone's mission, fence or rally points. Drive it as an Upload, and run only one
// Upload, Download or Clear for each drone at a time. However it ends, it closes the transfer:
// PX4 refuses uploads while a download is open.
type Download struct {
	list listAddress

	attempts int
	answered bool              // in any attempt
	count    *msg.MissionCount // of this attempt, once it has come
	items    []Item

	resendAt, progressAt time.Time
	// suspicion is a bad answer that no item has followed. It may belong to an older transfer.
	suspicion error

	done bool
	err  error
}

// NewDownload prepares a download of the list that missionType names,
// such as msg.MissionTypeFence. Nothing is sent before the first Tick.
func NewDownload(ground, drone Address, missionType uint8) *Download {
	list := listAddress{ground, drone, missionType}
	err := list.check()
	return &Download{list: list, done: err != nil, err: err}
}

// Done reports whether the download has ended.
func (d *Download) Done() bool { return d.done }

// Err is nil for a download that succeeded or has not ended.
// Otherwise it is ErrNoAnswer, ErrCancelled, ErrArgument or a *RequestRefusedError.
func (d *Download) Err() error { return d.err }

// Items returns the whole list once the download has succeeded, and otherwise nil.
// Compare it with an upload by SameItems.
func (d *Download) Items() []Item {
	if !d.done || d.err != nil {
		return nil
	}
	return d.items
}

// Cancel ends the download at once, and returns the messages that close the transfer.
func (d *Download) Cancel() []msg.Message {
	if d.done {
		return nil
	}
	return d.fail(ErrCancelled)
}

// Tick returns the messages that are due.
func (d *Download) Tick(now time.Time) []msg.Message {
	switch {
	case d.done:
		return nil
	case d.attempts == 0 || d.hasStalled(now):
		return d.startAttempt(now)
	case now.Before(d.resendAt):
		return nil
	}
	return d.request(now)
}

// Receive takes any frame, ignores those that do not concern the download, and returns the answer.
func (d *Download) Receive(now time.Time, frame Frame) []msg.Message {
	if d.done || d.attempts == 0 || !d.list.drone.sent(frame) {
		return nil
	}
	switch m := frame.Message.(type) {
	case *msg.MissionCount:
		if d.list.concerns(m.TargetSystem, m.TargetComponent, m.MissionType) {
			return d.onCount(now, m)
		}
	case *msg.MissionItemInt:
		if d.list.concerns(m.TargetSystem, m.TargetComponent, m.MissionType) && d.count != nil && int(m.Seq) == len(d.items) {
			d.items = append(d.items, ItemFromMessage(m))
			return d.advance(now)
		}
	case *msg.MissionAck:
		if d.list.concerns(m.TargetSystem, m.TargetComponent, m.MissionType) && m.Type != msg.MissionAccepted {
			d.answered, d.suspicion = true, &RequestRefusedError{Result: m.Type}
		}
	}
	return nil
}

func (d *Download) onCount(now time.Time, count *msg.MissionCount) []msg.Message {
	switch {
	case d.count == nil:
		d.count, d.answered = count, true
		return d.advance(now)
	case d.count.Count != count.Count || d.count.OpaqueID != count.OpaqueID:
		return d.startAttempt(now) // the list has changed, and two must not be spliced
	}
	return nil
}

func (d *Download) advance(now time.Time) []msg.Message {
	d.progressAt, d.suspicion = now, nil
	if len(d.items) < int(d.count.Count) {
		return d.request(now)
	}
	d.done = true
	return d.list.acks(msg.MissionAccepted, cancelCopies)
}

func (d *Download) hasStalled(now time.Time) bool {
	if d.suspicion != nil {
		return now.Sub(d.progressAt) >= silenceLimit/2
	}
	return now.Sub(d.progressAt) >= silenceLimit
}

// startAttempt begins from item 0, since PX4 serves items only in order. The
// request follows after a gap, so that a link that reorders cannot cancel it.
func (d *Download) startAttempt(now time.Time) []msg.Message {
	if d.attempts == downloadMaxAttempts || d.attempts == downloadSilentAttempts && !d.answered {
		if d.suspicion != nil {
			return d.fail(d.suspicion)
		}
		return d.fail(ErrNoAnswer)
	}
	d.attempts++
	d.count, d.items, d.suspicion = nil, nil, nil
	d.progressAt, d.resendAt = now, now.Add(countGap)
	return d.list.cancels(cancelCopies)
}

func (d *Download) request(now time.Time) []msg.Message {
	to, listType := d.list.drone, d.list.missionType
	if d.count == nil {
		d.resendAt = now.Add(commandResendAfter)
		return []msg.Message{&msg.MissionRequestList{TargetSystem: to.SystemID, TargetComponent: to.ComponentID, MissionType: listType}}
	}
	d.resendAt = now.Add(itemResendAfter)
	return []msg.Message{&msg.MissionRequestInt{
		TargetSystem: to.SystemID, TargetComponent: to.ComponentID, MissionType: listType, Seq: uint16(len(d.items)),
	}}
}

func (d *Download) fail(cause error) []msg.Message {
	d.done, d.err = true, cause
	if d.attempts == 0 {
		return nil
	}
	return d.list.cancels(cancelCopies)
}
