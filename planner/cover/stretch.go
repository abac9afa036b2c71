package cover

import (
	"math"
	"slices"

	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

// stretchesPerRadius trades the size of the problem against the overlap that neighbouring places need.
const stretchesPerRadius = 3

// stretch is a short piece of a link, which one place must see whole. So all of a road is seen, not just samples of it.
type stretch struct {
	link             int
	corners          []geo.Vec
	middle           geo.Vec
	lengthM, radiusM float64
	heightKnown      bool
}

// seenFrom needs to try only the corners, since a disc is convex.
func (s stretch) seenFrom(at geo.Vec) bool { return s.within(s.radiusM, at) }

func (s stretch) within(radiusM float64, at geo.Vec) bool {
	return !slices.ContainsFunc(s.corners, func(corner geo.Vec) bool {
		apart := corner.Sub(at)
		return apart.Dot(apart) > radiusM*radiusM
	})
}

// divide cuts a link into stretches. Each has the least radius that is found along it, in steps of a few metres.
func (s *surveyor) divide(index int, link road.Link) []stretch {
	const stepM = 5.0
	var stretches []stretch
	var path []geo.Point
	current := stretch{link: index, radiusM: math.Inf(1)}
	finish := func() {
		for _, corner := range path {
			current.corners = append(current.corners, s.flatten(corner))
		}
		current.middle = s.flatten(geo.Along(path, current.lengthM/2))
		stretches = append(stretches, current)
		current, path = stretch{link: index, radiusM: math.Inf(1)}, []geo.Point{path[len(path)-1]}
	}
	path = append(path, link.Path[0])
	for i, to := range link.Path[1:] {
		from := link.Path[i]
		steps := math.Ceil(from.DistanceM(to) / min(stepM, s.StreetWidthM/2))
		for step := 1.0; step <= steps; step++ {
			heightM, known := s.skyline.at(from.Toward(to, (step-0.5)/steps))
			radiusM := min(sightRadiusM(s.city.AltM, heightM, s.StreetWidthM/2), s.city.FootprintM)
			lengthM := from.DistanceM(to) / steps
			if len(path) > 1 && current.lengthM+lengthM > min(current.radiusM, radiusM)/stretchesPerRadius {
				finish()
			}
			if step > 1 && len(path) > 1 {
				path = path[:len(path)-1] // not a corner: the road runs straight on
			}
			path = append(path, from.Toward(to, step/steps))
			if current.lengthM += lengthM; radiusM < current.radiusM {
				current.radiusM, current.heightKnown = radiusM, known
			}
		}
	}
	if len(path) > 1 {
		finish()
	}
	return stretches
}
