package cover

import (
	"errors"
	"iter"
	"math"
	"slices"

	"skypatrol/planner/geo"
)

// These keep a survey within about 1 GB.
const (
	maxCandidates = 1_500_000
	maxSightLines = 30_000_000
)

var errTooFine = errors.New("the grid of places is too large: lower the granularity, fly higher or keep to fewer classes of road")

// plane lays a city out flat, in metres from a point in it.
type plane struct{ origin geo.Point }

func (p plane) flatten(point geo.Point) geo.Vec { return p.origin.To(point) }

// cell is a square of a lattice, or its south-west corner.
type cell struct{ east, north int32 }

func cellAt(at geo.Vec, sizeM float64) cell {
	return cell{int32(math.Floor(at.EastM / sizeM)), int32(math.Floor(at.NorthM / sizeM))}
}

func cellsBetween(low, high geo.Vec, sizeM float64) iter.Seq[cell] {
	first, last := cellAt(low, sizeM), cellAt(high, sizeM)
	return func(yield func(cell) bool) {
		for east := first.east; east <= last.east; east++ {
			for north := first.north; north <= last.north; north++ {
				if !yield(cell{east, north}) {
					return
				}
			}
		}
	}
}

// cellsRound yields the cells in which a place might see the stretch.
func (s stretch) cellsRound(sizeM float64) iter.Seq[cell] {
	reach := geo.Vec{EastM: s.radiusM, NorthM: s.radiusM}
	return cellsBetween(s.corners[0].Sub(reach), s.corners[0].Add(reach), sizeM)
}

// layGrid returns the candidate places: round each stretch, the points that see it on a lattice with a spacing
// of its radius over the granularity. Spacings are rounded to a power of two, so that lattices share their
// points where they overlap.
func layGrid(stretches []stretch, granularity float64) ([]geo.Vec, error) {
	var candidates []geo.Vec
	laid := map[geo.Vec]bool{}
	for _, s := range stretches {
		spacingM := math.Exp2(math.Round(math.Log2(s.radiusM / granularity)))
		for c := range s.cellsRound(spacingM) {
			if at := (geo.Vec{EastM: float64(c.east) * spacingM, NorthM: float64(c.north) * spacingM}); s.seenFrom(at) && !laid[at] {
				laid[at], candidates = true, append(candidates, at)
			}
		}
		// Its own middle sees a stretch even where the lattice is coarse or misses the corridor.
		if !laid[s.middle] {
			laid[s.middle], candidates = true, append(candidates, s.middle)
		}
		if len(candidates) > maxCandidates {
			return nil, errTooFine
		}
	}
	return candidates, nil
}

// sightLines returns the candidates that see each stretch.
func sightLines(stretches []stretch, candidates []geo.Vec) ([][]int32, error) {
	const bucketM = 50
	buckets := map[cell][]int32{}
	for i, at := range candidates {
		c := cellAt(at, bucketM)
		buckets[c] = append(buckets[c], int32(i))
	}
	seenFrom, total := make([][]int32, len(stretches)), 0
	var found []int32
	for i, s := range stretches {
		found = found[:0]
		for c := range s.cellsRound(bucketM) {
			for _, candidate := range buckets[c] {
				if s.seenFrom(candidates[candidate]) {
					found = append(found, candidate)
				}
			}
		}
		if total += len(found); total > maxSightLines {
			return nil, errTooFine
		}
		seenFrom[i] = slices.Clone(found)
	}
	return seenFrom, nil
}
