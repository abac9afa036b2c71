package mavlink

import (
	"bytes"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"skypatrol/mavlink/msg"
)

const samplePlan = `{"fileType": "Plan", "version": 1,
"mission": {"hoverSpeed": 7, "plannedHomePosition": [60.17, 24.94, 500], "items": [
 {"type": "SimpleItem", "command": 22, "frame": 3, "autoContinue": true, "doJumpId": 4, "params": [0, 0, 0, null, 60.17, 24.94, 40]},
 {"type": "ComplexItem", "complexItemType": "survey", "TransectStyleComplexItem": {"Items": [
  {"type": "SimpleItem", "command": 206, "frame": 2, "autoContinue": true, "doJumpId": 7, "params": [2.5, 0, 1, 0, null, null, null]},
  {"type": "SimpleItem", "command": 16, "frame": 0, "autoContinue": true, "doJumpId": 9, "params": [0, 0, 0, 0], "coordinate": [60.18, 24.95, 540]}]}},
 {"type": "SimpleItem", "command": 177, "frame": 2, "autoContinue": true, "doJumpId": 10, "params": [9, 2, 0, 0, 0, 0, 0]}]},
"geoFence": {"polygons": [{"inclusion": true, "polygon": [[60, 24], [61, 24], [60, 26]]}],
 "circles": [{"inclusion": false, "circle": {"center": [60.2, 24.9], "radius": 80}}], "breachReturn": [60.17, 24.94, 30]},
"rallyPoints": {"points": [[60.171, 24.941, 25]]}}`

func sameFile(a, b MissionFile) bool {
	same := func(a, b []Item) bool { return len(a) == len(b) && MissionID(a) == MissionID(b) }
	return same(a.Items, b.Items) && same(a.Fence, b.Fence) && same(a.Rally, b.Rally) && a.Current == b.Current &&
		a.HoverSpeedMPS == b.HoverSpeedMPS && same([]Item{a.homeAboveSeaLevel()}, []Item{b.homeAboveSeaLevel()})
}

func checkBothFormatsKeep(t *testing.T, file MissionFile) {
	t.Helper()
	bare := MissionFile{Home: file.Home, Items: file.Items, Current: file.Current}
	for _, format := range []struct {
		write func(io.Writer, MissionFile) error
		file  MissionFile
	}{{WritePlan, file}, {WriteWaypoints, bare}} {
		var text bytes.Buffer
		if err := format.write(&text, format.file); err != nil {
			t.Fatal(err)
		}
		if again, err := ReadMissionFile(text.Bytes()); err != nil || !sameFile(again, format.file) {
			t.Errorf("wrote %+v, read %+v (%v)", format.file, again, err)
		}
	}
}

func commandsOf(items []Item) (commands []uint16) {
	for _, item := range items {
		commands = append(commands, item.Command)
	}
	return commands
}

func TestPlanWithASurveyAJumpAndAFence(t *testing.T) {
	file := must(ReadMissionFile([]byte("\ufeff\r\n" + samplePlan)))
	if got := commandsOf(slices.Concat(file.Items, file.Fence, file.Rally)); !slices.Equal(got, []uint16{22, 206, 16, 177, 5001, 5001, 5001, 5004, 5000, 5100}) {
		t.Fatalf("the commands are %v", got)
	}
	if file.Items[3].Params[0] != 2 || file.Fence[0].Params[0] != 3 || file.Fence[3].Params[0] != 80 || file.HoverSpeedMPS != 7 {
		t.Errorf("got %+v", file)
	}
	checkBothFormatsKeep(t, file)
	if WriteWaypoints(io.Discard, file) == nil {
		t.Error("a waypoints file dropped the fence")
	}
}

