// Package replay measures a recorded flight against its mission.
package replay

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"skypatrol/control/track"
	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner/geo"
)

// ErrSeveralVehicles means that Compare has to be told which vehicle to follow.
var ErrSeveralVehicles = errors.New("the log has several vehicles")

// Report is a flight against its plan. The samples are the positions reported while armed.
type Report struct {
	SystemID       uint8   `json:"system_id"`
	PlannedM       float64 `json:"planned_m"`
	FlownM         float64 `json:"flown_m"`
	CrossTrackMaxM float64 `json:"cross_track_max_m"`
	CrossTrackRMSM float64 `json:"cross_track_rms_m"`
	Samples        int     `json:"samples"`
	// Schedule leaves out items that the drone passed without reporting them.
	Schedule []Step `json:"schedule"`
	// Warnings are reasons to doubt the figures.
	Warnings []string `json:"warnings"`
}

// Step says when an item became current, in seconds of the log's clock since the drone was first seen armed.
type Step struct {
	Item int     `json:"item"`
	AtS  float64 `json:"at_s"`
}

// Compare reads a telemetry log to its end. A systemID of 0 means the log's only vehicle.
func Compare(route Route, log io.Reader, systemID uint8) (Report, error) {
	reader := mavlink.NewTlogReader(log)
	flights := map[uint8]*flight{}
	for {
		at, frame, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return Report{}, err
		}
		if flights[frame.SystemID] == nil && isAutopilot(frame.Message) {
			flights[frame.SystemID] = &flight{route: route, componentID: frame.ComponentID}
		}
		if f := flights[frame.SystemID]; f != nil && f.componentID == frame.ComponentID {
			f.observe(at, frame.Message)
		}
	}

	systems := slices.Sorted(maps.Keys(flights))
	switch {
	case reader.Stats().Frames == 0:
		return Report{}, errors.New("not a telemetry log: it has no MAVLink frame")
	case len(systems) == 0:
		return Report{}, errors.New("the log has no heartbeat of a vehicle")
	case systemID == 0 && len(systems) > 1:
		return Report{}, fmt.Errorf("%w, with system ids %d", ErrSeveralVehicles, systems)
	case systemID == 0:
		systemID = systems[0]
	case flights[systemID] == nil:
		return Report{}, fmt.Errorf("the log has no vehicle with system id %d, only %d", systemID, systems)
	}
	if flights[systemID].track.Samples == 0 {
		return Report{}, fmt.Errorf("vehicle %d reported no position while armed", systemID)
	}
	return flights[systemID].report(systemID, reader.Stats().SkippedBytes), nil
}

func isAutopilot(m msg.Message) bool {
	heartbeat, ok := m.(*msg.Heartbeat)
	return ok && heartbeat.Type != msg.TypeGCS && heartbeat.Autopilot != msg.AutopilotInvalid
}

// flight follows one vehicle through the log.
type flight struct {
	route       Route
	componentID uint8

	armed   bool
	armings int
	armedAt time.Time
	plan    []geo.Point
	track   track.Track

	current  *msg.MissionCurrent
	progress []progress
}

// progress is a change of the current item or of the mission.
type progress struct {
	Step
	missionID uint32
}

func (f *flight) observe(at time.Time, message msg.Message) {
	switch m := message.(type) {
	case *msg.Heartbeat:
		wasArmed := f.armed
		f.armed = m.BaseMode&msg.ModeFlagSafetyArmed != 0
		if f.armed && !wasArmed {
			if f.armings++; f.armings == 1 {
				f.armedAt = at
			}
			f.noteProgress(at)
		}
	case *msg.MissionCurrent:
		f.current = m
		f.noteProgress(at)
	case *msg.GlobalPositionInt:
		if position := pointE7(m.Lat, m.Lon); f.armed && position.Valid() {
			if f.plan == nil {
				f.plan = f.route.from(position)
			}
			f.track.Add(position, f.plan)
		}
	}
}

func (f *flight) noteProgress(at time.Time) {
	if !f.armed || f.current == nil {
		return
	}
	next := progress{Step{Item: int(f.current.Seq), AtS: at.Sub(f.armedAt).Seconds()}, f.current.MissionID}
	if n := len(f.progress); n == 0 || f.progress[n-1].Item != next.Item || f.progress[n-1].missionID != next.missionID {
		f.progress = append(f.progress, next)
	}
}

func (f *flight) report(systemID uint8, skippedBytes uint64) Report {
	r := Report{
		SystemID: systemID, PlannedM: geo.LengthM(f.plan), FlownM: f.track.FlownM, Samples: f.track.Samples,
		CrossTrackMaxM: f.track.CrossTrackMaxM, CrossTrackRMSM: f.track.CrossTrackRMSM,
		Schedule: []Step{}, Warnings: []string{},
	}
	warnIf := func(applies bool, warning string) {
		if applies {
			r.Warnings = append(r.Warnings, warning)
		}
	}
	isOurs := func(p progress) bool { return p.missionID == f.route.missionID }
	isOther := func(p progress) bool { return p.missionID != 0 && !isOurs(p) }
	heldOurs, heldOther := slices.ContainsFunc(f.progress, isOurs), slices.ContainsFunc(f.progress, isOther)
	for _, p := range f.progress {
		// Another tool may have uploaded the same file with other bits, and so under another id.
		if isOurs(p) || !heldOurs {
			r.Schedule = append(r.Schedule, p.Step)
		}
	}
	warnIf(heldOther && heldOurs, "the drone held another mission for part of the flight; the distances cover all of it")
	warnIf(heldOther && !heldOurs, "the drone reported another mission id than this file has; it may have flown a different mission")
	warnIf(f.armings > 1, fmt.Sprintf("the drone was armed %d times; the figures cover them all", f.armings))
	warnIf(f.route.hasJump, "the mission has a jump, which the planned path does not follow")
	warnIf(skippedBytes > 0, fmt.Sprintf("%d bytes of the log are damaged or of another dialect, and were skipped", skippedBytes))
	return r
}
