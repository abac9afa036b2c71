// Package airspace says where drones may fly and how far apart they must stay.
package airspace

import (
	"fmt"
	"time"

	"skypatrol/planner/geo"
)

// layerSpacing leaves half the vertical separation again for errors in holding a height.
const layerSpacing = 1.5

// Rules are the limits that all flights share.
type Rules struct {
	// LowestM is the lowest cruising height and CeilingM the greatest height, above the ground.
	LowestM, CeilingM float64
	// Two drones are separated when they are HorizontalM or VerticalM apart.
	HorizontalM, VerticalM float64
	// Slip is how early or late each drone may be with separation still holding.
	Slip time.Duration
	// Boundary, if set, is the polygon that flights stay inside. It may be concave.
	Boundary []geo.Point
	// Zones, if set, are kept out of.
	Zones *Zones
	// Ground, if set, is the terrain. Without it the ground is level with the pad.
	Ground Terrain
}

// Fix is a position in space and time.
type Fix struct {
	geo.Point
	AltM float64
	Time time.Time
}

// Layers returns the cruising heights, lowest first.
func (r Rules) Layers() []float64 {
	var layers []float64
	highestM := r.CeilingM
	if r.Ground != nil {
		const reliefM = 5 // a straight leg cannot follow the ground exactly
		highestM = max(highestM-reliefM, r.LowestM)
	}
	for altM := r.LowestM; altM <= highestM; altM += r.VerticalM * layerSpacing {
		layers = append(layers, altM)
	}
	return layers
}

// Allows returns why a flight through the fixes is not allowed, or nil. The first fix is
// exempt from the ceiling, so that a drone which a pilot has left above it can come down.
//
// Heights are above the ground. No part of the flight may come within 3 m of a zone while it
// applies, give or take Slip; fixes with zero times meet only the zones that always apply. A flight
// that begins in the air in a zone may leave it, with no pause longer than Slip, and not come back.
func (r Rules) Allows(fixes []Fix) error {
	for i, fix := range fixes {
		if fix.AltM > r.CeilingM && i > 0 {
			return fmt.Errorf("%.0f m is above the ceiling of %.0f m", fix.AltM, r.CeilingM)
		}
		if r.Boundary != nil && !fix.Inside(r.Boundary) {
			return fmt.Errorf("%.5f, %.5f is outside the fence", fix.Lat, fix.Lon)
		}
	}
	if err := r.keepsInBoundary(fixes); err != nil {
		return err
	}
	return r.keepsOutOfZones(fixes)
}
