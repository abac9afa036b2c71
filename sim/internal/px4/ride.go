package px4

import (
	"time"

	"skypatrol/sim/internal/flight"
)

// pickUpWithinM is how far from a ride's start the crew will fetch the vehicle.
const pickUpWithinM = 15

// Ride is a journey in a car, with the autopilot switched on.
type Ride struct {
	FromLat, FromLon, ToLat, ToLon float64
	Takes                          time.Duration
}

// car is the state of the rides.
type car struct {
	begun      int // how many rides
	startsThen int // the vehicle's count of launches when the latest began
	to         flight.Vector
	left       time.Duration
}

// ride moves a disarmed vehicle that is on the ground by one tick. A launch ends a ride for good.
func (v *Vehicle) ride() {
	c := &v.car
	if c.begun == 0 || v.autopilot.starts > c.startsThen {
		c.left = 0
		v.board()
	}
	if c.left > 0 {
		share := min(1, Tick.Seconds()/c.left.Seconds())
		v.Airframe.body.Position = v.Airframe.body.Position.Add(c.to.Sub(v.Airframe.body.Position).Scale(share))
		v.autopilot.settleHome()
		c.left -= Tick
	}
}

// Carry moves a disarmed vehicle over the ground, and its home with it.
func (v *Vehicle) Carry(distanceM, headingDeg float64) {
	if !v.autopilot.armed {
		v.Airframe.body.Position = v.Airframe.body.Position.Add(flight.Heading(headingDeg).Scale(distanceM))
		v.autopilot.settleHome()
	}
}

// board begins the next ride, if the vehicle stands at its start.
func (v *Vehicle) board() {
	if v.car.begun == len(v.config.Rides) {
		return
	}
	next := v.config.Rides[v.car.begun]
	if v.Airframe.plane.Point(next.FromLat, next.FromLon).Sub(v.Airframe.body.Position).GroundLength() <= pickUpWithinM {
		v.car = car{begun: v.car.begun + 1, startsThen: v.autopilot.starts, to: v.Airframe.plane.Point(next.ToLat, next.ToLon), left: max(next.Takes, Tick)}
	}
}
