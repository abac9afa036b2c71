package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"skypatrol/control/textfile"
	"skypatrol/mavlink"
)

const (
	planExtension      = ".plan"
	waypointsExtension = ".waypoints"
)

func init() { commands = append(commands, newMissionCommand) }

func newMissionCommand() *cobra.Command {
	return newGroup("mission", "Work with mission files", newMissionConvertCommand(), newMissionExportCommand(), newMissionLaunchCommand())
}

// savedMission is the result of a command that writes a mission file.
type savedMission struct {
	Files       []string `json:"files"`
	Items       int      `json:"items"`
	FenceItems  int      `json:"fence_items"`
	RallyPoints int      `json:"rally_points"`
	Warnings    []string `json:"warnings,omitempty"`
}

func newMissionConvertCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Convert between .plan and .waypoints files",
		Long: `Convert between QGroundControl's .plan and the .waypoints format (QGC WPL 110).

The extension of OUT chooses the format. A survey becomes its waypoints; any other complex
item is refused. A .waypoints file holds one list, so the fence and the rally points of
NAME.waypoints are written to, and read from, NAME.fence.waypoints and NAME.rally.waypoints.`,
		Example: "  skypatrol mission convert survey.plan survey.waypoints",
		Args:    cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			file, err := readMissionFile(args[0])
			if err != nil {
				return err
			}
			return saveMissionFile(cmd, args[1], file)
		},
	}
}

// sidecar is a list that lies beside a waypoints file, in a file of the same format.
type sidecar struct {
	path, holds string
	items       *[]mavlink.Item
}

// sidecarsOf returns none unless path is that of a waypoints file.
func sidecarsOf(path string, file *mavlink.MissionFile) []sidecar {
	extension := filepath.Ext(path)
	if !strings.EqualFold(extension, waypointsExtension) {
		return nil
	}
	stem := strings.TrimSuffix(path, extension)
	return []sidecar{
		{stem + ".fence" + waypointsExtension, "fence", &file.Fence},
		{stem + ".rally" + waypointsExtension, "rally points", &file.Rally},
	}
}

// readMissionFile reads either format, with the fence and the rally points that lie beside it.
func readMissionFile(path string) (mavlink.MissionFile, error) {
	file, err := readOneMissionFile(path)
	if err != nil {
		return file, err
	}
	for _, side := range sidecarsOf(path, &file) {
		list, err := readOneMissionFile(side.path)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return file, err
		}
		*side.items = append(*side.items, list.Items...)
	}
	return file, nil
}

func readOneMissionFile(path string) (mavlink.MissionFile, error) {
	text, err := textfile.Read(path, maxMissionFileBytes)
	if err != nil {
		return mavlink.MissionFile{}, err
	}
	file, err := mavlink.ReadMissionFile(text)
	if err != nil {
		return file, fmt.Errorf("%s: %w", path, err)
	}
	return file, nil
}

// saveMissionFile writes file in the format that path's extension names, and prints what it wrote.
func saveMissionFile(cmd *cobra.Command, path string, file mavlink.MissionFile) error {
	outputs, err := encodeMissionFile(path, file)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err := replaceFiles(outputs); err != nil {
		return err
	}
	saved := savedMission{Items: len(file.Items), FenceItems: len(file.Fence), RallyPoints: len(file.Rally)}
	for _, output := range outputs {
		saved.Files = append(saved.Files, output.path)
	}
	if file.HoverSpeedMPS > 0 && !strings.EqualFold(filepath.Ext(path), planExtension) {
		warning := fmt.Sprintf("a .waypoints file has no place for the planned hover speed of %g m/s; speed items are kept", file.HoverSpeedMPS)
		saved.Warnings = append(saved.Warnings, warning)
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
	return printResult(cmd, saved, func(w io.Writer) {
		for _, output := range outputs {
			fmt.Fprintf(w, "%s\t%d items\n", textfile.Printable(output.path), output.items)
		}
	})
}

type missionOutput struct {
	path  string
	items int
	text  []byte
}

// encodeMissionFile puts the mission last, so that it never appears without its fence.
func encodeMissionFile(path string, file mavlink.MissionFile) ([]missionOutput, error) {
	write := mavlink.WriteWaypoints
	switch strings.ToLower(filepath.Ext(path)) {
	case waypointsExtension:
	case planExtension:
		write = mavlink.WritePlan
	default:
		return nil, fmt.Errorf("the name must end in %s or %s", planExtension, waypointsExtension)
	}
	var outputs []missionOutput
	encode := func(path string, file mavlink.MissionFile) error {
		var text bytes.Buffer
		err := write(&text, file)
		outputs = append(outputs, missionOutput{path, len(file.Items), text.Bytes()})
		return err
	}
	for _, side := range sidecarsOf(path, &file) {
		if len(*side.items) > 0 {
			if err := encode(side.path, mavlink.MissionFile{Home: file.Home, Items: *side.items}); err != nil {
				return nil, err
			}
			*side.items = nil
		} else if _, err := os.Stat(side.path); err == nil {
			return nil, fmt.Errorf("%s would be read as its %s; remove that file or choose another name", side.path, side.holds)
		}
	}
	err := encode(path, file)
	return outputs, err
}

// replaceFiles writes every output in full before the first takes its name.
func replaceFiles(outputs []missionOutput) error {
	last := outputs[len(outputs)-1].path
	staging, err := os.MkdirTemp(filepath.Dir(last), ".skypatrol-")
	if err != nil {
		return fmt.Errorf("%s: %w", last, err)
	}
	defer func() { _ = os.RemoveAll(staging) }()
	staged := func(output missionOutput) string { return filepath.Join(staging, filepath.Base(output.path)) }
	for _, output := range outputs {
		if info, err := os.Stat(output.path); err == nil && !info.Mode().IsRegular() {
			return fmt.Errorf("%s is not a regular file", output.path)
		}
		if err := os.WriteFile(staged(output), output.text, 0o644); err != nil {
			return fmt.Errorf("%s: %w", output.path, err)
		}
	}
	for _, output := range outputs {
		if err := os.Rename(staged(output), output.path); err != nil {
			return err
		}
	}
	return nil
}
