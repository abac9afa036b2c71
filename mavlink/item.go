package mavlink

import (
	"encoding/binary"
	"hash/crc32"
	"math"

	"skypatrol/mavlink/msg"
)

// Item is one step of a mission, a fence or a list of rally points, without its addressing.
type Item struct {
	Frame        uint8
	Command      uint16
	Autocontinue bool
	Params       [4]float32
	X, Y         int32 // in a global frame, latitude and longitude as DegreesE7 gives them
	Z            float32
}

// DegreesE7 returns a latitude or longitude in the protocol's unit, 1e-7 degrees.
func DegreesE7(degrees float64) int32 { return int32(math.Round(degrees * 1e7)) }

// Degrees undoes DegreesE7.
func Degrees(degreesE7 int32) float64 { return float64(degreesE7) / 1e7 }

// IsGlobal reports whether the item's frame makes X and Y a latitude and a longitude.
func (it Item) IsGlobal() bool {
	switch it.Frame {
	case msg.FrameGlobal, msg.FrameGlobalInt, msg.FrameGlobalRelativeAlt, msg.FrameGlobalRelativeAltInt,
		msg.FrameGlobalTerrainAlt, msg.FrameGlobalTerrainAltInt:
		return true
	}
	return false
}

// ItemFromMessage returns the item that m carries.
func ItemFromMessage(m *msg.MissionItemInt) Item {
	return Item{
		Frame: m.Frame, Command: m.Command, Autocontinue: m.Autocontinue != 0,
		Params: [4]float32{m.Param1, m.Param2, m.Param3, m.Param4}, X: m.X, Y: m.Y, Z: m.Z,
	}
}

// Message returns the item as number seq of a list. Target, mission type and current flag are left at zero.
func (it Item) Message(seq uint16) *msg.MissionItemInt {
	return &msg.MissionItemInt{
		Seq: seq, Frame: it.Frame, Command: it.Command, Autocontinue: boolByte(it.Autocontinue),
		Param1: it.Params[0], Param2: it.Params[1], Param3: it.Params[2], Param4: it.Params[3],
		X: it.X, Y: it.Y, Z: it.Z,
	}
}

// MissionID returns the opaque id that PX4 reports once it has stored items. Compare lists
// by this id: a download does not give back what was uploaded, and NaN never equals itself.
func MissionID(items []Item) uint32 {
	le := binary.LittleEndian
	var b []byte
	for _, it := range items {
		b = le.AppendUint16(append(b, it.Frame), it.Command)
		b = append(b, boolByte(it.Autocontinue))
		for _, param := range it.Params {
			b = le.AppendUint32(b, math.Float32bits(param))
		}
		b = le.AppendUint32(b, uint32(it.X))
		b = le.AppendUint32(b, uint32(it.Y))
		b = le.AppendUint32(b, math.Float32bits(it.Z))
	}
	// PX4's CRC-32 lacks the inversions before and after, so undo both.
	return ^crc32.Update(math.MaxUint32, crc32.IEEETable, b)
}

func boolByte(set bool) uint8 {
	if set {
		return 1
	}
	return 0
}
