package escort

import (
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// gridProblem is a square of roads of random lengths, with random tasks, handling and endurance.
func gridProblem(seed uint64, side, tasks int) []byte {
	random := rand.New(rand.NewPCG(seed, 1))
	var segments [][]float64
	for node := range side * side {
		for _, next := range []int{node + 1, node + side} {
			if next < side*side && (next == node+side || next%side > 0) {
				segments = append(segments, []float64{float64(node), float64(next), 1 + 4*random.Float64()})
			}
		}
	}
	launch, recovery, endurance := 3*random.Float64(), 3*random.Float64(), 10+25*random.Float64()
	file := problemFile{Segments: segments, Depot: new(int), VehicleKmh: 30, DroneKmh: 60, LaunchMin: &launch, RecoverMin: &recovery, EnduranceMin: &endurance}
	for i := range tasks {
		if s := segments[random.IntN(len(segments))]; i%2 == 0 {
			file.Points = append(file.Points, int(s[1]))
		} else {
			file.Lines = append(file.Lines, []int{int(s[0]), int(s[1])})
		}
	}
	return must(json.Marshal(file))
}

// audit walks a solution road by road, and fails if it breaks a rule or misstates its time.
func audit(t *testing.T, text []byte, s Solution) {
	t.Helper()
	var p problemFile
	if err := json.Unmarshal(text, &p); err != nil {
		t.Fatal(err)
	}
	km, passed := map[[2]int]float64{}, map[[2]int]bool{}
	for _, s := range p.Segments {
		km[[2]int{int(s[0]), int(s[1])}], km[[2]int{int(s[1]), int(s[0])}] = s[2], s[2]
	}
	minutes := func(path []int, kmh float64) (sum float64) {
		passed[[2]int{path[0], path[0]}] = true
		for i, b := range path[1:] {
			length, exists := km[[2]int{path[i], b}]
			if !exists {
				t.Fatalf("%v leaves the roads", path)
			}
			sum += length * 60 / kmh
			passed[[2]int{path[i], b}], passed[[2]int{b, path[i]}], passed[[2]int{b, b}] = true, true, true
		}
		return sum
	}
	total, aboard := minutes(s.Vehicle, p.VehicleKmh), 0
	for _, f := range s.Flights {
		road, air := minutes(s.Vehicle[f.Launch:f.Recover+1], p.VehicleKmh), minutes(f.Path, p.DroneKmh)
		if f.Launch < aboard || f.Path[0] != s.Vehicle[f.Launch] || f.Path[len(f.Path)-1] != s.Vehicle[f.Recover] || max(road, air) > *p.EnduranceMin+1e-6 {
			t.Errorf("flight %+v is not possible", f)
		}
		total, aboard = total+*p.LaunchMin+*p.RecoverMin+max(0, air-road), f.Recover
	}
	for _, point := range p.Points {
		p.Lines = append(p.Lines, []int{point, point})
	}
	for _, line := range p.Lines {
		if !passed[[2]int(line)] {
			t.Errorf("task %v is missed", line)
		}
	}
	if s.Vehicle[0] != *p.Depot || s.Vehicle[len(s.Vehicle)-1] != *p.Depot || math.Abs(total-s.Minutes) > 1e-6 {
		t.Errorf("%v takes %v minutes, and claims %v", s.Vehicle, total, s.Minutes)
	}
}

// fork has a task 5 km from the depot on one road, and another 10 km away on a second.
const fork = `{"segments": [[7, 1, 5], [7, 2, 10]], "depot": 7, "points": [1, 2], "lines": [],
"vehicle_kmh": 30, "drone_kmh": 60, "launch_min": 1, "recover_min": 2, "endurance_min": 20}`

func TestAForkWorkedByHand(t *testing.T) {
	for _, c := range []struct {
		old, new string
		minutes  float64
	}{
		{"", "", 23},                  // 20 minutes each, side by side
		{": 20}", ": 19}", 53},        // the drone does the near task while the car waits
		{": 20}", ": 9}", 60},         // it reaches neither
		{`min": 2,`, `min": 50,`, 60}, // it is not worth launching
		{"[1, 2]", "[]", 0},
	} {
		text := []byte(strings.Replace(fork, c.old, c.new, 1))
		s := must(ParseProblem(text)).Solve(t.Context(), Options{})
		if audit(t, text, s); s.Minutes != c.minutes || !s.Optimal {
			t.Errorf("with %q: got %+v, want %v minutes", c.new, s, c.minutes)
		}
	}
}

func TestTheSearchComesCloseToTheOptimumAndNeverBeatsIt(t *testing.T) {
	const cases = 20
	gap := 0.0
	for seed := range uint64(cases) {
		text := gridProblem(seed, 4, 6)
		p := must(ParseProblem(text))
		exact, paper := p.Solve(t.Context(), Options{Iterations: 2000}), p.Solve(t.Context(), Options{Paper: true, Iterations: 2000})
		audit(t, text, exact)
		audit(t, text, paper)
		in, _, _ := p.reduce()
		s := newSearch(in, seed)
		found, excess := in.measure(s.improve(t.Context(), s.firstTour(), 3000, nil))
		if !exact.Optimal || excess > 0 || min(found, paper.Minutes) < exact.Minutes-1e-6 {
			t.Errorf("seed %d: exact %v, search %v with %v too much, paper %v", seed, exact.Minutes, found, excess, paper.Minutes)
		}
		gap += (found/exact.Minutes - 1) / cases
	}
	if t.Logf("mean gap %.2f %%", 100*gap); gap > 0.01 {
		t.Fail()
	}
}

func TestALargeCaseIsRepeatableAndBeatsThePaper(t *testing.T) {
	text := gridProblem(1, 10, 30)
	p := must(ParseProblem(text))
	ours, paper := p.Solve(t.Context(), Options{Iterations: 3000}), p.Solve(t.Context(), Options{Paper: true, Iterations: 3000})
	audit(t, text, ours)
	audit(t, text, paper)
	if ours.Optimal || ours.Minutes >= paper.Minutes || paper.Minutes >= paper.VehicleOnlyMinutes {
		t.Errorf("ours %+v, the paper's %+v", ours, paper)
	}
	if again := p.Solve(t.Context(), Options{Iterations: 3000}); !reflect.DeepEqual(ours, again) {
		t.Errorf("first %v, then %v", ours, again)
	}
}

func TestWithNoTimeThereIsStillAPatrol(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, tasks := range []int{5, 30} {
		text := gridProblem(2, 6, tasks)
		s := must(ParseProblem(text)).Solve(ctx, Options{})
		if audit(t, text, s); s.Optimal {
			t.Errorf("%d tasks: claims a proof that it had no time for", tasks)
		}
	}
}

func TestThePapersCasesAreSolvedExactly(t *testing.T) {
	folder := filepath.Join(cmp.Or(os.Getenv("SKYPATROL_DATA"), "../../../shared/data"), "patrols")
	table, err := os.ReadFile(filepath.Join(folder, "reference.csv"))
	if err != nil {
		t.Skipf("no outside data (set SKYPATROL_DATA): %v", err)
	}
	for _, row := range must(csv.NewReader(strings.NewReader(string(table))).ReadAll()) {
		if strings.HasPrefix(row[0], "escort-") {
			text := must(os.ReadFile(filepath.Join(folder, row[0]+".json")))
			s := must(ParseProblem(text)).Solve(t.Context(), Options{})
			if audit(t, text, s); math.Abs(s.Minutes-must(strconv.ParseFloat(row[1], 64))) > 0.005 {
				t.Errorf("%s: got %v, want %s", row[0], s.Minutes, row[1])
			}
		}
	}
}

func TestABadProblemIsRefusedByName(t *testing.T) {
	for want, change := range map[string][2]string{
		"segments[1]: must be":    {"2, 10]", "2, -1]"},
		"segments[0]: must be":    {"[7, 1, 5]", "[7, 1.5, 5]"},
		"is given twice":          {"[7, 2, 10]", "[1, 7, 10]"},
		"points[1]: no road":      {"[7, 2, 10]", "[3, 2, 10]"},
		"lines[0]: [1 2] is not":  {"[]", "[[1, 2]]"},
		"lines[0]: must be two":   {"[]", "[[1]]"},
		"depot: missing":          {"depot", "base"},
		"launch_min: must be":     {"launch_min", "launch"},
		"drone_kmh: must be":      {"60", "0"},
		"line 2: vehicle_kmh: a ": {"30", `"30"`},
	} {
		if _, err := ParseProblem([]byte(strings.Replace(fork, change[0], change[1], 1))); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
