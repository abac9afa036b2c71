package sim_test

import (
	"math"
	"testing"
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/sim"
)

func rideNorth(fromM, toM float64) sim.Ride {
	return sim.Ride{FromLat: padLat + fromM/metresPerDegree, FromLon: padLon, ToLat: padLat + toM/metresPerDegree, ToLon: padLon, Takes: 40 * time.Second}
}

func TestACarTakesTheDroneFromFlightToFlight(t *testing.T) {
	config := sim.Config{Drones: drones(1)}
	config.Drones[0].Rides = []sim.Ride{rideNorth(0, 400), rideNorth(400, 800), rideNorth(800, 0)}
	b := coldBench(t, config)
	reportedM := func(latE7 int32) float64 { return (mavlink.Degrees(latE7) - padLat) * metresPerDegree }
	b.run(20)
	within(t, "reported half way", reportedM(last[*msg.GlobalPositionInt](b).Lat), 195, 205)
	b.run(60)
	within(t, "waiting for a flight", b.north(), 399.9, 400.1)
	within(t, "home", reportedM(last[*msg.HomePosition](b).Latitude), 399, 401)

	hop := func(fromM, toM float64) {
		b.launch(at(msg.CmdNavTakeoff, fromM, 0, 20, 0), waypoint(toM, 0, 20), land(toM, 0))
		b.untilDisarmed()
		b.run(45)
	}
	hop(400, 430)
	within(t, "landed away from the car", b.north(), 428, 432)
	hop(430, 410)
	within(t, "after the second ride", b.north(), 799.9, 800.1)
	hop(800, 805)
	within(t, "back on the pad", b.north(), -0.1, 0.1)
}

func TestARideNeedsPositions(t *testing.T) {
	config := sim.Config{Drones: drones(1)}
	config.Drones[0].Rides = []sim.Ride{rideNorth(0, math.NaN())}
	if _, err := sim.NewFleet(config); err == nil {
		t.Error("a ride to nowhere was accepted")
	}
}
