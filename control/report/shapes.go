package report

import (
	"math"
	"slices"

	"skypatrol/control/dispatch"
	"skypatrol/planner/geo"
)

// shiftToleranceM is how far a shift's exported track may lie from a sample that was left out.
const shiftToleranceM = 1

// shape is a line or a point of a geographic export.
type shape struct {
	// role is "planned", "flown" or "incident".
	role   string
	name   string
	record record
	// points holds longitude and latitude, and for a flown line the height above the pad.
	points [][]float64
}

func (d Data) shapes() []shape {
	var shapes []shape
	for _, s := range d.Sorties {
		planned := shape{role: "planned", name: s.ID + " planned", record: d.sortieRecord(s)}
		for _, p := range s.Planned {
			planned.points = append(planned.points, lonLat(p))
		}
		flown := shape{role: "flown", name: s.ID + " flown", record: planned.record}
		samples := s.flown()
		if !d.ofOneSortie() {
			samples = thinTrack(samples)
		}
		for _, at := range samples {
			flown.points = append(flown.points, append(lonLat(at.Point), at.AltM))
		}
		for _, line := range []shape{planned, flown} {
			if len(line.points) > 1 {
				shapes = append(shapes, line)
			}
		}
	}
	for _, in := range d.Incidents {
		if in.Valid() {
			shapes = append(shapes, shape{"incident", in.String(), d.incidentRecord(in), [][]float64{lonLat(in.Point)}})
		}
	}
	return shapes
}

func lonLat(p geo.Point) []float64 { return []float64{degrees(p.Lon), degrees(p.Lat)} }

func thinTrack(samples []dispatch.Sample) []dispatch.Sample {
	return simplify(samples, shiftToleranceM, func(s dispatch.Sample) [3]float64 {
		v := samples[0].To(s.Point)
		return [3]float64{v.EastM, v.NorthM, s.AltM}
	})
}

// simplify keeps the ends of a line, and enough between that no point is further than tolerance from what is left.
// It is Douglas and Peucker's method in three dimensions, so that a climb over the pad survives.
func simplify[T any](line []T, tolerance float64, place func(T) [3]float64) []T {
	if len(line) < 3 {
		return slices.Clone(line)
	}
	at := make([][3]float64, len(line))
	for i, point := range line {
		at[i] = place(point)
	}
	kept := []T{line[0]}
	for from, ends := 0, []int{len(line) - 1}; len(ends) > 0; {
		to, furthest, worst := ends[len(ends)-1], 0, tolerance*tolerance
		for i := from + 1; i < to; i++ {
			if off := squaredOffSegment(at[i], at[from], at[to]); off > worst {
				furthest, worst = i, off
			}
		}
		if furthest > 0 {
			ends = append(ends, furthest)
		} else {
			kept, from, ends = append(kept, line[to]), to, ends[:len(ends)-1]
		}
	}
	return kept
}

func squaredOffSegment(p, a, b [3]float64) float64 {
	var along, length, squared float64
	for i := range p {
		along += (p[i] - a[i]) * (b[i] - a[i])
		length += (b[i] - a[i]) * (b[i] - a[i])
	}
	share := min(max(along/max(length, math.SmallestNonzeroFloat64), 0), 1)
	for i := range p {
		off := p[i] - a[i] - share*(b[i]-a[i])
		squared += off * off
	}
	return squared
}
