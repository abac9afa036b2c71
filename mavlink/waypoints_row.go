package mavlink

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"skypatrol/mavlink/msg"
)

var rowColumns = [...]string{
	"index", "current", "frame", "command", "param1", "param2", "param3", "param4",
	"latitude", "longitude", "altitude", "autocontinue",
}

// row is one line of a waypoints file.
type row struct {
	Item
	line, index int
	current     bool
}

func (r row) isHome() bool {
	if r.index != 0 || r.Command != msg.CmdNavWaypoint && r.Command != 0 {
		return false
	}
	return r.X == 0 && r.Y == 0 || r.Frame == msg.FrameGlobal && r.Params == [4]float32{}
}

func parseRow(cells []string) (row, error) {
	if len(cells) != len(rowColumns) {
		return row{}, fmt.Errorf("%d columns, want %d between tabs or spaces", len(cells), len(rowColumns))
	}
	p := rowParser{cells: cells}
	r := row{index: p.whole(0, math.MaxUint16), current: p.whole(1, 1) == 1}
	r.Frame, r.Command = uint8(p.whole(2, math.MaxUint8)), uint16(p.whole(3, math.MaxUint16))
	r.Params = [4]float32{p.real(4), p.real(5), p.real(6), p.real(7)}
	r.X, r.Y, r.Z = p.coordinate(8, r.Item, 90), p.coordinate(9, r.Item, 180), p.real(10)
	r.Autocontinue = p.whole(11, 1) == 1
	return r, p.err
}

// rowParser reads cells by column and keeps the first error.
type rowParser struct {
	cells []string
	err   error
}

func (p *rowParser) reject(column int, want string) {
	if p.err == nil {
		p.err = fmt.Errorf("%s is %.40q, want %s", rowColumns[column], p.cells[column], want)
	}
}

func (p *rowParser) number(column, bits int) float64 {
	text := p.cells[column]
	if strings.EqualFold(text, "-nan") { // as C prints some of them
		return math.NaN()
	}
	value, err := strconv.ParseFloat(text, bits)
	if err != nil || math.IsInf(value, 0) {
		p.reject(column, "a number such as -12.5, or NaN")
	}
	return value
}

func (p *rowParser) whole(column, most int) int {
	value := p.number(column, 64)
	if value != math.Trunc(value) || value < 0 || value > float64(most) {
		p.reject(column, fmt.Sprintf("a whole number from 0 to %d", most))
	}
	return int(value)
}

func (p *rowParser) real(column int) float32 { return realFromFile(p.number(column, 32)) }

func (p *rowParser) coordinate(column int, item Item, mostDegrees float64) int32 {
	coordinate, want := item.coordinateFromFile(p.number(column, 64), mostDegrees)
	if want != "" {
		p.reject(column, want)
	}
	return coordinate
}

func (r row) format() string {
	shortest := func(value float32) string { return strconv.FormatFloat(float64(value), 'f', -1, 32) }
	coordinate := func(value int32) string {
		return strconv.FormatFloat(r.coordinateForFile(value), 'f', r.decimals(), 64)
	}
	return fmt.Sprintf("%d\t%d\t%d\t%d\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%d",
		r.index, boolByte(r.current), r.Frame, r.Command,
		shortest(r.Params[0]), shortest(r.Params[1]), shortest(r.Params[2]), shortest(r.Params[3]),
		coordinate(r.X), coordinate(r.Y), shortest(r.Z), boolByte(r.Autocontinue))
}
