package mavlink

import (
	"fmt"
	"math"
	"slices"
	"time"

	"skypatrol/mavlink/msg"
)

const (
	uploadMaxAttempts = 5
	// transferLifetime is PX4's timeout, plus the time for our last message and its last request to travel.
	transferLifetime = silenceLimit + 1500*time.Millisecond
	// reportWait is for MISSION_CURRENT, which comes once a second and cannot be asked for.
	reportWait = 10 * time.Second
	// verdictDelay lets PX4 check a mission that it has stored: a sooner report can carry the old state.
	verdictDelay = 500 * time.Millisecond
)

// invalidReasons are the ids of the events in which PX4 says why it will not use an upload.
var invalidReasons = map[uint32]string{
	28985965:          "the takeoff is not above home",
	33440290:          "a takeoff follows an item with a position",
	22901736:          "the first item is a landing",
	19608877:          "an item breaks the fence",
	22271714:          "a takeoff is required",
	25237137:          "a landing is required",
	eventFenceNotUsed: "the fence does not contain home",
}

const eventFenceNotUsed = 27750677

// Upload puts a mission, a fence or rally points on a drone. Call Tick to start it and then
// about ten times a second, pass it the drone's frames, and send what each call returns, in
// order and together, until Done. Run one for each drone at a time. It is not safe for concurrent use.
//
// An acknowledgement alone proves nothing, since PX4 also gives one for
// uploads that it has dropped or will not fly. Only MISSION_CURRENT confirms.
// Where that lacks the id computed beforehand, or a state, the list is read back first.
type Upload struct {
	config UploadConfig
	result UploadResult

	attempts int
	transfer *transfer // nil before the start, and when only reports are awaited
	// exposed is set once an attempt that has ended may have changed what the drone holds.
	exposed bool

	giveUpAt      time.Time // of waiting for reports
	giveUpCause   error
	reported      bool // a report has shown our id
	invalidReason string

	readBack      *Download // while it runs
	triedReadBack bool      // since the last attempt began
	matchedAt     time.Time // when a read-back showed our items
	matchedID     uint32    // the id that came with them
}

// NewUpload checks config and copies its items. Nothing is sent before the first Tick.
func NewUpload(config UploadConfig) (*Upload, error) {
	if err := config.list().check(); err != nil {
		return nil, fmt.Errorf("upload: %w", err)
	}
	switch count := len(config.Items); {
	case count == 0 || count >= math.MaxUint16:
		return nil, fmt.Errorf("upload: %d items, want 1 to %d", count, math.MaxUint16-1)
	case config.Current < 0 || config.Current >= count:
		return nil, fmt.Errorf("upload: current item %d is not among the %d items", config.Current, count)
	}
	config.Items = slices.Clone(config.Items)
	return &Upload{config: config, result: UploadResult{ID: MissionID(config.Items), OpenUntil: config.NotBefore}}, nil
}

// Done reports whether the upload has ended.
func (u *Upload) Done() bool { return u.result.Outcome != UploadPending }

// Result returns the result so far. It no longer changes once Done.
func (u *Upload) Result() UploadResult { return u.result }

// Cancel ends the upload at once, and returns the messages that close the transfer.
func (u *Upload) Cancel() []msg.Message {
	if u.Done() {
		return nil
	}
	return u.fail(ErrCancelled)
}

// Tick returns the messages that are due.
func (u *Upload) Tick(now time.Time) []msg.Message {
	switch {
	case u.Done():
		return nil
	case u.isLate(now):
		return u.stopSending(now, ErrDeadline)
	case now.Before(u.config.NotBefore):
		return nil
	case u.attempts == 0:
		return u.startAttempt(now)
	case u.readBack != nil:
		return u.afterReading(now, u.readBack.Tick(now))
	case u.transfer == nil && now.Before(u.giveUpAt):
		return nil
	case u.transfer == nil && u.result.StoredAt.IsZero() && !u.triedReadBack:
		return u.startReadBack(now)
	case u.transfer == nil:
		return u.fail(u.giveUpCause)
	case !u.transfer.hasStalled(now):
		return u.keepOpen(now, u.transfer.resend(now))
	case u.transfer.sent == 0 || u.attempts == uploadMaxAttempts:
		return u.stopSending(now, u.transfer.stallCause())
	}
	return u.startAttempt(now)
}

// Receive takes any frame, ignores those that do not concern the upload, and returns the answer.
func (u *Upload) Receive(now time.Time, frame Frame) []msg.Message {
	if u.Done() || u.attempts == 0 || !u.config.Drone.sent(frame) {
		return nil
	}
	answer := u.dispatch(now, frame.Message)
	if u.readBack != nil {
		answer = append(answer, u.afterReading(now, u.readBack.Receive(now, frame))...)
	}
	return answer
}

