// Package escort plans the quickest patrol by a car that launches and recovers one drone.
// Solve does so on an abstract road graph and PlanCity in a city, with the same search.
package escort

import (
	"math"
	"slices"
)

const (
	// never is the time of a flight that has no way. It is finite so that it can be subtracted.
	never     = 1e9
	tolerance = 1e-7
	maxTasks  = 500
	depot     = 0 // its site
)

// instance is a patrol reduced to times between sites: the depot, the tasks' ends and the
// places to stop. All of its times are in one unit, whichever that is.
type instance struct {
	// air is needed only from and to the ends of tasks.
	road, air [][]float64
	tasks     []task
	stops     []int // the sites where the car may launch and recover
	// climb is spent in the air at each launch, and handling on the ground for each flight.
	climb, handling, endurance float64
}

// task lists the ways in which the car and the drone can do it. One list may be empty.
type task struct{ byCar, byAir []visit }

// visit is a task done in one direction.
type visit struct {
	task, from, to int
	time           float64
	reversed       bool
}

// ends returns a visit that stands for where the task is.
func (t task) ends() visit {
	if len(t.byCar) > 0 {
		return t.byCar[0]
	}
	return t.byAir[0]
}

// leg is a stretch of the patrol between two sites. It is a flight if the drone has tasks in it.
type leg struct {
	from, to          int
	car, air          []visit
	roadTime, airTime float64
	// settled says that the search has tried other stops at its ends since it last changed.
	settled bool
}

func (l leg) flies() bool { return len(l.air) > 0 }

// tour is a patrol. Drives, which may be empty, stand first, last and between any two flights.
// Tours share their lists of visits, so a list is replaced and never changed.
type tour []leg

func (in *instance) newLeg(from, to int, car, air []visit) leg {
	l := leg{from: from, to: to, car: car, air: air, roadTime: walkTime(in.road, from, car, to)}
	if l.flies() {
		l.airTime = in.climb + walkTime(in.air, from, air, to)
	}
	return l
}

func walkTime(between [][]float64, from int, visits []visit, to int) (time float64) {
	for _, v := range visits {
		time += between[from][v.from] + v.time
		from = v.to
	}
	return time + between[from][to]
}

// gap returns the sites on either side of position i in one of the leg's lists.
func (l *leg) gap(visits []visit, i int) (before, after int) {
	before, after = l.from, l.to
	if i > 0 {
		before = visits[i-1].to
	}
	if i < len(visits) {
		after = visits[i].from
	}
	return before, after
}

// measure returns how long a tour takes, and by how much its flights outlast the battery.
func (in *instance) measure(t tour) (time, excess float64) {
	for _, l := range t {
		longer := max(l.roadTime, l.airTime)
		time += longer
		if l.flies() {
			time += in.handling
			excess += max(0, longer-in.endurance-tolerance)
		}
	}
	return time, excess
}

// joined makes a tour of legs that follow one another, by merging drives and adding empty ones.
func (in *instance) joined(legs []leg) tour {
	t := append(make(tour, 0, len(legs)+2), leg{from: depot, to: depot})
	for _, l := range legs {
		switch drive := &t[len(t)-1]; {
		case l.flies():
			t = append(t, l, leg{from: l.to, to: l.to})
		case len(drive.car) == 0 && drive.from == l.from:
			*drive = l
		default:
			*drive = in.newLeg(drive.from, l.to, slices.Concat(drive.car, l.car), nil)
		}
	}
	return t
}

// withFlight returns the tour with a flight for v in drive d, while the car does that drive's tasks i up to j.
func (in *instance) withFlight(t tour, d, i, j, launch, recovery int, v visit) tour {
	drive := t[d]
	return slices.Concat(t[:d], tour{
		in.newLeg(drive.from, launch, drive.car[:i], nil),
		in.newLeg(launch, recovery, drive.car[i:j], []visit{v}),
		in.newLeg(recovery, drive.to, drive.car[j:], nil),
	}, t[d+1:])
}

// without returns the tour less some tasks, and less the flights that this leaves idle.
func (in *instance) without(t tour, tasks []int) tour {
	gone := func(v visit) bool { return slices.Contains(tasks, v.task) }
	legs := slices.Clone(t)
	for i, l := range legs {
		if slices.ContainsFunc(l.car, gone) || slices.ContainsFunc(l.air, gone) {
			legs[i] = in.newLeg(l.from, l.to, slices.DeleteFunc(slices.Clone(l.car), gone), slices.DeleteFunc(slices.Clone(l.air), gone))
		}
	}
	return in.joined(legs)
}

// outAndBack returns the shortest flight that does one of the visits from a car that stands still.
func (in *instance) outAndBack(visits []visit) (best visit, stop int, time float64) {
	time = math.Inf(1)
	for _, v := range visits {
		for _, s := range in.stops {
			if t := in.climb + in.air[s][v.from] + v.time + in.air[v.to][s]; t < time {
				best, stop, time = v, s, t
			}
		}
	}
	return best, stop, time
}

// carAlone returns the instance in which the drone does only what the car cannot.
func (in *instance) carAlone() *instance {
	alone := *in
	alone.tasks = slices.Clone(in.tasks)
	for i, t := range alone.tasks {
		if len(t.byCar) > 0 {
			alone.tasks[i].byAir = nil
		}
	}
	return &alone
}

func square(n int, fill float64) [][]float64 {
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = slices.Repeat([]float64{fill}, n)
	}
	return rows
}
