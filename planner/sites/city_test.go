package sites

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"skypatrol/planner/geo"
	"skypatrol/planner/road"
)

// BenchmarkCity places 2 depots and 5 sensors for 4 drones, from 30,000 incidents in 90 days on 40,000 links.
func BenchmarkCity(b *testing.B) {
	const side, blockM = 142, 150
	at := func(x, y float64) geo.Point { return km(0).Add(geo.Vec{EastM: x * blockM, NorthM: y * blockM}) }
	roads := make([]road.Road, 2*side)
	for i := range side {
		for j := range side {
			roads[i].Path = append(roads[i].Path, at(float64(i), float64(j)))
			roads[side+i].Path = append(roads[side+i].Path, at(float64(j), float64(i)))
		}
	}
	network, err := road.New(roads)
	check(b, err)
	r, random := oneDrone(), rand.New(rand.NewPCG(1, 1))
	r.Drones, r.DepotSites[0].Point = slices.Repeat(r.Drones, 4), at(side/2, side/2)
	r.Depots, r.Suggest, r.SensorBudget, r.SensorCost, r.Sample = 2, 10, 5, 1, 400
	r.Urgency = func(age time.Duration) float64 { return 1 + 0.5/(1+age.Minutes()/10) }
	var centres [14][3]float64
	for i := range centres {
		centres[i] = [3]float64{15 + 110*random.Float64(), 15 + 110*random.Float64(), [...]float64{0.3, 5, 12}[i%3]}
	}
	for len(r.Incidents) < 30_000 {
		c, gravity := centres[random.IntN(len(centres))], [...]int{1, 1, 1, 1, 1, 1, 2, 2, 2, 4}[random.IntN(10)]
		scene, found := network.Snap(at(c[0]+c[2]*random.NormFloat64(), c[1]+c[2]*random.NormFloat64()), 200)
		if !found {
			continue
		}
		incident := crash(scene.Point, time.Duration(random.IntN(90*24*60))*time.Minute, time.Duration(15*gravity)*time.Minute, float64(gravity))
		for back := 1; back < gravity; back++ {
			queue := incident.Spots[0]
			queue.Point, queue.Weight = geo.Along(network.Upstream(scene, 1500), 400*float64(back)), 0.12*queue.Weight
			incident.Spots = append(incident.Spots, queue)
		}
		r.Incidents = append(r.Incidents, incident)
	}
	for b.Loop() {
		result, err := Plan(b.Context(), network, r)
		check(b, err)
		b.ReportMetric(float64(result.Layouts), "layouts")
		b.ReportMetric(100*result.Gap, "gap-points")
		b.ReportMetric(100*result.HeldOut.Before, "%before")
		b.ReportMetric(100*result.HeldOut.After, "%after")
	}
}
