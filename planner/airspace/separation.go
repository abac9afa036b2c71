package airspace

import (
	"math"
	"time"

	"skypatrol/planner/geo"
)

// Pieces of flight are halved until they are this small. What is still in doubt counts as a conflict.
const (
	resolutionM = 1.0
	resolutionS = 0.5
)

// Claim is the airspace that one drone holds: straight flight between fixes in time order.
type Claim struct {
	Holder string
	// MarginM widens the claim and MarginUpM deepens it, for a drone whose path is uncertain.
	MarginM, MarginUpM float64
	// Lingers is how long after its time the drone may still be at any point.
	Lingers time.Duration
	// Leaves is for a drone that stands too close to others already. When it is the first
	// claim of a Conflict, its first leg is clear of all that the leg leads away from.
	Leaves bool

	fixes   []Fix
	radiusM float64 // of a circle round the first fix that holds them all
}

// NewClaim returns the claim of a flight through at least one fix, with heights above ground
// that is groundM above sea level. It takes the fixes over.
func NewClaim(holder string, groundM float64, fixes []Fix) *Claim {
	claim := &Claim{Holder: holder, fixes: fixes}
	for i, fix := range fixes {
		fixes[i].AltM += groundM
		claim.radiusM = max(claim.radiusM, fixes[0].DistanceM(fix.Point))
	}
	return claim
}

// Conflict reports whether two drones could lose separation if each is up to Slip early or
// late, and about when the first would be there. It may err by a metre towards a conflict,
// never the other way.
func (r Rules) Conflict(a, b *Claim) (time.Time, bool) {
	window := 2*r.Slip + a.Lingers + b.Lingers
	apart := gaps{
		horizontalM: r.HorizontalM + a.MarginM + b.MarginM,
		verticalM:   r.VerticalM + a.MarginUpM + b.MarginUpM,
		timeS:       window.Seconds(),
	}
	if a.fixes[0].DistanceM(b.fixes[0].Point) > 1.01*(a.radiusM+b.radiusM+apart.horizontalM) {
		return time.Time{}, false
	}
	first := 1
	for i := 1; i < len(a.fixes); i++ {
		origin, end := a.fixes[i-1], a.fixes[i]
		for first < len(b.fixes) && b.fixes[first].Time.Before(origin.Time.Add(-window)) {
			first++
		}
		for j := first; j < len(b.fixes) && !b.fixes[j-1].Time.After(end.Time.Add(window)); j++ {
			if spanGap(origin.AltM, end.AltM, b.fixes[j-1].AltM, b.fixes[j].AltM) >= apart.verticalM ||
				a.Leaves && i == 1 && leadsAway(origin, end, b.fixes[j-1]) && leadsAway(origin, end, b.fixes[j]) {
				continue
			}
			mine := piece{event{origin.Point, origin.AltM, 0}, eventOf(end, origin.Time)}
			theirs := piece{eventOf(b.fixes[j-1], origin.Time), eventOf(b.fixes[j], origin.Time)}
			if atS, found := apart.breached(mine, theirs); found {
				return origin.Time.Add(time.Duration(atS * float64(time.Second))), true
			}
		}
	}
	return time.Time{}, false
}

// leadsAway reports whether a leg moves, and at no moment comes nearer to a fix in distance or in height.
// The fixes for which that holds are a convex set, so it holds for all of a piece if it does for the ends.
func leadsAway(from, to, other Fix) bool {
	along, riseM := from.To(to.Point), to.AltM-from.AltM
	level, upright := math.Abs(riseM) < resolutionM, along.LengthM() < resolutionM
	return (!level || !upright) && (upright || along.Dot(from.To(other.Point)) <= 0) && (level || riseM*(other.AltM-from.AltM) <= 0)
}

type gaps struct{ horizontalM, verticalM, timeS float64 }

type event struct {
	geo.Point
	altM, timeS float64
}

func eventOf(fix Fix, epoch time.Time) event {
	return event{fix.Point, fix.AltM, fix.Time.Sub(epoch).Seconds()}
}

// piece is straight flight at a steady speed.
type piece struct{ from, to event }

// breached looks for a point on each piece such that the two are within all three gaps.
func (g gaps) breached(a, b piece) (atS float64, found bool) {
	if spanGap(a.from.timeS, a.to.timeS, b.from.timeS, b.to.timeS) > g.timeS ||
		spanGap(a.from.altM, a.to.altM, b.from.altM, b.to.altM) >= g.verticalM ||
		groundGapM(a, b) >= g.horizontalM {
		return 0, false
	}
	sizeA, sizeB := a.size(), b.size()
	if max(sizeA, sizeB) <= 1 {
		return max(a.from.timeS, min(b.from.timeS, a.to.timeS)), true
	}
	if sizeA >= sizeB {
		early, late := a.halves()
		if atS, found = g.breached(early, b); found {
			return atS, true
		}
		return g.breached(late, b)
	}
	early, late := b.halves()
	if atS, found = g.breached(a, early); found {
		return atS, true
	}
	return g.breached(a, late)
}

// size is at most 1 for a piece that needs no more halving. A hover is the same all through.
func (p piece) size() float64 {
	extentM := max(p.from.DistanceM(p.to.Point), math.Abs(p.to.altM-p.from.altM))
	if extentM == 0 {
		return 0
	}
	return max(extentM/resolutionM, (p.to.timeS-p.from.timeS)/resolutionS)
}

func (p piece) halves() (early, late piece) {
	middle := event{p.from.Toward(p.to.Point, 0.5), (p.from.altM + p.to.altM) / 2, (p.from.timeS + p.to.timeS) / 2}
	return piece{p.from, middle}, piece{middle, p.to}
}

// groundGapM is a lower bound on the distance between two pieces, which halving makes tight.
func groundGapM(a, b piece) float64 {
	if a.from.DistanceM(a.to.Point) > b.from.DistanceM(b.to.Point) {
		a, b = b, a
	}
	_, distanceM := a.from.Toward(a.to.Point, 0.5).OnSegment(b.from.Point, b.to.Point)
	const bendPerM2 = 1e-7 // a long leg is not quite straight on a flat map
	return distanceM - a.from.DistanceM(a.to.Point)/2 - bendPerM2*math.Pow(b.from.DistanceM(b.to.Point), 2)
}

// spanGap returns the distance between two intervals, each given by its ends in any order.
func spanGap(a1, a2, b1, b2 float64) float64 {
	return max(min(a1, a2)-max(b1, b2), min(b1, b2)-max(a1, a2), 0)
}
