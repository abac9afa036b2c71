// Package tntp reads the link and node files of transport research's TNTP format.
package tntp

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

const (
	maxRows      = 10_000_000
	maxLineBytes = 64 << 10
)

// Link is one direction of a road, or of a zone's connector.
type Link struct {
	From, To int
	Length   float64 // in a unit that the file does not state
	// Connector says that the link joins the centre of a zone to the roads, and is not one itself.
	Connector bool
	Line      int
}

// Net is a _net file.
type Net struct {
	Links []Link
	// DeclaredLinks is what the header says, or 0.
	DeclaredLinks int
}

// Node is a row of a _node file.
type Node struct {
	X, Y     float64
	ID, Line int
}

// Is reports whether head is the start of a _net file.
func Is(head []byte) bool {
	head = bytes.ToLower(bytes.TrimSpace(head))
	return !bytes.HasPrefix(head, []byte("{")) && slices.ContainsFunc([]string{"<number of ", "<end of metadata", "init_node", "init node"},
		func(mark string) bool {
			return bytes.Contains(head, []byte(mark)) && !bytes.Contains(head, []byte("<osm"))
		})
}

// ReadNet reads a _net file. Its columns are the two nodes, then capacity, length and free-flow time.
func ReadNet(text io.Reader) (Net, error) {
	var net Net
	var zones, firstThrough int
	numbers := map[string]*int{"number of zones": &zones, "first thru node": &firstThrough, "first through node": &firstThrough, "number of links": &net.DeclaredLinks}
	heading := func(line string) error {
		key, value, _ := strings.Cut(strings.TrimPrefix(line, "<"), ">")
		into, known := numbers[strings.Join(strings.Fields(key), " ")]
		if !known {
			return nil
		}
		var err error
		if *into, err = strconv.Atoi(strings.TrimFunc(strings.Split(value, "~")[0], isPadding)); err != nil {
			return fmt.Errorf("<%s> needs a whole number", strings.ToUpper(key))
		}
		return nil
	}
	err := scan(text, heading, func(line int, cells []string) error {
		if len(cells) < 2 {
			return errors.New("a link needs two nodes")
		}
		link := Link{Line: line}
		var err error
		if link.From, err = nodeID(cells[0]); err != nil {
			return err
		}
		if link.To, err = nodeID(cells[1]); err != nil {
			return err
		}
		takesNoTime := false
		if len(cells) > 4 { // these only hint at units and connectors, so a model's "inf" is no fault
			link.Length, _ = number(cells[3])
			minutes, err := number(cells[4])
			takesNoTime = err == nil && minutes == 0
		}
		lower := min(link.From, link.To)
		link.Connector = lower < firstThrough && firstThrough > 1 || lower <= zones && takesNoTime
		net.Links = append(net.Links, link)
		return nil
	})
	if err == nil && len(net.Links) == 0 {
		err = errors.New("there are no roads: the file has no rows of links")
	}
	return net, err
}

// ReadNodes reads a _node file. Its columns are the node, X and Y, unless its header puts Y or latitude first.
func ReadNodes(text io.Reader) ([]Node, error) {
	var nodes []Node
	x, y := 1, 2
	heading := func(line string) error {
		if names := split(strings.TrimPrefix(line, "~")); len(names) >= 3 {
			if name := names[1]; name == "y" || strings.HasPrefix(name, "lat") || strings.HasPrefix(name, "y_") || name == "northing" {
				x, y = 2, 1
			}
		}
		return nil
	}
	err := scan(text, heading, func(line int, cells []string) (err error) {
		if len(cells) < 3 {
			return errors.New("a node needs a number, an X and a Y")
		}
		node := Node{Line: line}
		if node.ID, err = nodeID(cells[0]); err != nil {
			return err
		}
		if node.X, err = number(cells[x]); err != nil {
			return err
		}
		node.Y, err = number(cells[y])
		nodes = append(nodes, node)
		return err
	})
	return nodes, err
}

// scan hands over, in lower case, each line above the first row of numbers, and then each row.
func scan(text io.Reader, heading func(line string) error, row func(line int, cells []string) error) error {
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, maxLineBytes)
	lines.Split(splitLines)
	at, rows := 1, 0
	for ; lines.Scan(); at++ {
		line := strings.TrimFunc(lines.Text(), isPadding)
		var err error
		switch {
		case line == "":
		case rows == 0 && !startsRow(line):
			err = heading(strings.ToLower(line))
		case line[0] == '~' || line[0] == '#':
		case rows == maxRows:
			err = fmt.Errorf("there are more than %d rows", maxRows)
		default:
			rows++
			err = row(at, split(line))
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", at, err)
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than %d KiB", at, maxLineBytes>>10)
	}
	return lines.Err()
}

// splitLines also ends a line at a lone carriage return.
func splitLines(data []byte, atEOF bool) (int, []byte, error) {
	if i := bytes.IndexAny(data, "\r\n"); i >= 0 && i+1 < len(data) && data[i] == '\r' && data[i+1] != '\n' {
		return i + 1, data[:i], nil
	}
	return bufio.ScanLines(data, atEOF)
}

func startsRow(line string) bool {
	cells := split(line)
	return len(cells) > 0 && line[0] >= '0' && line[0] <= '9' && !slices.ContainsFunc(cells[:min(len(cells), 2)], func(cell string) bool {
		return unicode.IsLetter(rune(cell[0])) // a title such as "2024 model"
	})
}

func isSeparator(r rune) bool { return unicode.IsSpace(r) || r == ';' || r == '"' || r == '\x1a' }

func isPadding(r rune) bool { return isSeparator(r) || r == ',' }

// split cuts a line at white space and semicolons, and at commas if one follows the first cell.
func split(line string) []string {
	cells := strings.FieldsFunc(line, isSeparator)
	if len(cells) > 0 && strings.Contains(cells[0], ",") || len(cells) > 1 && cells[1][0] == ',' {
		return strings.FieldsFunc(line, isPadding)
	}
	return cells
}

func number(cell string) (float64, error) {
	value, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%.40q is not a number", cell)
	}
	return value, nil
}

func nodeID(cell string) (int, error) {
	value, err := number(cell)
	if err != nil || value != math.Trunc(value) || value < 0 || value > 1<<53 {
		return 0, fmt.Errorf("%.40q is not a node's number", cell)
	}
	return int(value), nil
}
