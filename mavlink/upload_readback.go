package mavlink

import (
	"fmt"
	"time"

	"skypatrol/mavlink/msg"
)

// startReadBack downloads the list, for when ids cannot show that the drone holds ours.
func (u *Upload) startReadBack(now time.Time) []msg.Message {
	u.exposed, u.transfer, u.triedReadBack = true, nil, true
	u.readBack = &Download{list: u.config.list()}
	return u.readBack.Tick(now)
}

// afterReading passes on the read-back's messages and, once it has ended, acts on what it found.
func (u *Upload) afterReading(now time.Time, messages []msg.Message) []msg.Message {
	d := u.readBack
	if !d.Done() {
		return messages
	}
	u.readBack = nil
	if d.Err() != nil {
		return append(messages, u.fail(fmt.Errorf("%w; reading it back: %w", u.giveUpCause, d.Err()))...)
	}
	u.result.OpenUntil = time.Time{} // a drone that serves a download has no upload open
	switch {
	case SameItems(u.config.Items, d.Items()):
		u.matchedAt, u.matchedID = now, d.count.OpaqueID
		if u.result.StoredAt.IsZero() {
			u.result.StoredAt = now
		}
		u.awaitReports(now, ErrUnconfirmed)
		return messages
	case u.attempts < uploadMaxAttempts && !u.isPastDeadline(now):
		return append(messages, u.startAttempt(now)...)
	}
	return append(messages, u.fail(fmt.Errorf("%w; it holds another list", u.giveUpCause))...)
}

// onReportAfterMatch takes the verdict on a list that was read back. An autopilot
// may give its id in the download, in its reports, in both or in neither.
func (u *Upload) onReportAfterMatch(now time.Time, report *msg.MissionCurrent, heldID uint32) {
	namesAnother := heldID != 0 && u.matchedID != 0 && heldID != u.matchedID
	if !namesAnother && now.Sub(u.matchedAt) >= verdictDelay {
		u.result.Report, u.result.ReportedID = *report, heldID
		u.judge(report)
	}
}
