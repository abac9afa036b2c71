package report

import (
	"math"
	"strconv"
)

// xy is a place in a drawing, in pixels right and down.
type xy struct{ X, Y float64 }

func (p xy) rounded() xy { return xy{tenths(p.X), tenths(p.Y)} }

// mark is a label or a symbol in a drawing.
type mark struct {
	xy
	Text string
}

// svgPath is the data of an SVG path, in relative steps of a tenth of a pixel, which are short to write.
type svgPath []byte

func (p svgPath) String() string { return string(p) }

// add draws a line. One that does not move shows as a dot.
func (p *svgPath) add(line []xy) {
	var last xy
	for i, point := range line {
		point = point.rounded()
		step := xy{point.X - last.X, point.Y - last.Y}.rounded()
		switch {
		case i == 0:
			p.step('M', point)
		case i == 1:
			p.step('l', step)
		case step != xy{}:
			p.step(' ', step)
		}
		last = point
	}
	if len(line) == 1 {
		p.step('l', xy{})
	}
}

func (p *svgPath) step(command byte, to xy) {
	*p = strconv.AppendFloat(append(*p, command), to.X, 'f', -1, 64)
	*p = strconv.AppendFloat(append(*p, ' '), to.Y, 'f', -1, 64)
}

// roundUp returns the least of 1, 2 or 5 times a power of ten that is no less than a positive value.
func roundUp(value float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(value)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= value {
			return factor * power
		}
	}
	return 10 * power
}
