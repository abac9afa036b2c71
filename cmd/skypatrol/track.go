package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"skypatrol/control/textfile"
	"skypatrol/control/track/replay"
	"skypatrol/mavlink"
)

const maxMissionFileBytes = 16 << 20

func init() { commands = append(commands, newTrackCommand) }

func newTrackCommand() *cobra.Command {
	var missionPath, logPath string
	var systemID uint8
	cmd := &cobra.Command{
		Use:   "track --mission FILE --log FILE.tlog",
		Short: "Compare a recorded flight with its mission",
		Long: `Compare a recorded flight with its mission.

Every position reported while armed is a sample. Cross-track error is its horizontal
distance from the line through the mission's waypoints. The schedule shows when each
item became current, in seconds since arming; items count from 0, without a home row.`,
		Example: "  skypatrol track --mission sortie.waypoints --log sortie.tlog",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			route, err := readMissionRoute(missionPath)
			if err != nil {
				return err
			}
			report, err := compareWithLog(route, logPath, systemID)
			if err != nil {
				return err
			}
			for _, warning := range report.Warnings {
				fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
			}
			return printResult(cmd, report, func(w io.Writer) { printTrackReport(w, report) })
		},
	}
	cmd.Flags().StringVar(&missionPath, "mission", "", "the mission, in QGC WPL 110 format (.waypoints)")
	cmd.Flags().StringVar(&logPath, "log", "", "the telemetry log (.tlog)")
	cmd.Flags().Uint8Var(&systemID, "system-id", 0, "the vehicle to follow, if the log has several")
	cobra.CheckErr(errors.Join(cmd.MarkFlagRequired("mission"), cmd.MarkFlagRequired("log")))
	return cmd
}

func readMissionRoute(path string) (replay.Route, error) {
	text, err := textfile.Read(path, maxMissionFileBytes)
	if err != nil {
		return replay.Route{}, err
	}
	file, err := mavlink.ReadWaypoints(bytes.NewReader(text))
	if err != nil {
		return replay.Route{}, fmt.Errorf("%s: %w", path, err)
	}
	route, err := replay.NewRoute(file.Items)
	if err != nil {
		return route, fmt.Errorf("%s: %w", path, err)
	}
	return route, nil
}

func compareWithLog(route replay.Route, path string, systemID uint8) (replay.Report, error) {
	log, err := os.Open(path)
	if err != nil {
		return replay.Report{}, err
	}
	defer func() { _ = log.Close() }()
	report, err := replay.Compare(route, log, systemID)
	if errors.Is(err, replay.ErrSeveralVehicles) {
		err = fmt.Errorf("%w; choose one with --system-id", err)
	}
	if err != nil {
		return report, fmt.Errorf("%s: %w", path, err)
	}
	return report, nil
}

func printTrackReport(w io.Writer, report replay.Report) {
	fmt.Fprintf(w, "planned_m\t%.2f\n", report.PlannedM)
	fmt.Fprintf(w, "flown_m\t%.2f\n", report.FlownM)
	fmt.Fprintf(w, "cross_track_max_m\t%.3f\n", report.CrossTrackMaxM)
	fmt.Fprintf(w, "cross_track_rms_m\t%.3f\n", report.CrossTrackRMSM)
	fmt.Fprintf(w, "samples\t%d\n", report.Samples)
	if len(report.Schedule) > 0 {
		fmt.Fprintln(w, "\nitem\tcurrent at")
	}
	for _, step := range report.Schedule {
		fmt.Fprintf(w, "%d\t%.1f s\n", step.Item, step.AtS)
	}
}
