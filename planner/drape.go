package planner

import (
	"fmt"
	"math"

	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

const (
	// drapeM is how far a straight leg may stray from its height above the ground.
	drapeM = 3.0
	// sampleM is well below the 30 m between the points of the finest height tiles.
	sampleM = 10.0
	// clearanceM is the least that any leg keeps above the terrain.
	clearanceM = 10.0
)

// Drape makes a sortie's heights follow the ground: it gives each waypoint the ground below
// it, and adds waypoints where the slope changes. It returns the new index of each old one.
// The sortie's GroundM must be set, and it must be timed afterwards.
func (s *Sortie) Drape(ground airspace.Terrain) (moved []int) {
	old := s.Waypoints
	s.Waypoints, moved = make([]Waypoint, 0, len(old)), make([]int, len(old))
	for i, w := range old {
		if ground != nil {
			if w.GroundM = ground.ElevationM(w.Point) - s.GroundM; i > 0 {
				s.bend(ground, s.Waypoints[len(s.Waypoints)-1], w)
			}
		}
		s.Waypoints, moved[i] = append(s.Waypoints, w), len(s.Waypoints)
	}
	return moved
}

// bend adds the waypoints that are needed strictly between two, worst misfit first.
func (s *Sortie) bend(ground airspace.Terrain, from, to Waypoint) {
	worstM, worst := drapeM, Waypoint{}
	overGround(ground, from.Point, to.Point, func(share float64, at geo.Point, elevationM float64) {
		groundM := elevationM - s.GroundM
		if offM := math.Abs(groundM - from.GroundM - share*(to.GroundM-from.GroundM)); offM > worstM {
			worstM, worst = offM, Waypoint{Point: at, AltM: from.AltM + share*(to.AltM-from.AltM), GroundM: groundM, SpeedMPS: to.SpeedMPS}
		}
	})
	if worstM > drapeM {
		s.bend(ground, from, worst)
		s.Waypoints = append(s.Waypoints, worst)
		s.bend(ground, worst, to)
	}
}

// Overlay is Drape for a sortie whose heights were given above its pad and must not change.
func (s Sortie) Overlay(ground airspace.Terrain) {
	for i, w := range s.Waypoints {
		if ground != nil && w.AltM != 0 {
			s.Waypoints[i].GroundM = ground.ElevationM(w.Point) - s.GroundM
			s.Waypoints[i].AltM -= s.Waypoints[i].GroundM
		}
	}
}

func overGround(ground airspace.Terrain, from, to geo.Point, visit func(share float64, at geo.Point, elevationM float64)) {
	for n, count := 1.0, math.Ceil(from.DistanceM(to)/sampleM); n < count; n++ {
		at := from.Toward(to, n/count)
		visit(n/count, at, ground.ElevationM(at))
	}
}

// checkTerrain follows each leg over the ground, going by the heights that the drone will be sent.
func checkTerrain(s Sortie, rules airspace.Rules) (err error) {
	for i := 1; i < len(s.Waypoints) && rules.Ground != nil && err == nil; i++ {
		from, to := s.Waypoints[i-1], s.Waypoints[i]
		overGround(rules.Ground, from.Point, to.Point, func(share float64, at geo.Point, elevationM float64) {
			aboveM := s.GroundM + from.AbovePadM() + share*(to.AbovePadM()-from.AbovePadM()) - elevationM
			if aboveM > rules.CeilingM || aboveM < clearanceM {
				err = fmt.Errorf("it is %.0f m above the ground at %.5f, %.5f", aboveM, at.Lat, at.Lon)
			}
		})
	}
	return err
}
