package px4

import (
	"math"
	"slices"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/sim/internal/flight"
)

// payloadCommands are stored in the frame without a position, and passed at once.
var payloadCommands = []uint16{
	196,                 // DO_SET_ROI_WPNEXT_OFFSET
	msg.CmdDoSetROINone, // DO_SET_ROI_NONE
	203,                 // DO_DIGICAM_CONTROL
	204, 205,            // DO_MOUNT_CONFIGURE, DO_MOUNT_CONTROL
	206,        // DO_SET_CAM_TRIGG_DIST
	530,        // SET_CAMERA_MODE
	1000, 1001, // DO_GIMBAL_MANAGER_PITCHYAW, DO_GIMBAL_MANAGER_CONFIGURE
	2000, 2001, // IMAGE_START_CAPTURE, IMAGE_STOP_CAPTURE
	2500, 2501, // VIDEO_START_CAPTURE, VIDEO_STOP_CAPTURE
}

var (
	positionedKinds = map[uint16]stepKind{
		msg.CmdNavWaypoint: stepWaypoint, msg.CmdNavLoiterTime: stepWaypoint, msg.CmdNavLoiterUnlim: stepWaypoint,
		msg.CmdNavLoiterToAlt: stepWaypoint, msg.CmdNavTakeoff: stepTakeoff, msg.CmdNavLand: stepLand,
		msg.CmdDoSetROILocation: stepInstant,
	}
	placelessKinds = map[uint16]stepKind{
		msg.CmdNavReturnToLaunch: stepReturn, msg.CmdDoChangeSpeed: stepSpeed, msg.CmdNavDelay: stepDelay,
		msg.CmdDoJump: stepJump, msg.CmdConditionDelay: stepUnflyable,
	}
)

func aboveSeaLevel(it mavlink.Item) bool {
	return it.Frame == msg.FrameGlobal || it.Frame == msg.FrameGlobalInt
}

func aboveHome(it mavlink.Item) bool {
	return it.Frame == msg.FrameGlobalRelativeAlt || it.Frame == msg.FrameGlobalRelativeAltInt
}

func isPolygon(it mavlink.Item) bool {
	return it.Command == msg.CmdNavFencePolygonVertexInclusion || it.Command == msg.CmdNavFencePolygonVertexExclusion
}

// judgeItem gives the MAV_MISSION_RESULT for one item of an upload.
func judgeItem(listType uint8, it mavlink.Item) uint8 {
	global := aboveSeaLevel(it) || aboveHome(it)
	var supported bool
	switch {
	case !global && it.Frame != msg.FrameMission:
		return msg.MissionUnsupportedFrame
	case listType == msg.MissionTypeFence:
		if isPolygon(it) && !(it.Params[0] >= 3) {
			return msg.MissionError
		}
		supported = global && it.Command >= msg.CmdNavFencePolygonVertexInclusion && it.Command <= msg.CmdNavFenceCircleExclusion
	case listType == msg.MissionTypeRally:
		supported = global && it.Command == msg.CmdNavRallyPoint
	case global:
		_, supported = positionedKinds[it.Command]
	default:
		_, supported = placelessKinds[it.Command]
		supported = supported || slices.Contains(payloadCommands, it.Command)
	}
	if !supported {
		return msg.MissionUnsupported
	}
	return msg.MissionAccepted
}

// point takes an item's coordinates literally: 0, 0 is in the Gulf of Guinea, not here.
// Its height is NaN, for "as it is", unless the item gives a finite one.
func (af *Airframe) point(it mavlink.Item) flight.Vector {
	heightM := float64(it.Z)
	if !finite(heightM) {
		heightM = math.NaN()
	} else if aboveSeaLevel(it) {
		heightM -= af.config.HomeAMSLM
	}
	return af.plane.Point(mavlink.Degrees(it.X), mavlink.Degrees(it.Y)).AtHeight(heightM)
}

func (af *Airframe) readSteps(items []mavlink.Item) []step {
	steps := make([]step, len(items))
	for i, it := range items {
		s, p := &steps[i], widen(it.Params[:]...)
		if s.kind = placelessKinds[it.Command]; it.Frame != msg.FrameMission {
			s.kind, s.point, s.aboveSeaLevel = positionedKinds[it.Command], af.point(it), aboveSeaLevel(it)
		}
		switch it.Command {
		case msg.CmdNavWaypoint:
			s.hold = seconds(p[0])
			if finite(p[1]) {
				s.radiusM = p[1]
			}
		case msg.CmdNavLoiterTime, msg.CmdNavDelay:
			s.hold = seconds(p[0])
		case msg.CmdNavLoiterUnlim:
			s.hold = forever
		case msg.CmdDoChangeSpeed:
			s.speedMPS = p[1]
		case msg.CmdDoJump:
			s.jumpTo, s.jumps = int(int16(p[0])), int(uint16(p[1]))
		}
		if s.kind == stepWaypoint && !it.Autocontinue {
			s.hold = forever
		}
	}
	return steps
}

func (af *Airframe) readFence(items []mavlink.Item) (f fence) {
	for len(items) > 0 {
		first, vertices := items[0], 1
		z := zone{exclusion: first.Command == msg.CmdNavFencePolygonVertexExclusion || first.Command == msg.CmdNavFenceCircleExclusion}
		if isPolygon(first) {
			vertices = int(min(first.Params[0], float32(len(items))))
		} else {
			z.radiusM = float64(first.Params[0])
		}
		for _, it := range items[:vertices] {
			z.vertices = append(z.vertices, af.point(it))
		}
		f, items = append(f, z), items[vertices:]
	}
	return f
}

// asDownloaded is what is left of an item that PX4 has stored in its own form.
func asDownloaded(it mavlink.Item) mavlink.Item {
	switch {
	case aboveHome(it):
		it.Frame = msg.FrameGlobalRelativeAltInt
	case aboveSeaLevel(it):
		it.Frame = msg.FrameGlobalInt
	default:
		return it
	}
	p := &it.Params
	yaw := p[3] - 360*float32(math.Floor(float64(p[3])/360))
	switch it.Command {
	case msg.CmdNavTakeoff:
		*p = [4]float32{3: yaw}
	case msg.CmdNavWaypoint:
		p[2], p[3] = 0, yaw
	case msg.CmdNavLand:
		p[0], p[3] = 0, yaw
	case msg.CmdDoSetROILocation:
		p[0] = 0
	case msg.CmdNavLoiterTime:
		exitOnTangent := p[3] > 0
		if p[3] = 0; exitOnTangent {
			p[3] = 1
		}
	}
	return it
}
