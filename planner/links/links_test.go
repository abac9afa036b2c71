package links

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"skypatrol/planner"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
	"skypatrol/planner/road"
)

func at(eastM, northM float64) geo.Point {
	return geo.Point{Lat: 52, Lon: 5}.Add(geo.Vec{EastM: eastM, NorthM: northM})
}

func cityOf(t testing.TB, roads []road.Road) patrol.City {
	t.Helper()
	network, err := road.New(roads)
	if err != nil {
		t.Fatal(err)
	}
	models := planner.BuiltInModels()
	return patrol.City{
		Network: network, Router: network.NewRouter(40), FootprintM: 60, AltM: 100,
		Rules:  airspace.Rules{LowestM: 40, CeilingM: 120},
		Drones: []patrol.Drone{{ID: "d1", Model: models[0], Pad: at(10, 10), BudgetS: 2100}},
	}
}

// grid has side by side junctions, 200 m apart give or take, and a second drone of another model and depot.
func grid(t testing.TB, random *rand.Rand, side int) patrol.City {
	nodes := make([]geo.Point, side*side)
	var roads []road.Road
	for i := range nodes {
		nodes[i] = at(float64(i%side-side/2)*200+60*random.Float64(), float64(i/side-side/2)*200+60*random.Float64())
		if i%side > 0 {
			roads = append(roads, road.Road{Path: []geo.Point{nodes[i-1], nodes[i]}, Name: fmt.Sprint("Street ", i)})
		}
		if i >= side {
			roads = append(roads, road.Road{Path: []geo.Point{nodes[i-side], nodes[i]}, Name: fmt.Sprint("Avenue ", i)})
		}
	}
	city := cityOf(t, roads)
	city.Drones = append(city.Drones, patrol.Drone{ID: "d2", Model: planner.BuiltInModels()[1], Pad: at(-300, 150), BudgetS: 1200})
	return city
}

func requestFor(history ...Incident) Request {
	return Request{History: history, SnapM: 50, Weight: 1, WatchMPS: 6, FlightsPerDrone: 1, Iterations: 300, Seed: 1}
}

func historyOn(city patrol.City, random *rand.Rand, links int) (history []Incident) {
	for _, i := range random.Perm(city.Network.Links())[:links] {
		link := city.Network.Link(i)
		history = append(history, Incident{Point: geo.Along(link.Path, link.LengthM/2), Gravity: 1 + 8*random.Float64()})
	}
	return history
}

