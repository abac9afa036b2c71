// Package coverage remembers when each road was last seen.
package coverage

import (
	"encoding/binary"
	"hash/fnv"
	"math"
	"slices"
	"time"

	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

// chunkSamples is how many samples are stored together.
const chunkSamples = 4096

// Map has points along every road, no further apart than a camera's footprint, and when each was last in view.
type Map struct {
	footprintM float64
	origin     geo.Point
	samples    []geo.Point
	// seenS is in Unix seconds; 0 is never.
	seenS []int64
	// firstSample is by link, with one more at the end.
	firstSample []int32
	// byCell has the samples in order of their grid cell.
	byCell      []celled
	fingerprint uint64
	changed     map[int]bool
}

type celled struct {
	cell   int64
	sample int32
}

// Chunk is part of a Map as it is stored.
type Chunk struct {
	// Map tells a chunk of other roads, or of another footprint, which is of no use.
	Map   uint64  `json:"map,string"`
	Index int     `json:"index"`
	SeenS []int64 `json:"seen_s"`
}

// New returns a map on which nothing has been seen. Tunnels never will be.
func New(network *road.Network, footprintM float64) *Map {
	m := &Map{footprintM: footprintM, origin: network.Summary().SouthWest, changed: map[int]bool{}}
	hash := fnv.New64a()
	for i := range network.Links() {
		link := network.Link(i)
		m.firstSample = append(m.firstSample, int32(len(m.samples)))
		for n, count := 0.0, math.Ceil(link.LengthM/footprintM); n < count && !link.Tunnel; n++ {
			point := geo.Along(link.Path, (n+0.5)/count*link.LengthM)
			m.byCell = append(m.byCell, celled{m.cell(point, 0, 0), int32(len(m.samples))})
			m.samples = append(m.samples, point)
		}
		_, _ = hash.Write(binary.LittleEndian.AppendUint64(nil, math.Float64bits(link.Path[0].Lat)+uint64(len(m.samples))))
	}
	m.firstSample, m.seenS, m.fingerprint = append(m.firstSample, int32(len(m.samples))), make([]int64, len(m.samples)), hash.Sum64()
	slices.SortFunc(m.byCell, func(a, b celled) int { return int(min(max(a.cell-b.cell, -1), 1)) })
	return m
}

// cell returns the grid cell that lies east and north of a point's. The cells are wide
// enough that the grid's shear, far from its origin, hides nothing within a footprint.
func (m *Map) cell(at geo.Point, east, north int64) int64 {
	offset := m.origin.To(at).Scale(1 / (1.5 * m.footprintM))
	return (int64(math.Floor(offset.NorthM))+north)<<32 + int64(math.Floor(offset.EastM)) + east
}

// Look notes what a camera at a point sees.
func (m *Map) Look(from geo.Point, now time.Time) {
	for north := int64(-1); north <= 1; north++ {
		west, east := m.cell(from, -1, north), m.cell(from, 1, north)
		i, _ := slices.BinarySearchFunc(m.byCell, west, func(c celled, cell int64) int { return int(min(max(c.cell-cell, -1), 1)) })
		for ; i < len(m.byCell) && m.byCell[i].cell <= east; i++ {
			if sample := int(m.byCell[i].sample); from.DistanceM(m.samples[sample]) <= m.footprintM {
				m.seenS[sample], m.changed[sample/chunkSamples] = now.Unix(), true
			}
		}
	}
}

// SeenS returns, for each link, the Unix time since which all of it has been seen, or 0.
func (m *Map) SeenS() []int64 {
	seenS := make([]int64, len(m.firstSample)-1)
	for link := range seenS {
		if samples := m.seenS[m.firstSample[link]:m.firstSample[link+1]]; len(samples) > 0 {
			seenS[link] = slices.Min(samples)
		}
	}
	return seenS
}

// Changes returns the chunks that have changed since it was last called, in no order.
func (m *Map) Changes() []Chunk {
	var chunks []Chunk
	for index := range m.changed {
		chunks = append(chunks, Chunk{Map: m.fingerprint, Index: index, SeenS: slices.Clone(m.chunk(index))})
	}
	clear(m.changed)
	return chunks
}

// Restore takes a stored chunk back.
func (m *Map) Restore(chunk *Chunk) {
	if chunk.Map == m.fingerprint && chunk.Index >= 0 && chunk.Index*chunkSamples < len(m.seenS) {
		copy(m.chunk(chunk.Index), chunk.SeenS)
	}
}

func (m *Map) chunk(index int) []int64 {
	return m.seenS[index*chunkSamples : min((index+1)*chunkSamples, len(m.seenS))]
}
