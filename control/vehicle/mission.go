package vehicle

import (
	"cmp"
	"math"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

// anyYaw leaves the heading to the autopilot. The bits are fixed because they enter the mission's id.
var anyYaw = math.Float32frombits(0x7FC00000)

// Mission is a sortie as an autopilot takes it. The same sortie always gives the same ID,
// which is how a restarted daemon recognises what a drone is flying.
type Mission struct {
	ID    uint32         `json:"id"`
	Items []mavlink.Item `json:"items"`
	// Bounds has, for each item, the waypoint that the drone is bound for while it is current.
	Bounds []int `json:"bounds"`
}

// Compile turns a sortie into a mission. One that starts in the air has no takeoff, which
// would send the drone back, and begins with its speed, so that item 0 can be current.
func Compile(sortie planner.Sortie) Mission {
	var m Mission
	speedMPS := 0.0
	for i := 1; i < len(sortie.Waypoints); i++ {
		waypoint := sortie.Waypoints[i]
		switch {
		case sortie.Waypoints[i-1].AltM == 0:
			m.add(i, positioned(msg.CmdNavTakeoff, waypoint, 0))
			if waypoint.HoldS > 0 {
				m.add(i, positioned(msg.CmdNavWaypoint, waypoint, waypoint.HoldS))
			}
		case waypoint.AltM == 0:
			m.add(i, positioned(msg.CmdNavLand, waypoint, 0))
		default:
			if waypoint.SpeedMPS != speedMPS {
				speedMPS = waypoint.SpeedMPS
				const groundSpeed, keepThrottle = 1, -1
				m.add(i, instant(msg.CmdDoChangeSpeed, groundSpeed, float32(speedMPS), keepThrottle))
			}
			if waypoint.Watch {
				m.add(i, lookAt(cmp.Or(waypoint.Look, waypoint.Point), waypoint.GroundM))
			}
			m.add(i, positioned(msg.CmdNavWaypoint, waypoint, waypoint.HoldS))
			if waypoint.Watch {
				m.add(i+1, instant(msg.CmdDoSetROINone))
			}
		}
	}
	m.ID = mavlink.MissionID(m.Items)
	return m
}

// Bound returns the sortie's waypoint that a drone is bound for, or holding at, while item is current.
func (m Mission) Bound(item int) int { return m.Bounds[min(item, len(m.Bounds)-1)] }

func (m *Mission) add(waypoint int, item mavlink.Item) {
	m.Items, m.Bounds = append(m.Items, item), append(m.Bounds, waypoint)
}

// positioned always gives coordinates: to PX4, a takeoff or landing without them is at 0 N 0 E.
func positioned(command uint16, at planner.Waypoint, holdS float64) mavlink.Item {
	return mavlink.Item{
		Frame: msg.FrameGlobalRelativeAltInt, Command: command, Autocontinue: true,
		Params: [4]float32{float32(holdS), 0, 0, anyYaw},
		X:      mavlink.DegreesE7(at.Lat), Y: mavlink.DegreesE7(at.Lon), Z: float32(at.AbovePadM()),
	}
}

// lookAt points the camera at the road. It must be in a global frame, unlike other instant items.
func lookAt(at geo.Point, groundM float64) mavlink.Item {
	return mavlink.Item{
		Frame: msg.FrameGlobalRelativeAltInt, Command: msg.CmdDoSetROILocation, Autocontinue: true,
		X: mavlink.DegreesE7(at.Lat), Y: mavlink.DegreesE7(at.Lon), Z: float32(groundM),
	}
}

// File returns the mission for a ground station to open, with home on a pad.
func (m Mission) File(home geo.Point, homeAMSLM float64) mavlink.MissionFile {
	return mavlink.MissionFile{Items: m.Items, Home: &mavlink.Item{
		Frame: msg.FrameGlobal, Command: msg.CmdNavWaypoint, Autocontinue: true,
		X: mavlink.DegreesE7(home.Lat), Y: mavlink.DegreesE7(home.Lon), Z: float32(homeAMSLM),
	}}
}

func instant(command uint16, params ...float32) mavlink.Item {
	item := mavlink.Item{Frame: msg.FrameMission, Command: command, Autocontinue: true}
	copy(item.Params[:], params)
	return item
}
