package replay

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner/geo"
)

func item(command uint16, eastM, northM float64) mavlink.Item {
	p := geo.Point{Lat: 60, Lon: 25}.Add(geo.Vec{EastM: eastM, NorthM: northM})
	return mavlink.Item{Frame: msg.FrameGlobalRelativeAltInt, Command: command, X: mavlink.DegreesE7(p.Lat), Y: mavlink.DegreesE7(p.Lon)}
}

// outAndBack takes off where it stands, flies 100 m north and returns.
var outAndBack = []mavlink.Item{
	{Frame: msg.FrameGlobalRelativeAlt, Command: msg.CmdNavTakeoff},
	item(msg.CmdDoSetROILocation, 500, 500),
	item(msg.CmdNavWaypoint, 0, 100),
	{Frame: msg.FrameMission, Command: msg.CmdNavReturnToLaunch},
}

// flightLog has one message a second. The drone strays east by 4 m for each unit of its system id.
func flightLog(t *testing.T, systemID uint8, missionID uint32) []byte {
	position := func(eastM, northM float64) msg.Message {
		p := item(0, eastM, northM)
		return &msg.GlobalPositionInt{Lat: p.X, Lon: p.Y}
	}
	current := func(seq uint16) msg.Message { return &msg.MissionCurrent{Seq: seq, MissionID: missionID} }
	disarmed := &msg.Heartbeat{Autopilot: msg.AutopilotPX4}
	armed := &msg.Heartbeat{Autopilot: msg.AutopilotPX4, BaseMode: msg.ModeFlagSafetyArmed}

	var log bytes.Buffer
	writer := mavlink.NewTlogWriter(&log)
	for i, m := range []msg.Message{
		disarmed, position(900, 0), current(0), armed, position(0, 0), current(2), current(2),
		position(4*float64(systemID), 100), current(3), position(0, 0), disarmed, position(900, 0),
	} {
		at := time.Unix(int64(i), 0)
		gimbal := mavlink.Frame{SystemID: systemID, ComponentID: 154, Message: &msg.Heartbeat{Autopilot: msg.AutopilotInvalid}}
		station := mavlink.Frame{SystemID: 255, Message: &msg.Heartbeat{Type: msg.TypeGCS}}
		for _, frame := range []mavlink.Frame{gimbal, station, {SystemID: systemID, ComponentID: 1, Message: m}} {
			if err := writer.Write(at, frame); err != nil {
				t.Fatal(err)
			}
		}
	}
	return log.Bytes()
}

func compare(t *testing.T, log []byte, systemID uint8) (Report, error) {
	route, err := NewRoute(outAndBack)
	if err != nil {
		t.Fatal(err)
	}
	return Compare(route, bytes.NewReader(log), systemID)
}

func TestReturnEndsAtTheLaunchPoint(t *testing.T) {
	r, err := compare(t, flightLog(t, 1, mavlink.MissionID(outAndBack)), 0)
	if err != nil {
		t.Fatal(err)
	}
	got := []float64{r.PlannedM, r.FlownM, r.CrossTrackMaxM, r.CrossTrackRMSM}
	want := []float64{200, 2 * math.Hypot(4, 100), 4, 4 / math.Sqrt(3)}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 0.03 }) {
		t.Errorf("got %v, want %v", got, want)
	}
	if !slices.Equal(r.Schedule, []Step{{0, 0}, {2, 2}, {3, 5}}) || len(r.Warnings) > 0 {
		t.Errorf("got the schedule %v and warnings %q", r.Schedule, r.Warnings)
	}
}

func TestSeveralVehicles(t *testing.T) {
	log := append(flightLog(t, 1, 0), flightLog(t, 2, 0)...)
	if _, err := compare(t, log, 0); !errors.Is(err, ErrSeveralVehicles) || !strings.Contains(err.Error(), "[1 2]") {
		t.Errorf("with no choice: %v", err)
	}
	if _, err := compare(t, log, 3); err == nil {
		t.Error("an absent vehicle was measured")
	}
	if r, err := compare(t, log, 2); err != nil || math.Abs(r.CrossTrackMaxM-8) > 0.03 {
		t.Errorf("vehicle 2: %+v, %v", r, err)
	}
}

func TestWarnings(t *testing.T) {
	log := flightLog(t, 1, 0)
	for want, log := range map[string][]byte{
		"another mission id": flightLog(t, 1, 5), "armed 2 times": slices.Repeat(log, 2), "damaged": log[:len(log)-1],
	} {
		if r, err := compare(t, log, 0); err != nil || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], want) {
			t.Errorf("got %q and %v, want %q", r.Warnings, err, want)
		}
	}
}

func TestNothingToMeasure(t *testing.T) {
	for want, log := range map[string][]byte{"not a telemetry log": []byte("lat,lon\n"), "while armed": flightLog(t, 1, 0)[:150]} {
		if _, err := compare(t, log, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for _, items := range [][]mavlink.Item{outAndBack[:2], {{Frame: 1, Command: msg.CmdNavWaypoint, X: 5}}} {
		if _, err := NewRoute(items); err == nil {
			t.Errorf("%+v gave a route", items)
		}
	}
}
