package incidents

import (
	"cmp"
	"math"
	"slices"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch/internal/assign"
	"skypatrol/control/incident"
	"skypatrol/planner/geo"
)

// sameStartWithin is how far apart two sources' start times may be for one incident.
const sameStartWithin = 30 * time.Minute

// grid files the open incidents by position, so that a report is compared only with its neighbours.
type grid struct {
	origin geo.Point
	mergeM float64
	cells  map[[2]int][]*Incident
}

func newGrid(cfg config.Config) grid {
	return grid{origin: cfg.Depots[0].Point(), mergeM: cfg.Incidents.MergeM, cells: map[[2]int][]*Incident{}}
}

// cell is wider than mergeM, which allows for the grid's shear far from its origin.
func (g grid) cell(in *Incident) [2]int {
	offset := g.origin.To(in.Report.Point).Scale(1 / (1.5*g.mergeM + 1))
	return [2]int{int(math.Floor(offset.EastM)), int(math.Floor(offset.NorthM))}
}

func (g grid) add(in *Incident) { g.cells[g.cell(in)] = append(g.cells[g.cell(in)], in) }

func (g grid) remove(in *Incident) {
	if cell := g.cell(in); in.State == Open {
		g.cells[cell] = without(g.cells[cell], in)
	}
}

// original returns the nearest open report of the same incident from another source, or the zero key.
func (g grid) original(in *Incident) (key incident.Key) {
	report, middle, nearestM := in.Report, g.cell(in), g.mergeM
	for n := range 9 {
		for _, other := range g.cells[[2]int{middle[0] + n%3 - 1, middle[1] + n/3 - 1}] {
			if other.DuplicateOf == report.Key {
				return incident.Key{} // it is the original itself
			}
			if other.Report.Source == report.Source || other.DuplicateOf != (incident.Key{}) || other.Start.Sub(in.Start).Abs() > sameStartWithin ||
				report.Kind != other.Report.Kind && report.Kind != "" && other.Report.Kind != "" {
				continue
			}
			if apartM := other.Report.DistanceM(report.Point); apartM < nearestM {
				key, nearestM = other.Report.Key, apartM
			}
		}
	}
	return key
}

// Targets returns what to plan for: the open incidents that are not refused, and of several reports of one incident the gravest.
func (b *Book) Targets(now time.Time) (targets []assign.Target) {
	groups := map[incident.Key][]*Incident{}
	for _, in := range b.Open {
		original := cmp.Or(in.DuplicateOf, in.Report.Key)
		groups[original] = append(groups[original], in)
	}
	for _, in := range b.Open {
		group := groups[cmp.Or(in.DuplicateOf, in.Report.Key)]
		in.Primary = slices.MaxFunc(group, func(x, y *Incident) int { return cmp.Compare(x.Severity().Weight(), y.Severity().Weight()) })
		if in.Primary == in {
			if in.Primary = nil; !now.Before(in.RefusedUntil) {
				targets = append(targets, in.Target())
			}
		}
	}
	return targets
}
