package mavlink

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"skypatrol/mavlink/internal/refdata"
	"skypatrol/mavlink/msg"
)

const (
	homeRow       = "0 1 0 16 0 0 0 0 60.17 24.94 512 1\n"
	fileWithAJump = waypointsHeader + "\n" + homeRow +
		"1 0 3 22 0 0 0 NaN 60.17 24.94 40 1\n" +
		"2 1 3 16 2.5 0 0 -nan 60.1712345 -24.9412345 40 0\n" +
		"3 0 2 177 2 3 0 0 NaN 0 0 1\n"
)

func parse(t *testing.T, text string) MissionFile {
	t.Helper()
	file, err := ReadWaypoints(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func checkRoundTrip(t *testing.T, file MissionFile) {
	t.Helper()
	var text strings.Builder
	if err := WriteWaypoints(&text, file); err != nil {
		t.Fatal(err)
	}
	again := parse(t, text.String())
	sameHome := (again.Home == nil) == (file.Home == nil) && (file.Home == nil || again.Home.X == file.Home.X)
	if !sameHome || len(again.Items) != len(file.Items) || MissionID(again.Items) != MissionID(file.Items) || again.Current != file.Current {
		t.Errorf("wrote %+v, read %+v", file, again)
	}
}

func TestHomeRowIsNoWaypoint(t *testing.T) {
	file := parse(t, fileWithAJump)
	if file.Home == nil || file.Home.Z != 512 || len(file.Items) != 3 || file.Current != 1 {
		t.Fatalf("got %+v", file)
	}
	nan := float32(math.NaN())
	want := Item{Frame: 3, Command: 16, Params: [4]float32{2.5, 0, 0, nan}, X: 601712345, Y: -249412345, Z: 40}
	if MissionID(file.Items[1:2]) != MissionID([]Item{want}) {
		t.Errorf("got %+v, want %+v", file.Items[1], want)
	}
	if target := file.Items[2].Params[0]; target != 1 {
		t.Errorf("the jump goes to item %v, want 1", target)
	}
	checkRoundTrip(t, file)
}

func TestFirstRow(t *testing.T) {
	for text, wantItems := range map[string]int{
		homeRow:                                0,
		"0 1 3 16 0 0 0 0 0 0 0 1":             0, // a home that was never set
		"0 1 3 16 0 0 0 0 60.17 24.94 40 1":    1,
		"0 1 0 16 5 0 0 0 60.17 24.94 540 1":   1,
		"0 1 0 22 0 0 0 0 60.17 24.94 540 1":   1,
		"1 0 0 16 0 0 0 0 60.17 24.94 540 1":   1,
		"0 1 2 178 1 12 -1 0 0.0000 0.000 0 1": 1,
	} {
		file := parse(t, waypointsHeader+"\n"+text)
		if len(file.Items) != wantItems {
			t.Errorf("%q gave %d items, want %d", text, len(file.Items), wantItems)
		}
		checkRoundTrip(t, file)
	}
}

func TestWaypointsAsPeopleSaveThem(t *testing.T) {
	want := parse(t, fileWithAJump)
	for _, text := range []string{
		"\ufeff" + strings.ReplaceAll(fileWithAJump, "\n", "\r\n"),
		strings.ReplaceAll(fileWithAJump, "\n", "\r"),
		"\n# survey\n" + strings.ReplaceAll(strings.ReplaceAll(fileWithAJump, " ", "\t"), "\n", " # note\n\t\t\n"),
	} {
		if got := parse(t, text); MissionID(got.Items) != MissionID(want.Items) || !reflect.DeepEqual(got.Home, want.Home) {
			t.Errorf("%q gave %+v", text, got)
		}
	}
}

func TestWaypointErrorsNameThePlace(t *testing.T) {
	for _, test := range []struct{ old, new, want string }{
		{fileWithAJump, "", "empty"},
		{"110", "120", "line 1: want the header"},
		{"2.5", "2,5", `line 4: param1 is "2,5"`},
		{"2.5", "1e99", "line 4: param1"},
		{"2.5 ", "", "line 4: 11 columns"},
		{"60.1712345", "91", "line 4: latitude"},
		{"2 1 3", "2 1 300", "line 4: frame"},
		{"2 1 3", "5 1 3", "line 4: index 5"},
		{"177 2", "177 0", "line 5: jump to 0"},
		{"177 2", "177 4", "line 5: jump to 4"},
		{"0 NaN 0 0 1", "0 60.5 0 0 1", "line 5: latitude"},
	} {
		_, err := ReadWaypoints(strings.NewReader(strings.Replace(fileWithAJump, test.old, test.new, 1)))
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%q gave %v, want %q", test.new, err, test.want)
		}
	}
}

func TestFilesOfOtherTools(t *testing.T) {
	for name, wantItems := range map[string]int{"cmac_circuit.waypoints": 7, "missionplanner_sample.waypoints": 4} {
		file := parse(t, string(must(os.ReadFile(refdata.Path(t, filepath.Join("missions", name))))))
		if len(file.Items) != wantItems || file.Items[0].Command != msg.CmdNavTakeoff {
			t.Errorf("%s gave %+v, want %d items from the takeoff on", name, file.Items, wantItems)
		}
		checkRoundTrip(t, file)
	}
}

func FuzzWaypoints(f *testing.F) {
	f.Add(fileWithAJump)
	f.Add(waypointsHeader + "\n0 0 1 16 0 0 0 0 12.5 -3 -10 1\n")
	f.Fuzz(func(t *testing.T, text string) {
		if file, err := ReadWaypoints(strings.NewReader(text)); err == nil {
			checkRoundTrip(t, file)
		}
	})
}
