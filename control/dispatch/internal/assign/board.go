package assign

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/quadtree"

	"skypatrol/control/incident"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

const (
	// mergeShare of the footprint leaves the rest as a margin for a drone that hovers a little off.
	mergeShare = 0.75
	// edgeShare of it is as far as a drone watches from outside a zone.
	edgeShare = 0.95
	// tierSteps is how long a spot's worth stays level, which keeps the problem short and alike from solve to solve.
	tierSteps = 8
	// maxTargets bounds the work of one replan. The gravest and then the newest are planned for.
	maxTargets = 600
)

// board is what there is to see within the horizon: watch points, and their worth at each step.
type board struct {
	stepS       float64
	first, last int
	mergeM      float64
	origin      geo.Point
	obstacles   *airspace.Obstacles
	places      []*place
	index       *quadtree.Quadtree
	// scenes has the watch point over each target's scene, where it has one.
	scenes map[incident.Key]*place
	// unplanned has the reason for each target that has none.
	unplanned map[incident.Key]string
}

// place is a watch point: one or more spots that a single camera footprint sees.
type place struct {
	at     geo.Point
	flat   orb.Point
	number int
	// worth is by step, from the board's first, in weighted seconds.
	worth   []float64
	targets []incident.Key
}

// Point implements orb.Pointer.
func (p *place) Point() orb.Point { return p.flat }

func newBoard(s Settings, request Request) *board {
	const worldM = 5e7
	b := &board{
		stepS: s.Step.Seconds(), mergeM: s.FootprintM * mergeShare, origin: s.Depots[0], obstacles: request.Obstacles,
		index:  quadtree.New(orb.Bound{Min: orb.Point{-worldM, -worldM}, Max: orb.Point{worldM, worldM}}),
		scenes: map[incident.Key]*place{}, unplanned: map[incident.Key]string{},
	}
	b.first = int(math.Floor(b.steps(request.Now)))
	b.last = b.first + int(s.Horizon/s.Step)
	targets := b.shortlist(request.Targets)
	// Scenes go first, so that no drone hovers over a queue with the crash at the edge of its picture.
	for _, target := range targets {
		if p, reason := b.add(target, target.Spots[0], s); p == nil {
			b.unplanned[target.Key] = reason
		} else {
			b.scenes[target.Key] = p
		}
	}
	for _, target := range targets {
		for _, spot := range target.Spots[1:] {
			b.add(target, spot, s)
		}
	}
	return b
}

// shortlist returns at most maxTargets, still oldest first so that watch points stay put.
func (b *board) shortlist(targets []Target) []Target {
	if len(targets) <= maxTargets {
		return targets
	}
	beyond := func(t Target) int { return min(max(b.nearest(t.Spots[0].From)-b.last, 0), 1) }
	ranked := slices.Clone(targets)
	slices.SortStableFunc(ranked, func(x, y Target) int {
		return cmp.Or(beyond(x)-beyond(y), cmp.Compare(y.Spots[0].Weight, x.Spots[0].Weight), y.Start.Compare(x.Start))
	})
	for _, target := range ranked[maxTargets:] {
		b.unplanned[target.Key] = [...]string{ReasonOutweighed, ReasonNotYet}[beyond(target)]
	}
	return slices.DeleteFunc(slices.Clone(targets), func(t Target) bool { return b.unplanned[t.Key] != "" })
}

// add puts a spot on the board, or returns why it needs no drone.
func (b *board) add(target Target, spot incident.Spot, s Settings) (*place, string) {
	if slices.ContainsFunc(s.Sensors, func(sensor geo.Point) bool { return sensor.DistanceM(spot.Point) <= s.FootprintM }) {
		return nil, ReasonFixedSensor
	}
	from, until := b.window(spot.From, spot.Until)
	if from > b.last {
		return nil, ReasonNotYet
	} else if from >= until {
		return nil, ReasonTooBrief
	}
	at, p := spot.Point, b.placeAt(spot.Point)
	if p == nil && b.obstacles.Blocks(at, at) {
		var inSight bool
		if at, inSight = b.obstacles.NearestFree(at, s.FootprintM*edgeShare); !inSight {
			return nil, ReasonAirspace
		}
		if p = b.placeAt(at); p != nil && p.at.DistanceM(spot.Point) > s.FootprintM*edgeShare {
			p = nil
		}
	}
	if p == nil {
		p = &place{at: at, flat: b.flatten(at), number: len(b.places), worth: make([]float64, b.last-b.first+1)}
		b.places = append(b.places, p)
		_ = b.index.Add(p) // the bound holds the whole world
	}
	if !slices.Contains(p.targets, target.Key) {
		p.targets = append(p.targets, target.Key)
	}
	for step := from; step < until; step++ {
		age := b.time(step - step%tierSteps).Sub(target.Start)
		p.worth[step-b.first] += spot.Weight * incident.Urgency(age) * b.stepS
	}
	return p, ""
}

// placeAt returns the watch point that sees a position, or nil.
func (b *board) placeAt(at geo.Point) *place {
	if p, _ := b.index.Find(b.flatten(at)).(*place); p != nil && p.at.DistanceM(at) <= b.mergeM {
		return p
	}
	return nil
}

func (b *board) nearestPlaces(at geo.Point, count int) []*place {
	var places []*place
	for _, found := range b.index.KNearest(nil, b.flatten(at), count) {
		places = append(places, found.(*place))
	}
	return places
}

func (b *board) flatten(at geo.Point) orb.Point {
	offset := b.origin.To(at)
	return orb.Point{offset.EastM, offset.NorthM}
}

// Steps count from the Unix epoch, so a step means the same in every replan.
func (b *board) steps(t time.Time) float64 { return float64(t.UnixMilli()) / 1000 / b.stepS }
func (b *board) nearest(t time.Time) int   { return int(math.Round(b.steps(t))) }
func (b *board) time(step int) time.Time {
	return time.UnixMilli(int64(math.Round(float64(step) * b.stepS * 1000))).UTC()
}

// window returns the steps of a span, end excluded, that a plan can still change. The present step is spoken for.
func (b *board) window(from, until time.Time) (first, end int) {
	return max(b.nearest(from), b.first+1), min(b.nearest(until), b.last+1)
}

// each calls visit with every watch point and step of a trip.
func (b *board) each(trip Trip, visit func(p *place, step int)) {
	for _, v := range trip.Visits {
		if p := b.placeAt(v.Point); p != nil {
			for step, end := b.window(v.From, v.Until); step < end; step++ {
				visit(p, step)
			}
		}
	}
}
