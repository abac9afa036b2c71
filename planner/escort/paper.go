package escort

import (
	"cmp"
	"math"
	"slices"
)

// handOver is the paper's second stage. It offers the drone each of the car's tasks in turn, as
// a flight of its own between two stops on the car's shortened route, and agrees if that saves time.
func (in *instance) handOver(t tour) tour {
	var driven []visit
	for _, l := range t {
		driven = append(driven, l.car...)
	}
	for _, v := range driven {
		if next, found := in.bestFlight(in.without(t, []int{v.task}), in.tasks[v.task].byAir); found {
			before, _ := in.measure(t)
			if after, excess := in.measure(next); excess == 0 && after < before-tolerance {
				t = next
			}
		}
	}
	return t
}

// bestFlight adds the flight for one of the visits that keeps the car waiting least.
func (in *instance) bestFlight(t tour, visits []visit) (best tour, found bool) {
	least := math.Inf(1)
	for d := 0; d < len(t) && len(visits) > 0; d += 2 {
		passed := in.stopsPassed(t[d])
		for i, launch := range passed {
			for _, recovery := range passed[i:] {
				roadTime := recovery.time - launch.time
				if roadTime > in.endurance {
					break
				}
				if launch.gap == recovery.gap && in.road[launch.stop][recovery.stop] > roadTime+tolerance {
					continue // on two different ways that are equally quick
				}
				for _, v := range visits {
					airTime := in.climb + in.air[launch.stop][v.from] + v.time + in.air[v.to][recovery.stop]
					if wait := max(0, airTime-roadTime); airTime <= in.endurance && wait < least {
						best, least = in.withFlight(t, d, launch.gap, recovery.gap, launch.stop, recovery.stop, v), wait
					}
				}
			}
		}
	}
	return best, best != nil
}

// passing is a stop on a drive's way, in one of the gaps between its tasks.
type passing struct {
	stop, gap int
	time      float64
}

func (in *instance) stopsPassed(drive leg) (passed []passing) {
	time := 0.0
	for gap := range len(drive.car) + 1 {
		from, to := drive.gap(drive.car, gap)
		for _, stop := range in.stops {
			if in.road[from][stop]+in.road[stop][to] <= in.road[from][to]+tolerance {
				passed = append(passed, passing{stop, gap, time + in.road[from][stop]})
			}
		}
		if gap < len(drive.car) {
			time += in.road[from][to] + drive.car[gap].time
		}
	}
	slices.SortStableFunc(passed, func(a, b passing) int { return cmp.Or(cmp.Compare(a.gap, b.gap), cmp.Compare(a.time, b.time)) })
	return passed
}
