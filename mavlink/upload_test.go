package mavlink

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"skypatrol/mavlink/msg"
)

const millisecond = time.Millisecond

func is[T msg.Message](m msg.Message, _ bool) bool {
	_, ok := m.(T)
	return ok
}

func checkConfirmed(t *testing.T, b *bench, result UploadResult) {
	t.Helper()
	v := b.vehicle
	if result.Outcome != UploadConfirmed || result.Err != nil || !slices.Equal(v.everHeld, []uint32{result.ID}) || v.open {
		t.Errorf("got %v (%v) for id %d; the drone stored %v, transfer open: %v", result.Outcome, result.Err, result.ID, v.everHeld, v.open)
	}
}

func checkFailed(t *testing.T, result UploadResult, outcome Outcome, cause error) {
	t.Helper()
	if result.Outcome != outcome || !errors.Is(result.Err, cause) {
		t.Errorf("got %v (%v), want %v (%v)", result.Outcome, result.Err, outcome, cause)
	}
}

func TestUploadOfEachType(t *testing.T) {
	for kind, wantFlagged := range map[uint8]int{msg.MissionTypeMission: 1, msg.MissionTypeFence: 0, msg.MissionTypeRally: 0} {
		b, config := newBench(50*millisecond), patrol(5)
		config.Type, config.Current = kind, 2
		result := b.upload(config)
		checkConfirmed(t, b, result)
		if b.vehicle.held[kind] != result.ID || b.vehicle.flagged != wantFlagged || int(result.Report.Seq) != 2*wantFlagged {
			t.Errorf("type %d: the drone holds %v with %d items flagged, at %d", kind, b.vehicle.held, b.vehicle.flagged, result.Report.Seq)
		}
		if !result.OpenUntil.IsZero() {
			t.Errorf("type %d: a finished transfer holds up the next until %v", kind, result.OpenUntil)
		}
		if result.PerItem != 100*millisecond || result.StoredAt.Sub(epoch) != 600*millisecond {
			t.Errorf("type %d: %v per item, stored after %v", kind, result.PerItem, result.StoredAt.Sub(epoch))
		}
	}
}

func TestUploadWithEachMessageLostOrDoubled(t *testing.T) {
	for _, delay := range []time.Duration{10 * millisecond, 300 * millisecond} {
		for fault, copies := range map[string][]time.Duration{
			"lost": nil, "doubled": {delay, delay}, "doubled late": {delay, delay + 450*millisecond}, "overtaken": {delay + 700*millisecond},
		} {
			t.Run(fmt.Sprint(fault, " at ", delay), func(t *testing.T) {
				for victim, seen := 0, 1; victim < seen; victim++ {
					b := newBench(delay)
					seen = 0
					b.delays = func(msg.Message, bool) []time.Duration {
						if seen++; seen-1 == victim {
							return copies
						}
						return []time.Duration{delay}
					}
					checkConfirmed(t, b, b.upload(patrol(4)))
				}
			})
		}
	}
}

func TestUploadOverABadRadio(t *testing.T) {
	for name, jitter := range map[string]time.Duration{"in order": 0, "reordering": 100 * millisecond} {
		const runs = 1000
		var confirmedIn []time.Duration
		for seed := range uint64(runs) {
			random := rand.New(rand.NewPCG(seed, 0))
			b := newBench(0)
			b.delays = func(msg.Message, bool) []time.Duration {
				return []time.Duration{300*millisecond + time.Duration(random.Float64()*float64(jitter))}
			}
			b.lose(func(msg.Message, bool) bool { return random.Float64() < 0.3 })
			result := b.upload(patrol(10))
			if result.Outcome == UploadConfirmed {
				confirmedIn = append(confirmedIn, b.elapsed())
			}
			stored := b.vehicle.everHeld
			if len(stored) > 0 && (result.Outcome == UploadNotStored || !slices.Equal(stored, []uint32{result.ID})) ||
				len(stored) == 0 && result.Outcome == UploadConfirmed {
				t.Fatalf("%s, seed %d: %v for id %d, but the drone stored %v", name, seed, result.Outcome, result.ID, stored)
			}
		}
		if len(confirmedIn) < runs*99/100 {
			t.Fatalf("%s: only %d of %d confirmed", name, len(confirmedIn), runs)
		}
		slices.Sort(confirmedIn)
		median := confirmedIn[len(confirmedIn)/2]
		t.Logf("%s: %d of %d confirmed, median %v, 99th percentile %v", name, len(confirmedIn), runs, median, confirmedIn[len(confirmedIn)*99/100])
		if median > 15*time.Second {
			t.Errorf("%s: the median is %v on the virtual clock", name, median)
		}
	}
}

func TestLongRoundTripKeepsTrafficBounded(t *testing.T) {
	const items = 30
	b := newBench(time.Second)
	checkConfirmed(t, b, b.upload(patrol(items)))
	if b.sentFromGround > 12*items {
		t.Errorf("sent %d messages for %d items", b.sentFromGround, items)
	}
}

