package mavlink

import (
	"fmt"
	"time"

	"skypatrol/mavlink/msg"
)

// UploadConfig says what to upload, and to whom.
type UploadConfig struct {
	Ground, Drone Address
	Type          uint8 // msg.MissionTypeMission (the zero value), MissionTypeFence or MissionTypeRally
	Items         []Item
	Current       int // the index at which a mission starts
	// Deadline, if set, is when the last item may no longer be sent. In flight
	// that item makes the new mission take over, which must not happen late.
	Deadline time.Time
	// NotBefore delays the start. Set it to the OpenUntil of the drone's previous upload.
	NotBefore time.Time
}

// Outcome is what an upload has left on the drone.
type Outcome int

// The outcomes of an upload.
const (
	UploadPending   Outcome = iota // it has not ended
	UploadNotStored                // the drone holds what it held before
	UploadUnknown                  // it may hold either list; a later MISSION_CURRENT will tell
	UploadInvalid                  // the old list is gone, and the drone will not use the new one
	UploadConfirmed                // the drone reports that it holds the new list and finds it valid
)

// String returns the outcome in words.
func (o Outcome) String() string {
	if o < UploadPending || o > UploadConfirmed {
		return fmt.Sprintf("outcome %d", int(o))
	}
	return [...]string{"pending", "not stored", "unknown", "invalid", "confirmed"}[o]
}

// UploadResult is how an upload ended, or how far it has come.
type UploadResult struct {
	Outcome Outcome
	Err     error  // the cause, if it ended other than confirmed
	ID      uint32 // MissionID of the items
	// ReportedID is what MISSION_CURRENT calls the list, once it is confirmed or invalid: ID on
	// PX4, another id on an autopilot that computes its own, and 0 on one that gives none.
	ReportedID uint32
	// StoredAt is when the drone first showed that it holds the list, or zero. The outcome follows
	// at once if it flies the mission past an item that takes no time, and otherwise about a second later.
	StoredAt time.Time
	// Report is the latest MISSION_CURRENT about the list. Check its index before a
	// launch: a drone that already held the same items keeps its index and state.
	Report msg.MissionCurrent
	// PerItem is the mean time between requests for a new item, or zero if none came.
	PerItem time.Duration
	// OpenUntil is zero if the drone closed the transfer, and otherwise when PX4 will have timed it out.
	// Should a blackout swallow the cancel, PX4 takes the items of an upload that starts sooner
	// for the rest of this one, and stores a spliced list that may lack its landing.
	OpenUntil time.Time
}
