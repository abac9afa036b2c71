package vehicle

import (
	"errors"
	"slices"
	"testing"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner"
	"skypatrol/planner/geo"
)

var (
	pad   = geo.Point{Lat: 60, Lon: 25}
	scene = geo.Point{Lat: 60.01, Lon: 25}
	t0    = time.Unix(1e9, 0)
)

func outAndBack(from ...planner.Waypoint) planner.Sortie {
	waypoints := slices.Concat(from, []planner.Waypoint{{Point: scene, AltM: 40, HoldS: 60}, {Point: pad, AltM: 40}, {Point: pad}})
	planner.BuiltInModels()[0].Time(waypoints, geo.Vec{})
	return planner.Sortie{Waypoints: waypoints}
}

func commandsOf(m Mission) (commands []uint16) {
	for _, item := range m.Items {
		commands = append(commands, item.Command)
	}
	return commands
}

func TestOnlyALaunchHasATakeoff(t *testing.T) {
	rest := []uint16{msg.CmdDoChangeSpeed, msg.CmdNavWaypoint, msg.CmdNavWaypoint, msg.CmdNavLand}
	launch := Compile(outAndBack(planner.Waypoint{Point: pad}, planner.Waypoint{Point: pad, AltM: 40}))
	if got := commandsOf(launch); !slices.Equal(got, append([]uint16{msg.CmdNavTakeoff}, rest...)) {
		t.Errorf("launch = %v", got)
	}
	if got := commandsOf(Compile(outAndBack(planner.Waypoint{Point: scene, AltM: 40}))); !slices.Equal(got, rest) {
		t.Errorf("diversion = %v", got)
	}
	takeoff, speed, stay := launch.Items[0], launch.Items[1], launch.Items[2]
	if takeoff.X != 60e7 || takeoff.Frame != msg.FrameGlobalRelativeAltInt || speed.Frame != msg.FrameMission || stay.Params[0] != 60 || launch.Bound(2) != 2 {
		t.Errorf("items = %+v", launch.Items)
	}
}

func hear(v *Vehicle, now time.Time, messages ...msg.Message) {
	for _, message := range messages {
		v.Receive(now, mavlink.Frame{SystemID: 1, ComponentID: 1, Message: message})
	}
}

func heartbeat(mode uint32, armed bool, state uint8) *msg.Heartbeat {
	h := &msg.Heartbeat{CustomMode: mode, SystemStatus: state}
	if armed {
		h.BaseMode = msg.ModeFlagSafetyArmed
	}
	return h
}

func TestStartIsNotRepeatedOnceTheDroneHasMoved(t *testing.T) {
	for name, c := range map[string]struct {
		then msg.Message
		want error
	}{
		"launched":        {heartbeat(mavlink.ModeMission, true, msg.StateActive), nil},
		"pilot":           {heartbeat(mavlink.ModePosition, true, msg.StateActive), errOverridden},
		"failsafe":        {heartbeat(mavlink.ModeHold, false, msg.StateCritical), errOverridden},
		"another mission": {&msg.MissionCurrent{MissionID: 8}, ErrOtherMission},
	} {
		v := New(Settings{SystemID: 1, LinkTimeout: time.Minute})
		hear(v, t0, heartbeat(mavlink.ModeHold, false, msg.StateStandby), &msg.MissionCurrent{MissionID: 7})
		if sent := v.Give(t0, Order{Serial: 1, Verb: Start, Mission: Mission{ID: 7}, Deadline: t0.Add(time.Minute)}); len(sent) != 1 {
			t.Fatalf("%s: sent %v", name, sent)
		}
		hear(v, t0, c.then)
		if sent, status := v.Tick(t0.Add(2*time.Second)), v.Status(); slices.ContainsFunc(sent, isStart) || status.Finished != 1 || !errors.Is(status.Err, c.want) {
			t.Errorf("%s: sent %v, status %+v", name, sent, status)
		}
	}
}

