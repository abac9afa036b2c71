// Package track compares the path that a drone flies with the one planned for it.
package track

import (
	"math"

	"skypatrol/planner/geo"
)

// Track sums up a flight sample by sample, in constant space. The zero value is an
// empty track, and one that has been through JSON carries on where it stopped.
type Track struct {
	// FlownM is the sum of the horizontal steps between samples, unfiltered.
	FlownM float64 `json:"flown_m"`
	// Cross-track error is the horizontal distance to the nearest point of the plan. Samples weigh the same.
	CrossTrackMaxM float64 `json:"cross_track_max_m"`
	CrossTrackRMSM float64 `json:"cross_track_rms_m"`
	// Samples counts the positions that were compared with a plan.
	Samples int `json:"samples"`
	// Last is the latest position.
	Last geo.Point `json:"last,omitzero"`
}

// Add takes the next position, and the planned polyline in force at that moment. A position
// that is not valid, as before a GPS fix, is ignored. With no plan only the distance counts.
func (t *Track) Add(position geo.Point, plan []geo.Point) {
	if !position.Valid() {
		return
	}
	if t.Last.Valid() {
		t.FlownM += t.Last.DistanceM(position)
	}
	t.Last = position

	errorM, measured := distanceToPathM(position, plan)
	if !measured {
		return
	}
	t.Samples++
	t.CrossTrackMaxM = max(t.CrossTrackMaxM, errorM)
	meanSquare := t.CrossTrackRMSM * t.CrossTrackRMSM
	t.CrossTrackRMSM = math.Sqrt(meanSquare + (errorM*errorM-meanSquare)/float64(t.Samples))
}

func distanceToPathM(p geo.Point, path []geo.Point) (nearestM float64, found bool) {
	nearestM = math.Inf(1)
	for i := range path {
		// The first segment has no length, which covers a path of one point. NaN is never nearer.
		if _, distanceM := p.OnSegment(path[max(i-1, 0)], path[i]); distanceM < nearestM {
			nearestM, found = distanceM, true
		}
	}
	return nearestM, found
}
