package config

import (
	"fmt"
	"math"
	"slices"

	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

// maxSectorCorners leaves half of an autopilot's fence for zones.
const maxSectorCorners = 32

// Sector is one daemon's part of a region.
type Sector struct {
	ID   string   `mapstructure:"id"`
	Area []Corner `mapstructure:"area"`
}

// Corner is one of a sector's outline.
type Corner struct {
	Lat float64 `mapstructure:"lat"`
	Lon float64 `mapstructure:"lon"`
}

func (s Sector) outline() []geo.Point {
	outline := make([]geo.Point, len(s.Area))
	for i, corner := range s.Area {
		outline[i] = geo.Point(corner)
	}
	return outline
}

// depthM returns how far inside the sector a point is; outside, it is negative.
func (s Sector) depthM(at geo.Point) float64 {
	outline, nearestM := s.outline(), math.Inf(1)
	for i, corner := range outline {
		_, m := at.OnSegment(corner, outline[(i+1)%len(outline)])
		nearestM = min(nearestM, m)
	}
	if at.Inside(outline) {
		return nearestM
	}
	return -nearestM
}

// Owns reports whether an incident at a position is this daemon's. Every position has exactly
// one owner: the sector that it is deepest in or else nearest to, and of equals the first.
// What has no position is the first sector's.
func (c Config) Owns(at geo.Point) bool {
	if c.Sector == "" {
		return true
	}
	owner, deepestM := 0, math.Inf(-1)
	for i, sector := range c.Sectors {
		// Rounding keeps two machines' arithmetic from splitting a tie in different ways.
		if m := math.Round(sector.depthM(at) * 100); at.Valid() && m > deepestM {
			owner, deepestM = i, m
		}
	}
	return c.Sectors[owner].ID == c.Sector
}

func (c Config) ownSector() (Sector, bool) {
	if i := slices.IndexFunc(c.Sectors, func(s Sector) bool { return s.ID == c.Sector }); i >= 0 {
		return c.Sectors[i], true
	}
	return Sector{}, false
}

func (c Config) validateSectors(f *faults) {
	own, found := c.ownSector()
	f.require(found || c.Sector == "" && len(c.Sectors) == 0, "sector", "must be the id of one of sectors, not %q", c.Sector)
	ids, before := map[string]bool{}, len(*f)
	for i, sector := range c.Sectors {
		key := fmt.Sprintf("sectors[%d]", i)
		f.newID(key+".id", sector.ID, ids)
		f.require(len(sector.Area) >= 3 && len(sector.Area) <= maxSectorCorners, key+".area", "must have 3 to %d corners", maxSectorCorners)
		err := airspace.Zone{ID: "sector", Volumes: []airspace.Volume{{Rings: [][]geo.Point{sector.outline()}}}}.Validate()
		f.require(err == nil, key+".area", "%v", err)
	}
	if !found || len(*f) > before {
		return
	}
	for i, sector := range c.Sectors {
		for _, other := range c.Sectors[:i] {
			f.require(!sector.reachesInto(other) && !other.reachesInto(sector), fmt.Sprintf("sectors[%d].area", i), "overlaps sector %s", other.ID)
		}
	}
	for i, depot := range c.Depots {
		outside := slices.ContainsFunc(c.Pads(depot), func(pad geo.Point) bool { return own.depthM(pad) <= c.Airspace.MarginM })
		f.require(!outside, fmt.Sprintf("depots[%d]", i), "has a pad that is not airspace.margin_m inside sector %s", own.ID)
	}
}

// reachesInto looks just inside s, all along its outline, for air that is the other's too.
func (s Sector) reachesInto(other Sector) bool {
	const samplesPerEdge, insideM = 64, 3.0
	outline, otherOutline := s.outline(), other.outline()
	for i, from := range outline {
		to := outline[(i+1)%len(outline)]
		along := from.To(to)
		across := geo.Vec{EastM: -along.NorthM, NorthM: along.EastM}.Scale(insideM / max(along.LengthM(), 1))
		for n := 0.5; n < samplesPerEdge; n++ {
			for _, side := range []float64{-1, 1} {
				if at := from.Toward(to, n/samplesPerEdge).Add(across.Scale(side)); at.Inside(outline) && at.Inside(otherOutline) {
					return true
				}
			}
		}
	}
	return false
}
