package report

import (
	"encoding/xml"
	"html"
	"io"
	"strings"
	"time"
)

type kmlFile struct {
	XMLName    xml.Name       `xml:"http://www.opengis.net/kml/2.2 kml"`
	Name       string         `xml:"Document>name"`
	Styles     []kmlStyle     `xml:"Document>Style"`
	Placemarks []kmlPlacemark `xml:"Document>Placemark"`
}

type kmlStyle struct {
	ID string `xml:"id,attr"`
	// ABGR is alpha, blue, green and red, in hexadecimal.
	ABGR  string `xml:"LineStyle>color"`
	Width int    `xml:"LineStyle>width"`
}

type kmlPlacemark struct {
	Name        string       `xml:"name"`
	Description string       `xml:"description"`
	Span        *kmlSpan     `xml:"TimeSpan"`
	Style       string       `xml:"styleUrl,omitempty"`
	Point       *kmlGeometry `xml:"Point"`
	Line        *kmlGeometry `xml:"LineString"`
}

type kmlSpan struct {
	Begin string `xml:"begin"`
	End   string `xml:"end,omitempty"`
}

type kmlGeometry struct {
	AltitudeMode string `xml:"altitudeMode,omitempty"`
	Coordinates  string `xml:"coordinates"`
}

// kmlName swaps angle brackets for ones that look alike: a viewer shows a name as text in its list
// and as HTML in its balloon, so no escaping suits both.
var kmlName = strings.NewReplacer("<", "‹", ">", "›").Replace

func writeKML(w io.Writer, d Data) error {
	file := kmlFile{Name: kmlName(d.Title), Styles: []kmlStyle{{"planned", "ff0c6ae0", 1}, {"flown", "ffb85c0b", 3}}}
	for _, s := range d.shapes() {
		file.Placemarks = append(file.Placemarks, s.placemark())
	}
	if _, err := io.WriteString(w, xml.Header); err != nil {
		return err
	}
	encoder := xml.NewEncoder(w)
	encoder.Indent("", " ")
	return encoder.Encode(file)
}

func (s shape) placemark() kmlPlacemark {
	// A description is HTML inside XML, so its text is escaped here and again by the encoder.
	var lines, tuples []string
	for _, field := range fields {
		if text := s.record.text(field, time.RFC3339); text != "" {
			lines = append(lines, field+": "+html.EscapeString(text))
		}
	}
	for _, point := range s.points {
		parts := make([]string, len(point))
		for i, value := range point {
			parts[i] = number(value)
		}
		tuples = append(tuples, strings.Join(parts, ","))
	}
	mark := kmlPlacemark{Name: kmlName(s.name), Description: strings.Join(lines, "<br>")}
	if begin := s.record.text("start", time.RFC3339); begin != "" {
		mark.Span = &kmlSpan{begin, s.record.text("end", time.RFC3339)}
	}
	geometry := &kmlGeometry{Coordinates: strings.Join(tuples, " ")}
	if len(s.points) == 1 {
		mark.Point = geometry
		return mark
	}
	if s.role == "flown" {
		geometry.AltitudeMode = "relativeToGround"
	}
	mark.Line, mark.Style = geometry, "#"+s.role
	return mark
}
