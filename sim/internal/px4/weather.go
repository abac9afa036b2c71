package px4

import (
	"time"

	"skypatrol/sim/internal/flight"
)

const (
	airspeedMarginMPS = 6    // the top airspeed is this much above the top speed
	gustShare         = 0.2  // of the mean wind, as a standard deviation on each axis
	gustMemoryS       = 3    // how long a gust lasts
	gustYieldS        = 0.4  // metres that the position controller gives way, per m/s of gust
	shelterBelowM     = 10   // the wind dies away from this height to the ground
	windDrainPerMPS2  = .002 // extra battery drain by the square of the wind: 20 % at 10 m/s
	gpsMemoryS        = 20
	driftMPS          = 5
)

// Weather is what the surroundings do to a vehicle. The zero value does nothing.
type Weather struct{ WindMPS, WindFromDeg, GPSNoiseM float64 }

// surroundings is the state of the weather at one vehicle.
type surroundings struct {
	Weather
	meanWind       flight.Vector
	gust, gpsError flight.Wander

	// offset is how far the vehicle has been pushed from where its trajectory has it.
	offset, offsetVelocity flight.Vector
	driftM                 float64 // to the right if positive
	driftRight             flight.Vector
	driftUntil             time.Duration
}

// SetWeather applies from now on.
func (v *Vehicle) SetWeather(weather Weather) {
	v.around.Weather, v.around.meanWind = weather, flight.Heading(weather.WindFromDeg).Scale(-weather.WindMPS)
	v.body.Air = flight.Air{MaxAirspeedMPS: v.config.MaxSpeedMPS + airspeedMarginMPS}
}

// Drift blows the vehicle sideways, keeps it that far off its path for a time, and lets it recover.
func (v *Vehicle) Drift(distanceM float64, duration time.Duration) {
	a := &v.around
	a.driftM, a.driftRight = distanceM, flight.Heading(360*v.luck.Float64())
	if v.luck.IntN(2) == 0 {
		a.driftM = -distanceM
	}
	a.driftUntil = v.now + seconds(distanceM/driftMPS) + duration
}

func (v *Vehicle) feelWeather() {
	a, dt := &v.around, Tick.Seconds()
	if a.GPSNoiseM > 0 {
		a.gpsError.Step(v.luck, gpsMemoryS, dt)
	}
	drifting := v.now < a.driftUntil
	a.offsetVelocity = flight.Vector{}
	if a.WindMPS == 0 && !drifting && a.offset == (flight.Vector{}) {
		return
	}
	if !v.armed || v.body.OnGround() {
		v.body.Air.Wind = flight.Vector{}
		return
	}
	exposure := min(1, v.body.AboveGroundM()/shelterBelowM)
	a.gust.Step(v.luck, gustMemoryS, dt)
	gust := a.gust.Value.Scale(gustShare * a.WindMPS)
	v.body.Air.Wind = a.meanWind.Add(gust).Scale(exposure)

	target := gust.Scale(gustYieldS)
	if drifting {
		if v.body.Velocity.GroundLength() > 1 {
			a.driftRight = v.body.Velocity.Rightward()
		}
		target = target.Add(a.driftRight.Scale(a.driftM))
	}
	next := a.offset.Toward(target.Scale(exposure), driftMPS*dt)
	a.offset, a.offsetVelocity = next, next.Sub(a.offset).Scale(1/dt)
}

// rest puts the vehicle on the ground where it really is.
func (v *Vehicle) rest() {
	v.body.Position = v.body.Position.Add(v.around.offset)
	v.around.offset, v.around.offsetVelocity = flight.Vector{}, flight.Vector{}
	v.body.Rest()
}

func (v *Vehicle) velocity() flight.Vector { return v.body.Velocity.Add(v.around.offsetVelocity) }

// position is where the vehicle is now, which may be between two ticks.
func (v *Vehicle) position() flight.Vector {
	p := v.body.Position.Add(v.around.offset)
	p = p.Add(v.velocity().Scale((v.now - v.tickedAt).Seconds()))
	if groundM := v.body.GroundM(p); p.Up < groundM || v.body.OnGround() {
		return p.AtHeight(groundM)
	}
	return p
}

// reportedPosition is the position with the error of the GPS.
func (v *Vehicle) reportedPosition() flight.Vector {
	return v.position().Add(v.around.gpsError.Value.Scale(v.around.GPSNoiseM))
}