func TestHeightsKeepTheirFramesWithHomeAt500m(t *testing.T) {
	file := must(ReadMissionFile([]byte(samplePlan)))
	relative, absolute := file.Items[0], file.Items[2]
	if file.Home.Z != 500 || relative.Frame != msg.FrameGlobalRelativeAlt || relative.Z != 40 || absolute.Frame != msg.FrameGlobal || absolute.Z != 540 {
		t.Errorf("home %+v, items %+v", file.Home, file.Items)
	}
	relative.Frame = msg.FrameGlobalRelativeAltInt
	if newPlanItem(relative, 1).AltitudeMode != 1 || newPlanItem(absolute, 1).AltitudeMode != 2 {
		t.Error("QGroundControl would show the heights from the wrong level")
	}
	// Without a home before it, this item could be taken for one.
	checkBothFormatsKeep(t, MissionFile{Items: []Item{absolute}})
}

func TestNullIsNaN(t *testing.T) {
	file := must(ReadMissionFile([]byte(samplePlan)))
	if camera := file.Items[1]; !math.IsNaN(float64(file.Items[0].Params[3])) || camera.X != unsetCoordinate || !math.IsNaN(float64(camera.Z)) {
		t.Errorf("got %+v", file.Items)
	}
	checkBothFormatsKeep(t, parse(t, fileWithAJump))
}

func TestPlanErrorsNameThePlace(t *testing.T) {
	for _, test := range []struct{ old, new, want string }{
		{`"survey"`, `"CorridorScan"`, `item 2: the complex item "CorridorScan"`},
		{`"Items"`, `"Other"`, "item 2: the survey was saved without"},
		{`"Plan"`, `"Mission"`, `fileType is "Mission"`},
		{`"version": 1`, `"version": 2`, "version is 2"},
		{`"items"`, `"steps"`, "no mission.items"},
		{`"command": 22`, `"command": 22,`, "line 3: invalid character"},
		{`"command": 22`, `"command": 70000`, "line 3: "},
		{`"frame": 3,`, ``, "item 1: it needs"},
		{`0, null, 60.17`, `null, 60.17`, "item 1: 6 params"},
		{`60.18`, `91`, "item 2: latitude is 91"},
		{`2.5`, `1e99`, "item 2: param1"},
		{`[9, 2`, `[8, 2`, "item 3: jump to doJumpId 8"},
		{`"doJumpId": 7`, `"doJumpId": 9`, "which 2 items have"},
		{`, [60, 26]`, ``, "polygon 1 needs"},
		{`"inclusion": false,`, ``, "circle 1 needs"},
		{`"polygons"`, `"polygon": [[1, 2]], "polygons"`, "version 1"},
		{`60.171`, `null`, "rally point 1: a position is null"},
	} {
		_, err := ReadMissionFile([]byte(strings.Replace(samplePlan, test.old, test.new, 1)))
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%q gave %v, want %q", test.new, err, test.want)
		}
	}
}

func TestWritePlanRefusesWhatItCannotHold(t *testing.T) {
	file := must(ReadMissionFile([]byte(samplePlan)))
	aboveSea := file.Rally[0]
	aboveSea.Frame = msg.FrameGlobal
	for want, bad := range map[string]MissionFile{
		"breaks off after 2": {Fence: file.Fence[1:]},
		"cannot start here":  {Fence: file.Fence[:2]},
		"(nav takeoff)":      {Fence: file.Items},
		"rally item 1":       {Rally: []Item{aboveSea}},
	} {
		var text bytes.Buffer
		if err := WritePlan(&text, bad); err == nil || !strings.Contains(err.Error(), want) || text.Len() > 0 {
			t.Errorf("got %v and %d bytes, want %q", err, text.Len(), want)
		}
	}
}

func FuzzMissionFile(f *testing.F) {
	f.Add([]byte(samplePlan))
	f.Add([]byte(fileWithAJump))
	f.Fuzz(func(t *testing.T, data []byte) {
		if file, err := ReadMissionFile(data); err == nil {
			checkBothFormatsKeep(t, file)
		}
	})
}
