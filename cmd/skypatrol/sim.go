package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"skypatrol/control/config"
	"skypatrol/control/textfile"
	"skypatrol/sim"
	"skypatrol/sim/rehearsal"
)

func init() { commands = append(commands, newSimCommand) }

const scenarioLimitBytes = 4 << 20

func newSimCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sim --config FILE",
		Short: "Fly a config's drones in simulation, over MAVLink to its first endpoint",
		Example: `  skypatrol sim --config configs/demo.yaml --loss 0.2 --latency 300ms
  skypatrol sim --config configs/demo.yaml --scenario configs/scenario.yaml
  skypatrol sim --config configs/demo.yaml --patrol escort.json
  skypatrol sim --config configs/demo.yaml --event 'at: 2m, drone: d1, kind: blackout, for: 20s'`,
		Args: cobra.NoArgs,
	}
	loadConfig, flags := configFlag(cmd), addSimFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := loadConfig()
		if err == nil && cfg.Terrain.Dir != "" {
			cfg, _, err = cfg.LoadCity()
		}
		if err != nil {
			return err
		}
		settings, err := flags.settingsFor(cfg)
		if err != nil {
			return err
		}
		fleet, err := sim.NewFleet(settings)
		if err != nil {
			return err
		}
		key, err := cfg.MAVLink.SigningKey()
		if err != nil {
			return err
		}
		endpoint := cfg.MAVLink.Endpoints[0]
		err = printResult(cmd, map[string]any{"drones": len(cfg.Drones), "endpoint": endpoint, "time_scale": cfg.TimeScale}, func(w io.Writer) {
			fmt.Fprintf(w, "drones\t%d\nendpoint\t%s\ntime_scale\t%g\n", len(cfg.Drones), endpoint, cfg.TimeScale)
		})
		if err != nil {
			return err
		}
		return sim.RunWith(cmd.Context(), fleet, endpoint, cfg.TimeScale, sim.Options{SigningKey: key})
	}
	return cmd
}

// simFlags are the flags that say what befalls the fleet.
type simFlags struct {
	settings         sim.Config
	bound            *pflag.FlagSet // those that write straight into settings
	scenario, patrol string
	events, params   []string
}

func addSimFlags(cmd *cobra.Command) *simFlags {
	f := &simFlags{bound: pflag.NewFlagSet("", pflag.ContinueOnError)}
	faults, quirks := &f.settings.Faults, &f.settings.Quirks
	f.bound.Uint64Var(&f.settings.Seed, "seed", 1, "the seed of every random fault")
	f.bound.Float64Var(&faults.Loss, "loss", 0, "the share of frames lost, each way")
	f.bound.DurationVar(&faults.Latency, "latency", 0, "the delay each way, in simulated time")
	f.bound.Float64Var(&faults.Duplication, "duplication", 0, "the share of frames that arrive twice")
	f.bound.DurationVar(&faults.Jitter, "jitter", 0, "up to this much more delay, which reorders frames")
	f.bound.IntVar(&faults.BandwidthBaud, "bandwidth", 0, "each drone's radio, in baud; 0 for no limit")
	f.bound.Float64Var(&faults.WindMPS, "wind", 0, "the mean wind, in m/s")
	f.bound.Float64Var(&faults.WindFromDeg, "wind-from", 0, "where the wind comes from, in degrees from north")
	f.bound.Float64Var(&faults.GPSNoiseM, "gps-noise", 0, "the error of reported positions, in metres")
	f.bound.BoolVar(&quirks.NoMissionID, "no-mission-id", false, "report no mission id or state, as older PX4")
	f.bound.BoolVar(&quirks.OtherMissionID, "other-mission-id", false, "report mission ids that cannot be computed")
	f.bound.BoolVar(&quirks.Chatty, "chatty", false, "send the 50 Hz streams of PX4 SITL")
	f.bound.BoolVar(&quirks.SIHBattery, "sih-battery", false, "drain to 50 % in 30 s and stop, as PX4 SITL")
	cmd.Flags().AddFlagSet(f.bound)
	cmd.Flags().StringVar(&f.scenario, "scenario", "", "a YAML `file` of faults and events, which flags override")
	cmd.Flags().StringVar(&f.patrol, "patrol", "", "a patrol `file` of carried flights, whose car drives the drone from stop to stop")
	cmd.Flags().StringArrayVar(&f.events, "event", nil,
		"an `event` as in a scenario: blackout, takeover, reboot, drain, slow, drift or gps_loss; repeatable")
	cmd.Flags().StringArrayVar(&f.params, "param", nil, "a PX4 parameter at start, as `[DRONE:]NAME=VALUE`; repeatable")
	return f
}

// settingsFor lays the scenario over the config's drones, and the flags over the scenario.
func (f *simFlags) settingsFor(cfg config.Config) (sim.Config, error) {
	f.settings.Drones, f.settings.Ground = rehearsal.Drones(cfg), rehearsal.Ground(cfg)
	ids := make([]string, len(cfg.Drones))
	for i, drone := range cfg.Drones {
		ids[i] = drone.ID
	}
	if f.scenario != "" {
		if err := f.readScenario(ids); err != nil {
			return sim.Config{}, err
		}
	}
	if f.patrol != "" {
		if err := addRides(f.patrol, f.settings.Drones, ids); err != nil {
			return sim.Config{}, fmt.Errorf("--patrol: %w", err)
		}
	}
	for _, event := range f.events {
		if err := f.applyLine("events: [{"+strings.Trim(event, "{ }")+"}]", ids); err != nil {
			return sim.Config{}, fmt.Errorf("--event %q: %w", event, err)
		}
	}
	for _, param := range f.params {
		if err := f.applyParam(param, ids); err != nil {
			return sim.Config{}, fmt.Errorf("--param %q: %w", param, err)
		}
	}
	return f.settings, nil
}

// readScenario reads the file over the settings, and then puts back the flags that were given.
func (f *simFlags) readScenario(ids []string) error {
	given := map[*pflag.Flag]string{}
	f.bound.VisitAll(func(flag *pflag.Flag) {
		if flag.Changed {
			given[flag] = flag.Value.String()
		}
	})
	text, err := textfile.Read(f.scenario, scenarioLimitBytes)
	if err != nil {
		return err
	}
	if err := f.settings.ApplyScenario(text, ids); err != nil {
		return fmt.Errorf("%s: %w", f.scenario, err)
	}
	for flag, value := range given {
		err = errors.Join(err, flag.Value.Set(value))
	}
	return err
}

func (f *simFlags) applyParam(param string, ids []string) error {
	name, value, found := strings.Cut(param, "=")
	if !found {
		return errors.New("want NAME=VALUE or DRONE:NAME=VALUE")
	}
	if drone, name, found := strings.Cut(name, ":"); found {
		return f.applyLine(fmt.Sprintf("drone_params: {%q: {%q: %s }}", drone, name, value), ids)
	}
	return f.applyLine(fmt.Sprintf("params: {%q: %s }", name, value), ids)
}

// applyLine applies a scenario made from a flag, whose errors need no line number.
func (f *simFlags) applyLine(line string, ids []string) error {
	if err := f.settings.ApplyScenario([]byte(line), ids); err != nil {
		return errors.New(strings.TrimPrefix(err.Error(), "line 1: "))
	}
	return nil
}
