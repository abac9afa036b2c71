package vehicle

import (
	"math"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner/geo"
)

// Status is what a drone last said of itself, and how its last order went.
type Status struct {
	Linked bool
	// LinkQuality is the share of its recent frames that arrived.
	LinkQuality float64
	// HeartbeatAt dates Armed, Failsafe and Mode.
	HeartbeatAt     time.Time
	Armed, Failsafe bool
	// Mode is the autopilot's own number for its mode. FlightMode gives it in neutral terms.
	Mode uint32

	// PositionAt is zero until the drone has given a position.
	PositionAt time.Time
	Position   geo.Point
	// BootedAt is when the autopilot started, by its own clock as of PositionAt.
	BootedAt time.Time
	// AltM is above the place where it armed, AMSLM above sea level.
	AltM, AMSLM float64
	// Velocity is in metres per second.
	Velocity   geo.Vec
	ClimbMPS   float64
	HeadingDeg float64

	// Battery is the share of the charge that is left, or negative if the drone does not say.
	Battery float64

	// MissionAt dates MissionID and Item, which is the current one.
	MissionAt time.Time
	MissionID uint32
	Item      int
	// MissionIDGuessed says that the autopilot gives no id, and MissionID is that of the mission last read back.
	MissionIDGuessed bool

	// Reboots counts the restarts of the autopilot that have been seen.
	Reboots int
	// ReturnsOnLinkLoss says that it would leave its mission for the straight way home.
	ReturnsOnLinkLoss bool
	// ReturnAltM is the least height above its pad at which it returns; 0 if that is not known.
	ReturnAltM float64

	// PerItem is how long the last upload took for each item.
	PerItem time.Duration

	// Finished is the serial of the last order that ended, and Err why it failed, if it did.
	Finished int
	Err      error
	// Unsure says that a failed order may have taken effect all the same.
	Unsure bool
	// PayloadFinished and PayloadErr are Finished and Err for orders to the payload.
	PayloadFinished int
	PayloadErr      error
}

// health is what stands between a drone on the ground and a launch.
type health struct {
	noFix, notArmable bool
}

func (v *Vehicle) absorb(now time.Time, frame mavlink.Frame) {
	s := &v.status
	switch m := frame.Message.(type) {
	case *msg.Heartbeat:
		s.Linked, s.HeartbeatAt, s.Mode = true, now, m.CustomMode
		s.Armed = m.BaseMode&msg.ModeFlagSafetyArmed != 0
		s.Failsafe = m.SystemStatus == msg.StateCritical || m.SystemStatus == msg.StateEmergency
	case *msg.GlobalPositionInt:
		v.absorbPosition(now, m)
	case *msg.SysStatus:
		s.Battery, v.batteryAt = float64(m.BatteryRemaining)/100, now
		v.health.notArmable = m.OnboardControlSensorsHealth&msg.SysStatusPrearmCheck == 0
	case *msg.GPSRawInt:
		v.health.noFix = m.FixType < msg.GPSFixType3DFix
	case *msg.MissionCurrent:
		v.absorbProgress(now, frame.Seq, m)
	}
}

// absorbProgress passes over a report that a newer one has overtaken: its item may be of the mission before.
func (v *Vehicle) absorbProgress(now time.Time, frameSeq uint8, m *msg.MissionCurrent) {
	const reorderedWithin, reorderedFrames = 500 * time.Millisecond, 32
	s := &v.status
	if behind := v.missionSeq - frameSeq; behind > 0 && behind <= reorderedFrames && now.Sub(s.MissionAt) < reorderedWithin {
		return
	}
	v.missionSeq, v.reportedID, v.fence.reportedID = frameSeq, m.MissionID, m.FenceID
	s.MissionAt, s.MissionID, s.Item, s.MissionIDGuessed = now, v.alias.of(m.MissionID), int(m.Seq), m.MissionID == 0
}

func (v *Vehicle) absorbPosition(now time.Time, m *msg.GlobalPositionInt) {
	const reorderedWithinMs = 3000
	position := geo.Point{Lat: mavlink.Degrees(m.Lat), Lon: mavlink.Degrees(m.Lon)}
	if overtaken := m.TimeBootMs < v.bootMs && v.bootMs-m.TimeBootMs < reorderedWithinMs; overtaken || !position.Valid() {
		return
	}
	if m.TimeBootMs < v.bootMs {
		v.rebooted()
	}
	v.bootMs = m.TimeBootMs
	s := &v.status
	s.PositionAt, s.Position, s.BootedAt = now, position, now.Add(-time.Duration(m.TimeBootMs)*time.Millisecond)
	s.AltM, s.AMSLM = float64(m.RelativeAlt)/1000, float64(m.Alt)/1000
	s.Velocity, s.ClimbMPS = geo.Vec{EastM: float64(m.Vy) / 100, NorthM: float64(m.Vx) / 100}, -float64(m.Vz)/100
	if m.Hdg != math.MaxUint16 {
		s.HeadingDeg = float64(m.Hdg) / 100
	}
}

// noteSequence counts the gaps in a drone's frame numbers as loss. A frame from behind was only late or doubled.
func (v *Vehicle) noteSequence(seq uint8) {
	const perFrame, longestGap = 0.01, 128
	s := &v.status
	switch lost := seq - v.nextSeq; {
	case !s.Linked:
		s.LinkQuality = 1
	case lost >= longestGap:
		return
	default:
		s.LinkQuality *= math.Pow(1-perFrame, float64(lost))
		s.LinkQuality += perFrame * (1 - s.LinkQuality)
	}
	v.nextSeq = seq + 1
}
