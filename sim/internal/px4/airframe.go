package px4

import (
	"math"
	"math/rand/v2"

	"skypatrol/mavlink"
	"skypatrol/sim/internal/flight"
)

// Airframe is the physical drone: where it is, its battery, and what the weather and mishaps do to it.
type Airframe struct {
	*clock
	config *Config
	luck   *rand.Rand // of weather and mishaps, so that they leave the autopilot's own timing alone

	plane     flight.Plane
	body      flight.Body
	home      flight.Vector
	battery   float64 // share of a full charge
	discharge discharge
	around    surroundings
	mishaps   mishaps
}

// rest puts the vehicle on the ground where it really is.
func (af *Airframe) rest() {
	af.body.Position = af.body.Position.Add(af.around.offset)
	af.around.offset, af.around.offsetVelocity = flight.Vector{}, flight.Vector{}
	af.body.Rest()
}

func (af *Airframe) velocity() flight.Vector { return af.body.Velocity.Add(af.around.offsetVelocity) }

// position is where the vehicle is now, which may be between two ticks.
func (af *Airframe) position() flight.Vector {
	p := af.body.Position.Add(af.around.offset)
	p = p.Add(af.velocity().Scale((af.now - af.tickedAt).Seconds()))
	if groundM := af.body.GroundM(p); p.Up < groundM || af.body.OnGround() {
		return p.AtHeight(groundM)
	}
	return p
}

// reportedPosition is the position with the error of the GPS.
func (af *Airframe) reportedPosition() flight.Vector {
	return af.position().Add(af.around.gpsError.Value.Scale(af.around.GPSNoiseM))
}

// encode gives a point in the protocol's units, with its height above sea level.
func (af *Airframe) encode(p flight.Vector) (latE7, lonE7, amslMM int32) {
	lat, lon := af.plane.LatLon(p)
	return mavlink.DegreesE7(lat), mavlink.DegreesE7(lon), int32(math.Round(1000 * (af.config.HomeAMSLM + p.Up)))
}

// courseCentidegrees stands for the heading too: the nose points along the track, and north at rest.
func (af *Airframe) courseCentidegrees() uint16 {
	if af.body.Velocity.GroundLength() < 0.1 {
		return 0
	}
	return uint16(int(math.Atan2(af.body.Velocity.East, af.body.Velocity.North)*18000/math.Pi+36000) % 36000)
}

func (af *Airframe) batteryPercent() int8 {
	if af.now < af.mishaps.noGaugeUntil {
		return -1
	}
	return int8(math.Round(100 * af.battery))
}

func (af *Airframe) cellMillivolts() uint16 { return uint16(3600 + 450*af.battery) }
