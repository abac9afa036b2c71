package mavlink

import (
	"math"
	"slices"

	"skypatrol/mavlink/msg"
)

// yawToleranceDeg covers the rounding of an angle that PX4 stores in radians.
const yawToleranceDeg = 0.01

// SameItems reports whether a download shows the list that was uploaded. PX4 gives back the
// integer form of each frame, wraps the yaw, and drops parameters that a multicopter does not use.
// Any other difference counts, so that of a command, position, height, hold or speed always does.
func SameItems(uploaded, downloaded []Item) bool {
	return slices.EqualFunc(uploaded, downloaded, func(a, b Item) bool {
		a, b = a.asStored(), b.asStored()
		if a.hasYaw() && math.Abs(math.Remainder(float64(a.Params[3])-float64(b.Params[3]), 360)) <= yawToleranceDeg {
			b.Params[3] = a.Params[3]
		}
		return a.Frame == b.Frame && a.Command == b.Command && a.Autocontinue == b.Autocontinue &&
			a.X == b.X && a.Y == b.Y && sameNumber(a.Z, b.Z) && slices.EqualFunc(a.Params[:], b.Params[:], sameNumber)
	})
}

func sameNumber(a, b float32) bool { return a == b || math.IsNaN(float64(a)) && math.IsNaN(float64(b)) }

func (it Item) hasYaw() bool {
	switch it.Command {
	case msg.CmdNavWaypoint, msg.CmdNavLoiterUnlim, msg.CmdNavTakeoff, msg.CmdNavLand:
		return it.IsGlobal()
	}
	return false
}

// asStored leaves out what does not survive in PX4's own form of an item.
func (it Item) asStored() Item {
	switch it.Frame {
	case msg.FrameGlobal:
		it.Frame = msg.FrameGlobalInt
	case msg.FrameGlobalRelativeAlt:
		it.Frame = msg.FrameGlobalRelativeAltInt
	case msg.FrameMission:
		return it
	}
	switch it.Command {
	case msg.CmdNavTakeoff:
		clear(it.Params[:3])
	case msg.CmdNavWaypoint:
		it.Params[2] = 0
	case msg.CmdNavLand, msg.CmdDoSetROILocation:
		it.Params[0] = 0
	case msg.CmdNavLoiterTime: // where a fixed wing leaves its circle; it comes back as 0 or 1
		it.Params[3] = 0
	}
	return it
}
