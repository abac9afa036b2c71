package spacetime

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// city generates a problem like the daemon's: watch points linked to their nearest and to three
// depots, a third of the fleet in the air on nodes of their own, and relaunches.
func city(seed uint64, drones, incidents, horizon int) Problem {
	const depots, nearest, sideSteps, endurance, turnaround = 3, 32, 50, 100, 12
	random := rand.New(rand.NewPCG(seed, 0))
	p := Problem{Depots: []int{0, 1, 2}}
	var places [][2]float64
	place := func() int {
		places = append(places, [2]float64{random.Float64() * sideSteps, random.Float64() * sideSteps})
		return len(places) - 1
	}
	for range depots {
		place()
	}
	for i := range incidents {
		node, first, length := place(), epoch-random.IntN(40), 60+random.IntN(horizon)
		for _, part := range []int{4, 2, 1} {
			p.Incidents = append(p.Incidents, Incident{fmt.Sprint("i", i), float64(1 + i%3), []Span{{node, first, first + length/part}}})
		}
	}
	watched := len(places)
	for i := range drones {
		d := Drone{ID: fmt.Sprint("d", i), Origin: i % depots, Destination: i % depots, Earliest: epoch, Latest: epoch + horizon,
			Endurance: endurance, Turnaround: turnaround, FreshEndurance: endurance}
		if i < drones/3 {
			d.Origin, d.Airborne, d.Endurance = place(), true, 72+random.IntN(endurance-72)
		}
		p.Drones = append(p.Drones, d)
	}
	for from, a := range places {
		var links []Link
		for to, b := range places[:watched] {
			if to != from {
				links = append(links, Link{From: from, To: to, Steps: 1 + int(math.Hypot(a[0]-b[0], a[1]-b[1]))})
			}
		}
		slices.SortStableFunc(links, func(x, y Link) int { return cmp.Compare(x.Steps, y.Steps) })
		for rank, l := range links {
			if rank < nearest || l.To < depots || from < depots {
				p.Links = append(p.Links, l)
			}
		}
	}
	return p
}
