package px4

import "skypatrol/sim/internal/flight"

// layGround puts the terrain, if there is any, under the vehicle. Heights count from home.
func (ap *autopilot) layGround() {
	if ap.config.Ground == nil {
		return
	}
	ap.airframe.body.Ground = func(p flight.Vector) float64 {
		return ap.config.Ground(ap.airframe.plane.LatLon(p)) - ap.config.HomeAMSLM
	}
	ap.settleHome()
}

// settleHome stands the vehicle on the ground and makes that home. Items given above home rise
// and fall with it, and those given above sea level stay where they are.
func (ap *autopilot) settleHome() {
	ap.airframe.home = ap.airframe.body.Position.AtHeight(0)
	ap.airframe.body.Position = ap.airframe.home
	if ap.config.Ground == nil {
		return
	}
	amslM := ap.config.Ground(ap.airframe.plane.LatLon(ap.airframe.home))
	for i := range ap.mission.steps {
		if s := &ap.mission.steps[i]; s.aboveSeaLevel {
			s.point.Up -= amslM - ap.config.HomeAMSLM
		}
	}
	ap.config.HomeAMSLM = amslM
}