func TestLostLastAckIsSettledByTheReport(t *testing.T) {
	b := newBench(50 * millisecond)
	b.lose(is[*msg.MissionAck])
	checkConfirmed(t, b, b.upload(patrol(3)))
}

func TestAckAloneDoesNotConfirm(t *testing.T) {
	b := newBench(50 * millisecond)
	b.lose(is[*msg.MissionCurrent])
	checkFailed(t, b.upload(patrol(3)), UploadUnknown, ErrUnconfirmed)
}

func TestFalseSuccessAfterTheDroneTimedOut(t *testing.T) {
	b := newBench(400 * millisecond)
	falseAcks := 0
	b.lose(func(m msg.Message, _ bool) bool {
		if ack, ok := m.(*msg.MissionAck); ok && ack.OpaqueID != 0 && len(b.vehicle.everHeld) == 0 {
			falseAcks++
		}
		// The drone seems to ask for item 1 again, so we go on repeating it until after its timeout.
		request, ok := m.(*msg.MissionRequestInt)
		if ok && request.Seq == 2 && falseAcks == 0 {
			request.Seq = 1
		}
		return false
	})
	checkConfirmed(t, b, b.upload(patrol(5)))
	if falseAcks == 0 {
		t.Error("the drone never gave its false acknowledgement")
	}
}

func TestUploadAfterABlackout(t *testing.T) {
	b := newBench(50 * millisecond)
	b.lose(func(msg.Message, bool) bool { return b.elapsed() > 300*millisecond && b.elapsed() < 9*time.Second })
	checkConfirmed(t, b, b.upload(patrol(8)))
}

func TestAnOlderTransferIsCancelled(t *testing.T) {
	for taken := range 3 {
		b := newBench(50 * millisecond)
		b.vehicle.receive(b.now, &msg.MissionCount{Count: 3})
		b.vehicle.items, b.vehicle.out = patrol(3).Items[:taken], nil
		b.vehicle.ask(b.now)
		checkConfirmed(t, b, b.upload(patrol(5)))
	}
}

func TestTheSameMissionTwice(t *testing.T) {
	b := newBench(50 * millisecond)
	b.upload(patrol(3))
	checkConfirmed(t, b, b.upload(patrol(3)))
}

func TestTheFirstReportMayCarryTheOldState(t *testing.T) {
	doubled := func(msg.Message, bool) []time.Duration { return []time.Duration{0, 50 * millisecond} }
	b := newBench(0)
	b.delays, b.vehicle.findsBad = doubled, true
	checkFailed(t, b.upload(patrol(3)), UploadInvalid, ErrInvalid)

	b.vehicle.findsBad, b.vehicle.everHeld = false, nil
	checkConfirmed(t, b, b.upload(patrol(4)))
}

func TestFenceThatIsNotApplied(t *testing.T) {
	b, config := newBench(50*millisecond), patrol(3)
	config.Type = msg.MissionTypeFence
	u := must(NewUpload(config))
	for len(b.vehicle.everHeld) == 0 {
		b.step(u)
	}
	b.send([]msg.Message{&msg.Event{ID: eventFenceNotUsed}}, false)
	checkFailed(t, b.finish(u), UploadInvalid, ErrInvalid)
}

func TestRefusalOfAnyItemStoresNothing(t *testing.T) {
	for bad := range 3 {
		b := newBench(50 * millisecond)
		b.vehicle.refuses = func(item Item) bool { return int(item.X) == bad }
		result := b.upload(patrol(3))
		refusal, ok := errors.AsType[*UploadRefusedError](result.Err)
		if !ok || *refusal != (UploadRefusedError{Result: msg.MissionUnsupported, Item: bad}) || result.Outcome != UploadNotStored {
			t.Errorf("item %d: got %v (%v)", bad, result.Outcome, result.Err)
		}
	}
}

func TestSilence(t *testing.T) {
	b := newBench(0)
	b.lose(func(msg.Message, bool) bool { return true })
	checkFailed(t, b.upload(patrol(3)), UploadNotStored, ErrNoAnswer)

	b = newBench(50 * millisecond)
	b.lose(func(m msg.Message, _ bool) bool { item, ok := m.(*msg.MissionItemInt); return ok && item.Seq == 2 })
	if result := b.upload(patrol(3)); result.Outcome != UploadUnknown || b.elapsed() > 90*time.Second {
		t.Errorf("with the last item always lost: %v after %v", result.Outcome, b.elapsed())
	}
}