func (u *Upload) dispatch(now time.Time, message msg.Message) []msg.Message {
	list := u.config.list()
	switch m := message.(type) {
	case *msg.MissionRequestInt:
		if list.concerns(m.TargetSystem, m.TargetComponent, m.MissionType) {
			return u.onRequest(now, int(m.Seq))
		}
	case *msg.MissionRequest: // the older request is answered with the same item
		if list.concerns(m.TargetSystem, m.TargetComponent, m.MissionType) {
			return u.onRequest(now, int(m.Seq))
		}
	case *msg.MissionAck:
		if u.transfer != nil && list.concerns(m.TargetSystem, m.TargetComponent, m.MissionType) {
			return u.onAck(now, m)
		}
	case *msg.MissionCurrent:
		return u.onReport(now, m)
	case *msg.Event:
		aboutFence := m.ID == eventFenceNotUsed
		reason := invalidReasons[m.ID]
		if reason != "" && u.mayHaveChanged() && aboutFence == (u.config.Type == msg.MissionTypeFence) {
			u.invalidReason = reason
		}
	}
	return nil
}

func (u *Upload) onRequest(now time.Time, seq int) []msg.Message {
	if u.readBack != nil { // a cancel would close the download
		return nil
	}
	if u.transfer == nil { // a late duplicate of the count has opened another
		return u.config.list().cancels(1)
	}
	if u.isLate(now) {
		return u.stopSending(now, ErrDeadline)
	}
	answer := u.transfer.answer(now, seq)
	if u.transfer.sent > 0 {
		u.result.PerItem = u.transfer.perItem()
	}
	return u.keepOpen(now, answer)
}

func (u *Upload) onAck(now time.Time, ack *msg.MissionAck) []msg.Message {
	t := u.transfer
	switch ack.Type {
	case msg.MissionAccepted:
		switch {
		case t.sent == 0: // a repeat from the upload before
		case t.isComplete() && ack.OpaqueID == u.result.ID:
			u.result.StoredAt = now
			u.exposed, u.transfer, u.result.OpenUntil = true, nil, time.Time{}
			u.awaitReports(now, ErrUnconfirmed)
		case t.isComplete():
			u.giveUpCause = ErrUnconfirmed
			return u.startReadBack(now)
		default:
			// Either the drone has timed out and stored nothing, or it has stored another list than ours.
			u.exposed = true
			t.doubt(ErrUnconfirmed)
		}
	case msg.MissionError, msg.MissionInvalidSequence, msg.MissionOperationCancelled:
		// A busy drone says this, and so does one that has met a late duplicate and carries on.
		t.doubt(&UploadRefusedError{Result: ack.Type, Item: t.sent - 1})
	default:
		u.transfer = nil // it has stored nothing, even if this was the last item
		return append(u.fail(&UploadRefusedError{Result: ack.Type, Item: t.sent - 1}), u.config.list().cancels(cancelCopies)...)
	}
	return nil
}

func (u *Upload) isLate(now time.Time) bool {
	sending := u.attempts == 0 || u.transfer != nil
	return sending && u.isPastDeadline(now)
}

func (u *Upload) isPastDeadline(now time.Time) bool {
	return !u.config.Deadline.IsZero() && now.After(u.config.Deadline)
}

func (u *Upload) mayHaveChanged() bool {
	return u.exposed || u.transfer != nil && u.transfer.isComplete()
}

func (u *Upload) startAttempt(now time.Time) []msg.Message {
	u.exposed = u.mayHaveChanged()
	u.attempts++
	u.triedReadBack, u.reported, u.result.StoredAt = false, false, time.Time{}
	u.transfer = newTransfer(now, &u.config, u.attempts > 1)
	return u.keepOpen(now, u.transfer.resend(now))
}

// keepOpen notes that sending these messages of a transfer prolongs it.
func (u *Upload) keepOpen(now time.Time, messages []msg.Message) []msg.Message {
	if len(messages) > 0 {
		u.result.OpenUntil = now.Add(transferLifetime)
	}
	return messages
}

// dropTransfer returns the messages that close the transfer or the read-back, if there is one.
func (u *Upload) dropTransfer() []msg.Message {
	if d := u.readBack; d != nil {
		u.readBack = nil
		return d.Cancel()
	}
	if u.transfer == nil {
		return nil
	}
	u.exposed, u.transfer = u.mayHaveChanged(), nil
	return u.config.list().cancels(cancelCopies)
}

// stopSending fails, unless the last item is out and a report may yet confirm the upload.
func (u *Upload) stopSending(now time.Time, cause error) []msg.Message {
	if !u.mayHaveChanged() {
		return u.fail(cause)
	}
	u.awaitReports(now, cause)
	return u.dropTransfer()
}

func (u *Upload) awaitReports(now time.Time, causeIfNone error) {
	u.giveUpAt, u.giveUpCause = now.Add(reportWait), causeIfNone
}

func (u *Upload) fail(cause error) []msg.Message {
	u.result.Outcome, u.result.Err = UploadNotStored, cause
	if u.mayHaveChanged() {
		u.result.Outcome = UploadUnknown
	}
	return u.dropTransfer()
}
