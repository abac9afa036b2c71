package mavlink

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"

	"skypatrol/mavlink/msg"
)

func TestSameItemsAllowsOnlyWhatADownloadChanges(t *testing.T) {
	for _, test := range []struct {
		command  uint16
		up, down [4]float32
	}{
		{msg.CmdNavWaypoint, [4]float32{5, 2, 7, -90}, [4]float32{5, 2, 0, 270.00002}},
		{msg.CmdNavTakeoff, [4]float32{15, 1, 1, float32(math.NaN())}, [4]float32{3: float32(math.NaN())}},
		{msg.CmdNavLand, [4]float32{9, 0, 0, 360}, [4]float32{}},
		{msg.CmdNavLoiterTime, [4]float32{30, 0, 0, 45}, [4]float32{30, 0, 0, 1}},
		{msg.CmdDoSetROILocation, [4]float32{1}, [4]float32{}},
	} {
		up := Item{Frame: msg.FrameGlobalRelativeAlt, Command: test.command, Params: test.up, X: 1, Y: 2, Z: 40}
		down := up
		down.Frame, down.Params = msg.FrameGlobalRelativeAltInt, test.down
		if !SameItems([]Item{up}, []Item{down}) || SameItems([]Item{up, up}, []Item{down}) {
			t.Errorf("%+v against %+v", up, down)
		}
		changes := []func(*Item){
			func(it *Item) { it.X++ }, func(it *Item) { it.Y++ }, func(it *Item) { it.Z += 0.01 },
			func(it *Item) { it.Frame = msg.FrameGlobalInt }, func(it *Item) { it.Command = msg.CmdNavLoiterUnlim },
			func(it *Item) { it.Autocontinue = true },
		}
		if test.down[0] > 0 {
			changes = append(changes, func(it *Item) { it.Params[0]++ })
		}
		if test.command == msg.CmdNavWaypoint {
			changes = append(changes, func(it *Item) { it.Params[3]++ }, func(it *Item) { it.Params[1]++ })
		}
		for _, change := range changes {
			other := down
			if change(&other); SameItems([]Item{up}, []Item{other}) {
				t.Errorf("%+v passes for %+v", other, up)
			}
		}
	}
	speed := func(mps float32) []Item {
		return []Item{{Frame: msg.FrameMission, Command: msg.CmdDoChangeSpeed, Params: [4]float32{1, mps}}}
	}
	if SameItems(speed(10), speed(10.1)) {
		t.Error("another speed passes")
	}
}

func TestDownloadAgainstRecordedAnswers(t *testing.T) {
	records, _ := readTlog(t, readRecorded(t, "sortie.tlog"))
	var d *Download
	for _, r := range records {
		if _, ok := r.Message.(*msg.MissionRequestList); ok && d == nil {
			d = NewDownload(Address{r.SystemID, r.ComponentID}, drone, msg.MissionTypeMission)
		}
		if d != nil {
			d.Tick(r.at)
			d.Receive(r.at, r.Frame)
		}
	}
	if uploaded := parse(t, string(readRecorded(t, "sortie.waypoints"))).Items; !SameItems(uploaded, d.Items()) {
		t.Errorf("uploaded %+v, downloaded %+v (%v)", uploaded, d.Items(), d.Err())
	}
}

func TestJSONKeepsTheMissionID(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var items []Item
	for _, bits := range []uint32{0x7fc00000, 0xffc00000, 0x7fc00001, 0x7f800000, 0x80000000, 1} {
		items = append(items, Item{Z: math.Float32frombits(bits)})
	}
	for range 2000 {
		item := Item{Frame: 6, Command: 16, Autocontinue: random.IntN(2) == 0, X: -random.Int32(), Y: random.Int32()}
		item.Params[random.IntN(4)] = math.Float32frombits(random.Uint32())
		items = append(items, item)
	}
	var again []Item
	if err := json.Unmarshal(must(json.Marshal(items)), &again); err != nil || MissionID(again) != MissionID(items) {
		t.Errorf("the id has changed (%v)", err)
	}
	if json.Unmarshal([]byte(`{"z": "high"}`), new(Item)) == nil {
		t.Error("a word was taken for a height")
	}
}
