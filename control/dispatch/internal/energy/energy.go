// Package energy says what a flight costs and what a battery has left.
// Energy is counted in seconds of flight at the model's nominal power, so a full battery holds its endurance.
package energy

import (
	"cmp"
	"slices"
	"time"

	"skypatrol/planner"
	"skypatrol/planner/geo"
)

// Cost is what it takes to fly something one way. The model knows only calm air and level power, where the two are equal.
type Cost struct{ TimeS, EnergyS float64 }

func nominal(timeS float64) Cost { return Cost{TimeS: timeS, EnergyS: timeS} }

// Plus adds a time at nominal power, such as a launch or a landing.
func (c Cost) Plus(timeS float64) Cost { return Cost{c.TimeS + timeS, c.EnergyS + timeS} }

// OfLeg returns the cost of a level path from rest to rest, flown from its first point to its last.
func OfLeg(model planner.Model, path []geo.Point) Cost { return nominal(model.FlyS(path)) }

// OfRest returns the cost of what is left of a timed flight at a moment. At its start that is all of it.
func OfRest(flight planner.Sortie, from time.Time) Cost {
	return nominal(flight.End().Sub(from).Seconds())
}

// OfWayHome returns the cost of climbing from altM to at least lowestM, flying straight to a pad, and landing.
func OfWayHome(from, pad geo.Point, altM, lowestM, speedMPS float64) Cost {
	cruiseM := max(altM, lowestM)
	return nominal(planner.VerticalS(cruiseM-altM) + from.DistanceM(pad)/speedMPS + planner.LandS(cruiseM))
}

// Drain is measured between the moments at which the reported charge steps down, which makes whole
// per cents precise enough. It counts only if it has lasted, and is still going on.
const (
	drainWindow     = 150 * time.Second
	drainLastsFor   = time.Minute
	drainStaleAfter = 45 * time.Second
	drainIgnoredTo  = 1.05
	// unknownAfter lets a restarted daemon wait for the first report of the charge.
	unknownAfter = 10 * time.Second
)

// Budget is the energy that a drone can still use, in seconds, down to each of four levels.
type Budget struct {
	// PlanS stops a margin short of the reserve, and is what a new course may use.
	PlanS, ToReserveS, ToHalfReserveS, ToEmptyS float64
	// Drain is how many times faster than its model the drone uses its battery; at least 1.
	Drain float64
	// Unknown says that the drone no longer reports its charge. Nothing is then left for work, and the rest is an estimate.
	Unknown bool
}

// WorkS is the most that work which is under way may still need. If the battery drains fast, the
// figure is less sure, and half the margin is kept for the change of course that may be needed.
func (b Budget) WorkS() float64 {
	if b.Drain > 1 {
		return (b.PlanS + b.ToReserveS) / 2
	}
	return b.ToReserveS
}

// Battery follows the charge of one drone.
type Battery struct {
	Endurance time.Duration
	// Reserve is a share of the full charge. MarginS is kept on top of it for errors in timing.
	Reserve, MarginS float64

	last       reading
	steps      []reading
	notedAt    time.Time
	unknownFor time.Duration
}

type reading struct {
	at    time.Time
	share float64
}

// Note takes a report of the share that is left, which is negative if the drone does not know.
func (b *Battery) Note(now time.Time, share float64, flying bool) {
	sinceLast := min(now.Sub(b.notedAt), time.Second) // silence does not count: the charge may have been sent and lost
	if b.notedAt = now; share < 0 {
		b.unknownFor += sinceLast
		return
	}
	if !flying {
		b.steps = nil
	} else if share < b.last.share && (len(b.steps) == 0 || share < b.steps[len(b.steps)-1].share) {
		b.steps = slices.DeleteFunc(append(b.steps, reading{now, share}), func(r reading) bool { return now.Sub(r.at) > drainWindow })
	}
	b.last, b.unknownFor = reading{now, share}, 0
}

// drain takes the worst of the spans that end now, so that a sudden change is not averaged away.
// The span from the launch is among them, which is all that a restarted daemon has at first.
func (b *Battery) drain(now time.Time, launch Launch) float64 {
	if len(b.steps) == 0 || now.Sub(b.steps[len(b.steps)-1].at) > drainStaleAfter {
		return 1
	}
	drain, last := 1.0, b.steps[len(b.steps)-1]
	since := func(from reading) float64 {
		span, used := last.at.Sub(from.at), from.share-last.share
		if span < drainLastsFor {
			return 1
		}
		return used * b.Endurance.Seconds() / span.Seconds()
	}
	for _, step := range b.steps {
		drain = max(drain, since(step))
	}
	// A step is seen as the charge crosses the middle of a per cent, and a launch's figure may be a half per cent high.
	if drain = max(drain, since(reading{launch.At, launch.Charge - 0.01})); drain < drainIgnoredTo {
		return 1
	}
	return drain
}

// Launch is when a flight began, and the share of charge that it had then. Each is zero if it is not known.
type Launch struct {
	At     time.Time
	Charge float64
}

// Budget goes by the reported charge or by the time since the launch, whichever leaves less.
func (b *Battery) Budget(now time.Time, launch Launch) Budget {
	enduranceS, drain, share, sinceReportS := b.Endurance.Seconds(), b.drain(now, launch), 1.0, 0.0
	if !launch.At.IsZero() {
		share, sinceReportS = cmp.Or(launch.Charge, 1)-now.Sub(launch.At).Seconds()/enduranceS, now.Sub(b.last.at).Seconds()
	}
	if !b.last.at.IsZero() {
		share = min(share, b.last.share-sinceReportS*drain/enduranceS)
	}
	downToS := func(level float64) float64 { return (share - level) * enduranceS / drain }
	budget := Budget{ToReserveS: downToS(b.Reserve), ToHalfReserveS: downToS(b.Reserve / 2), ToEmptyS: downToS(0), Drain: drain}
	if budget.Unknown = b.unknownFor >= unknownAfter; budget.Unknown {
		budget.ToReserveS = min(budget.ToReserveS, 0)
	}
	budget.PlanS = budget.ToReserveS - b.MarginS
	return budget
}
