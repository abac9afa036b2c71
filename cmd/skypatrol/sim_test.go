package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/config"
	"skypatrol/mavlink"
	"skypatrol/sim"
)

func simSettings(t *testing.T, args ...string) (sim.Config, error) {
	t.Helper()
	cfg, err := config.Load("../../configs/demo.yaml")
	check(t, err)
	cmd := &cobra.Command{}
	flags := addSimFlags(cmd)
	check(t, cmd.ParseFlags(args))
	return flags.settingsFor(cfg)
}

func TestSimFlagsOverrideTheScenario(t *testing.T) {
	got, err := simSettings(t, "--loss", "0", "--scenario", "../../configs/scenario.yaml", "--wind", "9", "--chatty=false",
		"--sih-battery", "--param", "d2:NAV_DLL_ACT=3", "--event", "at: 2m, drone: d3, kind: blackout, for: 20s")
	check(t, err)
	_, err = sim.NewFleet(got)
	check(t, err)
	faults := sim.Faults{
		Latency: 150 * time.Millisecond, Jitter: 50 * time.Millisecond, Duplication: 0.02,
		BandwidthBaud: 57600, WindMPS: 9, WindFromDeg: 270, GPSNoiseM: 1,
	}
	event := sim.Event{At: 2 * time.Minute, Drone: 2, Kind: sim.Blackout, For: 20 * time.Second}
	if got.Seed != 7 || got.Faults != faults || got.Quirks != (sim.Quirks{SIHBattery: true}) || len(got.Events) != 8 || got.Events[7] != event ||
		got.Drones[0].Params["NAV_DLL_ACT"] != 2 || got.Drones[1].Params["NAV_DLL_ACT"] != 3 {
		t.Errorf("got %+v", got)
	}
}

func TestSimSignsOverTCPWithTheConfigsKey(t *testing.T) {
	const passphrase = "a bench key"
	keyFile := filepath.Join(t.TempDir(), "key")
	check(t, os.WriteFile(keyFile, []byte(passphrase), 0o600))
	key, err := mavlink.ParseSigningKey(passphrase)
	check(t, err)
	ground, err := mavlink.OpenWith([]string{"tcpin://127.0.0.1:0"}, mavlink.Options{SigningKey: &key})
	check(t, err)
	defer func() { check(t, ground.Close()) }()

	env := []string{"SKYPATROL_MAVLINK_ENDPOINTS=" + ground.Endpoints()[0].String(), "SKYPATROL_MAVLINK_SIGNING_KEY_FILE=" + keyFile}
	simulator := spawn(t, env, "sim", "--config", "../../configs/demo.yaml")
	eventually(t, "a frame with a good signature", func() bool { return len(ground.Frames()) > 0 })
	simulator.terminate(t)
}

func TestSimNamesWhatIsWrong(t *testing.T) {
	for want, args := range map[string][]string{
		"demo.yaml: line ":                     {"--scenario", "../../configs/demo.yaml"},
		"absent.yaml":                          {"--scenario", "absent.yaml"},
		`drone: the config has no drone "d9"`:  {"--event", "drone: d9, kind: reboot"},
		`--param "GF_ACTION": want NAME=VALUE`: {"--param", "GF_ACTION"},
		`"hold" is not a number`:               {"--param", "GF_ACTION=hold"},
	} {
		if _, err := simSettings(t, args...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", args, err, want)
		}
	}
}
