package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"
)

func init() { tables = append(tables, table{"escort", bench.escort}) }

func (b bench) escort() error {
	folder := filepath.Join(b.data, "patrols")
	text, err := os.ReadFile(filepath.Join(folder, "reference.csv"))
	if err != nil {
		return err
	}
	references, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		return err
	}
	header("Problem", "Optimum", "Published", "Car alone", "`--method paper`", "Default", "Proven", "Took")
	for _, row := range references {
		if name, isEscort := strings.CutPrefix(row[0], "escort-"); isEscort {
			if err := b.escortRow(filepath.Join(folder, row[0]+".json"), name, row[1], row[2]); err != nil {
				return err
			}
		}
	}
	// verify looks for the checker beside the problem.
	checker, err := os.ReadFile(filepath.Join(folder, "check.py"))
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(b.scratch, "check.py"), checker, 0o600); err != nil {
		return err
	}
	for seed := uint64(1); seed <= 3; seed++ {
		problem := filepath.Join(b.scratch, "escort.json")
		if err := writeEscortGrid(problem, seed); err != nil {
			return err
		}
		if err := b.escortRow(problem, fmt.Sprint("grid ", seed), "", ""); err != nil {
			return err
		}
	}
	return nil
}

func (b bench) escortRow(problem, name, optimum, published string) error {
	var results [2]struct {
		Minutes  float64 `json:"minutes"`
		CarAlone float64 `json:"vehicle_only_minutes"`
		Optimal  bool    `json:"optimal"`
		took     time.Duration
	}
	for i, method := range []string{"paper", ""} {
		began := time.Now()
		output, _, err := b.skypatrol(&results[i], "solve", problem, "--time-limit", "9s", "--method", method)
		if err != nil {
			return err
		}
		results[i].took = time.Since(began)
		if err := verify(problem, output); err != nil {
			return err
		}
	}
	paper, ours := results[0], results[1]
	fmt.Printf("| %s | %s | %s | %.1f | %.1f | %.1f | %t | %.2f s |\n", name, optimum, published, ours.CarAlone, paper.Minutes, ours.Minutes, ours.Optimal, ours.took.Seconds())
	return nil
}

// writeEscortGrid writes 20 points and 20 lines on a grid of 40 by 25 nodes, with the paper's speeds and times.
func writeEscortGrid(path string, seed uint64) error {
	const columns, nodes, each = 40, 1000, 20
	random := rand.New(rand.NewPCG(seed, 0))
	var segments, lines [][]float64
	join := func(a, b int) {
		segments = append(segments, []float64{float64(a), float64(b), math.Round(50+100*random.Float64()) / 100})
	}
	for node := range nodes {
		if (node+1)%columns > 0 {
			join(node, node+1)
		}
		if node+columns < nodes {
			join(node, node+columns)
		}
	}
	for _, i := range random.Perm(len(segments))[:each] {
		lines = append(lines, segments[i][:2])
	}
	text, err := json.Marshal(map[string]any{
		"kind": "escort", "segments": segments, "depot": 0, "points": random.Perm(nodes)[:each], "lines": lines,
		"vehicle_kmh": 30, "drone_kmh": 60, "launch_min": 6, "recover_min": 6, "endurance_min": 30,
	})
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o600)
}
