package mavlink

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"skypatrol/mavlink/msg"
)

const waypointsHeader = "QGC WPL 110"

// ReadWaypoints reads the QGC WPL 110 format from UTF-8 text. Errors name the line.
//
// Ground stations put home in row 0, other tools the first item. Row 0 is taken for home
// if it is a waypoint above sea level without parameters, or a waypoint without a position.
func ReadWaypoints(source io.Reader) (MissionFile, error) {
	text, err := io.ReadAll(source)
	if err != nil {
		return MissionFile{}, err
	}
	rows, err := parseRows(string(text))
	if err != nil {
		return MissionFile{}, err
	}
	var file MissionFile
	if len(rows) > 0 && rows[0].isHome() {
		if home := rows[0].Item; home.HasPosition() {
			file.Home = &home
		}
		rows = rows[1:]
	}
	for i, r := range rows {
		if r.Command == msg.CmdDoJump {
			target := float64(r.Params[0]) - float64(rows[0].index)
			if target != math.Trunc(target) || target < 0 || target >= float64(len(rows)) {
				return MissionFile{}, fmt.Errorf("line %d: jump to %v, which is no item of the mission", r.line, r.Params[0])
			}
			r.Params[0] = float32(target)
		}
		if r.current && !rows[file.Current].current {
			file.Current = i
		}
		file.Items = append(file.Items, r.Item)
	}
	return file, nil
}

func parseRows(text string) ([]row, error) {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(text, "\ufeff"))
	var rows []row
	hasHeader := false
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		cells := strings.Fields(line)
		if len(cells) == 0 {
			continue
		}
		if !hasHeader {
			if header := strings.Join(cells, " "); !strings.EqualFold(header, waypointsHeader) {
				return nil, fmt.Errorf("line %d: want the header %q, found %.40q", i+1, waypointsHeader, header)
			}
			hasHeader = true
			continue
		}
		r, err := parseRow(cells)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
		// A file whose home row was deleted starts at 1. Any other gap may be a lost waypoint.
		if len(rows) == 0 && r.index > 1 || len(rows) > 0 && r.index != rows[0].index+len(rows) {
			return nil, fmt.Errorf("line %d: index %d is out of sequence; rows are numbered 0, 1, 2 and so on", i+1, r.index)
		}
		r.line = i + 1
		rows = append(rows, r)
	}
	if !hasHeader {
		return nil, errors.New("the file is empty; want the header " + waypointsHeader)
	}
	return rows, nil
}

// WriteWaypoints writes the QGC WPL 110 format. Row 0 is always home, at 0, 0
// if the file has none, because ground stations take the first row for it.
// The format holds one list, so a fence or rally points are refused: write each as the Items of a file of its own.
func WriteWaypoints(sink io.Writer, file MissionFile) error {
	if len(file.Fence) > 0 || len(file.Rally) > 0 {
		return fmt.Errorf("a waypoints file cannot also hold %d fence items and %d rally points", len(file.Fence), len(file.Rally))
	}
	lines := []string{waypointsHeader, row{Item: file.homeAboveSeaLevel()}.format()}
	for i, item := range file.Items {
		if item.Command == msg.CmdDoJump {
			item.Params[0]++
		}
		lines = append(lines, row{Item: item, index: i + 1, current: i == file.Current}.format())
	}
	_, err := io.WriteString(sink, strings.Join(lines, "\n")+"\n")
	return err
}
