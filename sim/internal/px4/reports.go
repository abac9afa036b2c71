package px4

import (
	"math"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/sim/internal/flight"
)

// SYS_STATUS's sensor masks, as recorded from a healthy vehicle.
const (
	sensorsPresent = 0x200402f
	sensorsEnabled = 0x201402f
	sensorsHealthy = 0x320c83f
	sensorGPS      = 0x20
)

const (
	batteryCells     = 4
	missionActive    = 1 // MISSION_CURRENT.mission_mode
	missionSuspended = 2
)

func (v *Vehicle) bootMs() uint32 { return uint32((v.now - v.bootedAt).Milliseconds()) }

func (v *Vehicle) bootMicroseconds() uint64 { return uint64((v.now - v.bootedAt).Microseconds()) }

func (v *Vehicle) heartbeat() msg.Message {
	m := &msg.Heartbeat{
		Type: msg.TypeQuadrotor, Autopilot: msg.AutopilotPX4, MavlinkVersion: 3,
		BaseMode: msg.ModeFlagCustomModeEnabled | msg.ModeFlagStabilizeEnabled, CustomMode: uint32(v.mode),
	}
	if v.mode.automatic() {
		m.BaseMode |= msg.ModeFlagGuidedEnabled | msg.ModeFlagAutoEnabled
	} else {
		m.BaseMode |= msg.ModeFlagManualInputEnabled
	}
	if v.armed {
		m.BaseMode |= msg.ModeFlagSafetyArmed
	}
	switch {
	case v.watch.failsafe:
		m.SystemStatus = msg.StateCritical
	case v.armed:
		m.SystemStatus = msg.StateActive
	case v.armable():
		m.SystemStatus = msg.StateStandby
	}
	return m
}

func (v *Vehicle) batteryPercent() int8 {
	if v.now < v.mishaps.noGaugeUntil {
		return -1
	}
	return int8(math.Round(100 * v.battery))
}

func (v *Vehicle) cellMillivolts() uint16 { return uint16(3600 + 450*v.battery) }

func (v *Vehicle) systemStatus() msg.Message {
	m := &msg.SysStatus{
		OnboardControlSensorsPresent: sensorsPresent, OnboardControlSensorsEnabled: sensorsEnabled, OnboardControlSensorsHealth: sensorsHealthy,
		VoltageBattery: batteryCells * v.cellMillivolts(), CurrentBattery: -1, BatteryRemaining: v.batteryPercent(),
	}
	if !v.hasFix() {
		m.OnboardControlSensorsHealth &^= sensorGPS
	}
	if v.armed || v.armable() {
		m.OnboardControlSensorsHealth |= msg.SysStatusPrearmCheck
	}
	return m
}

func (v *Vehicle) batteryStatus() msg.Message {
	m := &msg.BatteryStatus{
		Temperature: math.MaxInt16, CurrentBattery: -1, CurrentConsumed: -1, EnergyConsumed: -1,
		BatteryRemaining: v.batteryPercent(), ChargeState: v.watch.charge,
	}
	for cell := range m.Voltages {
		if m.Voltages[cell] = math.MaxUint16; cell < batteryCells {
			m.Voltages[cell] = v.cellMillivolts()
		}
	}
	return m
}

func (v *Vehicle) landedState() msg.Message {
	m := &msg.ExtendedSysState{LandedState: msg.LandedStateInAir}
	switch {
	case v.task.takeoff && v.now >= v.liftOffAt-spoolUp/2:
		m.LandedState = msg.LandedStateTakeoff
	case !v.flying:
		m.LandedState = msg.LandedStateOnGround
	case v.task.manoeuvre == descending:
		m.LandedState = msg.LandedStateLanding
	}
	return m
}

func (v *Vehicle) missionCurrent() msg.Message {
	m := &msg.MissionCurrent{
		Seq: uint16(v.mission.index), Total: uint16(len(v.mission.steps)),
		MissionState: v.mission.state, MissionMode: missionSuspended, MissionID: v.mission.checkedID,
		FenceID: v.lists[msg.MissionTypeFence].id, RallyPointsID: v.lists[msg.MissionTypeRally].id,
	}
	if m.Total == 0 {
		m.Total = math.MaxUint16
	}
	if v.mode == modeMission {
		m.MissionMode = missionActive
	}
	if m.MissionState == msg.MissionStateComplete {
		m.MissionID = v.lists[msg.MissionTypeMission].id // a new id can come with the last flight's state
	}
	m.MissionID, m.FenceID, m.RallyPointsID = v.reportedID(m.MissionID), v.reportedID(m.FenceID), v.reportedID(m.RallyPointsID)
	if v.config.Quirks.NoMissionID {
		m.MissionState, m.MissionMode = 0, 0
	}
	return m
}

func (v *Vehicle) reportMission() {
	v.mission.moved = false
	v.send(v.missionCurrent())
}

// encode gives a point in the protocol's units, with its height above sea level.
func (v *Vehicle) encode(p flight.Vector) (latE7, lonE7, amslMM int32) {
	lat, lon := v.plane.LatLon(p)
	return mavlink.DegreesE7(lat), mavlink.DegreesE7(lon), int32(math.Round(1000 * (v.config.HomeAMSLM + p.Up)))
}

// courseCentidegrees stands for the heading too: the nose points along the track, and north at rest.
func (v *Vehicle) courseCentidegrees() uint16 {
	if v.body.Velocity.GroundLength() < 0.1 {
		return 0
	}
	return uint16(int(math.Atan2(v.body.Velocity.East, v.body.Velocity.North)*18000/math.Pi+36000) % 36000)
}

// globalPosition is nil without a fix.
func (v *Vehicle) globalPosition() msg.Message {
	if !v.hasFix() {
		return nil
	}
	here, velocity := v.reportedPosition(), v.velocity().Scale(100)
	m := &msg.GlobalPositionInt{
		TimeBootMs: v.bootMs(), RelativeAlt: int32(math.Round(1000 * here.Up)), Hdg: v.courseCentidegrees(),
		Vx: int16(math.Round(velocity.North)), Vy: int16(math.Round(velocity.East)), Vz: int16(math.Round(-velocity.Up)),
	}
	m.Lat, m.Lon, m.Alt = v.encode(here)
	return m
}

func (v *Vehicle) gps() msg.Message {
	if !v.hasFix() {
		return &msg.GPSRawInt{TimeUsec: v.bootMicroseconds(), FixType: msg.GPSFixTypeNoFix, Eph: math.MaxUint16, Epv: math.MaxUint16}
	}
	m := &msg.GPSRawInt{
		TimeUsec: v.bootMicroseconds(), FixType: msg.GPSFixType3DFix, SatellitesVisible: 10, Eph: 70, Epv: 110,
		Vel: uint16(100 * v.velocity().GroundLength()), Cog: v.courseCentidegrees(),
	}
	m.Lat, m.Lon, m.Alt = v.encode(v.reportedPosition())
	return m
}

func (v *Vehicle) homePosition() msg.Message {
	m := &msg.HomePosition{X: float32(v.home.North), Y: float32(v.home.East), Q: [4]float32{1}, TimeUsec: v.bootMicroseconds()}
	m.Latitude, m.Longitude, m.Altitude = v.encode(v.home)
	return m
}
