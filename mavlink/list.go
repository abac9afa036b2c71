package mavlink

import (
	"fmt"
	"slices"

	"skypatrol/mavlink/msg"
)

// listAddress names one of a drone's three lists, and the station that works on it.
type listAddress struct {
	ground, drone Address
	missionType   uint8
}

func (l listAddress) check() error {
	if l.missionType > msg.MissionTypeRally {
		return fmt.Errorf("%w: type %d is not a mission, a fence or rally points", ErrArgument, l.missionType)
	}
	return l.drone.checkIsOne()
}

// concerns reports whether a message of the drone's with these fields is about this list and for this station.
func (l listAddress) concerns(targetSystem, targetComponent, missionType uint8) bool {
	return missionType == l.missionType && l.ground.isTarget(targetSystem, targetComponent)
}

func (l listAddress) cancels(copies int) []msg.Message {
	return l.acks(msg.MissionOperationCancelled, copies)
}

func (l listAddress) acks(result uint8, copies int) []msg.Message {
	return slices.Repeat([]msg.Message{&msg.MissionAck{
		TargetSystem: l.drone.SystemID, TargetComponent: l.drone.ComponentID, MissionType: l.missionType, Type: result,
	}}, copies)
}