func TestNoTakeoverAfterTheDeadline(t *testing.T) {
	const delay = 100 * millisecond
	outcomes := map[Outcome]int{}
	for limit := -50 * millisecond; limit < 2*time.Second; limit += 50 * millisecond {
		b, config := newBench(delay), patrol(4)
		config.Deadline = epoch.Add(limit)
		b.lose(func(m msg.Message, _ bool) bool {
			item, ok := m.(*msg.MissionItemInt)
			if ok && b.now.After(config.Deadline) {
				t.Errorf("item %d went out %v late", item.Seq, b.now.Sub(config.Deadline))
			}
			return ok && item.Seq == 3 && b.elapsed() < time.Second
		})
		result := b.upload(config)
		outcomes[result.Outcome]++
		if result.Outcome == UploadConfirmed {
			checkConfirmed(t, b, result)
		} else if !errors.Is(result.Err, ErrDeadline) || b.vehicle.open || len(b.vehicle.everHeld) > 0 {
			t.Errorf("limit %v: got %v; the drone stored %v, transfer open: %v", limit, result.Err, b.vehicle.everHeld, b.vehicle.open)
		}
	}
	if outcomes[UploadNotStored] == 0 || outcomes[UploadUnknown] == 0 || outcomes[UploadConfirmed] == 0 {
		t.Errorf("the deadlines gave only %v", outcomes)
	}
}

func TestCancelAtAnyMomentAndUploadAnother(t *testing.T) {
	for steps := range 150 {
		b, first := newBench(100*millisecond), must(NewUpload(patrol(3)))
		for range steps {
			b.step(first)
		}
		b.send(first.Cancel(), true)
		second := b.upload(patrol(5))

		outcome, stored := UploadNotStored, []uint32{second.ID}
		if len(b.vehicle.everHeld) > 1 {
			outcome, stored = UploadUnknown, []uint32{first.Result().ID, second.ID}
		}
		checkFailed(t, first.Result(), outcome, ErrCancelled)
		if second.Outcome != UploadConfirmed || !slices.Equal(b.vehicle.everHeld, stored) {
			t.Errorf("after %d steps: the next upload is %v, and the drone stored %v", steps, second.Outcome, b.vehicle.everHeld)
		}
	}
}

// The older list is shorter, so PX4 would store the new one without its landing.
func TestCancelLostInABlackout(t *testing.T) {
	for _, delay := range []time.Duration{20 * millisecond, 300 * millisecond} {
		for cancelAt := 10 * millisecond; cancelAt < 5*delay; cancelAt += delay / 10 {
			for _, blackout := range []time.Duration{200 * millisecond, 1300 * millisecond, 3500 * millisecond} {
				b, first := newBench(delay), must(NewUpload(patrol(4)))
				for b.elapsed() < cancelAt {
					b.step(first)
				}
				b.lose(func(msg.Message, bool) bool { return b.elapsed() < cancelAt+blackout })
				b.send(first.Cancel(), true)
				next := patrol(6)
				next.NotBefore = first.Result().OpenUntil
				if r := b.upload(next); r.Outcome != UploadConfirmed || !slices.Equal(b.vehicle.everHeld, []uint32{r.ID}) {
					t.Errorf("delay %v, blackout of %v at %v: %v, and the drone stored %v", delay, blackout, cancelAt, r.Outcome, b.vehicle.everHeld)
				}
			}
		}
	}
}

func TestWhichRequestsAreAnswered(t *testing.T) {
	u := must(NewUpload(patrol(2)))
	u.Tick(epoch)
	for i, test := range []struct {
		frame Frame
		want  int
	}{
		{Frame{SystemID: 2, ComponentID: 1, Message: &msg.MissionRequestInt{}}, -1},
		{Frame{SystemID: 1, ComponentID: 100, Message: &msg.MissionRequestInt{}}, -1},
		{fromDrone(&msg.MissionRequestInt{TargetSystem: 254}), -1},
		{fromDrone(&msg.MissionRequestInt{MissionType: msg.MissionTypeFence}), -1},
		{fromDrone(&msg.MissionAck{Type: msg.MissionNoSpace, MissionType: msg.MissionTypeFence}), -1},
		{fromDrone(&msg.MissionRequestInt{Seq: 1}), -1},
		{fromDrone(&msg.MissionRequestInt{Seq: 0}), 0},
		{fromDrone(&msg.MissionRequest{Seq: 1}), 1},
		{fromDrone(&msg.MissionRequestInt{Seq: 0}), 0},
		{fromDrone(&msg.MissionRequestInt{Seq: 2}), -1},
	} {
		got := -1
		for _, m := range u.Receive(epoch.Add(time.Duration(i)*itemMinGap), test.frame) {
			if item, ok := m.(*msg.MissionItemInt); ok {
				got = int(item.Seq)
			}
		}
		if got != test.want {
			t.Errorf("frame %d drew item %d, want %d", i, got, test.want)
		}
	}
}

func TestUploadsThatCannotStart(t *testing.T) {
	items := patrol(2).Items
	for _, config := range []UploadConfig{
		{Items: items}, {Drone: drone}, {Drone: drone, Items: items, Current: 2}, {Drone: drone, Items: items, Type: msg.MissionTypeAll},
	} {
		if _, err := NewUpload(config); err == nil {
			t.Errorf("%+v was taken", config)
		}
	}
}
