package mavlink_test

import (
	"errors"
	"testing"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/sim"
)

// takesAnUpload is false while a download is open.
func (b *simBench) takesAnUpload() (asked bool) {
	b.fleet.Advance(time.Second, func(int, mavlink.Frame) {})
	b.send([]msg.Message{&msg.MissionCount{TargetSystem: drone.SystemID, Count: 1}})
	b.fleet.Advance(time.Second, func(_ int, frame mavlink.Frame) {
		_, isRequest := frame.Message.(*msg.MissionRequestInt)
		asked = asked || isRequest
	})
	return asked
}

func TestDownloadWithEachMessageLostOrDoubled(t *testing.T) {
	withEachMessageLostOrDoubled(t, func(b *simBench, fault func()) bool {
		intact := b.tamper
		fault()
		items := b.download(msg.MissionTypeMission).Items()
		b.tamper = intact
		return mavlink.SameItems(sortie(4, 99), items) && b.takesAnUpload()
	})
}

func TestDownloadAndClearOverABadRadio(t *testing.T) {
	for seed := range uint64(50) {
		b := holdingAnother(t, seed)
		b.fleet.SetFaults(badRadio)
		before := b.download(msg.MissionTypeMission)
		clearing := mavlink.NewClear(ground, drone, msg.MissionTypeMission)
		b.run(clearing)
		after := b.download(msg.MissionTypeMission)
		err := errors.Join(before.Err(), clearing.Err(), after.Err())
		if err != nil || !mavlink.SameItems(sortie(4, 99), before.Items()) || len(after.Items()) > 0 {
			t.Errorf("seed %d: %d items, then %d: %v", seed, len(before.Items()), len(after.Items()), err)
		}
	}
}

func TestACancelledDownloadIsClosedAndGivesNoItems(t *testing.T) {
	b := holdingAnother(t, 1)
	b.fleet.SetFaults(sim.Faults{Latency: badRadio.Latency})
	d := mavlink.NewDownload(ground, drone, msg.MissionTypeMission)
	for range 15 {
		b.step(d)
	}
	b.send(d.Cancel())
	if !errors.Is(d.Err(), mavlink.ErrCancelled) || d.Items() != nil || !b.takesAnUpload() {
		t.Errorf("got %v and %v", d.Err(), d.Items())
	}
}

func TestClearTouchesOneList(t *testing.T) {
	b := holdingAnother(t, 1)
	rally := []mavlink.Item{{Frame: msg.FrameGlobalRelativeAlt, Command: msg.CmdNavRallyPoint, X: 60e7, Y: 25e7, Z: 30}}
	b.run(b.newUpload(drone, msg.MissionTypeRally, rally))
	if got := b.download(msg.MissionTypeRally).Items(); !mavlink.SameItems(rally, got) {
		t.Fatalf("the rally points are %+v", got)
	}
	b.run(mavlink.NewClear(ground, drone, msg.MissionTypeRally))
	if rally, mission := b.download(msg.MissionTypeRally).Items(), b.download(msg.MissionTypeMission).Items(); len(rally) != 0 || len(mission) != 4 {
		t.Errorf("%d rally points and %d items are left", len(rally), len(mission))
	}
}

func TestClearDoesNotTrustAnAcknowledgement(t *testing.T) {
	b := holdingAnother(t, 1)
	b.tamper = func(m msg.Message) []msg.Message {
		switch m.(type) {
		case *msg.MissionClearAll:
			return nil
		case *msg.Heartbeat:
			return []msg.Message{&msg.MissionAck{TargetSystem: ground.SystemID, Type: msg.MissionAccepted}}
		}
		return []msg.Message{m}
	}
	clearing := mavlink.NewClear(ground, drone, msg.MissionTypeMission)
	if b.run(clearing); !errors.Is(clearing.Err(), mavlink.ErrUnconfirmed) {
		t.Errorf("got %v", clearing.Err())
	}
}

func TestExchangesFailWithTheirCause(t *testing.T) {
	type failing interface {
		exchange
		Err() error
	}
	absent := mavlink.Address{SystemID: 9}
	for i, test := range []struct {
		failing
		want error
	}{
		{mavlink.NewDownload(ground, absent, 0), mavlink.ErrNoAnswer},
		{mavlink.NewClear(ground, absent, 0), mavlink.ErrNoAnswer},
		{mavlink.NewDownload(ground, drone, msg.MissionTypeAll), mavlink.ErrArgument},
		{mavlink.NewClear(ground, mavlink.Address{}, 0), mavlink.ErrArgument},
		{mavlink.NewParamRead(ground, drone, "NO_SUCH_NAME"), mavlink.ErrNoAnswer},
		{mavlink.NewParamRead(ground, drone, "SEVENTEEN_LETTERS"), mavlink.ErrArgument},
		{mavlink.NewParamSet(ground, mavlink.Address{}, "NAV_DLL_ACT", 2), mavlink.ErrArgument},
		{mavlink.NewParamSet(ground, drone, "NAV_DLL_ACT", 1.5), mavlink.ErrArgument},
		{mavlink.NewParamSet(ground, drone, "NAV_DLL_ACT", 1e10), mavlink.ErrArgument},
		{mavlink.NewParamSet(ground, drone, "BAT_LOW_THR", 1e39), mavlink.ErrArgument},
	} {
		if newSimBench(t, 1, 1).run(test); !errors.Is(test.Err(), test.want) {
			t.Errorf("case %d: got %v, want %v", i, test.Err(), test.want)
		}
	}
}
