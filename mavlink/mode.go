package mavlink

import "fmt"

// PX4's flight modes, as HEARTBEAT's custom mode: the main mode in the third byte, the sub-mode in the fourth.
const (
	ModeManual     = 1 << 16
	ModeAltitude   = 2 << 16
	ModePosition   = 3 << 16
	ModeAcro       = 5 << 16
	ModeOffboard   = 6 << 16
	ModeStabilized = 7 << 16
	ModeTakeoff    = 4<<16 | 2<<24
	ModeHold       = 4<<16 | 3<<24
	ModeMission    = 4<<16 | 4<<24
	ModeReturn     = 4<<16 | 5<<24
	ModeLand       = 4<<16 | 6<<24
)

var modeNames = map[uint32]string{
	ModeManual: "manual", ModeAltitude: "altitude", ModePosition: "position", ModeAcro: "acro",
	ModeOffboard: "offboard", ModeStabilized: "stabilized", ModeTakeoff: "takeoff", ModeHold: "hold",
	ModeMission: "mission", ModeReturn: "return", ModeLand: "land",
}

// ModeName returns the name of a PX4 flight mode in lower case, or else its number.
func ModeName(customMode uint32) string {
	if name, found := modeNames[customMode]; found {
		return name
	}
	return fmt.Sprintf("%#x", customMode)
}
