package vehicle

import "skypatrol/mavlink"

// FlightMode is what an autopilot is doing, in terms that do not depend on its make or release.
type FlightMode int

// The flight modes. The daemon only ever asks for Mission, Hold, Return and Land.
const (
	// ModeUnknown is that of a drone that has sent no heartbeat.
	ModeUnknown FlightMode = iota
	ModeMission
	ModeHold
	ModeReturn
	ModeLand
	// ModeOther is any mode that a pilot or another station has chosen, such as Position or Offboard.
	ModeOther
)

// FlightMode returns the mode of the drone's last heartbeat.
func (s Status) FlightMode() FlightMode {
	switch s.Mode {
	case mavlink.ModeMission:
		return ModeMission
	case mavlink.ModeHold:
		return ModeHold
	case mavlink.ModeReturn:
		return ModeReturn
	case mavlink.ModeLand:
		return ModeLand
	}
	if s.HeartbeatAt.IsZero() {
		return ModeUnknown
	}
	return ModeOther
}

// ModeName returns the autopilot's own name for its mode, or "" before the first heartbeat.
func (s Status) ModeName() string {
	if s.HeartbeatAt.IsZero() {
		return ""
	}
	return mavlink.ModeName(s.Mode)
}
