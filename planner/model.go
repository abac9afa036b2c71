package planner

import (
	"math"
	"time"

	"skypatrol/planner/geo"
)

// Model is a kind of drone: a multicopter on a PX4-like autopilot.
type Model struct {
	Name      string
	CruiseMPS float64
	// Endurance is the flying time on a full battery, with nothing held back.
	Endurance time.Duration
	// RangeM limits the length of one sortie; 0 leaves that to Endurance.
	RangeM float64
	// PickupS is lost after each stop or sharp corner, on top of the autopilot's own delay, by an
	// airframe whose drag makes it slow to regain its cruise speed.
	PickupS float64
}

// BuiltInModels returns the models that need no definition in the config.
func BuiltInModels() []Model {
	return []Model{
		{Name: "md4-1000", CruiseMPS: 12, Endurance: 45 * time.Minute, RangeM: 40000},
		// PX4's simulated quadcopter loses about 2.6 s with its stock drag and none with a fifth of it.
		{Name: "px4-quad", CruiseMPS: 9, Endurance: 25 * time.Minute, PickupS: 1.3},
	}
}

// PX4 v1.17 with its default parameters, as measured in simulation.
const (
	climbMPS        = 3.0
	descentMPS      = 1.5
	takeoffS        = 11.7 // arming, spooling up and the slow first metres
	touchdownS      = 11.5 // the slow last metres
	steepLegS       = 3.5  // starting and stopping a climb or descent in the air
	brakingMPS2     = 2.0  // on average, once jerk is allowed for
	samePlaceM      = 1.0
	cornerTableMPS  = 10.0
	stopBeforeS     = 2.3
	stopAfterS      = 2.8
	pickupM         = 100.0 // most of it is lost within this distance
	degreesPerSlope = 200.0 // a change of slope of 0.1 costs as much as a turn of 20 degrees
	steadyFlightM   = 40.0  // further than this from a waypoint, the drone is at full speed
	steadyVerticalM = 12.0
)

// cornerTable has the seconds lost before and after a turn at cornerTableMPS. They grow in step with speed.
var cornerTable = []struct{ turnDeg, beforeS, afterS float64 }{
	{0, 0.05, 0.05}, {20, 1.4, 1.4}, {45, 1.9, 2.0}, {90, 2.3, 3.2}, {180, 2.4, 3.2},
}

// Time sets when the drone reaches each waypoint, and gives cruise speed to the legs that
// state none. velocity, in metres per second, is the drone's at the first waypoint.
func (m Model) Time(waypoints []Waypoint, velocity geo.Vec) {
	for i := range waypoints {
		if waypoints[i].SpeedMPS == 0 {
			waypoints[i].SpeedMPS = m.CruiseMPS
		}
	}
	waypoints[0].ArriveS = 0
	for i := 1; i < len(waypoints); i++ {
		waypoints[i].ArriveS = waypoints[i-1].DepartS() + m.legS(waypoints, i, velocity)
	}
}

// FlyS returns the time to fly a level path from rest to rest.
func (m Model) FlyS(path []geo.Point) float64 {
	waypoints := make([]Waypoint, len(path))
	for i, point := range path {
		waypoints[i] = Waypoint{Point: point, AltM: 1}
	}
	m.Time(waypoints, geo.Vec{})
	return waypoints[len(waypoints)-1].ArriveS
}

// LaunchS returns the time from the start command to the top of the climb.
func LaunchS(altM float64) float64 { return takeoffS + altM/climbMPS }

// LandS returns the time from overhead the pad to touchdown.
func LandS(altM float64) float64 { return touchdownS + altM/descentMPS }

// BrakingM returns the distance in which a drone stops.
func BrakingM(speedMPS float64) float64 { return speedMPS * speedMPS / (2 * brakingMPS2) }

