package px4

import (
	"math"

	"skypatrol/mavlink/msg"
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

func (v *Vehicle) heartbeat() msg.Message {
	m := &msg.Heartbeat{
		Type: msg.TypeQuadrotor, Autopilot: msg.AutopilotPX4, MavlinkVersion: 3,
		BaseMode: msg.ModeFlagCustomModeEnabled | msg.ModeFlagStabilizeEnabled, CustomMode: uint32(v.autopilot.mode),
	}
	if v.autopilot.mode.automatic() {
		m.BaseMode |= msg.ModeFlagGuidedEnabled | msg.ModeFlagAutoEnabled
	} else {
		m.BaseMode |= msg.ModeFlagManualInputEnabled
	}
	if v.autopilot.armed {
		m.BaseMode |= msg.ModeFlagSafetyArmed
	}
	switch {
	case v.autopilot.watch.failsafe:
		m.SystemStatus = msg.StateCritical
	case v.autopilot.armed:
		m.SystemStatus = msg.StateActive
	case v.autopilot.armable():
		m.SystemStatus = msg.StateStandby
	}
	return m
}

func (v *Vehicle) systemStatus() msg.Message {
	m := &msg.SysStatus{
		OnboardControlSensorsPresent: sensorsPresent, OnboardControlSensorsEnabled: sensorsEnabled, OnboardControlSensorsHealth: sensorsHealthy,
		VoltageBattery: batteryCells * v.Airframe.cellMillivolts(), CurrentBattery: -1, BatteryRemaining: v.Airframe.batteryPercent(),
	}
	if !v.autopilot.hasFix() {
		m.OnboardControlSensorsHealth &^= sensorGPS
	}
	if v.autopilot.armed || v.autopilot.armable() {
		m.OnboardControlSensorsHealth |= msg.SysStatusPrearmCheck
	}
	return m
}

func (v *Vehicle) batteryStatus() msg.Message {
	m := &msg.BatteryStatus{
		Temperature: math.MaxInt16, CurrentBattery: -1, CurrentConsumed: -1, EnergyConsumed: -1,
		BatteryRemaining: v.Airframe.batteryPercent(), ChargeState: v.autopilot.watch.charge,
	}
	for cell := range m.Voltages {
		if m.Voltages[cell] = math.MaxUint16; cell < batteryCells {
			m.Voltages[cell] = v.Airframe.cellMillivolts()
		}
	}
	return m
}

func (v *Vehicle) landedState() msg.Message {
	m := &msg.ExtendedSysState{LandedState: msg.LandedStateInAir}
	switch {
	case v.autopilot.task.takeoff && v.now >= v.autopilot.liftOffAt-spoolUp/2:
		m.LandedState = msg.LandedStateTakeoff
	case !v.autopilot.flying:
		m.LandedState = msg.LandedStateOnGround
	case v.autopilot.task.manoeuvre == descending:
		m.LandedState = msg.LandedStateLanding
	}
	return m
}

func (ap *autopilot) missionCurrent() msg.Message {
	m := &msg.MissionCurrent{
		Seq: uint16(ap.mission.index), Total: uint16(len(ap.mission.steps)),
		MissionState: ap.mission.state, MissionMode: missionSuspended, MissionID: ap.mission.checkedID,
		FenceID: ap.lists[msg.MissionTypeFence].id, RallyPointsID: ap.lists[msg.MissionTypeRally].id,
	}
	if m.Total == 0 {
		m.Total = math.MaxUint16
	}
	if ap.mode == modeMission {
		m.MissionMode = missionActive
	}
	if m.MissionState == msg.MissionStateComplete {
		m.MissionID = ap.lists[msg.MissionTypeMission].id // a new id can come with the last flight's state
	}
	quirks := ap.config.Quirks
	m.MissionID, m.FenceID, m.RallyPointsID = quirks.reportedID(m.MissionID), quirks.reportedID(m.FenceID), quirks.reportedID(m.RallyPointsID)
	if quirks.NoMissionID {
		m.MissionState, m.MissionMode = 0, 0
	}
	return m
}

func (ap *autopilot) reportMission() {
	ap.mission.moved = false
	ap.port.send(ap.missionCurrent())
}

// globalPosition is nil without a fix.
func (v *Vehicle) globalPosition() msg.Message {
	if !v.autopilot.hasFix() {
		return nil
	}
	here, velocity := v.Airframe.reportedPosition(), v.Airframe.velocity().Scale(100)
	m := &msg.GlobalPositionInt{
		TimeBootMs: v.bootMs(), RelativeAlt: int32(math.Round(1000 * here.Up)), Hdg: v.Airframe.courseCentidegrees(),
		Vx: int16(math.Round(velocity.North)), Vy: int16(math.Round(velocity.East)), Vz: int16(math.Round(-velocity.Up)),
	}
	m.Lat, m.Lon, m.Alt = v.Airframe.encode(here)
	return m
}

func (v *Vehicle) gps() msg.Message {
	if !v.autopilot.hasFix() {
		return &msg.GPSRawInt{TimeUsec: v.bootMicroseconds(), FixType: msg.GPSFixTypeNoFix, Eph: math.MaxUint16, Epv: math.MaxUint16}
	}
	m := &msg.GPSRawInt{
		TimeUsec: v.bootMicroseconds(), FixType: msg.GPSFixType3DFix, SatellitesVisible: 10, Eph: 70, Epv: 110,
		Vel: uint16(100 * v.Airframe.velocity().GroundLength()), Cog: v.Airframe.courseCentidegrees(),
	}
	m.Lat, m.Lon, m.Alt = v.Airframe.encode(v.Airframe.reportedPosition())
	return m
}

func (v *Vehicle) homePosition() msg.Message {
	m := &msg.HomePosition{X: float32(v.Airframe.home.North), Y: float32(v.Airframe.home.East), Q: [4]float32{1}, TimeUsec: v.bootMicroseconds()}
	m.Latitude, m.Longitude, m.Altitude = v.Airframe.encode(v.Airframe.home)
	return m
}
