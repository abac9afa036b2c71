// Package chart draws the pictures that the plan commands write.
package chart

import (
	"fmt"
	"image/color"
	"io"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

const side = 24 * vg.Centimeter

// palette is Okabe and Ito's, which holds up under the common kinds of colour blindness.
var palette = []color.Color{
	color.RGBA{0, 114, 178, 255}, color.RGBA{213, 94, 0, 255}, color.RGBA{0, 158, 115, 255},
	color.RGBA{204, 121, 167, 255}, color.RGBA{230, 159, 0, 255}, color.RGBA{86, 180, 233, 255},
}

// canvas is a plot in kilometres from an origin.
type canvas struct {
	*plot.Plot
	origin geo.Point
}

// Map writes a PNG of a patrol over its city's roads.
func Map(w io.Writer, city patrol.City, p patrol.Patrol) error {
	c := canvas{Plot: plot.New(), origin: city.Network.Summary().SouthWest}
	c.Title.Text = fmt.Sprintf("%s: %d flights, %d targets unreached", p.Method, len(p.Flights), len(p.Unreached))
	c.X.Label.Text, c.Y.Label.Text, c.Legend.Top = "km east", "km north", true
	for i := range city.Network.Links() {
		c.line(city.Network.Link(i).Path, color.Gray{Y: 205}, 0.6)
	}
	var car, pads, unreached []geo.Point
	for _, point := range p.Car {
		car = append(car, point.Point)
	}
	if car != nil {
		line := c.line(car, color.Gray{Y: 60}, 1.5)
		line.Dashes = []vg.Length{4, 3}
		c.Legend.Add("car", line)
	}
	for i, flight := range p.Flights {
		colour := palette[i%len(palette)]
		if line := c.line(flight.Sortie.Path(), colour, 1); len(p.Flights) <= len(palette) {
			c.Legend.Add(fmt.Sprintf("flight %d", i+1), line)
		}
		var stops []geo.Point
		for _, task := range flight.Tasks {
			if len(task.Path) == 1 {
				stops = append(stops, task.Path[0])
			} else {
				c.line(task.Path, colour, 3)
			}
		}
		c.marks("", stops, draw.GlyphStyle{Color: colour, Radius: 2.5, Shape: draw.CircleGlyph{}})
		pads = append(pads, flight.Launch(), flight.Sortie.Pad())
	}
	for _, target := range p.Unreached {
		unreached = append(unreached, target.Point)
	}
	c.marks("pad", pads, draw.GlyphStyle{Color: color.Black, Radius: 5, Shape: draw.PyramidGlyph{}})
	c.marks("unreached", unreached, draw.GlyphStyle{Color: color.RGBA{200, 0, 0, 255}, Radius: 4, Shape: draw.CrossGlyph{}})

	// The same scale on both axes, with a margin.
	half := 0.53 * max(c.X.Max-c.X.Min, c.Y.Max-c.Y.Min)
	for _, axis := range []*plot.Axis{&c.X, &c.Y} {
		middle := (axis.Min + axis.Max) / 2
		axis.Min, axis.Max = middle-half, middle+half
	}
	return writePNG(w, c.Plot, side, side)
}

func (c canvas) flat(points []geo.Point) plotter.XYs {
	xys := make(plotter.XYs, len(points))
	for i, point := range points {
		offset := c.origin.To(point)
		xys[i] = plotter.XY{X: offset.EastM / 1000, Y: offset.NorthM / 1000}
	}
	return xys
}

func (c canvas) line(path []geo.Point, colour color.Color, width vg.Length) *plotter.Line {
	line := &plotter.Line{XYs: c.flat(path), LineStyle: draw.LineStyle{Color: colour, Width: width}}
	c.Add(line)
	return line
}

func (c canvas) marks(label string, points []geo.Point, style draw.GlyphStyle) {
	if len(points) == 0 {
		return
	}
	marks := &plotter.Scatter{XYs: c.flat(points), GlyphStyle: style}
	if c.Add(marks); label != "" {
		c.Legend.Add(label, marks)
	}
}

func writePNG(w io.Writer, p *plot.Plot, width, height vg.Length) error {
	picture, err := p.WriterTo(width, height, "png")
	if err == nil {
		_, err = picture.WriteTo(w)
	}
	return err
}
