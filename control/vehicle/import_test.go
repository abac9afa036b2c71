package vehicle_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"skypatrol/control/vehicle"
	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner"
	"skypatrol/planner/geo"
	"skypatrol/sim"
)

const importPadAMSLM = 500

var (
	importPad   = geo.Point{Lat: 60, Lon: 25}
	importModel = planner.Model{CruiseMPS: 10}
)

// Rows of a waypoints file, from the frame to the altitude.
const (
	takeoffRow  = "3 22 15 0 0 NaN 0 0 30"
	waypointRow = "3 16 0 0 0 NaN 60.002 25 30"
	returnRow   = "2 20 0 0 0 0 0 0 0"
)

func fileOfRows(t *testing.T, rows ...string) mavlink.MissionFile {
	t.Helper()
	text := "QGC WPL 110\n"
	for i, row := range rows {
		text += fmt.Sprintf("%d 0 %s 1\n", i+1, row)
	}
	file, err := mavlink.ReadMissionFile([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// surveyRows has something of everything that Import changes.
var surveyRows = []string{
	"3 530 0 2 0 0 0 0 0", takeoffRow, "3 178 1 18 -1 0 0 0 0", "0 195 0 0 0 0 60.003 25.003 500",
	"0 16 0 25 0 90 60.003 25 540", "3 1000 -45 0 0 0 16 0 0", "2 93 8 -1 -1 -1 0 0 0",
	"2 178 1 6 -1 0 0 0 0", "3 19 12 0 0 0 60.003 25.005 60", "3 20 0 0 0 0 0 0 0",
}

func TestImportedMissionsFlyAsTheirSorties(t *testing.T) {
	for name, rows := range map[string][]string{
		"survey":             surveyRows,
		"no takeoff":         {waypointRow, "3 16 0 0 0 NaN 60.002 25.004 30", "3 21 0 0 0 NaN 60.00002 25 0"},
		"takeoff elsewhere":  {"3 22 0 0 0 NaN 60.002 25 20", returnRow},
		"landing without xy": {takeoffRow, waypointRow, "3 16 0 0 0 NaN 60 25 30", "3 21 0 0 0 NaN 0 0 0"},
	} {
		t.Run(name, func(t *testing.T) {
			sortie, mission, _, err := vehicle.Import(fileOfRows(t, rows...), importPad, importPadAMSLM, importModel)
			if err != nil {
				t.Fatal(err)
			}
			limits := planner.Limits{Model: importModel, Pad: importPad, BudgetS: 900, BudgetM: 5000}
			limits.Airspace.CeilingM = 120
			if err := planner.Check(sortie, limits); err != nil {
				t.Fatal(err)
			}
			compareFlight(t, sortie, mission)
		})
	}
}

// launchOnSimulator returns a fleet whose one drone has just been told to start the mission.
func launchOnSimulator(t *testing.T, mission vehicle.Mission) *sim.Fleet {
	t.Helper()
	fleet, err := sim.NewFleet(sim.Config{Drones: []sim.DroneConfig{
		{SystemID: 1, Lat: importPad.Lat, Lon: importPad.Lon, HomeAMSLM: importPadAMSLM, MaxSpeedMPS: 12, Endurance: time.Hour},
	}})
	if err != nil {
		t.Fatal(err)
	}
	upload, err := mavlink.NewUpload(mavlink.UploadConfig{Drone: mavlink.Address{SystemID: 1}, Items: mission.Items})
	if err != nil {
		t.Fatal(err)
	}
	send := func(messages ...msg.Message) {
		for _, m := range messages {
			fleet.Deliver(0, mavlink.Frame{SystemID: 255, ComponentID: 190, Message: m})
		}
	}
	fleet.Advance(5*time.Second, func(int, mavlink.Frame) {})
	for now := time.Unix(1e9, 0); !upload.Done(); now = now.Add(100 * time.Millisecond) {
		send(upload.Tick(now)...)
		fleet.Advance(100*time.Millisecond, func(_ int, frame mavlink.Frame) { send(upload.Receive(now, frame)...) })
	}
	if result := upload.Result(); result.Err != nil || result.ReportedID != mission.ID {
		t.Fatalf("the upload of %d ended as %+v", mission.ID, result)
	}
	send(&msg.CommandLong{TargetSystem: 1, Command: msg.CmdMissionStart})
	return fleet
}

// compareFlight holds the drone, at every moment, to the leg that its current item is bound for.
func compareFlight(t *testing.T, sortie planner.Sortie, mission vehicle.Mission) {
	t.Helper()
	const stepS = 0.2
	fleet, item, flownS, offM, offHeightM := launchOnSimulator(t, mission), 0, 0.0, 0.0, 0.0
	for hasFlown := false; (!hasFlown || fleet.Truth(0).Airborne) && flownS < 2*sortie.DurationS(); flownS += stepS {
		fleet.Advance(stepS*1000*time.Millisecond, func(_ int, frame mavlink.Frame) {
			if report, ok := frame.Message.(*msg.MissionCurrent); ok {
				item = int(report.Seq)
			}
		})
		truth, next := fleet.Truth(0), mission.Bound(item)
		from, to := sortie.Waypoints[next-1], sortie.Waypoints[next]
		_, distanceM := geo.Point{Lat: truth.Lat, Lon: truth.Lon}.OnSegment(from.Point, to.Point)
		offM, hasFlown = max(offM, distanceM), hasFlown || truth.Airborne
		offHeightM = max(offHeightM, truth.AltM-max(from.AltM, to.AltM), min(from.AltM, to.AltM)-truth.AltM)
	}
	t.Logf("planned %.1f s, flown %.1f s; off by at most %.1f m, and %.1f m in height", sortie.DurationS(), flownS, offM, offHeightM)
	if math.Abs(flownS-sortie.DurationS()) > max(5, 0.05*flownS) || offM > 3 || offHeightM > 2 {
		t.Error("the flight is not the sortie")
	}
}

func TestImportKeepsThePayloadAndSaysWhatItChanged(t *testing.T) {
	sortie, mission, notes, err := vehicle.Import(fileOfRows(t, surveyRows...), importPad, importPadAMSLM, importModel)
	if err != nil {
		t.Fatal(err)
	}
	var commands []uint16
	for _, item := range mission.Items {
		commands = append(commands, item.Command)
	}
	if want := []uint16{530, 22, 195, 178, 16, 1000, 16, 178, 19, 16, 21}; !slices.Equal(commands, want) {
		t.Fatalf("the commands are %v, want %v", commands, want)
	}
	takeoff, region, waypoint, gimbal := mission.Items[1], mission.Items[2], mission.Items[4], mission.Items[5]
	if takeoff.X != 60e7 || region.Z != 0 || waypoint.Z != 40 || waypoint.Params != [4]float32{3: 90} || gimbal.X != 16 || !sortie.Start.IsZero() {
		t.Errorf("the items are %+v", mission.Items)
	}
	for _, want := range []string{"frame 2", "item 2 (nav takeoff)", "18 m/s is lowered", "sea level", "radii", "item 7 (nav delay)", "item 10 (nav return"} {
		if !strings.Contains(strings.Join(notes, "\n"), want) {
			t.Errorf("no note of %q in %q", want, notes)
		}
	}
}

func TestImportRefusesByNumberAndName(t *testing.T) {
	refuses := func(file mavlink.MissionFile, want string) {
		t.Helper()
		if _, _, _, err := vehicle.Import(file, importPad, importPadAMSLM, importModel); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for row, want := range map[string]string{
		"2 177 1 2 0 0 0 0 0":       "(do jump): it cannot be timed",
		"3 17 0 0 0 0 60.001 25 30": "(nav loiter unlim)",
		"3 82 0 0 0 0 60.001 25 30": "(nav spline waypoint): it is not supported",
		"10 16 0 0 0 0 60.01 25 30": "(nav waypoint): PX4 takes no heights above terrain",
		"1 16 0 0 0 0 10 10 -30":    "(nav waypoint): frame 1",
		"0 16 0 0 0 0 60.001 25 30": "(nav waypoint): it is -470.0 m above the pad",
		"3 16 0 0 0 0 60.01 25 NaN": "(nav waypoint): its height",
		"3 16 0 0 0 0 0 0 30":       "(nav waypoint): it has no position",
		"3 21 0 0 0 0 60 25 0":      "(nav land): a landing must be the last",
		"3 21 0 0 0 0 0 0 0":        "(nav land): it lands 22",
		"2 93 -1 12 0 0 0 0 0":      "(nav delay): only a number of seconds",
		"2 178 2 1 -1 0 0 0 0":      "(do change speed): only the horizontal",
		"2 178 1 0 -1 0 0 0 0":      "(do change speed): a speed of 0",
		takeoffRow:                  "(nav takeoff): a takeoff must come before",
	} {
		refuses(fileOfRows(t, takeoffRow, waypointRow, row, returnRow), "item 3 "+want)
	}
	refuses(fileOfRows(t, takeoffRow, waypointRow), "item 2 (nav waypoint): the mission ends without a landing")
	refuses(fileOfRows(t, "2 93 20 0 0 0 0 0 0", takeoffRow, returnRow), "item 1 (nav delay)")
	refuses(fileOfRows(t, returnRow), "has not taken off")
	refuses(fileOfRows(t), "no items")

	items := fileOfRows(t, takeoffRow, waypointRow, returnRow).Items
	refuses(mavlink.MissionFile{Items: items, Fence: []mavlink.Item{{Command: msg.CmdNavFenceCircleExclusion}}}, "fence circle exclusion")
	refuses(mavlink.MissionFile{Items: items, Rally: []mavlink.Item{{Command: msg.CmdNavRallyPoint}}}, "rally point 1")
	items[1].Autocontinue = false
	refuses(mavlink.MissionFile{Items: items}, "item 2 (nav waypoint): without autocontinue")
}
