package mavlink

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"skypatrol/mavlink/msg"
)

// unsetCoordinate is the protocol's integer for NaN.
const unsetCoordinate = math.MaxInt32

// homeItem is home without its position, which is above sea level in every file.
var homeItem = Item{Frame: msg.FrameGlobal, Command: msg.CmdNavWaypoint, Autocontinue: true}

// MissionFile is what a mission file holds.
type MissionFile struct {
	// Home is the planned home position, if the file gives one. It is never flown to.
	Home *Item
	// Items are numbered as they are uploaded, from 0 and without home. So are the targets of jumps.
	Items   []Item
	Current int
	// Fence and Rally are as they are uploaded. Only a plan holds them.
	Fence, Rally []Item
	// HoverSpeedMPS is the speed that a plan's author reckoned with, or 0. No drone is sent it.
	HoverSpeedMPS float64
}

// ReadMissionFile reads a plan or a waypoints file from UTF-8 text, and tells them apart by content.
func ReadMissionFile(data []byte) (MissionFile, error) {
	switch text := bytes.TrimLeft(data, "\ufeff \t\r\n"); {
	case len(text) == 0:
		return MissionFile{}, errors.New("the file is empty")
	case text[0] == '{':
		return ReadPlan(bytes.NewReader(data))
	}
	return ReadWaypoints(bytes.NewReader(data))
}

// HasPosition reports whether X and Y name a place. Files use 0, 0 or NaN for
// "where the drone is", which PX4 does not understand: it would set off for 0 N 0 E.
func (it Item) HasPosition() bool { return it.isOnEarth() && (it.X != 0 || it.Y != 0) }

func (it Item) isOnEarth() bool {
	return it.IsGlobal() && it.X != unsetCoordinate && it.Y != unsetCoordinate
}

func (it Item) isAboveHome() bool {
	return it.Frame == msg.FrameGlobalRelativeAlt || it.Frame == msg.FrameGlobalRelativeAltInt
}

// decimals is the power of ten between a coordinate in a file and in X or Y.
func (it Item) decimals() int {
	switch {
	case it.IsGlobal():
		return 7
	case it.Frame == msg.FrameMission:
		return 0
	}
	return 4
}

// coordinateFromFile returns X or Y in the item's frame, or else what the value should have been.
func (it Item) coordinateFromFile(value, mostDegrees float64) (coordinate int32, want string) {
	scaled := math.Round(value * math.Pow10(it.decimals()))
	switch {
	case math.IsNaN(value):
		return unsetCoordinate, ""
	case it.IsGlobal() && math.Abs(value) > mostDegrees:
		return 0, fmt.Sprintf("degrees from -%v to %[1]v", mostDegrees)
	case math.Abs(scaled) > math.MaxInt32:
		return 0, "a number that fits 32 bits"
	case it.Frame == msg.FrameMission && scaled != value:
		return 0, "a whole number, since frame 2 has no position"
	}
	return int32(scaled), ""
}

func (it Item) coordinateForFile(coordinate int32) float64 {
	if coordinate == unsetCoordinate {
		return math.NaN()
	}
	return float64(coordinate) / math.Pow10(it.decimals())
}

// realFromFile always gives the same NaN, because the mission id depends on which it is.
func realFromFile(value float64) float32 {
	if math.IsNaN(value) {
		return math.Float32frombits(0x7fc00000)
	}
	return float32(value)
}

// homeAboveSeaLevel returns home as files have it, at 0, 0 if there is none.
func (f MissionFile) homeAboveSeaLevel() Item {
	home := homeItem
	if f.Home != nil {
		home.X, home.Y, home.Z = f.Home.X, f.Home.Y, f.Home.Z
	}
	return home
}
