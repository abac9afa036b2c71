package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"time"

	"skypatrol/control/dispatch"
)

//go:embed page.html.tmpl
var pageSource string

var pageTemplate = template.Must(template.New("report").Funcs(template.FuncMap{
	"duration": durationText,
	"distance": distanceText,
	"slip":     slipText,
	"words":    func(name string) string { return strings.ReplaceAll(name, "_", " ") },
}).Parse(pageSource))

// none stands where a figure does not apply.
const none = "–"

type page struct {
	Title, Span string
	// Notice explains a report in which nothing flew.
	Notice    string
	Headlines []headline
	Map       *mapView
	Plots     []plotView
	Incidents []incidentRow
	Sorties   []sortieRow
}

type headline struct{ Label, Value, Note string }

type incidentRow struct {
	dispatch.IncidentView
	Number                   int
	Began, FirstSight, Share string
	Lasted                   time.Duration
}

type sortieRow struct {
	Sortie
	Began, Errand string
	Airborne      time.Duration
}

func writePage(w io.Writer, d Data) error {
	t := d.totals()
	p := page{
		Title: cmp.Or(d.Title, "Flight report"), Span: d.spanText(), Notice: d.notice(t),
		Map: d.drawMap(), Plots: d.drawPlots(),
	}
	if t.incidents+t.flights > 0 {
		p.Headlines = slices.Concat(t.incidentHeadlines(), t.flightHeadlines())
	}
	for i, in := range d.Incidents {
		row := incidentRow{IncidentView: in, Number: i + 1, Began: d.clockText(in.Start), Lasted: d.lasted(in), Share: none}
		if wait, seen := firstSight(in); seen {
			row.FirstSight = durationText(wait)
		}
		if share, began := d.observedShare(in); began {
			row.Share = percentText(share)
		}
		p.Incidents = append(p.Incidents, row)
	}
	for _, s := range d.Sorties {
		p.Sorties = append(p.Sorties, sortieRow{s, d.clockText(s.Launched), cmp.Or(s.errand(), none), d.airborne(s)})
	}
	return pageTemplate.Execute(w, p)
}

func (d Data) notice(t totals) string {
	switch {
	case t.flights > 0:
		return ""
	case d.ofOneSortie():
		s := d.Sorties[0]
		return "This sortie has not flown. It is " + strings.TrimSuffix(s.State+": "+s.Reason, ": ") + "."
	case len(d.Incidents)+len(d.Sorties) == 0:
		return "There were no incidents and no sorties in this time."
	}
	return "No drone flew in this time."
}

func (t totals) incidentHeadlines() []headline {
	seen := headline{"Incidents seen", none, "there were none"}
	wait := headline{"Time to first sight", none, "none was seen"}
	share := headline{"Incident time observed", none, ""}
	if t.incidents > 0 {
		seen.Value = fmt.Sprintf("%d of %d", len(t.waits), t.incidents)
		seen.Note = "none missed"
		if missed := t.incidents - len(t.waits); missed > 0 {
			seen.Note = fmt.Sprintf("%d not seen", missed)
		}
	}
	if n := len(t.waits); n > 0 {
		wait.Value, wait.Note = durationText(median(t.waits)), "from the incident's start"
		if n > 1 {
			wait.Note = "median; longest " + durationText(t.waits[n-1])
		}
	}
	if t.lasted > 0 {
		share.Value = percentText(float64(t.observed) / float64(t.lasted))
		share.Note = durationText(t.observed) + " of " + durationText(t.lasted)
	}
	return []headline{seen, wait, share}
}

func (t totals) flightHeadlines() []headline {
	if t.flights == 0 {
		return nil
	}
	flown := distanceText(t.flownM)
	if t.flights > 1 {
		flown += fmt.Sprintf(" in %d sorties", t.flights)
	}
	by := func(s Sortie) string { return "sortie " + s.ID + ", drone " + s.Drone }
	return []headline{
		{"Flight time", durationText(t.airborne), flown},
		{"Worst cross-track error", fmt.Sprintf("%.1f m", t.furthestOff.CrossTrackMaxM), by(t.furthestOff)},
		{"Worst schedule slip", slipText(t.leastPunctual.SlipMaxS), by(t.leastPunctual)},
	}
}

func (d Data) spanText() string {
	if d.From.IsZero() || d.Until.IsZero() {
		return ""
	}
	zone := strings.TrimSuffix("UTC"+d.From.Format("Z07:00"), "Z")
	const day = "Monday 2 January 2006, "
	until := d.Until.In(d.From.Location()).Format(day + time.TimeOnly)
	return d.From.Format(day+time.TimeOnly) + " to " + strings.TrimPrefix(until, d.From.Format(day)) + " (" + zone + ")"
}

// clockText gives the date too, where that is not the one on which the report begins.
func (d Data) clockText(t time.Time) string {
	t = t.In(d.From.Location())
	switch {
	case t.IsZero():
		return none
	case t.Format(time.DateOnly) == d.From.Format(time.DateOnly):
		return t.Format(time.TimeOnly)
	case t.Year() == d.From.Year():
		return t.Format("2 Jan 15:04:05")
	}
	return t.Format("2 Jan 2006 15:04:05")
}

func durationText(d time.Duration) string {
	switch s := int(d.Round(time.Second).Seconds()); {
	case s < 60:
		return fmt.Sprintf("%d s", s)
	case s < 3600:
		return fmt.Sprintf("%d min %02d s", s/60, s%60)
	default:
		return fmt.Sprintf("%d h %02d min", s/3600, s/60%60)
	}
}

func distanceText(m float64) string {
	if m < 999.5 {
		return fmt.Sprintf("%.0f m", m)
	}
	return fmt.Sprintf("%.1f km", m/1000)
}

func percentText(share float64) string { return fmt.Sprintf("%.0f %%", 100*share) }

func slipText(slipS float64) string {
	switch {
	case slipS > 0:
		return fmt.Sprintf("%.1f s late", slipS)
	case slipS < 0:
		return fmt.Sprintf("%.1f s early", -slipS)
	}
	return "on time"
}
