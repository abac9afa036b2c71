package px4

import (
	"math"
	"math/bits"

	"skypatrol/mavlink/msg"
)

// Quirks are the ways in which one PX4 differs from another.
type Quirks struct{ NoMissionID, OtherMissionID, Chatty, SIHBattery bool }

const cmdDoTriggerControl = 2003

// reportedID is the id of a list as the ground station is told it. An empty list stays 0.
func (q Quirks) reportedID(id uint32) uint32 {
	switch {
	case q.NoMissionID:
		return 0
	case q.OtherMissionID:
		return bits.RotateLeft32(id*0x9e3779b1, 13) // one to one, so lists that differ keep ids that differ
	}
	return id
}

// chatter is what PX4 says unasked as a flight begins and ends.
func (p *port) chatter() {
	if !p.config.Quirks.Chatty {
		return
	}
	p.echoCommand(cmdDoTriggerControl)
	p.send(&msg.ParamValue{ParamID: "_HASH_CHECK", ParamType: msg.ParamTypeInt32, ParamCount: uint16(paramCount), ParamIndex: math.MaxUint16})
}

// opaque stands in for a message that loads the link and says nothing.
func opaque(id uint32, sizeBytes int) func(*Vehicle) msg.Message {
	m := &msg.Unknown{ID: id, Payload: make([]byte, sizeBytes)}
	m.Payload[sizeBytes-1] = 1 // MAVLink 2 would trim trailing zeros
	return func(*Vehicle) msg.Message { return m }
}

// attitude leans into the motion, by a rough figure for the drag of a small quadcopter.
func (v *Vehicle) attitude() msg.Message {
	const pitchRadPerMPS, gyroBiasRadPerS = -0.02, 1e-4
	return &msg.Attitude{
		TimeBootMs: v.bootMs(), Pitch: float32(pitchRadPerMPS * v.Airframe.velocity().GroundLength()),
		Yaw: float32(math.Remainder(float64(v.Airframe.courseCentidegrees())*math.Pi/18000, 2*math.Pi)), Yawspeed: gyroBiasRadPerS,
	}
}
