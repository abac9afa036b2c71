package airspace

import (
	"fmt"
	"math"
	"slices"
	"time"

	"skypatrol/planner/geo"
)

const (
	// guardM is how near a flight may come to a zone.
	guardM = 3
	// airborneM is the height above which a flight begins in the air.
	airborneM = 1
	// flatLegM is the longest leg that can be taken as flat to within centimetres.
	flatLegM = 2000
	// roundingM keeps a flight at exactly a height limit under it.
	roundingM = 1e-6
	// hoverM is how far a drone that holds its place may move.
	hoverM = 0.5
)

// keepsInBoundary checks the legs between fixes that are themselves inside the boundary.
func (r Rules) keepsInBoundary(fixes []Fix) error {
	const onEdgeM = 0.01
	for i := 1; i < len(fixes) && len(r.Boundary) > 0; i++ {
		a, b := fixes[i-1].Point, fixes[i].Point
		for _, s := range between(nearEdges(a, b, [][]geo.Point{r.Boundary}, onEdgeM)) {
			if p := a.Toward(b, s.at(0.5)); !p.Inside(r.Boundary) {
				return fmt.Errorf("%.5f, %.5f is outside the fence", p.Lat, p.Lon)
			}
		}
	}
	return nil
}

func (r Rules) keepsOutOfZones(fixes []Fix) error {
	if r.Zones == nil || len(r.Zones.zones) == 0 || len(fixes) == 0 {
		return nil
	}
	fixes = inShortLegs(fixes)
	points := make([]geo.Point, len(fixes))
	for i, fix := range fixes {
		points[i] = fix.Point
	}
	flight := extentRound(points, 0)
	for i, solids := range r.Zones.solids {
		if slices.ContainsFunc(solids, func(s *solid) bool { return s.extent.meets(flight) }) {
			if err := r.keepsOutOf(&r.Zones.zones[i], solids, fixes); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r Rules) keepsOutOf(zone *Zone, solids []*solid, fixes []Fix) error {
	leaving := fixes[0].AltM > airborneM // so far, the flight has been in the zone all along
	for i := 1; i < len(fixes); i++ {
		a, b := fixes[i-1], fixes[i]
		leg := extentRound([]geo.Point{a.Point, b.Point}, 0)
		var spans []span
		for _, s := range solids {
			if s.extent.meets(leg) {
				spans = append(spans, s.volume.inside(a, b, r.Zones.ground)...)
			}
		}
		spans = joined(spans)
		leaving = leaving && len(spans) > 0 && spans[0].from == 0
		for j, s := range spans {
			first, last := a.toward(b, s.from), a.toward(b, s.to)
			verb := "enters"
			switch {
			case !r.applies(zone, first.Time, last.Time):
				continue
			case !leaving || j > 0:
			case a.DistanceM(b.Point) < hoverM && math.Abs(b.AltM-a.AltM) < hoverM && b.Time.Sub(a.Time) > r.Slip:
				verb = "holds in"
			case i == len(fixes)-1 && s.to == 1:
				verb = "does not leave"
			default:
				continue
			}
			return fmt.Errorf("the flight %s zone %s at %.5f, %.5f, %.0f m up", verb, zone.label(), first.Lat, first.Lon, first.AltM)
		}
		leaving = leaving && spans[0].to == 1
	}
	return nil
}

func (r Rules) applies(zone *Zone, from, until time.Time) bool {
	if from.IsZero() || until.IsZero() {
		return zone.AppliesDuring(time.Time{}, time.Time{})
	}
	return zone.AppliesDuring(from.Add(-r.Slip), until.Add(r.Slip))
}

func (z Zone) label() string {
	if z.Name == "" || z.Name == z.ID {
		return fmt.Sprintf("%q", z.ID)
	}
	return fmt.Sprintf("%q (%q)", z.ID, z.Name)
}

// inside returns where the leg from a to b is in the volume.
func (v Volume) inside(a, b Fix, ground Terrain) []span {
	var spans []span
	for _, s := range v.over(a.Point, b.Point) {
		steps := 1.0
		if ground != nil && (v.Floor.AMSL || v.Top.AMSL) {
			steps += math.Floor((s.to - s.from) * a.DistanceM(b.Point) / (groundStepM / 2))
		}
		for i := range int(steps) {
			part := span{s.at(float64(i) / steps), s.at(float64(i+1) / steps)}
			if i+1 == int(steps) {
				part.to = s.to
			}
			floorM, topM := v.heightsAt(a.Toward(b.Point, part.at(0.5)), ground)
			spans = append(spans, part.where(a.AltM, b.AltM, floorM+roundingM, topM))
		}
	}
	return spans
}

// heightsAt returns the floor and top above the ground at p. One that cannot be known is infinite.
func (v Volume) heightsAt(p geo.Point, ground Terrain) (floorM, topM float64) {
	aboveGround := func(h Height, unknownM float64) float64 {
		if !h.AMSL {
			return h.M
		}
		if ground != nil {
			if groundM := ground.ElevationM(p); !math.IsNaN(groundM) {
				return h.M - groundM
			}
		}
		return unknownM
	}
	floorM, topM = math.Inf(-1), math.Inf(1)
	if v.Floor.M > 0 {
		floorM = aboveGround(v.Floor, floorM)
	}
	if v.Top != (Height{}) {
		topM = aboveGround(v.Top, topM)
	}
	return floorM, topM
}

// inShortLegs returns the same flight with at least one leg, and none longer than flatLegM.
func inShortLegs(fixes []Fix) []Fix {
	short := append(make([]Fix, 0, len(fixes)+1), fixes[0])
	for i, b := range fixes[1:] {
		parts := math.Ceil(fixes[i].DistanceM(b.Point) / flatLegM)
		for part := 1.0; part < parts; part++ {
			short = append(short, fixes[i].toward(b, part/parts))
		}
		short = append(short, b)
	}
	if len(short) == 1 {
		short = append(short, fixes[0])
	}
	return short
}

// toward returns the fix a share of the way to g. It is undated if either is.
func (f Fix) toward(g Fix, share float64) Fix {
	at := Fix{Point: f.Toward(g.Point, share), AltM: f.AltM + share*(g.AltM-f.AltM)}
	if !f.Time.IsZero() && !g.Time.IsZero() {
		at.Time = f.Time.Add(time.Duration(share * float64(g.Time.Sub(f.Time))))
	}
	return at
}
