package chart

import (
	"fmt"
	"image/color"
	"io"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"skypatrol/planner/cruise"
)

// Front writes a PNG of a cruise's choices, numbered from 1, with a ring round the picked one.
// Where some see every target, a second panel sets their distance against their drones.
func Front(w io.Writer, choices []cruise.Choice, picked int) error {
	panels := []*plot.Plot{frontPanel("Distance against what is seen", "value seen", choices, picked, func(c cruise.Choice) float64 { return c.Value })}
	complete := 0
	for complete < len(choices) && choices[complete].SeesAll {
		complete++
	}
	if complete > 0 {
		fleet := frontPanel("Distance against drones, with all targets seen", "drones", choices[:complete], picked, func(c cruise.Choice) float64 { return float64(c.Drones) })
		fleet.Y.Max = math.Ceil(fleet.Y.Max)
		var ticks plot.ConstantTicks
		for drones := 0.0; drones <= fleet.Y.Max; drones += math.Ceil(fleet.Y.Max / 10) {
			ticks = append(ticks, plot.Tick{Value: drones, Label: fmt.Sprint(drones)})
		}
		fleet.Y.Tick.Marker, panels = ticks, append(panels, fleet)
	}
	const panelSide, pad = 16 * vg.Centimeter, 4 * vg.Millimeter
	picture := vgimg.New(vg.Length(len(panels))*panelSide, panelSide)
	tiles := draw.Tiles{Rows: 1, Cols: len(panels), PadX: pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad}
	for i, panel := range panels {
		panel.Draw(tiles.At(draw.New(picture), i, 0))
	}
	_, err := vgimg.PngCanvas{Canvas: picture}.WriteTo(w)
	return err
}

func frontPanel(title, measure string, choices []cruise.Choice, picked int, of func(cruise.Choice) float64) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, "distance flown, km", measure
	labels := &plotter.Labels{Offset: vg.Point{X: 5, Y: -12}}
	for i, choice := range choices {
		labels.XYs = append(labels.XYs, plotter.XY{X: choice.LengthKm, Y: of(choice)})
		labels.Labels, labels.TextStyle = append(labels.Labels, fmt.Sprint(i+1)), append(labels.TextStyle, p.Legend.TextStyle)
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid, &plotter.Scatter{XYs: labels.XYs, GlyphStyle: draw.GlyphStyle{Color: palette[0], Radius: 3, Shape: draw.CircleGlyph{}}}, labels)
	if picked <= len(choices) {
		ring := &plotter.Scatter{XYs: labels.XYs[picked-1 : picked], GlyphStyle: draw.GlyphStyle{Color: palette[1], Radius: 6, Shape: draw.RingGlyph{}}}
		p.Add(ring)
		p.Legend.Add("picked", ring)
	}
	p.X.Min, p.Y.Min, p.X.Max, p.Y.Max = 0, 0, 1.05*p.X.Max, 1.05*p.Y.Max
	return p
}
