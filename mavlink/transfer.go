package mavlink

import (
	"slices"
	"time"

	"skypatrol/mavlink/msg"
)

const (
	// A cancel draws no answer, so repeating it is the only guard against its loss.
	cancelCopies = 4
	// A repeated opening cancels the one before, so its count must not get lost alone.
	countCopies = 2

	openingResendAfter = time.Second
	// A retry leaves countGap, in case the link reorders and delivered the cancel after the count.
	countGap        = 250 * time.Millisecond
	itemResendAfter = 300 * time.Millisecond
	// itemMinGap bounds the traffic to a drone that answers each duplicate with a request.
	itemMinGap = 100 * time.Millisecond

	silenceLimit        = 5 * time.Second         // PX4 has given up by then
	doubtedSilenceLimit = 1500 * time.Millisecond // an open transfer would have asked five times
	progressLimit       = 10 * time.Second
)

// transfer is one attempt at an upload: cancel, count, and then each item that the drone asks for.
type transfer struct {
	config  *UploadConfig
	isRetry bool

	counted    bool // a count has gone out since the last cancel
	sent       int  // the items below this index have gone out
	lastSentAt []time.Time
	resendAt   time.Time

	startedAt, progressAt, requestAt time.Time
	// suspicion is a bad answer that no request has followed.
	suspicion error
}

func newTransfer(now time.Time, config *UploadConfig, isRetry bool) *transfer {
	return &transfer{
		config: config, isRetry: isRetry, counted: true, lastSentAt: make([]time.Time, len(config.Items)),
		resendAt: now, startedAt: now, progressAt: now,
	}
}

func (t *transfer) isComplete() bool { return t.sent == len(t.config.Items) }

func (t *transfer) perItem() time.Duration {
	return t.progressAt.Sub(t.startedAt) / time.Duration(t.sent)
}

func (t *transfer) doubt(cause error) { t.suspicion = cause }

func (t *transfer) hasStalled(now time.Time) bool {
	limit := silenceLimit
	if t.suspicion != nil {
		limit = doubtedSilenceLimit
	}
	return now.Sub(t.progressAt) >= progressLimit || t.sent > 0 && now.Sub(t.requestAt) >= limit
}

func (t *transfer) stallCause() error {
	if t.suspicion != nil {
		return t.suspicion
	}
	return ErrNoAnswer
}

// resend returns the opening or the newest item, if it is due.
func (t *transfer) resend(now time.Time) []msg.Message {
	switch {
	case now.Before(t.resendAt):
		return nil
	case t.sent > 0:
		return t.item(now, t.sent-1)
	case !t.isRetry:
		return append(t.config.list().cancels(cancelCopies), t.count(now)...)
	case t.counted:
		t.counted, t.resendAt = false, now.Add(countGap)
		return t.config.list().cancels(cancelCopies)
	}
	return t.count(now)
}

// answer serves any item again, but none out of turn: such a request
// belongs to an older transfer, and serving it would splice two lists.
func (t *transfer) answer(now time.Time, seq int) []msg.Message {
	if !t.counted || seq > t.sent || seq >= len(t.config.Items) {
		return nil
	}
	t.requestAt, t.suspicion = now, nil
	if seq == t.sent {
		t.sent++
		t.progressAt = now
	} else if now.Sub(t.lastSentAt[seq]) < itemMinGap {
		return nil
	}
	return t.item(now, seq)
}

func (t *transfer) item(now time.Time, seq int) []msg.Message {
	t.lastSentAt[seq], t.resendAt = now, now.Add(itemResendAfter)
	c := t.config
	m := c.Items[seq].Message(uint16(seq))
	m.TargetSystem, m.TargetComponent, m.MissionType = c.Drone.SystemID, c.Drone.ComponentID, c.Type
	// With no item flagged, PX4 would keep the old mission's index and skip the items before it.
	m.Current = boolByte(c.Type == msg.MissionTypeMission && seq == c.Current)
	return []msg.Message{m}
}

func (t *transfer) count(now time.Time) []msg.Message {
	t.counted, t.resendAt = true, now.Add(openingResendAfter)
	c := t.config
	return slices.Repeat([]msg.Message{&msg.MissionCount{
		TargetSystem: c.Drone.SystemID, TargetComponent: c.Drone.ComponentID,
		MissionType: c.Type, Count: uint16(len(c.Items)),
	}}, countCopies)
}

func (c *UploadConfig) list() listAddress { return listAddress{c.Ground, c.Drone, c.Type} }
