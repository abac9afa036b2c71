package spacetime

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

func referenceFile(t testing.TB, name string) []byte {
	t.Helper()
	folder := filepath.Join(cmp.Or(os.Getenv("SKYPATROL_DATA"), "../../../shared/data"), "incident-routing")
	if _, err := os.Stat(folder); err != nil {
		t.Skipf("no reference problems in %s; set SKYPATROL_DATA", folder)
	}
	data, err := os.ReadFile(filepath.Join(folder, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func referenceProblem(t testing.TB, name string) Problem {
	t.Helper()
	p, err := ParseProblem(referenceFile(t, name+".json"))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// referenceRows returns problem, total, best known value and lower bound.
func referenceRows(t testing.TB) [][]string {
	rows, err := csv.NewReader(strings.NewReader(string(referenceFile(t, "reference.csv")))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows[1:]
}

func TestReferenceProblems(t *testing.T) {
	for _, row := range referenceRows(t) {
		t.Run(row[0], func(t *testing.T) {
			t.Parallel()
			p := referenceProblem(t, row[0])
			known, _ := strconv.ParseFloat(row[2], 64)
			bound, _ := strconv.ParseFloat(row[3], 64)
			o := Options{MaxIterations: 100}
			if len(p.Drones) > 4 {
				o = Options{MaxIterations: 1, Gap: 0.5}
			}
			s := mustSolve(t.Context(), t, new(Solver), p, o)
			if s.LowerBound > known || s.Undetected < bound || s.Gap() > o.Gap {
				t.Errorf("left %v with bound %v; the reference has %v and %v", s.Undetected, s.LowerBound, known, bound)
			}
		})
	}
}

func benchmarkCold(b *testing.B, p Problem, o Options) {
	var s Solution
	for b.Loop() {
		var err error
		if s, err = new(Solver).Solve(b.Context(), p, o); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(100*s.Gap(), "gap-%")
	b.ReportMetric(float64(s.Iterations), "iterations")
}

// BenchmarkReference times a proof of optimality for up to four drones, and a gap of 1 % for more.
func BenchmarkReference(b *testing.B) {
	for _, row := range referenceRows(b) {
		b.Run(row[0], func(b *testing.B) {
			p, o := referenceProblem(b, row[0]), Options{}
			if len(p.Drones) > 4 {
				o.Gap = 0.01
			}
			benchmarkCold(b, p, o)
		})
	}
}

// BenchmarkCity times a gap of 2 % on problems like the daemon's.
func BenchmarkCity(b *testing.B) {
	for _, size := range [][3]int{{2, 5, 180}, {10, 30, 180}, {20, 100, 120}, {20, 100, 180}, {20, 100, 240}} {
		b.Run(fmt.Sprintf("%dx%d-%dsteps", size[0], size[1], size[2]), func(b *testing.B) {
			benchmarkCold(b, city(1, size[0], size[1], size[2]), Options{Gap: 0.02})
		})
	}
}

// BenchmarkRolling times a warm replan to a gap of 2 % as the daemon's horizon rolls on by a step.
func BenchmarkRolling(b *testing.B) {
	for _, size := range [][2]int{{2, 5}, {10, 30}, {20, 100}} {
		b.Run(fmt.Sprintf("%dx%d", size[0], size[1]), func(b *testing.B) {
			const replans = 20
			var spent time.Duration
			for b.Loop() {
				p, solver, o := city(1, size[0], size[1], 180), new(Solver), Options{Gap: 0.02}
				s := mustSolve(b.Context(), b, solver, p, o)
				for range replans {
					p = advanced(p, s, 1)
					began := time.Now()
					s = mustSolve(b.Context(), b, solver, p, o)
					spent += time.Since(began)
				}
			}
			b.ReportMetric(spent.Seconds()*1000/float64(replans*b.N), "replan-ms")
		})
	}
}
