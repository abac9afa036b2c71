package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"skypatrol/control"
)

func init() { commands = append(commands, newServeCommand) }

func newServeCommand() *cobra.Command {
	var verbose bool
	cmd := &cobra.Command{
		Use:   "serve --config FILE",
		Short: "Run the daemon",
		Long: "Run the daemon until SIGINT or SIGTERM. It prints its addresses and then logs to standard error.\n" +
			"Drones that are in the air when it stops fly on to their pads, and it takes them up again when it starts.",
		Example: "  skypatrol serve --config configs/demo.yaml",
		Args:    cobra.NoArgs,
	}
	loadCity := cityFlag(cmd)
	cmd.Flags().BoolVarP(&verbose, "verbose", "v", false, "also log every replan and repeat")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, network, err := loadCity()
		if err != nil {
			return err
		}
		level := zap.InfoLevel
		if verbose {
			level = zap.DebugLevel
		}
		log := newLogger(cmd, level)
		daemon, err := control.Open(cmd.Context(), cfg, network, log)
		if err != nil {
			return err
		}
		addresses := daemon.Addresses()
		_ = printResult(cmd, addresses, func(w io.Writer) { printAddresses(w, addresses) }) // no reason not to serve
		log.Info("serving", zap.Int("drones", len(cfg.Drones)), zap.Int("road_links", network.Links()), zap.String("dispatch", cfg.Dispatch))
		if cfg.Ground == nil {
			log.Warn("no terrain is configured, so the ground is taken as flat and level with each pad")
		}
		defer log.Info("stopped")
		return daemon.Run(cmd.Context())
	}
	return cmd
}

func printAddresses(w io.Writer, addresses control.Addresses) {
	fmt.Fprintf(w, "http\t%s\nnats\t%s\n", addresses.HTTP, addresses.NATS)
	for _, endpoint := range addresses.MAVLink {
		fmt.Fprintf(w, "mavlink\t%s\n", endpoint)
	}
}

// newLogger writes lines for people, or JSON under --json.
func newLogger(cmd *cobra.Command, level zapcore.Level) *zap.Logger {
	format := zap.NewProductionEncoderConfig()
	format.EncodeTime = zapcore.ISO8601TimeEncoder
	encoder := zapcore.NewConsoleEncoder(format)
	if wantsJSON(cmd) {
		encoder = zapcore.NewJSONEncoder(format)
	}
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(cmd.ErrOrStderr())), level))
}
