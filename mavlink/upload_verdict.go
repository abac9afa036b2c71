package mavlink

import (
	"fmt"
	"slices"
	"time"

	"skypatrol/mavlink/msg"
)

func (u *Upload) onReport(now time.Time, report *msg.MissionCurrent) (messages []msg.Message) {
	heldID := [...]uint32{report.MissionID, report.FenceID, report.RallyPointsID}[u.config.Type]
	if !u.matchedAt.IsZero() {
		u.onReportAfterMatch(now, report, heldID)
		return nil
	}
	// Before the last item is out, a report with our id may be older than another upload.
	if heldID != u.result.ID || !u.mayHaveChanged() {
		return nil
	}
	if u.result.Report = *report; !u.reported {
		if u.reported = true; u.result.StoredAt.IsZero() {
			u.result.StoredAt = now
		}
		u.awaitReports(now, ErrUnconfirmed)
		messages = u.dropTransfer()
	}
	switch {
	case u.readBack != nil || now.Sub(u.result.StoredAt) < verdictDelay+u.result.PerItem && !u.hasBegun(report):
	case u.config.Type == msg.MissionTypeMission && report.MissionState == msg.MissionStateUnknown:
		return append(messages, u.startReadBack(now)...)
	default:
		u.result.ReportedID = heldID
		u.judge(report)
	}
	return messages
}

// hasBegun reports whether the drone has stepped from the flagged item to the first that takes time.
// PX4 says so at once, and takes no step in a mission that it has not checked and found valid.
func (u *Upload) hasBegun(report *msg.MissionCurrent) bool {
	steps := int(report.Seq) - u.config.Current
	instant := slices.IndexFunc(u.config.Items[u.config.Current:], func(it Item) bool { return it.Command <= lastNavCommand })
	return u.config.Type == msg.MissionTypeMission && report.MissionState == msg.MissionStateActive &&
		steps > 0 && steps <= instant && u.invalidReason == ""
}

// lastNavCommand ends the protocol's range of commands that move the vehicle or wait.
const lastNavCommand = 95

func (u *Upload) judge(report *msg.MissionCurrent) {
	valid := u.config.Type != msg.MissionTypeFence || u.invalidReason == ""
	if u.config.Type == msg.MissionTypeMission {
		valid = report.MissionState != msg.MissionStateNoMission
	}
	switch {
	case valid:
		u.result.Outcome = UploadConfirmed
	case u.invalidReason == "":
		u.result.Outcome, u.result.Err = UploadInvalid, ErrInvalid
	default:
		u.result.Outcome, u.result.Err = UploadInvalid, fmt.Errorf("%w: %s", ErrInvalid, u.invalidReason)
	}
}