// legS returns the time from leaving waypoint i-1 to reaching waypoint i.
func (m Model) legS(waypoints []Waypoint, i int, entry geo.Vec) float64 {
	from, to := waypoints[i-1], waypoints[i]
	switch {
	case from.AltM == 0:
		return LaunchS(to.AltM)
	case to.AltM == 0:
		return LandS(from.AltM)
	}
	lengthM, riseM := from.DistanceM(to.Point), to.AbovePadM()-from.AbovePadM()
	switch {
	case max(lengthM, math.Abs(riseM)) < samePlaceM:
		return 0
	case lengthM < math.Abs(riseM):
		return max(VerticalS(riseM), lengthM/to.SpeedMPS) + steepLegS
	}
	// On a slope the rate of climb or descent may set the speed, and corners cost less at less speed.
	speedMPS := lengthM / max(lengthM/to.SpeedMPS, VerticalS(riseM))
	_, afterS := cornerS(waypoints, i-1, entry)
	beforeS, _ := cornerS(waypoints, i, entry)
	return lengthM/speedMPS + (afterS+beforeS)*speedMPS/cornerTableMPS + m.PickupS*min(afterS/stopAfterS, 1)*min(lengthM/pickupM, 1)
}

// VerticalS returns the time that a climb, or with a negative rise a descent, takes at full rate.
func VerticalS(riseM float64) float64 { return max(riseM/climbMPS, -riseM/descentMPS) }

// cornerS returns the time lost on the legs before and after waypoint i, at cornerTableMPS.
func cornerS(waypoints []Waypoint, i int, entry geo.Vec) (beforeS, afterS float64) {
	in, out := entry, geo.Vec{}
	if i > 0 {
		in = waypoints[i-1].To(waypoints[i].Point)
	}
	if i+1 < len(waypoints) {
		out = waypoints[i].To(waypoints[i+1].Point)
	}
	if waypoints[i].HoldS > 0 || in.LengthM() < samePlaceM || out.LengthM() < samePlaceM {
		return stopBeforeS, stopAfterS
	}
	turnDeg, row := in.TurnDeg(out), 1
	if i > 0 {
		slope := func(from, to Waypoint, over geo.Vec) float64 {
			return (to.AbovePadM() - from.AbovePadM()) / over.LengthM()
		}
		bend := math.Abs(slope(waypoints[i], waypoints[i+1], out) - slope(waypoints[i-1], waypoints[i], in))
		turnDeg = min(max(turnDeg, bend*degreesPerSlope), 180)
	}
	for row < len(cornerTable)-1 && turnDeg > cornerTable[row].turnDeg {
		row++
	}
	low, high := cornerTable[row-1], cornerTable[row]
	share := (turnDeg - low.turnDeg) / (high.turnDeg - low.turnDeg)
	return low.beforeS + share*(high.beforeS-low.beforeS), low.afterS + share*(high.afterS-low.afterS)
}

// SlipS returns how late a drone is that is bound for waypoint next; early is negative.
// Close to a waypoint a position says little about progress, so there the previous
// answer, lastS, stands until the drone is overdue.
func (s Sortie) SlipS(next int, at geo.Point, altM float64, now time.Time, lastS float64) float64 {
	from, to := s.Waypoints[next-1], s.Waypoints[next]
	elapsedS := now.Sub(s.Start).Seconds()
	toGoM, riseM := at.DistanceM(to.Point), to.AltM-altM
	switch {
	case toGoM > steadyFlightM && at.DistanceM(from.Point) > steadyFlightM:
		slopeM := (to.AbovePadM() - from.AbovePadM()) * toGoM / max(from.DistanceM(to.Point), toGoM)
		beforeS, _ := cornerS(s.Waypoints, next, geo.Vec{})
		return elapsedS + max(toGoM/to.SpeedMPS, VerticalS(slopeM)) + beforeS*to.SpeedMPS/cornerTableMPS - to.ArriveS
	case toGoM > steadyFlightM || math.Abs(riseM) > steadyVerticalM:
		return max(lastS, elapsedS+max(toGoM/to.SpeedMPS, VerticalS(riseM))-to.ArriveS)
	}
	return max(lastS, elapsedS-to.DepartS())
}
