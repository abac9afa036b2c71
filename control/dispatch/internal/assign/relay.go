package assign

import (
	"slices"
	"time"
)

// relayLate has each watcher stay as long as it can before a relief takes over. The solver
// counts only what is seen, so to it any moment for a relay is as good; but a relief that
// launches later, or not at all, is a charged drone in hand for the next incident.
func (g *graph) relayLate(duties []Duty) {
	type ref struct{ drone, trip int }
	var trips []ref
	for i, duty := range duties {
		for n := range duty.Trips {
			trips = append(trips, ref{i, n})
		}
	}
	at := func(r ref) *Trip { return &duties[r.drone].Trips[r.trip] }
	slices.SortStableFunc(trips, func(a, b ref) int { return at(a).End.Compare(at(b).End) })
	for _, w := range trips {
		watcher := at(w)
		if len(watcher.Visits) == 0 || w.trip == 0 && duties[w.drone].Keep {
			continue
		}
		for stay := &watcher.Visits[len(watcher.Visits)-1]; ; {
			r := slices.IndexFunc(trips, func(r ref) bool {
				inAir, visits := r.trip == 0 && g.drones[r.drone].Current != nil, at(r).Visits
				return !inAir && len(visits) > 0 && visits[0].Point == stay.Point && visits[0].From.Equal(stay.Until)
			})
			slack := g.slack(g.drones[w.drone], duties[w.drone], w.trip)
			if r < 0 || slack <= 0 {
				break
			}
			relief := at(trips[r])
			longer := min(slack, relief.Visits[0].Until.Sub(stay.Until))
			stay.Until, watcher.End = stay.Until.Add(longer), watcher.End.Add(longer)
			relief.Visits[0].From, relief.Start = stay.Until, relief.Start.Add(longer)
			if !relief.Visits[0].Until.After(stay.Until) {
				relief.Visits = relief.Visits[1:]
			}
		}
	}
}

// slack returns the whole steps by which a drone's nth trip could end later.
func (g *graph) slack(drone Drone, duty Duty, n int) time.Duration {
	trip := duty.Trips[n]
	limit := trip.Start.Add(Seconds(g.settings.Classes[drone.Class].BudgetS))
	if n == 0 {
		limit = trip.Start.Add(Seconds(drone.BudgetS))
	}
	slack := limit.Sub(trip.End)
	if n+1 < len(duty.Trips) {
		slack = min(slack, duty.Trips[n+1].Start.Sub(trip.End)-g.settings.Turnaround)
	}
	return slack.Truncate(g.settings.Step)
}