func mustPlan(t testing.TB, city patrol.City, request Request) patrol.Patrol {
	t.Helper()
	plan, err := Plan(t.Context(), city, request)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func TestLocalSearchIsWithinOnePercentOfTheOptimum(t *testing.T) {
	for seed := range uint64(12) {
		random := rand.New(rand.NewPCG(seed, 1))
		city := grid(t, random, 6)
		city.Drones[0].BudgetS, city.Drones[1].BudgetS = 400+300*random.Float64(), 400+300*random.Float64()
		request := requestFor(historyOn(city, random, 9)...)
		p, price := newProblem(city, rate(city, request).targets, request), 0.04*random.Float64()
		s := search{problem: p, price: price, random: random}
		found := s.run(t.Context(), p.grounded(), 3000, func(float64) {}).profit(price)
		if optimum := p.solveExactly(price).profit(price); math.Abs(found-optimum) > 0.01*optimum {
			t.Errorf("seed %d: the search has %v, the optimum is %v", seed, found, optimum)
		}
	}
}

func TestLargePatrolWatchesWhatItClaims(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	city := grid(t, random, 12)
	request := requestFor(historyOn(city, random, 150)...)
	plan := mustPlan(t, city, request)
	seen, watched := 0.0, 0
	for _, past := range request.History {
		if slices.ContainsFunc(plan.Flights, func(flight patrol.Flight) bool { return watches(flight, past.Point) }) {
			seen, watched = seen+past.Gravity, watched+1
		}
	}
	if watched == 0 || watched+len(plan.Unreached) != 150 || math.Abs(seen-plan.Figures["information_seen"]) > 1e-6 {
		t.Errorf("%d links worth %v are watched and %d named; the figures are %v", watched, seen, len(plan.Unreached), plan.Figures)
	}
	if again := mustPlan(t, city, request); !reflect.DeepEqual(plan, again) {
		t.Error("the same seed gave another patrol")
	}
}

func TestLowerWeightGivesUpAFarLink(t *testing.T) {
	city := cityOf(t, []road.Road{{Path: []geo.Point{at(0, 0), at(200, 0)}}, {Path: []geo.Point{at(4000, 0), at(4200, 0)}}})
	request := requestFor(Incident{Point: at(100, 0), Gravity: 5}, Incident{Point: at(4100, 0), Gravity: 1})
	for weight, want := range map[float64]float64{1: 6, 0.6: 5, 0.05: 0} {
		request.Weight = weight
		if seen := mustPlan(t, city, request).Figures["information_seen"]; seen != want {
			t.Errorf("weight %v sees %v, not %v", weight, seen, want)
		}
	}
}

func watches(flight patrol.Flight, p geo.Point) bool {
	for _, task := range flight.Tasks {
		for i := 1; i < len(task.Path); i++ {
			if _, offM := p.OnSegment(task.Path[i-1], task.Path[i]); offM <= 10 && task.SpeedMPS == 6 {
				return true
			}
		}
	}
	return false
}

func TestTouchingLinksBecomeOneLine(t *testing.T) {
	var roads []road.Road
	for i := range 8 {
		eastM := float64(i) * 100
		roads = append(roads, road.Road{Path: []geo.Point{at(eastM, float64(i%2)*5), at(eastM+100, float64((i+1)%2)*5)}, Name: fmt.Sprint(i)})
	}
	plan := mustPlan(t, cityOf(t, roads), requestFor())
	// Some may be watched on the way out, and the rest on the way back.
	if tasks := plan.Flights[0].Tasks; plan.Figures["links_flown"] != 8 || len(tasks) > 2 || len(tasks[0].Path)+len(tasks[len(tasks)-1].Path) != 4 {
		t.Errorf("tasks %v, figures %v", tasks, plan.Figures)
	}
}

func TestLongLinkIsSplit(t *testing.T) {
	plan := mustPlan(t, cityOf(t, []road.Road{{Path: []geo.Point{at(0, 0), at(2500, 0), at(2500, 300)}}}), requestFor())
	totalM := 0.0
	for _, task := range plan.Flights[0].Tasks {
		lengthM := geo.LengthM(task.Path)
		if totalM += lengthM; lengthM > maxTaskM {
			t.Errorf("a task of %.0f m", lengthM)
		}
	}
	if math.Abs(totalM-2800) > 5 {
		t.Errorf("the tasks cover %.0f m of 2800", totalM)
	}
}

// walledRouter has no way to or from anywhere more than 300 m south.
type walledRouter struct{ patrol.Router }

func (r walledRouter) Legs(from geo.Point, to []geo.Point) [][]geo.Point {
	legs := r.Router.Legs(from, to)
	for i := range legs {
		if min(from.Lat, to[i].Lat) < at(0, -300).Lat {
			legs[i] = nil
		}
	}
	return legs
}

func TestEachLinkLeftOutHasItsReason(t *testing.T) {
	var roads []road.Road
	history := []Incident{{Name: "Stray", Point: at(5000, 5000), Gravity: 1}}
	for name, northM := range map[string]float64{"Open": 0, "Tunnel": 200, "Sensed": 400, "Walled": -500, "Outside": -2000, "Far": 30000} {
		roads = append(roads, road.Road{Path: []geo.Point{at(0, northM), at(100, northM)}, Name: name, Tunnel: name == "Tunnel"})
		history = append(history, Incident{Point: at(50, northM), Gravity: 3})
	}
	city := cityOf(t, roads)
	city.Router, city.Sensors = walledRouter{city.Router}, []geo.Point{at(50, 400)}
	city.Rules.Boundary = []geo.Point{at(-1000, -1000), at(1000, -1000), at(1000, 40000), at(-1000, 40000)}
	want := map[string]string{"Tunnel": "tunnel", "Walled": "no way", "Outside": "airspace", "Far": "range"}
	for _, request := range []Request{requestFor(), requestFor(history...)} {
		if len(request.History) > 0 {
			want["Stray"] = "off the map"
		}
		plan := mustPlan(t, city, request)
		for _, left := range plan.Unreached {
			if reason, known := want[strings.Fields(left.Name)[0]]; !known || !strings.Contains(left.Reason, reason) {
				t.Errorf("%s: %s", left.Name, left.Reason)
			}
		}
		if len(plan.Unreached) != len(want) || plan.Figures["links_flown"] != 1 || plan.Figures["links_seen_by_sensors"] != 1 {
			t.Errorf("unreached %v, figures %v", plan.Unreached, plan.Figures)
		}
	}
}

func TestPlanStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	request := requestFor()
	request.Iterations, request.Progress = math.MaxInt, func(float64) { cancel() }
	if _, err := Plan(ctx, grid(t, rand.New(rand.NewPCG(1, 1)), 5), request); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// BenchmarkCity has 40,044 links, of which 1,000 are rated, and ten flights.
func BenchmarkCity(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 1))
	city := grid(b, random, 142)
	request := requestFor(historyOn(city, random, 1000)...)
	request.Weight, request.Iterations, request.FlightsPerDrone = 0.8, 10000, 5
	for b.Loop() {
		b.ReportMetric(mustPlan(b, city, request).Figures["information_seen"], "information")
	}
}
