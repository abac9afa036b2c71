package record

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"time"

	"skypatrol/control/incident"
	"skypatrol/control/track"
	"skypatrol/control/vehicle"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

// Fleet is what holds for every drone, including one that joins the config later.
type Fleet struct {
	// Recall is the operator's last command to the whole fleet, until the fleet is resumed.
	Recall string `json:"recall,omitempty"`
}

// Drone is what outlasts a drone's sorties.
type Drone struct {
	ID string `json:"id"`
	// Control is "daemon", "pilot" or "failsafe".
	Control string `json:"control"`
	// Command is the operator's last "hold", "return" or "land", until the drone is resumed.
	Command string `json:"standing,omitempty"`
	// Pad is the one that it stands on or took off from.
	Pad geo.Point `json:"pad"`
	// ReadyAt is the end of its turnaround.
	ReadyAt time.Time `json:"ready_at,omitzero"`
}

// Sortie is one flight from launch to landing, however often its course changes.
type Sortie struct {
	Number int    `json:"number"`
	ID     string `json:"id"`
	Drone  string `json:"drone"`
	State  string `json:"state"`
	// Reason says why it was cancelled or cut short.
	Reason  string    `json:"reason,omitempty"`
	Created time.Time `json:"created"`
	// Cleared is when the start command was allowed. Launched is the same, once the drone has been seen to arm.
	Cleared  time.Time `json:"cleared,omitzero"`
	Launched time.Time `json:"launched,omitzero"`
	Ended    time.Time `json:"ended,omitzero"`
	// LaunchCharge is the share of a full battery that it was cleared with, or 0 if that is not known.
	LaunchCharge float64 `json:"launch_charge,omitempty"`
	// Booted is when the autopilot started, on the same clock as the other times.
	Booted time.Time `json:"booted,omitzero"`
	// OnBoard is the course in force. Uploading is its replacement, which cannot take over after UploadDeadline.
	OnBoard        Course      `json:"plan"`
	Uploading      *Course     `json:"pending,omitempty"`
	UploadDeadline time.Time   `json:"pending_until,omitzero"`
	ModeRequest    ModeRequest `json:"told,omitzero"`
	// A sortie from a car has CarFlight, and lands at Recovery whatever happens.
	CarFlight *PatrolPart `json:"car_flight,omitempty"`
	Recovery  geo.Point   `json:"recovery,omitzero"`
	// OffPadLanding is where it landed, if that was not on its pad.
	OffPadLanding geo.Point `json:"came_down,omitzero"`
	// Patrol is the last one that it flew for.
	Patrol string `json:"patrol,omitempty"`
	// Earlier is the planned path up to the start of OnBoard, and Served every incident that it was planned for.
	Earlier    []geo.Point    `json:"earlier,omitempty"`
	Served     []incident.Key `json:"served,omitempty"`
	Diversions int            `json:"diversions"`
	Track      track.Track    `json:"track"`
	SlipS      float64        `json:"slip_s"`
	SlipMaxS   float64        `json:"slip_max_s"`
}

// Course is a timed path to a pad, and the work on the way.
type Course struct {
	planner.Sortie
	Incidents []incident.Key `json:"incidents,omitempty"`
	// Imported is an operator's mission file, which is uploaded as it is. Sortie then describes it.
	Imported *vehicle.Mission `json:"own,omitempty"`
	Patrol   *PatrolPart      `json:"patrol,omitempty"`
}

// PatrolPart names the consecutive tasks of a patrol flight that one course does.
type PatrolPart struct {
	ID     string `json:"id"`
	Round  int    `json:"round"`
	Flight int    `json:"flight"`
	// First is the first task, and Ends has the waypoint that ends each.
	First int   `json:"first"`
	Ends  []int `json:"ends"`
}

// ModeRequest is the flight mode that the daemon last asked of a drone in the air.
type ModeRequest struct {
	// Mode is zero for a sortie that has never been asked to leave its mission.
	Mode Mode `json:"mode,omitempty"`
	// Before has the modes that the drone may still report until it has obeyed.
	Before   []Mode    `json:"before,omitempty"`
	ObeyedAt time.Time `json:"obeyed_at,omitzero"`
}

// Mode is a flight mode, stored as PX4's number for it.
type Mode vehicle.FlightMode

var modeNumbers = []uint32{
	vehicle.ModeUnknown: 0, vehicle.ModeMission: 0x4040000, vehicle.ModeHold: 0x3040000,
	vehicle.ModeReturn: 0x5040000, vehicle.ModeLand: 0x6040000, vehicle.ModeOther: 0x30000,
}

// MarshalJSON implements json.Marshaler.
func (m Mode) MarshalJSON() ([]byte, error) { return json.Marshal(modeNumbers[m]) }

// UnmarshalJSON reads any mode that the daemon never asks for as ModeOther.
func (m *Mode) UnmarshalJSON(text []byte) error {
	number, err := strconv.ParseUint(string(text), 10, 32)
	if err != nil {
		return fmt.Errorf("flight mode: %w", err)
	}
	if *m = Mode(slices.Index(modeNumbers, uint32(number))); *m < 0 {
		*m = Mode(vehicle.ModeOther)
	}
	return nil
}

// Sample is a moment of a sortie.
type Sample struct {
	Time time.Time `json:"time"`
	geo.Point
	// AltM is above the pad.
	AltM        float64 `json:"alt_m"`
	CrossTrackM float64 `json:"cross_track_m"`
	SlipS       float64 `json:"slip_s"`
	BatteryPct  *int    `json:"battery_pct,omitempty"`
}
