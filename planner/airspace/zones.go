package airspace

import (
	"encoding/binary"
	"math"
	"slices"
	"sync"
	"time"

	"skypatrol/planner/geo"
)

const (
	// minMarginM keeps routes clear of the guardM that Rules.Allows adds to each zone.
	minMarginM = 5
	// maxCached bounds the sets of obstacles that are remembered with their routes.
	maxCached = 32
	// The ground is sampled every groundStepM, or in maxGroundSteps across a larger area.
	groundStepM    = 20
	maxGroundSteps = 200
)

// Zones is a set of zones that never changes, so goroutines may share it. A nil *Zones is empty.
type Zones struct {
	zones   []Zone
	solids  [][]*solid // per zone
	marginM float64
	ground  Terrain

	mu    sync.Mutex
	cache map[string]*Obstacles
}

// solid is a volume of a zone, made ready for routing.
type solid struct {
	*shape
	zone     *Zone
	volume   Volume
	extent   extent
	highestM func() float64 // of the ground under it
}

// NewZones indexes zones, which must be valid and must not be changed afterwards. Routes keep
// marginM from them, and at least 5 m. If ground is nil, a floor above sea level is taken to be
// the ground and a top above sea level to be no top.
func NewZones(zones []Zone, marginM float64, ground Terrain) *Zones {
	z := &Zones{zones: slices.Clone(zones), marginM: minMarginM, ground: ground, cache: map[string]*Obstacles{}}
	if marginM > minMarginM {
		z.marginM = marginM
	}
	z.solids = make([][]*solid, len(zones))
	for i, zone := range zones {
		for _, v := range zone.Volumes {
			s := &solid{shape: newShape(v.polygon(), z.marginM), zone: &z.zones[i], volume: v, extent: extentOf(v)}
			s.highestM = sync.OnceValue(func() float64 { return highestGroundM(ground, s.plane, s.reach) })
			z.solids[i] = append(z.solids[i], s)
		}
	}
	return z
}

// Obstacles returns the zones, grown by the margin, that are in the way at altM above the ground,
// or on the climb to it, at any moment of the span. Flight at a zone's floor passes under it.
// Calls that find the same zones share their result, and with it the routes already worked out.
func (z *Zones) Obstacles(altM float64, from, until time.Time) *Obstacles {
	if z == nil {
		return nil
	}
	o := &Obstacles{marginM: z.marginM, altM: altM, ground: z.ground}
	var key []byte
	for i, zone := range z.zones {
		if !zone.AppliesDuring(from, until) {
			continue
		}
		for j, s := range z.solids[i] {
			followsGround := s.followsGround(z.ground)
			if floor := s.volume.Floor; followsGround && floor.M-s.highestM() >= altM || !floor.AMSL && floor.M > 0 && floor.M >= altM {
				continue
			}
			o.solids, o.shapes = append(o.solids, s), append(o.shapes, s.shape)
			key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(i)), uint64(j))
			if followsGround { // Within will ask about the height again
				key = binary.AppendUvarint(key, math.Float64bits(altM))
			}
		}
	}
	z.mu.Lock()
	defer z.mu.Unlock()
	if known := z.cache[string(key)]; known != nil {
		return known
	}
	if len(z.cache) >= maxCached {
		clear(z.cache)
	}
	z.cache[string(key)] = o
	return o
}

// followsGround reports whether the room under the solid depends on the terrain.
func (s *solid) followsGround(ground Terrain) bool {
	return ground != nil && s.volume.Floor.AMSL && s.volume.Floor.M > 0
}

// highestGroundM estimates from above the highest ground in an area: between
// samples, the ground may go on rising as it does from one to the next.
func highestGroundM(ground Terrain, f plane, area box) float64 {
	size := area.high.Sub(area.low)
	steps := int(min(max(size.EastM, size.NorthM)/groundStepM+1, maxGroundSteps))
	highestM := math.Inf(-1)
	row := make([]float64, steps+1)
	for y := range row {
		for x := range row {
			at := geo.Vec{EastM: size.EastM * float64(x), NorthM: size.NorthM * float64(y)}.Scale(1 / float64(steps))
			hereM, riseM := ground.ElevationM(f.point(area.low.Add(at))), 0.0
			if x > 0 {
				riseM += math.Abs(hereM - row[x-1])
			}
			if y > 0 {
				riseM += math.Abs(hereM - row[x])
			}
			row[x], highestM = hereM, max(highestM, hereM+riseM)
		}
	}
	return highestM
}
