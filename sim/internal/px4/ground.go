package px4

import "skypatrol/sim/internal/flight"

// layGround puts the terrain, if there is any, under the vehicle. Heights count from home.
func (v *Vehicle) layGround() {
	if v.config.Ground == nil {
		return
	}
	v.body.Ground = func(p flight.Vector) float64 { return v.config.Ground(v.plane.LatLon(p)) - v.config.HomeAMSLM }
	v.settleHome()
}

// settleHome stands the vehicle on the ground and makes that home. Items given above home rise
// and fall with it, and those given above sea level stay where they are.
func (v *Vehicle) settleHome() {
	v.home = v.body.Position.AtHeight(0)
	v.body.Position = v.home
	if v.config.Ground == nil {
		return
	}
	amslM := v.config.Ground(v.plane.LatLon(v.home))
	for i := range v.mission.steps {
		if s := &v.mission.steps[i]; s.aboveSeaLevel {
			s.point.Up -= amslM - v.config.HomeAMSLM
		}
	}
	v.config.HomeAMSLM = amslM
}
