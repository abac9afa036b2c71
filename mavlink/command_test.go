package mavlink

import (
	"errors"
	"reflect"
	"testing"
	"time"

	"skypatrol/mavlink/msg"
)

func TestCommand(t *testing.T) {
	start := func() *Command { return NewCommand(ground, drone, msg.CmdMissionStart, [7]float32{-1}) }
	hold := func() *Command { return NewSetMode(ground, drone, ModeHold) }
	startAck := func(result uint8) Frame {
		return fromDrone(&msg.CommandAck{Command: msg.CmdMissionStart, Result: result})
	}
	modeAck := func(result uint8) Frame { return fromDrone(&msg.CommandAck{Command: msg.CmdDoSetMode, Result: result}) }
	inMode := func(mode uint32) Frame { return fromDrone(&msg.Heartbeat{CustomMode: mode}) }
	accepted, running := startAck(msg.ResultAccepted), startAck(msg.ResultInProgress)

	type byTick = map[int]Frame // a tick is 100 ms
	for name, test := range map[string]struct {
		command   *Command
		answers   byTick
		wantSends int
		wantErr   error
	}{
		"accepted":             {start(), byTick{1: accepted}, 1, nil},
		"two lost":             {start(), byTick{15: accepted}, 3, nil},
		"silence":              {start(), nil, commandMaxSends, ErrNoAnswer},
		"denied":               {start(), byTick{1: startAck(msg.ResultDenied)}, 1, &CommandRefusedError{msg.CmdMissionStart, msg.ResultDenied}},
		"in progress":          {start(), byTick{1: running, 50: running, 100: accepted}, 1, nil},
		"progress, then quiet": {start(), byTick{1: running}, 1, ErrUnconfirmed},
		"answers for others": {start(), byTick{
			1: modeAck(msg.ResultAccepted),
			2: {SystemID: 2, ComponentID: 1, Message: accepted.Message},
			3: fromDrone(&msg.CommandAck{Command: msg.CmdMissionStart, TargetSystem: 254}),
		}, commandMaxSends, ErrNoAnswer},
		"mode shown": {hold(), byTick{1: modeAck(msg.ResultAccepted), 2: inMode(ModeMission), 12: inMode(ModeHold)}, 1, nil},
		"mode refused by the second answer": {
			hold(), byTick{1: modeAck(msg.ResultAccepted), 2: modeAck(msg.ResultTemporarilyRejected)},
			1, &CommandRefusedError{msg.CmdDoSetMode, msg.ResultTemporarilyRejected},
		},
		"mode shown only before the answer": {
			hold(), byTick{1: inMode(ModeHold), 2: modeAck(msg.ResultAccepted), 9: inMode(ModeMission)}, 1, ErrUnconfirmed,
		},
	} {
		c, sends := test.command, 0
		for tick := range 200 {
			now := epoch.Add(time.Duration(tick) * 100 * millisecond)
			for _, m := range c.Tick(now) {
				if got := m.(*msg.CommandLong).Confirmation; int(got) != sends {
					t.Errorf("%s: send %d has confirmation %d", name, sends, got)
				}
				sends++
			}
			c.Receive(now, test.answers[tick])
		}
		sameErr := errors.Is(c.Err(), test.wantErr) || reflect.DeepEqual(c.Err(), test.wantErr)
		if !c.Done() || sends != test.wantSends || !sameErr {
			t.Errorf("%s: done %v after %d sends with %v, want %d sends and %v", name, c.Done(), sends, c.Err(), test.wantSends, test.wantErr)
		}
	}
}

func TestSetModeSplitsTheCustomMode(t *testing.T) {
	got := *NewSetMode(ground, drone, ModeReturn).Tick(epoch)[0].(*msg.CommandLong)
	want := msg.CommandLong{TargetSystem: 1, TargetComponent: 1, Command: 176, Param1: 1, Param2: 4, Param3: 5}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
