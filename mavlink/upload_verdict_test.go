package mavlink

import (
	"testing"
	"time"

	"skypatrol/mavlink/msg"
)

func TestWhichReportsConfirmAtOnce(t *testing.T) {
	speed, look, waypoint := Item{Command: msg.CmdDoChangeSpeed}, Item{Command: msg.CmdDoSetROILocation}, Item{Command: msg.CmdNavWaypoint}
	const active, notStarted, invalid = msg.MissionStateActive, msg.MissionStateNotStarted, msg.MissionStateNoMission
	for name, test := range map[string]struct {
		items []Item
		after time.Duration
		seq   uint16
		state uint8
		event uint32
		want  Outcome
	}{
		"past the speed":                  {items: []Item{speed, waypoint, waypoint}, seq: 1, state: active, want: UploadConfirmed},
		"past the speed and the camera":   {items: []Item{speed, look, waypoint}, seq: 2, state: active, want: UploadConfirmed},
		"still at the flagged item":       {items: []Item{speed, waypoint, waypoint}, seq: 0, state: active},
		"at an index of the old mission":  {items: []Item{speed, waypoint, waypoint}, seq: 2, state: active},
		"with no item to step past":       {items: []Item{waypoint, waypoint, waypoint}, seq: 1, state: active},
		"not flying it":                   {items: []Item{speed, waypoint, waypoint}, seq: 1, state: notStarted},
		"after a complaint":               {items: []Item{speed, waypoint, waypoint}, seq: 1, state: active, event: 19608877},
		"invalid, which may be old too":   {items: []Item{speed, waypoint, waypoint}, seq: 0, state: invalid},
		"once it has had time to check":   {items: []Item{waypoint}, after: verdictDelay, state: notStarted, want: UploadConfirmed},
		"once it has had time to find it": {items: []Item{waypoint}, after: verdictDelay, state: invalid, want: UploadInvalid},
	} {
		u := must(NewUpload(UploadConfig{Ground: ground, Drone: drone, Items: test.items}))
		u.Tick(epoch)
		for seq := range test.items {
			u.Receive(epoch, fromDrone(&msg.MissionRequestInt{Seq: uint16(seq)}))
		}
		id := MissionID(test.items)
		u.Receive(epoch, fromDrone(&msg.MissionAck{OpaqueID: id}))
		u.Receive(epoch, fromDrone(&msg.Event{ID: test.event}))
		u.Receive(epoch.Add(test.after), fromDrone(&msg.MissionCurrent{MissionID: id, Seq: test.seq, MissionState: test.state}))
		if got := u.Result().Outcome; got != test.want {
			t.Errorf("%s: %v, want %v", name, got, test.want)
		}
	}
}
