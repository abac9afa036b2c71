// Package report writes the account of a sortie or a shift: a self-contained page, or CSV, GeoJSON or KML.
package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

// Data is what a report tells of. Every sortie and incident in it is reported whole.
type Data struct {
	Title string
	// From and Until are the span asked for, and the page gives times in the time zone of From. A report that
	// begins when its only sortie was launched, or failing that created, is that sortie's. Any other is a shift's.
	From, Until time.Time
	// Now is when the figures were read, up to which open incidents count. It defaults to Until.
	Now time.Time
	// Network may be nil.
	Network   *road.Network
	Zones     []airspace.Zone
	Sorties   []Sortie
	Incidents []dispatch.IncidentView
}

// Sortie is a sortie with its planned line and its samples, oldest first.
type Sortie struct {
	dispatch.SortieView
	Planned []geo.Point
	Samples []dispatch.Sample
}

type encoding struct {
	contentType string
	write       func(io.Writer, Data) error
}

func encodingOf(format string) (encoding, error) {
	switch format {
	case "html":
		return encoding{"text/html; charset=utf-8", writePage}, nil
	case "csv":
		return encoding{"text/csv; charset=utf-8", writeCSV}, nil
	case "geojson":
		return encoding{"application/geo+json", writeGeoJSON}, nil
	case "kml":
		return encoding{"application/vnd.google-earth.kml+xml", writeKML}, nil
	}
	return encoding{}, fmt.Errorf("format %q is not html, csv, geojson or kml", format)
}

// Write writes the report as html, csv, geojson or kml.
func Write(w io.Writer, format string, data Data) error {
	e, err := encodingOf(format)
	if err != nil {
		return err
	}
	data.Incidents = slices.SortedStableFunc(slices.Values(data.Incidents), func(a, b dispatch.IncidentView) int {
		return a.Start.Compare(b.Start)
	})
	return e.write(w, data)
}

// ContentType returns a format's media type, or an error if Write does not know the format.
func ContentType(format string) (string, error) {
	e, err := encodingOf(format)
	return e.contentType, err
}

func (d Data) ofOneSortie() bool {
	return len(d.Sorties) == 1 && d.From.Equal(cmp.Or(d.Sorties[0].Launched, d.Sorties[0].Created))
}

// flown returns the samples that have a position.
func (s Sortie) flown() []dispatch.Sample {
	placed := make([]dispatch.Sample, 0, len(s.Samples))
	for _, sample := range s.Samples {
		if sample.Valid() {
			placed = append(placed, sample)
		}
	}
	return placed
}

func (s Sortie) flownPath() []geo.Point {
	samples := s.flown()
	path := make([]geo.Point, len(samples))
	for i, sample := range samples {
		path[i] = sample.Point
	}
	return path
}
