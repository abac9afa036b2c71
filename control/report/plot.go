package report

import (
	"math"
	"time"

	"skypatrol/control/dispatch"
)

const (
	plotLeft, plotRight = 44.0, 924.0
	plotTop, plotBottom = 10.0, 126.0
	// mostColumns bounds a plot's size: it is shared among all the lines, which have two points a column.
	mostColumns = 15000
	// mostNamed is how many sorties a plot can label.
	mostNamed = 12
	// silence is the gap between samples that breaks a line.
	silence = 15 * time.Second
)

// quantity is something plotted against time.
type quantity struct {
	title, unit string
	// leastTop keeps noise from filling the plot.
	leastTop float64
	of       func(dispatch.Sample) (value float64, known bool)
}

var quantities = []quantity{
	{"Cross-track error", "metres from the planned line", 2, func(s dispatch.Sample) (float64, bool) { return s.CrossTrackM, true }},
	{"Height", "metres above the pad", 10, func(s dispatch.Sample) (float64, bool) { return s.AltM, true }},
	{"Schedule slip", "seconds late; early is negative", 5, func(s dispatch.Sample) (float64, bool) { return s.SlipS, true }},
	{"Battery", "per cent", 100, func(s dispatch.Sample) (float64, bool) {
		if s.BatteryPct == nil {
			return 0, false
		}
		return float64(*s.BatteryPct), true
	}},
}

type plotView struct {
	Title, Unit    string
	Range          string
	Lines          svgPath
	Grid, ZeroLine svgPath
	Values, Times  []mark
	// Names label the lines at their ends.
	Names []mark
}

// timeAxis spans every sample of the report.
type timeAxis struct {
	from, until time.Time
	// column is the span within which only the least and the greatest value are drawn.
	column time.Duration
}

func (a timeAxis) x(t time.Time) float64 {
	return plotLeft + (plotRight-plotLeft)*float64(t.Sub(a.from))/float64(a.until.Sub(a.from))
}

func (d Data) drawPlots() []plotView {
	var axis timeAxis
	var sampled time.Duration
	for _, s := range d.Sorties {
		if len(s.Samples) == 0 {
			continue
		}
		first, last := s.Samples[0].Time, s.Samples[len(s.Samples)-1].Time
		if axis.from.IsZero() || first.Before(axis.from) {
			axis.from = first
		}
		if last.After(axis.until) {
			axis.until = last
		}
		sampled += last.Sub(first)
	}
	if axis.from.IsZero() {
		return nil
	}
	span := max(axis.until.Sub(axis.from), 10*time.Second)
	axis.from, axis.until = axis.from.In(d.From.Location()), axis.from.Add(span)
	axis.column = max(span/(plotRight-plotLeft), sampled/mostColumns)
	plots := make([]plotView, len(quantities))
	for i, q := range quantities {
		plots[i] = q.draw(d.Sorties, axis)
	}
	return plots
}

func (q quantity) draw(sorties []Sortie, axis timeAxis) plotView {
	plot := plotView{Title: q.title, Unit: q.unit}
	var lines [][]xy
	least, most := math.Inf(1), math.Inf(-1)
	for _, s := range sorties {
		own := q.lines(s.Samples, axis)
		if lines = append(lines, own...); len(own) > 0 && len(sorties) > 1 && len(sorties) <= mostNamed {
			last := own[len(own)-1]
			plot.Names = append(plot.Names, mark{last[len(last)-1], s.ID})
		}
	}
	for _, line := range lines {
		for _, p := range line {
			least, most = min(least, p.Y), max(most, p.Y)
		}
	}
	if len(lines) == 0 {
		return plot
	}
	plot.Range = number(tenths(least)) + " to " + number(tenths(most))

	low, high := min(least, 0), max(most, q.leastTop)
	step := roundUp((high - low) / 5)
	if low < -step/10 { // a mere dip below zero gets no grid line
		low = math.Floor(low/step) * step
	}
	first, last := math.Round(low/step), math.Ceil(high/step)
	y := func(value float64) float64 { return plotBottom - (plotBottom-plotTop)*(value-low)/(last*step-low) }
	for i := first; i <= last; i++ {
		plot.Grid.add([]xy{{plotLeft, y(i * step)}, {plotRight, y(i * step)}})
		plot.Values = append(plot.Values, mark{xy{plotLeft - 8, y(i*step) + 4}.rounded(), number(tenths(i * step))})
	}
	plot.ZeroLine.add([]xy{{plotLeft, y(0)}, {plotRight, y(0)}})
	for i, name := range plot.Names {
		plot.Names[i].xy = xy{name.X + 4, y(name.Y) + 1}.rounded()
	}
	plot.Times = axis.ticks()
	for _, tick := range plot.Times {
		plot.Grid.add([]xy{{tick.X, plotTop}, {tick.X, plotBottom + 4}})
	}
	for _, line := range lines {
		for i := range line {
			line[i].Y = y(line[i].Y)
		}
		plot.Lines.add(line)
	}
	return plot
}

// lines returns the unbroken stretches of a sortie, with X in pixels and Y in the quantity's unit.
// Each column keeps its least and its greatest value, so that no peak is lost.
func (q quantity) lines(samples []dispatch.Sample, axis timeAxis) [][]xy {
	var lines [][]xy
	var last time.Time
	var column time.Duration
	for _, s := range samples {
		value, known := q.of(s)
		if !known {
			continue
		}
		p, in := xy{axis.x(s.Time), value}, s.Time.Sub(axis.from)/axis.column
		if len(lines) == 0 || s.Time.Sub(last) > max(silence, axis.column) {
			lines, column = append(lines, nil), -1
		}
		line := lines[len(lines)-1]
		if in != column {
			line = append(line, p, p)
		}
		switch pair := line[len(line)-2:]; {
		case value <= min(pair[0].Y, pair[1].Y):
			if pair[1].Y > pair[0].Y {
				pair[0] = pair[1]
			}
			pair[1] = p
		case value >= max(pair[0].Y, pair[1].Y):
			if pair[1].Y < pair[0].Y {
				pair[0] = pair[1]
			}
			pair[1] = p
		}
		lines[len(lines)-1], last, column = line, s.Time, in
	}
	return lines
}

// ticks are up to nine round times of the clock.
func (a timeAxis) ticks() []mark {
	const day = 24 * time.Hour
	least := a.until.Sub(a.from) / 8
	step, layout := least.Truncate(day)+day, "2 Jan"
	for _, stepS := range []float64{2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200} {
		if seconds(stepS) >= least {
			step, layout = seconds(stepS), "15:04"
			break
		}
	}
	if step < time.Minute {
		layout = time.TimeOnly
	} else if step > 3*time.Hour && step < day {
		layout = "Mon 15:04"
	}
	_, offsetS := a.from.Zone()
	offset := time.Duration(offsetS) * time.Second
	var ticks []mark
	for t := a.from.Add(offset).Truncate(step).Add(-offset); !t.After(a.until); t = t.Add(step) {
		if !t.Before(a.from) {
			ticks = append(ticks, mark{xy{tenths(a.x(t)), plotBottom + 18}, t.Format(layout)})
		}
	}
	return ticks
}
