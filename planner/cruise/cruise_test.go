package cruise

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"skypatrol/planner/geo"
	"skypatrol/planner/patrol"
)

func numbers(values ...float64) (row []*float64) {
	for _, value := range values {
		row = append(row, &value)
	}
	return row
}

func scatter(seed uint64, count int) Problem {
	random := rand.New(rand.NewPCG(seed, 0))
	p := Problem{Start: numbers(5, 5), End: numbers(5, 6), Drones: 1 + int(seed%3), Range: 10 + 12*random.Float64()}
	for range count {
		p.Targets = append(p.Targets, numbers(10*random.Float64(), 10*random.Float64(), float64(1+random.IntN(9))))
	}
	return p
}

func distance(a, b []*float64) float64 { return math.Hypot(*a[0]-*b[0], *a[1]-*b[1]) }

// exhaustive returns the least distance for each value that some plan has.
func exhaustive(p Problem) map[float64]float64 {
	least := map[float64]float64{}
	var walk func(at []*float64, seen, drones int, route, closed, value float64)
	walk = func(at []*float64, seen, drones int, route, closed, value float64) {
		for i, target := range p.Targets {
			out := route + distance(at, target)
			if home := out + distance(target, p.End); seen>>i&1 == 0 && home <= p.Range {
				worth := value + *target[2]
				if held, known := least[worth]; !known || closed+home < held {
					least[worth] = closed + home
				}
				walk(target, seen|1<<i, drones, out, closed, worth)
				if drones > 1 {
					walk(p.Start, seen|1<<i, drones-1, 0, closed+home, worth)
				}
			}
		}
	}
	walk(p.Start, 0, p.Drones, 0, 0, 0)
	return least
}

func TestSmallFrontsMatchExhaustiveSearch(t *testing.T) {
	for seed := range uint64(6) {
		p := scatter(seed, 7)
		solution, err := Solve(t.Context(), p, Options{Iterations: 12000})
		if err != nil {
			t.Fatal(err)
		}
		least := exhaustive(p)
		for value, length := range least {
			if !slices.ContainsFunc(solution.Front, func(r Routes) bool { return r.Value >= value && r.Distance <= length+1e-6 }) {
				t.Errorf("seed %d: the front misses %v for %v", seed, value, length)
			}
		}
		for _, point := range solution.Front {
			if math.Abs(point.Distance-least[point.Value]) > 1e-6 || len(point.Routes) > p.Drones {
				t.Errorf("seed %d: %+v is not on the true front", seed, point)
			}
		}
	}
}

func TestAFurtherDroneCanShortenTheWhole(t *testing.T) {
	// East and west each have range left for one of the two northern targets, but not for both.
	// A third drone sees those two in one short flight.
	p := Problem{Start: numbers(0, 0), End: numbers(0, 0), Drones: 3, Range: 30.5, Targets: [][]*float64{
		numbers(10, 0, 1), numbers(-10, 0, 1), numbers(0.5, 7.9, 1), numbers(-0.5, 7.9, 1), numbers(99, 0, 1),
	}}
	for _, paper := range []bool{false, true} {
		solution, err := Solve(t.Context(), p, Options{Paper: paper, Iterations: map[bool]int{false: 3000, true: 30}[paper]})
		if err != nil {
			t.Fatal(err)
		}
		front := solution.FleetFront
		if len(front) != 2 || len(front[0].Routes) != 2 || len(front[1].Routes) != 3 || front[1].Distance >= front[0].Distance || !slices.Equal(solution.OutOfRange, []int{4}) {
			t.Errorf("paper %v: %+v, out of range %v", paper, front, solution.OutOfRange)
		}
	}
}

func TestThePaperDominatesNowhereAndRunsRepeat(t *testing.T) {
	p := scatter(4, 30)
	ours, _ := Solve(t.Context(), p, Options{Iterations: 20000})
	paper, _ := Solve(t.Context(), p, Options{Paper: true, Iterations: 2 * generations})
	for _, a := range ours.Front {
		for _, b := range paper.Front {
			if b.Value >= a.Value && b.Distance < a.Distance-1e-6 {
				t.Errorf("%+v beats %+v", b, a)
			}
		}
	}
	if again, _ := Solve(t.Context(), p, Options{Iterations: 20000}); len(paper.Front) == 0 || !reflect.DeepEqual(again, ours) {
		t.Error("the paper's front is empty, or a second run differs")
	}
}

func TestOrderCrossover(t *testing.T) {
	child := []int{0, 1, 2, 3, 4, 5}
	if cross(child, []int{5, 3, 1, 0, 2, 4}, 2, 4); !slices.Equal(child, []int{1, 0, 2, 3, 4, 5}) {
		t.Error(child)
	}
}

func TestHotspotsMergeIncidentsAndLeaveThoseOfSensors(t *testing.T) {
	at := func(eastM, value float64) Target {
		return Target{Point: geo.Point{Lat: 52, Lon: 5}.Add(geo.Vec{EastM: eastM}), Value: value}
	}
	city := patrol.City{FootprintM: 100, Sensors: []geo.Point{at(2000, 0).Point}}
	got := Hotspots(city, []Target{at(0, 1), at(-20, 2), at(900, 1), at(2010, 9)}, 5)
	if len(got) != 2 || got[0].Value != 3 || got[1].Value != 1 {
		t.Errorf("%+v", got)
	}
}

func TestReadTargets(t *testing.T) {
	want := []Target{{"gate", geo.Point{Lat: 52.5, Lon: 5.25}, 2}}
	for _, text := range []string{
		"name,lat,lon,value\ngate,52.5,5.25,2\n",
		"My targets\r\n\r\nLatitude;Longitude;ID;Value\r\n52,5;5,25;gate;2\r\n;;;\r\n",
		`{"type":"Feature","geometry":{"type":"Point","coordinates":[5.25,52.5]},"properties":{"name":"gate","value":2}}`,
	} {
		if got, err := ReadTargets([]byte(text)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
	for text, cause := range map[string]string{
		"":                              "no header",
		"lat,lon\n":                     "no target",
		"lat,lon\n52,5\n95,5":           "line 3: lat, lon",
		"lat,lon\n52,5,4,9":             "line 2: has more cells",
		"lat,lon,value\n52,5,NaN":       "line 2: value",
		"lat;lon;value\n52;5;1.500":     "ambiguous",
		`{"features":[{"type":"Foo"}]}`: "features[0]",
	} {
		if _, err := ReadTargets([]byte(text)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: %v", text, err)
		}
	}
}
