package px4

import "skypatrol/sim/internal/flight"

// zone is a polygon, or a circle about its one vertex.
type zone struct {
	vertices  []flight.Vector
	radiusM   float64
	exclusion bool
}

func (z *zone) contains(p flight.Vector) bool {
	if len(z.vertices) == 1 {
		return p.Sub(z.vertices[0]).GroundLength() <= z.radiusM
	}
	inside, a := false, z.vertices[len(z.vertices)-1]
	for _, b := range z.vertices {
		if (a.North > p.North) != (b.North > p.North) && p.East < a.East+(b.East-a.East)*(p.North-a.North)/(b.North-a.North) {
			inside = !inside
		}
		a = b
	}
	return inside
}

// fence is the zones that a vehicle must be inside, all of them, and those it must stay out of.
type fence []zone

func (f fence) allows(p flight.Vector) bool {
	for i := range f {
		if f[i].contains(p) == f[i].exclusion {
			return false
		}
	}
	return true
}

// replaceFence applies a stored fence, unless home is outside it: then the vehicle has none.
func (ap *autopilot) replaceFence(f fence) {
	if !f.allows(ap.airframe.home) {
		ap.port.event(eventFenceWithoutHome, 0)
		f = nil
	}
	ap.fence = f
	ap.checkMission()
}

func (ap *autopilot) allowed(p flight.Vector) bool {
	if ceiling := ap.params[fenceMaxHeightM]; ceiling > 0 && p.Up > ceiling {
		return false
	}
	if reach := ap.params[fenceMaxDistanceM]; reach > 0 && p.Sub(ap.airframe.home).GroundLength() > reach {
		return false
	}
	return ap.fence.allows(p)
}
