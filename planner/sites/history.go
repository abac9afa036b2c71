package sites

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"skypatrol/planner/geo"
)

const (
	// longestEpisode cuts up the history of a city that is never quiet.
	longestEpisode = 2 * time.Hour
	// longestSpot keeps a stale or mistyped record from outweighing all others.
	longestSpot = 24 * time.Hour
	// tier is how long a spot's worth stays level, which keeps the solver's problem short.
	tier = 4 * time.Minute
	// The last quarter of a history is held out, if it has this many episodes.
	fewestToHoldOut = 20
)

// sight is the part of a spot that lies in one episode. Times are steps from the Unix epoch, end excluded.
type sight struct {
	at                   geo.Point
	reported, first, end int
	weight, worth        float64
	scene                bool
	// sensed says that a present sensor sees it.
	sensed bool
}

// split cuts the history into episodes, and those into an earlier and a later part.
func (r *Request) split() (fitted, heldOut [][]sight) {
	longest, quiet := r.steps(longestEpisode), r.steps(r.Turnaround)
	quiet += int(r.longestBudgetS() / 2 / r.Step.Seconds()) // the furthest flight home
	var episodes [][]sight
	for rest := r.sights(); len(rest) > 0; {
		start, end, count := rest[0].first, rest[0].end, 1
		for ; count < len(rest) && rest[count].first < end+quiet; count++ {
			end = max(end, rest[count].end)
		}
		// Equal parts leave no scrap at the end.
		parts := (end - start + longest - 1) / longest
		length := (end - start + parts - 1) / parts
		busy := make([][]sight, parts)
		for _, whole := range rest[:count] {
			for part := (whole.first - start) / length; start+part*length < whole.end; part++ {
				s := whole
				s.first, s.end = max(s.first, start+part*length), min(s.end, start+(part+1)*length)
				r.eachTier(s, func(first, end int, cost float64) { s.worth += float64(end-first) * cost })
				busy[part] = append(busy[part], s)
			}
		}
		episodes, rest = append(episodes, slices.DeleteFunc(busy, func(e []sight) bool { return e == nil })...), rest[count:]
	}
	if len(episodes) < fewestToHoldOut {
		return episodes, nil
	}
	cut := len(episodes) - len(episodes)/4
	return episodes[:cut], episodes[cut:]
}

// sights returns every spot that lasts a step, by start.
func (r *Request) sights() []sight {
	step := func(t time.Time) int { return int(math.Round(float64(t.UnixMilli()) / 1000 / r.Step.Seconds())) }
	var sights []sight
	for _, incident := range r.Incidents {
		for i, spot := range incident.Spots {
			s := sight{at: spot.Point, reported: step(incident.Start), first: step(spot.From), weight: spot.Weight, scene: i == 0}
			s.end = min(step(spot.Until), s.first+r.steps(longestSpot))
			s.sensed = slices.ContainsFunc(r.Sensors, func(at geo.Point) bool { return at.DistanceM(s.at) <= r.FootprintM })
			if s.first < s.end && s.weight > 0 {
				sights = append(sights, s)
			}
		}
	}
	slices.SortStableFunc(sights, func(a, b sight) int { return cmp.Compare(a.first, b.first) })
	return sights
}

// eachTier calls visit with each run of steps over which a sight is worth the same.
func (r *Request) eachTier(s sight, visit func(first, end int, costPerStep float64)) {
	length := r.steps(tier)
	for first := s.first; first < s.end; first += length {
		end := min(first+length, s.end)
		age := time.Duration(max(first+end-2*s.reported, 0)) * r.Step / 2
		visit(first, end, s.weight*r.Urgency(age)*r.Step.Seconds())
	}
}

// draw returns the numbers of random episodes that together hold about r.Sample scenes.
func (r *Request) draw(episodes [][]sight) []int {
	order, scenes := rand.New(rand.NewPCG(r.Seed, 0)).Perm(len(episodes)), 0
	for count, episode := range order {
		if scenes >= r.Sample {
			return order[:count]
		}
		for _, s := range episodes[episode] {
			if s.scene {
				scenes++
			}
		}
	}
	return order
}

func (r *Request) steps(d time.Duration) int { return int((d + r.Step - 1) / r.Step) }

func (r *Request) longestBudgetS() float64 {
	return slices.MaxFunc(r.Drones, func(a, b Drone) int { return cmp.Compare(a.BudgetS, b.BudgetS) }).BudgetS
}

// sortBy puts the highest first, and keeps the order of equals.
func sortBy[T any](items []T, value func(T) float64) {
	slices.SortStableFunc(items, func(a, b T) int { return cmp.Compare(value(b), value(a)) })
}
