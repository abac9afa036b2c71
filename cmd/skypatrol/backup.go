package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"skypatrol/control/store"
)

func init() { commands = append(commands, newBackupCommand, newRestoreCommand) }

func newBackupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "backup FILE --config FILE",
		Short:   "Save all stored state in one file, whether or not the daemon runs",
		Example: "  skypatrol backup monday.zip --config skypatrol.yaml",
		Args:    cobra.ExactArgs(1),
	}
	loadConfig := configFlag(cmd)
	force := cmd.Flags().Bool("force", false, "replace the file if it exists")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := loadConfig()
		if err != nil {
			return err
		}
		if info, err := os.Lstat(args[0]); err == nil && !info.Mode().IsRegular() {
			return fmt.Errorf("%s: is not a plain file", args[0])
		} else if err == nil && !*force {
			return fmt.Errorf("%s: exists; give --force to replace it", args[0])
		}
		var summary store.BackupSummary
		err = writeWholeOrNothing(args[0], func(out io.Writer) (err error) {
			summary, err = store.Backup(cmd.Context(), cfg, out)
			return err
		})
		if err != nil {
			return fmt.Errorf("%s was not written: %w", args[0], err)
		}
		return printBackup(cmd, summary)
	}
	return cmd
}

func newRestoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore FILE --config FILE",
		Short: "Put a backup's state in place, with the daemon stopped",
		Long: "Put a backup's state in place, with the daemon stopped. The whole file is verified before anything changes.\n" +
			"Land the fleet first: a flight that began after the backup is unknown to it.",
		Example: "  skypatrol restore monday.zip --config skypatrol.yaml",
		Args:    cobra.ExactArgs(1),
	}
	loadConfig := configFlag(cmd)
	force := cmd.Flags().Bool("force", false, "delete what is stored now, in every sector")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := loadConfig()
		if err != nil {
			return err
		}
		summary, err := store.Restore(cmd.Context(), cfg, args[0], *force)
		if errors.Is(err, store.ErrStateExists) {
			err = fmt.Errorf("%w; give --force to replace it", err)
		}
		if err != nil {
			return fmt.Errorf("%s was not restored: %w", args[0], err)
		}
		return printBackup(cmd, summary)
	}
	return cmd
}

func printBackup(cmd *cobra.Command, summary store.BackupSummary) error {
	return printResult(cmd, summary, func(w io.Writer) {
		printRow(w, "made", summary.Made.Local().Format(time.DateTime))
		for _, stream := range slices.Sorted(maps.Keys(summary.Messages)) {
			printRow(w, stream, fmt.Sprint(summary.Messages[stream], " messages"))
		}
	})
}

// writeWholeOrNothing gives the file its name only once it is on the disk. Only its owner may read it.
func writeWholeOrNothing(path string, write func(io.Writer) error) error {
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	if err := errors.Join(write(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
