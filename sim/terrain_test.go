package sim_test

import (
	"math"
	"testing"

	"skypatrol/mavlink/msg"
	"skypatrol/sim"
)

// hillside is 800 m high at the pad, and falls by 1 m in 5 to the north.
func hillside(lat, _ float64) float64 { return 800 - (lat-padLat)*metresPerDegree/5 }

func hillsideBench(t *testing.T, rides ...sim.Ride) *bench {
	config := sim.Config{Drones: drones(1), Ground: hillside}
	config.Drones[0].Rides = rides
	b := coldBench(t, config)
	b.run(45)
	return b
}

func TestADroneFliesBelowItsPadAndLandsInTheValley(t *testing.T) {
	b := hillsideBench(t)
	within(t, "home", float64(last[*msg.HomePosition](b).Altitude), 799_999, 800_001)
	b.launch(takeoff(20), waypoint(400, 0, -50), land(400, 0))
	b.untilNorth(398)
	within(t, "above home", b.truth().AltM, -52, -48)
	within(t, "above the ground", b.truth().AboveGroundM, 28, 32)
	equal(t, "airborne", b.truth().Airborne, true)
	b.untilDisarmed()
	b.run(3)
	within(t, "landed", b.truth().AMSLM, 719.5, 720.5)
	within(t, "new home", float64(last[*msg.HomePosition](b).Altitude), 719_500, 720_500)
	equal(t, "above the new home", b.truth().AltM, 0)
	equal(t, "airborne", b.truth().Airborne, false)

	b.launch(at(msg.CmdNavTakeoff, 400, 0, 20, 0), waypoint(0, 0, 100), land(0, 0))
	b.until("back over the pad", func() bool { return b.north() < 2 })
	within(t, "above the first pad", b.truth().AboveGroundM, 18, 22)
	b.untilDisarmed()
	within(t, "landed again", b.truth().AMSLM, 799.5, 800.5)
}

func TestADroneFlownIntoAHillTouchesIt(t *testing.T) {
	b := hillsideBench(t)
	b.launch(takeoff(20), waypoint(-400, 0, 20), land(-400, 0))
	b.until("at the hill", func() bool { return b.north() < -110 })
	within(t, "above the ground", b.truth().AboveGroundM, 0, 0.01)
}

func TestARideFollowsTheGround(t *testing.T) {
	b := hillsideBench(t, rideNorth(0, -400))
	within(t, "above sea level", b.truth().AMSLM, 879.9, 880.1)
	equal(t, "airborne", b.truth().Airborne, false)
}

func TestWithNoGroundItIsLevelWithThePad(t *testing.T) {
	truth := cruisingBench(t).truth()
	equal(t, "above the ground", truth.AboveGroundM, truth.AltM)
	equal(t, "above sea level", truth.AMSLM, drones(1)[0].HomeAMSLM+truth.AltM)
}

func TestAPadNeedsGroundUnderIt(t *testing.T) {
	if _, err := sim.NewFleet(sim.Config{Drones: drones(1), Ground: func(_, _ float64) float64 { return math.NaN() }}); err == nil {
		t.Error("a pad of no height was accepted")
	}
}
