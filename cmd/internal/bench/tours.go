package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
)

func init() { tables = append(tables, table{"tours", bench.tours}) }

type toursSolved struct {
	Tours     [][]int
	Length    float64
	Variation float64 `json:"coefficient_of_variation"`
}

func (b bench) tours() error {
	header("Problem", "Optimum", "Found in 1 s", "Above", "`--method paper`")
	err := b.eachReferenceOf("tours", func(name, path string, optimum float64) error {
		var problem struct{ Points [][2]float64 }
		text, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if err := json.Unmarshal(text, &problem); err != nil {
			return err
		}
		runs, err := oursAndPapers[toursSolved](b, path, "1s")
		if err != nil {
			return err
		}
		var lengths [2]float64
		for i, run := range runs {
			for _, tour := range run.Tours {
				for k, stop := range tour {
					from, to := problem.Points[stop], problem.Points[tour[(k+1)%len(tour)]]
					lengths[i] += math.Round(math.Hypot(from[0]-to[0], from[1]-to[1])) // as TSPLIB's optima do
				}
			}
		}
		fmt.Printf("| %s | %g | %g | %.2f %% | %g |\n", name, optimum, lengths[0], 100*(lengths[0]/optimum-1), lengths[1])
		return nil
	})
	if err != nil {
		return err
	}
	fmt.Println()
	return b.toursAtCityScale()
}

// toursAtCityScale solves problems of the paper's size: 700 places in a square of 10 km, and a range of 20 km.
func (b bench) toursAtCityScale() error {
	checker, err := os.ReadFile(filepath.Join(b.data, "patrols", "check.py"))
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(b.scratch, "check.py"), checker, 0o600); err != nil {
		return err
	}
	header("700 places", "Tours in 1 s", "km", "CV", "Paper's tours", "km", "CV", "Fewer")
	for seed := range uint64(3) {
		random, points := rand.New(rand.NewPCG(seed, 0)), make([][2]float64, 700)
		for i := range points {
			points[i] = [2]float64{10 * random.Float64(), 10 * random.Float64()}
		}
		text, err := json.Marshal(map[string]any{"kind": "tours", "range": 20, "points": points})
		if err != nil {
			return err
		}
		path := filepath.Join(b.scratch, "tours-700.json")
		if err := os.WriteFile(path, text, 0o600); err != nil {
			return err
		}
		runs, err := oursAndPapers[toursSolved](b, path, "1s")
		if err != nil {
			return err
		}
		fmt.Printf("| seed %d |", seed)
		for _, run := range runs {
			fmt.Printf(" %d | %.1f | %.2f |", len(run.Tours), run.Length, run.Variation)
		}
		fmt.Printf(" %.0f %% |\n", 100*(1-float64(len(runs[0].Tours))/float64(len(runs[1].Tours))))
	}
	return nil
}

// eachReferenceOf visits the patrol problems of a kind, with the best value known for each.
func (b bench) eachReferenceOf(kind string, visit func(name, path string, best float64) error) error {
	folder := filepath.Join(b.data, "patrols")
	reference, err := os.ReadFile(filepath.Join(folder, "reference.csv"))
	if err != nil {
		return err
	}
	for _, row := range regexp.MustCompile(`(?m)^(`+kind+`-[^,]+),([^,]+),`).FindAllStringSubmatch(string(reference), -1) {
		best, err := strconv.ParseFloat(row[2], 64)
		if err != nil {
			return err
		}
		if err := visit(row[1], filepath.Join(folder, row[1]+".json"), best); err != nil {
			return err
		}
	}
	return nil
}

// oursAndPapers solves a problem by the default method and then by the paper's, and verifies both.
func oursAndPapers[T any](b bench, problem, limit string) (runs [2]T, err error) {
	for i, method := range []string{"", "paper"} {
		output, _, err := b.skypatrol(&runs[i], "solve", problem, "--time-limit", limit, "--method="+method)
		if err != nil {
			return runs, err
		}
		if err := verify(problem, output); err != nil {
			return runs, err
		}
	}
	return runs, nil
}
