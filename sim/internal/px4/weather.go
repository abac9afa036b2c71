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
func (af *Airframe) SetWeather(weather Weather) {
	af.around.Weather, af.around.meanWind = weather, flight.Heading(weather.WindFromDeg).Scale(-weather.WindMPS)
	af.body.Air = flight.Air{MaxAirspeedMPS: af.config.MaxSpeedMPS + airspeedMarginMPS}
}

// Drift blows the vehicle sideways, keeps it that far off its path for a time, and lets it recover.
func (af *Airframe) Drift(distanceM float64, duration time.Duration) {
	a := &af.around
	a.driftM, a.driftRight = distanceM, flight.Heading(360*af.luck.Float64())
	if af.luck.IntN(2) == 0 {
		a.driftM = -distanceM
	}
	a.driftUntil = af.now + seconds(distanceM/driftMPS) + duration
}

func (af *Airframe) feelWeather(armed bool) {
	a, dt := &af.around, Tick.Seconds()
	if a.GPSNoiseM > 0 {
		a.gpsError.Step(af.luck, gpsMemoryS, dt)
	}
	drifting := af.now < a.driftUntil
	a.offsetVelocity = flight.Vector{}
	if a.WindMPS == 0 && !drifting && a.offset == (flight.Vector{}) {
		return
	}
	if !armed || af.body.OnGround() {
		af.body.Air.Wind = flight.Vector{}
		return
	}
	exposure := min(1, af.body.AboveGroundM()/shelterBelowM)
	a.gust.Step(af.luck, gustMemoryS, dt)
	gust := a.gust.Value.Scale(gustShare * a.WindMPS)
	af.body.Air.Wind = a.meanWind.Add(gust).Scale(exposure)

	target := gust.Scale(gustYieldS)
	if drifting {
		if af.body.Velocity.GroundLength() > 1 {
			a.driftRight = af.body.Velocity.Rightward()
		}
		target = target.Add(a.driftRight.Scale(a.driftM))
	}
	next := a.offset.Toward(target.Scale(exposure), driftMPS*dt)
	a.offset, a.offsetVelocity = next, next.Sub(a.offset).Scale(1/dt)
}
