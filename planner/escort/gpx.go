package escort

import (
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"skypatrol/planner/geo"
)

type gpxFile struct {
	XMLName   xml.Name   `xml:"http://www.topografix.com/GPX/1/1 gpx"`
	Version   string     `xml:"version,attr"`
	Creator   string     `xml:"creator,attr"`
	Waypoints []gpxPoint `xml:"wpt"`
	Name      string     `xml:"trk>name"`
	Track     []gpxPoint `xml:"trk>trkseg>trkpt"`
}

type gpxPoint struct {
	Lat  string    `xml:"lat,attr"`
	Lon  string    `xml:"lon,attr"`
	Time time.Time `xml:"time"`
	Name string    `xml:"name,omitempty"`
	Type Action    `xml:"type,omitempty"`
}

// WriteGPX writes the car's route as a GPX 1.1 track, and its timetable as waypoints, for a car that sets off at start.
func (p Plan) WriteGPX(w io.Writer, start time.Time) error {
	timed := func(at geo.Point, afterS float64) gpxPoint {
		degrees := func(value float64) string { return strconv.FormatFloat(value, 'f', 7, 64) } // GPX allows no exponent
		return gpxPoint{Lat: degrees(at.Lat), Lon: degrees(at.Lon), Time: start.UTC().Add(time.Duration(math.Round(afterS*1000)) * time.Millisecond)}
	}
	file := gpxFile{Version: "1.1", Creator: "skypatrol", Name: "Patrol car"}
	for _, entry := range p.Timetable {
		point := timed(entry.Point, entry.ArriveS)
		point.Name, point.Type = entry.String(), entry.Action
		file.Waypoints = append(file.Waypoints, point)
	}
	for _, point := range p.Patrol.Car {
		file.Track = append(file.Track, timed(point.Point, point.AtS))
	}
	text, err := xml.MarshalIndent(file, "", " ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}

// String says what the crew does, such as "launch flight 2 on Bulevardi".
func (e Entry) String() string {
	switch {
	case e.Action == Return:
		return "return to the " + e.Name
	case e.Flight == 0:
		return fmt.Sprintf("%s %s", e.Action, e.Name)
	case e.Name == "":
		return fmt.Sprintf("%s flight %d", e.Action, e.Flight)
	}
	return fmt.Sprintf("%s flight %d on %s", e.Action, e.Flight, e.Name)
}
