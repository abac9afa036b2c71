package osmfile

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"skypatrol/planner/geo"
)

// maxDepth is far beyond the four levels that real files have.
const maxDepth = 32

// ScanXML visits the elements of an .osm file. The text must be UTF-8 already, whatever it declares.
func ScanXML(text io.Reader, v Visitor) error {
	decoder := xml.NewDecoder(text)
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	s := xmlScanner{visitor: v, tags: map[string]string{}}
	for {
		token, err := decoder.Token()
		var syntax *xml.SyntaxError
		switch {
		case !s.isOSM && (errors.Is(err, io.EOF) || errors.As(err, &syntax)):
			return ErrNotOSM
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		switch element := token.(type) {
		case xml.StartElement:
			err = s.open(element)
		case xml.EndElement:
			err = s.close()
		}
		if err != nil {
			line, _ := decoder.InputPos()
			return fmt.Errorf("line %d: %w", line, err)
		}
	}
}

type xmlScanner struct {
	visitor      Visitor
	depth        int
	isOSM, inWay bool
	tags         map[string]string
	nodes        []int64
}

func (s *xmlScanner) open(e xml.StartElement) error {
	s.depth++
	switch name := e.Name.Local; {
	case s.depth > maxDepth:
		return fmt.Errorf("elements are nested more than %d deep", maxDepth)
	case s.depth == 1 && name != "osm":
		return ErrNotOSM
	case s.depth == 1:
		s.isOSM = true
	case attribute(e, "action") == "delete", attribute(e, "visible") == "false": // editors keep what was deleted
	case s.depth == 2 && name == "node":
		return s.visitNode(e, "id")
	case s.depth == 2 && name == "way":
		s.inWay, s.nodes = true, s.nodes[:0]
		clear(s.tags)
	case s.inWay && name == "tag":
		s.tags[attribute(e, "k")] = attribute(e, "v")
	case s.inWay && name == "nd":
		id, err := identifier(e, "ref")
		s.nodes = append(s.nodes, id)
		if err == nil && attribute(e, "lat") != "" { // Overpass can give positions in the way itself
			return s.visitNode(e, "ref")
		}
		return err
	}
	return nil
}

func (s *xmlScanner) close() error {
	if s.depth--; s.depth != 1 || !s.inWay {
		return nil
	}
	s.inWay = false
	if s.visitor.Way == nil {
		return nil
	}
	return s.visitor.Way(s.tags, s.nodes)
}

func (s *xmlScanner) visitNode(e xml.StartElement, idName string) error {
	lat, lon := attribute(e, "lat"), attribute(e, "lon")
	if s.visitor.Node == nil || lat == "" && lon == "" {
		return nil
	}
	id, err := identifier(e, idName)
	if err != nil {
		return err
	}
	var p geo.Point
	if p.Lat, err = strconv.ParseFloat(lat, 64); err != nil {
		return fmt.Errorf("node %d: lat %q is not a number", id, lat)
	}
	if p.Lon, err = strconv.ParseFloat(lon, 64); err != nil {
		return fmt.Errorf("node %d: lon %q is not a number", id, lon)
	}
	return s.visitor.Node(id, p)
}

func identifier(e xml.StartElement, name string) (int64, error) {
	id, err := strconv.ParseInt(attribute(e, name), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("<%s>: %s %q is not a whole number", e.Name.Local, name, attribute(e, name))
	}
	return id, nil
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}
