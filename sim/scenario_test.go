package sim_test

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"skypatrol/sim"
)

func TestAScenarioIsLaidOverAConfig(t *testing.T) {
	config := sim.Config{Drones: drones(2), Seed: 3, Faults: sim.Faults{Loss: 0.5, Latency: time.Second}}
	equal(t, "error", config.ApplyScenario([]byte(`
drone_params: {b: {NAV_DLL_ACT: 3}}
params: {NAV_DLL_ACT: 2, MPC_XY_CRUISE: 7.5}
faults: {loss: 0.1, duplication: 0.2, jitter: 30ms, bandwidth_baud: 57600, wind_mps: 4, wind_from_deg: 90, gps_noise_m: 2}
quirks: {other_mission_id: true, chatty: true, sih_battery: true}
events: [{at: 1m, drone: b, kind: takeover, for: 5s, value: 3, heading_deg: 45}]
`), []string{"a", "b"}), nil)
	want := sim.Config{
		Drones: drones(2), Seed: 3,
		Faults: sim.Faults{
			Loss: 0.1, Latency: time.Second, Duplication: 0.2, Jitter: 30 * time.Millisecond,
			BandwidthBaud: 57600, WindMPS: 4, WindFromDeg: 90, GPSNoiseM: 2,
		},
		Quirks: sim.Quirks{OtherMissionID: true, Chatty: true, SIHBattery: true},
		Events: []sim.Event{{At: time.Minute, Drone: 1, Kind: sim.Takeover, For: 5 * time.Second, Value: 3, HeadingDeg: 45}},
	}
	want.Drones[0].Params = map[string]float64{"NAV_DLL_ACT": 2, "MPC_XY_CRUISE": 7.5}
	want.Drones[1].Params = map[string]float64{"NAV_DLL_ACT": 3, "MPC_XY_CRUISE": 7.5}
	if !reflect.DeepEqual(config, want) {
		t.Errorf("got  %+v\nwant %+v", config, want)
	}
}

func TestABadScenarioIsNamedAndChangesNothing(t *testing.T) {
	for text, want := range map[string]string{
		"fault: {}":                         `line 3: unknown key "fault"`,
		"seed: 2":                           `line 3: key "seed" is given twice`,
		"faults: 3":                         "line 3: want keys with values",
		"faults:\n  jitter: 1s\n  loss: 30": "line 5: loss 30 is not between 0 and 1",
		"faults: {latency: 300}":            `latency: "300" is not a time with its unit`,
		"faults: {loss: }":                  `loss: "" is not a number`,
		"faults: {bandwidth_baud: 9600.5}":  "not a whole number",
		"quirks: {chatty: very}":            "not true or false",
		"quirks: {no_mission_id: true, other_mission_id: true}": "both",
		"drone_params: {c: {}}":                                 `no drone "c"`,
		"drone_params: {a: {NAV_DLL: 1}}":                       `no parameter "NAV_DLL"`,
		"drone_params: {a: {NAV_DLL_ACT: 1.5}}":                 "whole number",
		"events: {}":                                            "list of events",
		"events:\n- {kind: reboot}":                             "line 4: the event names no drone",
		"events: [{drone: a, kind: fire}]":                      `"fire" is not one of blackout`,
		"events: [{drone: a, kind: blackout}]":                  `needs "for"`,
		"events: [{drone: a, kind: reboot, value: 1}]":          "takes no value",
		"events: [{drone: a, kind: drain}]":                     "needs a value",
		"events: [{drone: a, kind: slow, for: 1s, value: 2}]":   "between 0 and 1",
		"events: [{drone: a, kind: reboot, at: -1s}]":           "at -1s",
		"---\nseed: 1":                                          "one YAML document",
	} {
		config := sim.Config{Drones: drones(1)}
		err := config.ApplyScenario([]byte("seed: 9\nparams: {GF_ACTION: 3}\n"+text), []string{"a"})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", text, err, want)
		}
		equal(t, "unchanged", reflect.DeepEqual(config, sim.Config{Drones: drones(1)}), true)
	}
}
