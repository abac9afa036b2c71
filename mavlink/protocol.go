package mavlink

import (
	"errors"
	"fmt"

	"skypatrol/mavlink/msg"
)

// Address names one component of one system.
type Address struct{ SystemID, ComponentID uint8 }

// sent reports whether f comes from a. Component 0 stands for any.
func (a Address) sent(f Frame) bool {
	return f.SystemID == a.SystemID && (a.ComponentID == 0 || f.ComponentID == a.ComponentID)
}

// isTarget reports whether a message with this target is meant for a. Zero on either side stands for any.
func (a Address) isTarget(systemID, componentID uint8) bool {
	matches := func(own, target uint8) bool { return own == 0 || target == 0 || own == target }
	return matches(a.SystemID, systemID) && matches(a.ComponentID, componentID)
}

func (a Address) checkIsOne() error {
	if a.SystemID == 0 {
		return fmt.Errorf("%w: system id 0 would address every drone", ErrArgument)
	}
	return nil
}

// The ways in which an exchange with a drone fails, besides a refusal. Match them with errors.Is.
var (
	ErrNoAnswer    = errors.New("the drone did not answer")
	ErrUnconfirmed = errors.New("the drone did not report the change")
	ErrDeadline    = errors.New("the upload ran past its deadline")
	ErrCancelled   = errors.New("the transfer was cancelled")
	ErrArgument    = errors.New("invalid argument")
	ErrInvalid     = errors.New("the drone stored the upload but does not find it valid")
)

// UploadRefusedError is a MISSION_ACK other than "accepted".
type UploadRefusedError struct {
	Result uint8 // such as msg.MissionNoSpace
	Item   int   // the last one sent, or -1 if the count itself was refused
}

func (e *UploadRefusedError) Error() string {
	if e.Item < 0 {
		return "the drone refused the upload: " + msg.MissionResultName(e.Result)
	}
	return fmt.Sprintf("the drone refused item %d: %s", e.Item, msg.MissionResultName(e.Result))
}

// RequestRefusedError is a MISSION_ACK other than "accepted" in answer to a Download or a Clear.
type RequestRefusedError struct {
	Result uint8 // such as msg.MissionDenied
}

func (e *RequestRefusedError) Error() string {
	return "the drone refused the request: " + msg.MissionResultName(e.Result)
}

// CommandRefusedError is a COMMAND_ACK other than "accepted" or "in progress".
type CommandRefusedError struct {
	Command uint16
	Result  uint8 // such as msg.ResultDenied
}

func (e *CommandRefusedError) Error() string {
	return fmt.Sprintf("the drone refused command %d: %s", e.Command, msg.ResultName(e.Result))
}
