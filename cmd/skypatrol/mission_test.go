package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"skypatrol/mavlink"
)

const fencedPlan = `{"fileType": "Plan", "version": 1, "mission": {"plannedHomePosition": [60, 25, 500], "items": [
 {"type": "SimpleItem", "command": 22, "frame": 3, "autoContinue": true, "params": [0, 0, 0, null, 60, 25, 40]}]},
"geoFence": {"circles": [{"inclusion": true, "circle": {"center": [60, 25], "radius": 800}}]},
"rallyPoints": {"points": [[60.001, 25, 25]]}}`

func missionMeaning(t *testing.T, path string) [5]uint32 {
	t.Helper()
	file, err := readMissionFile(path)
	check(t, err)
	meaning := [5]uint32{mavlink.MissionID(file.Items), mavlink.MissionID(file.Fence), mavlink.MissionID(file.Rally), uint32(file.Current)}
	if file.Home != nil {
		meaning[4] = mavlink.MissionID([]mavlink.Item{*file.Home})
	}
	return meaning
}

func convertThereAndBack(t *testing.T, path string) error {
	t.Helper()
	folder := t.TempDir()
	from := path
	for _, name := range []string{"a.waypoints", "b.plan", "c.waypoints"} {
		to := filepath.Join(folder, name)
		if _, err := cli(t, "mission", "convert", from, to); err != nil {
			return err
		}
		if from = to; missionMeaning(t, to) != missionMeaning(t, path) {
			t.Errorf("%s has changed on the way to %s", path, name)
		}
	}
	return nil
}

func TestConvertTheFilesOfOtherTools(t *testing.T) {
	folder := sharedFile(t, "missions")
	entries, err := os.ReadDir(folder)
	check(t, err)
	for _, entry := range entries {
		err := convertThereAndBack(t, filepath.Join(folder, entry.Name()))
		if refused := entry.Name() == "qgc_structure_scan.plan"; refused != (err != nil) || refused && !strings.Contains(err.Error(), "StructureScan") {
			t.Errorf("%s: %v", entry.Name(), err)
		}
	}
}

func TestConvertKeepsAFenceAndRallyPoints(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fenced.plan")
	check(t, os.WriteFile(path, []byte(fencedPlan), 0o600))
	if meaning := missionMeaning(t, path); meaning[1] == 0 || meaning[2] == 0 {
		t.Fatal("the fence or the rally point was not read")
	}
	check(t, convertThereAndBack(t, path))
}

func TestARefusedConversionChangesNothing(t *testing.T) {
	const plain = "QGC WPL 110\n0 0 3 22 0 0 0 0 60 25 40 1\n"
	files := map[string]string{
		"plain.waypoints": plain, "old.plan": "old", "cut.plan": fencedPlan[:90],
		"odd.waypoints": plain, "odd.fence.waypoints": plain,
	}
	folder := t.TempDir()
	for name, text := range files {
		check(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	for _, test := range []struct{ in, out, want string }{
		{"cut.plan", "old.plan", "cut.plan: line"},
		{"odd.waypoints", "old.plan", "fence item 1 (nav takeoff)"},
		{"plain.waypoints", "odd.waypoints", "odd.fence.waypoints would be read as its fence"},
		{"plain.waypoints", "new.kml", "must end in"},
		{"plain.waypoints", "absent/new.plan", "new.plan"},
	} {
		_, err := cli(t, "mission", "convert", filepath.Join(folder, test.in), filepath.Join(folder, test.out))
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s to %s gave %v, want %q", test.in, test.out, err, test.want)
		}
	}
	entries, err := os.ReadDir(folder)
	check(t, err)
	for _, entry := range entries {
		if text, err := os.ReadFile(filepath.Join(folder, entry.Name())); err != nil || string(text) != files[entry.Name()] {
			t.Errorf("%s now holds %q (%v)", entry.Name(), text, err)
		}
	}
}
