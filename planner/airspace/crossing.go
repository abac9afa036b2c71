package airspace

import (
	"cmp"
	"math"
	"slices"

	"skypatrol/planner/geo"
)

// This is the geometry of Rules.Allows. It shares nothing with the routing, whose work it checks.

// span is a part of a leg, from 0 at its start to 1 at its end. It is empty if from is beyond to.
type span struct{ from, to float64 }

var wholeLeg, noSpan = span{0, 1}, span{1, 0}

func (s span) empty() bool { return s.from > s.to }

func (s span) at(share float64) float64 { return s.from + share*(s.to-s.from) }

// where narrows s to where a value that runs evenly from first to last along the leg is between low and high.
func (s span) where(first, last, low, high float64) span {
	if low > high || first == last && (first < low || first > high) {
		return noSpan
	}
	if first == last {
		return s
	}
	a, b := (low-first)/(last-first), (high-first)/(last-first)
	return span{max(s.from, min(a, b)), min(s.to, max(a, b))}
}

// joined sorts spans and makes one of those that touch.
func joined(spans []span) []span {
	const touching = 1e-9
	spans = slices.DeleteFunc(spans, span.empty)
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	all := spans[:0]
	for _, s := range spans {
		if last := len(all) - 1; last >= 0 && s.from <= all[last].to+touching {
			all[last].to = max(all[last].to, s.to)
		} else {
			all = append(all, s)
		}
	}
	return all
}

// inCircle returns where the leg from a to b, both measured from a circle's centre, is in the circle.
func inCircle(a, b geo.Vec, radiusM float64) span {
	along := b.Sub(a)
	lengthM := along.LengthM()
	if lengthM == 0 {
		return wholeLeg.where(a.LengthM(), a.LengthM(), 0, radiusM)
	}
	asideM, startM := along.Cross(a)/lengthM, along.Dot(a)/lengthM
	if math.Abs(asideM) > radiusM {
		return noSpan
	}
	halfM := math.Sqrt(radiusM*radiusM - asideM*asideM)
	return wholeLeg.where(startM, startM+lengthM, -halfM, halfM)
}

// nearEdges returns, in order, where the leg from a to b is within reachM of the rings' edges.
func nearEdges(a, b geo.Point, rings [][]geo.Point, reachM float64) []span {
	eastPerDegree := metresPerDegree * math.Cos(a.Lat*math.Pi/180)
	fromA := func(p geo.Point) geo.Vec {
		return geo.Vec{EastM: math.Remainder(p.Lon-a.Lon, 360) * eastPerDegree, NorthM: (p.Lat - a.Lat) * metresPerDegree}
	}
	leg := fromA(b)
	south, north := min(a.Lat, b.Lat)-reachM/metresPerDegree, max(a.Lat, b.Lat)+reachM/metresPerDegree
	var spans []span
	for _, corners := range rings {
		for i, c := range corners {
			d := corners[(i+1)%len(corners)]
			if c.Lat < south && d.Lat < south || c.Lat > north && d.Lat > north {
				continue
			}
			start, edge := fromA(c).Scale(-1), fromA(d).Sub(fromA(c))
			end := start.Add(leg)
			spans = append(spans, inCircle(start, end, reachM))
			if lengthM := edge.LengthM(); lengthM > 0 {
				beside := wholeLeg.where(edge.Dot(start)/lengthM, edge.Dot(end)/lengthM, 0, lengthM)
				spans = append(spans, beside.where(edge.Cross(start)/lengthM, edge.Cross(end)/lengthM, -reachM, reachM))
			}
		}
	}
	return joined(spans)
}

// between returns the rest of a leg. Between the spans near edges, each is all in a polygon or all out.
func between(spans []span) []span {
	var rest []span
	from := 0.0
	for _, s := range spans {
		if s.from > from {
			rest = append(rest, span{from, s.from})
		}
		from = s.to
	}
	if from < 1 {
		rest = append(rest, span{from, 1})
	}
	return rest
}

// over returns where the leg from a to b is within guardM of the volume, seen from above.
func (v Volume) over(a, b geo.Point) []span {
	if len(v.Rings) == 0 {
		return joined([]span{inCircle(v.Centre.To(a), v.Centre.To(b), v.RadiusM+guardM)})
	}
	spans := nearEdges(a, b, v.Rings, guardM)
	for _, s := range between(spans) {
		if p := a.Toward(b, s.at(0.5)); p.Inside(v.Rings[0]) && !slices.ContainsFunc(v.Rings[1:], p.Inside) {
			spans = append(spans, s)
		}
	}
	return joined(spans)
}

// extent is a box in degrees round a volume or a flight, to rule out most pairs of them quickly.
type extent struct {
	middle           geo.Point
	halfLat, halfLon float64
}

func extentOf(v Volume) extent {
	if len(v.Rings) == 0 {
		return extentRound([]geo.Point{v.Centre}, v.RadiusM+guardM)
	}
	return extentRound(v.Rings[0], guardM)
}

func extentRound(points []geo.Point, reachM float64) extent {
	south, north, west, east := points[0].Lat, points[0].Lat, 0.0, 0.0
	for _, p := range points[1:] {
		lon := math.Remainder(p.Lon-points[0].Lon, 360)
		south, north, west, east = min(south, p.Lat), max(north, p.Lat), min(west, lon), max(east, lon)
	}
	reach := reachM / metresPerDegree
	return extent{
		middle:  geo.Point{Lat: (south + north) / 2, Lon: points[0].Lon + (west+east)/2},
		halfLat: (north-south)/2 + reach,
		halfLon: (east-west)/2 + reach/math.Cos(min(max(-south, north)+reach, 89)*math.Pi/180),
	}
}

func (e extent) meets(f extent) bool {
	return math.Abs(e.middle.Lat-f.middle.Lat) <= e.halfLat+f.halfLat &&
		math.Abs(math.Remainder(e.middle.Lon-f.middle.Lon, 360)) <= e.halfLon+f.halfLon
}
