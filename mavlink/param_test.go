package mavlink_test

import (
	"errors"
	"maps"
	"slices"
	"testing"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

func TestSeveralParametersAtOnceOverABadRadio(t *testing.T) {
	// The bytes of -1 are a NaN, and those of 15 a denormal number.
	wanted := map[string]float64{"COM_DL_LOSS_T": 15, "COM_FLIGHT_UUID": -1, "BAT_LOW_THR": 0.22, "RTL_RETURN_ALT": 30}
	for seed := range uint64(30) {
		b := newSimBench(t, seed, 1)
		b.fleet.SetFaults(badRadio)
		for _, newParam := range []func(name string) *mavlink.Param{
			func(name string) *mavlink.Param { return mavlink.NewParamSet(ground, drone, name, wanted[name]) },
			func(name string) *mavlink.Param { return mavlink.NewParamRead(ground, drone, name) },
		} {
			names := slices.Sorted(maps.Keys(wanted))
			var all []exchange
			for _, name := range names {
				all = append(all, newParam(name))
			}
			b.run(all...)
			for i, name := range names {
				if p, _ := all[i].(*mavlink.Param); p.Err() != nil || p.Value() != wanted[name] {
					t.Errorf("seed %d: %s is %v (%v)", seed, name, p.Value(), p.Err())
				}
			}
		}
	}
}

func TestParamSetWithEachMessageLostOrDoubled(t *testing.T) {
	withEachMessageLostOrDoubled(t, func(b *simBench, fault func()) bool {
		fault()
		p := mavlink.NewParamSet(ground, drone, "NAV_DLL_ACT", 2)
		b.run(p)
		return p.Err() == nil && p.Value() == 2
	})
}

func TestParamSetWritesOnlyAChangeAndNeedsItsEcho(t *testing.T) {
	for value, want := range map[float64]error{0.15: nil, 0.3: mavlink.ErrUnconfirmed} {
		b, wrote := newSimBench(t, 1, 1), false
		b.tamper = func(m msg.Message) []msg.Message {
			if write, ok := m.(*msg.ParamSet); ok { // the wrong type makes PX4 echo the old value
				wrote, m = true, &msg.ParamSet{TargetSystem: write.TargetSystem, ParamID: write.ParamID, ParamType: msg.ParamTypeInt32}
			}
			return []msg.Message{m}
		}
		p := mavlink.NewParamSet(ground, drone, "BAT_LOW_THR", value)
		if b.run(p); !errors.Is(p.Err(), want) || wrote != (want != nil) || p.Value() != 0.15 {
			t.Errorf("setting %v: got %v (%v); wrote: %v", value, p.Value(), p.Err(), wrote)
		}
	}
}