func TestResumeThatWaitedTakesNothingFromAPilot(t *testing.T) {
	v := New(Settings{SystemID: 1, LinkTimeout: time.Minute})
	hear(v, t0, heartbeat(mavlink.ModePosition, true, msg.StateActive), &msg.MissionCurrent{MissionID: 7})
	sent := v.Give(t0, Order{Serial: 1, Verb: Resume, Mission: Mission{ID: 7}, Deadline: t0.Add(time.Minute)})
	if err := v.Status().Err; slices.ContainsFunc(sent, isStart) || !errors.Is(err, errOverridden) {
		t.Errorf("sent %v, error %v", sent, err)
	}
}

func isStart(message msg.Message) bool {
	command, isCommand := message.(*msg.CommandLong)
	return isCommand && command.Command == msg.CmdMissionStart
}

func TestAimingTheCameraLeavesAnUploadAloneAndYieldsToAPilot(t *testing.T) {
	v := New(Settings{SystemID: 1, LinkTimeout: 5 * time.Second})
	hear(v, t0, heartbeat(mavlink.ModeMission, true, msg.StateActive))
	v.Give(t0, Order{Serial: 1, Verb: Load, Mission: Compile(outAndBack(planner.Waypoint{Point: scene, AltM: 40}))})
	sent := v.Give(t0, Order{Serial: 2, Verb: Aim, To: scene})
	if command, is := sent[0].(*msg.CommandLong); len(sent) != 1 || !is || command.Command != msg.CmdDoSetROILocation {
		t.Fatalf("sent %+v", sent)
	}
	hear(v, t0, &msg.CommandAck{Command: msg.CmdDoSetROILocation})
	answer := v.Receive(t0, mavlink.Frame{SystemID: 1, ComponentID: 1, Message: &msg.MissionRequestInt{}})
	if v.Tick(t0); len(answer) != 1 || v.Status().PayloadFinished != 2 || v.Status().PayloadErr != nil || v.Status().Finished != 0 {
		t.Errorf("the upload answers %+v; status = %+v", answer, v.Status())
	}
	hear(v, t0, heartbeat(mavlink.ModePosition, true, msg.StateActive))
	if sent = v.Give(t0, Order{Serial: 3, Verb: Aim}); sent != nil || !errors.Is(v.Status().PayloadErr, errOverridden) {
		t.Errorf("under a pilot it sent %+v", sent)
	}
}

func TestChargeThatIsNoLongerReportedBecomesUnknown(t *testing.T) {
	v := New(Settings{SystemID: 1, LinkTimeout: 5 * time.Second})
	hear(v, t0, &msg.SysStatus{BatteryRemaining: 80})
	for _, c := range []struct {
		after time.Duration
		want  float64
	}{{29 * time.Second, 0.8}, {31 * time.Second, -1}} {
		hear(v, t0.Add(c.after), heartbeat(mavlink.ModeHold, false, msg.StateStandby))
		if v.Tick(t0.Add(c.after)); v.Status().Battery != c.want {
			t.Errorf("after %v it is %v", c.after, v.Status().Battery)
		}
	}
}

func TestProgressThatANewerReportHasOvertakenIsPassedOver(t *testing.T) {
	v := New(Settings{SystemID: 1, LinkTimeout: 5 * time.Second})
	for _, c := range []struct {
		after          time.Duration
		frameSeq       uint8
		item, wantItem int
	}{
		{0, 2, 1, 1},
		{100 * time.Millisecond, 250, 7, 1},
		{200 * time.Millisecond, 9, 2, 2},
		{time.Second, 5, 3, 3}, // too late to be a reordering: the numbers have gone round
	} {
		v.Receive(t0.Add(c.after), mavlink.Frame{SystemID: 1, ComponentID: 1, Seq: c.frameSeq, Message: &msg.MissionCurrent{Seq: uint16(c.item)}})
		if got := v.Status().Item; got != c.wantItem {
			t.Errorf("after frame %d it is at item %d, want %d", c.frameSeq, got, c.wantItem)
		}
	}
}
