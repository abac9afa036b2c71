package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"skypatrol/sim"
	"skypatrol/sim/rehearsal"
)

func init() { commands = append(commands, newSimCommand) }

func newSimCommand() *cobra.Command {
	var settings sim.Config
	cmd := &cobra.Command{
		Use:     "sim --config FILE",
		Short:   "Fly a config's drones in simulation, over MAVLink to its first endpoint",
		Example: "  skypatrol sim --config configs/demo.yaml --loss 0.2 --latency 300ms",
		Args:    cobra.NoArgs,
	}
	loadConfig := configFlag(cmd)
	cmd.Flags().Float64Var(&settings.Faults.Loss, "loss", 0, "the share of frames lost, each way")
	cmd.Flags().DurationVar(&settings.Faults.Latency, "latency", 0, "the delay each way, in simulated time")
	cmd.Flags().Uint64Var(&settings.Seed, "seed", 1, "the seed of every random fault")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := loadConfig()
		if err != nil {
			return err
		}
		settings.Drones = rehearsal.Drones(cfg)
		fleet, err := sim.NewFleet(settings)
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
		return sim.Run(cmd.Context(), fleet, endpoint, cfg.TimeScale)
	}
	return cmd
}
