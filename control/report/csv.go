package report

import (
	"encoding/csv"
	"io"
	"regexp"
	"strconv"
	"time"
)

// formulaStart matches where a spreadsheet could begin a formula: at the start of a cell, or after a character
// at which one that is not set to split at commas begins another.
var formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([\s\p{Z}\p{C}"]*[=+\-@＝＋－＠])`)

func cellText(text string) string { return formulaStart.ReplaceAllString(text, "$1'$2") }

func writeCSV(w io.Writer, d Data) error {
	if d.ofOneSortie() {
		return csv.NewWriter(w).WriteAll(d.Sorties[0].sampleRows())
	}
	rows := [][]string{fields}
	for _, in := range d.Incidents {
		rows = append(rows, d.incidentRecord(in).row())
	}
	for _, s := range d.Sorties {
		rows = append(rows, d.sortieRecord(s).row())
	}
	// Without a byte-order mark Excel misreads the names of roads.
	if _, err := io.WriteString(w, "\uFEFF"); err != nil {
		return err
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// row spells times as spreadsheets parse them, which RFC 3339 is not.
func (r record) row() []string {
	row := make([]string, len(fields))
	for i, field := range fields {
		row[i] = r.text(field, time.DateTime)
		if _, isText := r[field].(string); isText {
			row[i] = cellText(row[i])
		}
	}
	return row
}

func (s Sortie) sampleRows() [][]string {
	rows := [][]string{{"time", "elapsed_s", "lat", "lon", "alt_m", "cross_track_m", "slip_s", "battery_pct"}}
	for _, at := range s.Samples {
		var lat, lon, battery string
		if at.Valid() {
			lat, lon = number(degrees(at.Lat)), number(degrees(at.Lon))
		}
		if at.BatteryPct != nil {
			battery = strconv.Itoa(*at.BatteryPct)
		}
		rows = append(rows, []string{
			at.Time.UTC().Format(time.DateTime), number(tenths(at.Time.Sub(s.Samples[0].Time).Seconds())),
			lat, lon, number(at.AltM), number(at.CrossTrackM), number(at.SlipS), battery,
		})
	}
	return rows
}
