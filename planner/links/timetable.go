package links

import (
	"slices"

	"skypatrol/planner"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

const (
	// touchingM is the gap below which a flight goes straight on from one task to the next.
	touchingM = 3
	// noWayS is beyond any battery, but finite, so that differences of times stay numbers.
	noWayS = 1e6
	// Estimates lean to the short side: a join that looks good gets measured, and one that looks bad never does.
	detourEstimate   = 1.15
	cornersEstimateS = 3
)

// timetable has one drone model's times. Its stops are arcs and then pads, in pairs: 2i and
// 2i+1 are target i in its two directions, so stop^1 is a stop flown backwards. Routing every pair would take minutes in a
// city, so a join holds an estimate until a route uses it.
type timetable struct {
	model    planner.Model
	router   patrol.Router
	watchMPS float64
	paths    [][]geo.Point // by stop; a pad's has one point
	watchS   []float64     // by stop, from rest to rest
	joinsS   []float32
	measured []bool
}

func newTimetable(model planner.Model, router patrol.Router, watchMPS float64, paths [][]geo.Point) *timetable {
	n := len(paths)
	t := &timetable{
		model: model, router: router, watchMPS: min(watchMPS, model.CruiseMPS), paths: paths,
		watchS: make([]float64, n), joinsS: make([]float32, n*n), measured: make([]bool, n*n),
	}
	starts := make([]geo.Vec, n)
	for stop, path := range paths {
		t.watchS[stop], starts[stop] = t.timeS(waypoints(nil, path, t.watchMPS)), paths[0][0].To(path[0])
	}
	for from, path := range paths {
		end := paths[0][0].To(path[len(path)-1])
		for to, start := range starts {
			gapM := start.Sub(end).LengthM()
			t.joinsS[from*n+to] = float32(gapM*detourEstimate/model.CruiseMPS + cornersEstimateS)
			if gapM <= touchingM {
				t.measure(from, to)
			}
		}
	}
	return t
}

// joinS returns what it adds to fly on from one stop to another. Where two links line up it is
// negative, since the drone neither brakes nor starts again.
func (t *timetable) joinS(from, to int) float64 { return float64(t.joinsS[from*len(t.paths)+to]) }

// aboutS is joinS read from the same join flown backwards, which takes about as long. A scan
// over from then stays within one row of the table, and so within the processor's cache.
func (t *timetable) aboutS(from, to int) float64 { return t.joinS(to^1, from^1) }

// measure replaces the estimate of a join with its real time, which is also the best estimate of the way back.
func (t *timetable) measure(from, to int) {
	i := from*len(t.paths) + to
	if t.measured[i] {
		return
	}
	t.measured[i], t.joinsS[i] = true, float32(t.routeS(from, to))
	if back := (to^1)*len(t.paths) + (from ^ 1); !t.measured[back] {
		t.joinsS[back] = t.joinsS[i]
	}
}

// routeS times a join by its real leg and the corners at its ends.
func (t *timetable) routeS(from, to int) float64 {
	tail, head := t.paths[from], t.paths[to]
	tail, head = tail[max(len(tail)-2, 0):], head[:min(len(head), 2)]
	line := waypoints(nil, tail, t.watchMPS)
	apartS := t.timeS(line) + t.timeS(waypoints(nil, head, t.watchMPS))
	if end := tail[len(tail)-1]; end.DistanceM(head[0]) > touchingM {
		leg := t.router.Legs(end, head[:1])[0]
		if leg == nil {
			return noWayS
		}
		line = waypoints(line, leg[1:], t.model.CruiseMPS)
	}
	return t.timeS(waypoints(line, head[1:], t.watchMPS)) - apartS
}

func (t *timetable) timeS(line []planner.Waypoint) float64 {
	t.model.Time(line, geo.Vec{})
	return line[len(line)-1].ArriveS
}

func waypoints(line []planner.Waypoint, path []geo.Point, speedMPS float64) []planner.Waypoint {
	for _, point := range path {
		line = append(line, planner.Waypoint{Point: point, AltM: 1, SpeedMPS: speedMPS})
	}
	return line
}

func reversed(path []geo.Point) []geo.Point {
	path = slices.Clone(path)
	slices.Reverse(path)
	return path
}
